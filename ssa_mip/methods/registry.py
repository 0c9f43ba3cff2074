"""The one list of our methods. It loads none of them, so the command line can show it at once."""

import re
from typing import NamedTuple


class Method(NamedTuple):
    """A method, whose `module` has the three functions of `steps.Implementation`."""

    module: str
    summary: str
    options: tuple[str, ...] = ()  # those that it heeds among the options that only some methods have
    needs_warehouse: bool = False  # its goal is not the objective, so an Instance is not enough
    honours_bin_rules: bool = True


METHODS = {
    "random": Method("ssa_mip.methods.random", "a random plan"),
    "matching": Method("ssa_mip.methods.matching", "any valid plan"),
    "greedy": Method("ssa_mip.methods.greedy", "the published start procedure", ("order",), honours_bin_rules=False),
    "local_search": Method(
        "ssa_mip.methods.local_search", "the published swap search", ("order",), honours_bin_rules=False
    ),
    "search": Method("ssa_mip.methods.search", "our search, with all the time spent on the plan", ("iterations",)),
    "mip": Method(
        "ssa_mip.methods.mip",
        "the full model in a MIP solver",
        ("formulation", "sku_bounds", "solver", "solver_options", "log"),
    ),
    "hybrid": Method("ssa_mip.methods.hybrid", "our search, with a priced bound and branch and price", ("iterations",)),
    "walking": Method("ssa_mip.methods.walking", "short pick tours in place of small radii", needs_warehouse=True),
}


def names_function(text: object) -> bool:
    """Whether this is a text of the form package.module:function."""
    return isinstance(text, str) and re.fullmatch(r"[\w.]+:[\w.]+", text) is not None
