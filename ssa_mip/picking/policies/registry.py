"""The one list of put-away policies. It loads none of them, so the command line can show it at once."""

from typing import NamedTuple


class NamedPolicy(NamedTuple):
    """A policy is a method of `solve`, or a `rule`: the function of its name in `rules`."""

    label: str  # what a reader of the report sees
    rule: bool = False
    usual: bool = True  # compared unless the user names the policies


POLICIES = {
    "random": NamedPolicy("Random slots", rule=True),
    "nearest_free_slot": NamedPolicy("Nearest free slot", rule=True),
    "abc_classes": NamedPolicy("ABC classes", rule=True),
    "greedy": NamedPolicy("Published greedy"),
    "local_search": NamedPolicy("Published local search"),
    "hybrid": NamedPolicy("Plan for short radii"),
    "walking": NamedPolicy("Plan tuned for walking"),
    "search": NamedPolicy("Plan for short radii, by search", usual=False),
    "mip": NamedPolicy("Plan for short radii, by the MIP", usual=False),
}
RULES = tuple(name for name, policy in POLICIES.items() if policy.rule)
"""The simple rules. Their plans are a matter of luck, and cost next to nothing."""
USUAL = tuple(name for name, policy in POLICIES.items() if policy.usual)
