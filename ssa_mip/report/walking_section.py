"""The comparison of put-away policies by walking, in plain words."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ssa_mip.report.words import number, percent, roughly
from ssa_models.errors import UserError

RULES = {"random": "Random slots", "nearest_free_slot": "Nearest free slot", "abc_classes": "ABC classes"}
PLANS = {
    "plan": "This plan",
    "greedy": "Published greedy",
    "local_search": "Published local search",
    "hybrid": "Plan for short radii",
    "walking": "Plan tuned for walking",
}


class Measured(NamedTuple):
    """A row of `compare_policies`."""

    policy: str
    distance: float
    low: float
    high: float
    saving: float
    saving_low: float
    saving_high: float
    unfilled_lines: float

    @property
    def label(self) -> str:
        return (RULES | PLANS).get(self.policy, self.policy)


@dataclass(frozen=True)
class WalkingStory:
    orders: str
    rows: list[dict[str, str | float]]
    verdicts: list[str]


def walking_story(walking: pd.DataFrame) -> WalkingStory:
    if not isinstance(walking, pd.DataFrame) or walking.empty or not set(Measured._fields) <= set(walking.columns):
        raise UserError(f"walking must be a table of compare_policies, with the columns {', '.join(Measured._fields)}")
    rows = [Measured(*row) for row in walking[list(Measured._fields)].itertuples(index=False)]
    plans = [row for row in rows if row.policy not in RULES]
    subject = min(plans, key=lambda row: (row.policy != "plan", row.distance), default=None)
    longest = max((x for row in rows for x in (row.distance, row.high) if math.isfinite(x)), default=0) or 1.0
    verdicts = [_verdict(subject, rule) for rule in rows if subject and rule.policy in RULES]
    if len({row.unfilled_lines for row in rows}) > 1:
        verdicts.append("The rows differ in their unfilled lines. A line that is not picked costs no walk.")
    cells = [_cells(row, longest) | {"kind": "ours" if row is subject else "rule"} for row in rows]
    return WalkingStory(str(walking.attrs.get("orders", "")), cells, verdicts)


def walk(distance: float) -> str:
    return number(roughly(distance, 4))


def _verdict(plan: Measured, rule: Measured) -> str:
    """Intervals are paired against random only. For another rule, a difference counts if they don't overlap."""
    ours, theirs = f"“{plan.label}”", f"“{rule.label}”"
    if plan.saving_low > rule.saving_high:
        return f"With {ours}, pickers walk {percent(1 - plan.distance / rule.distance)} less than with {theirs}."
    if plan.saving_high < rule.saving_low:
        less = percent(1 - rule.distance / plan.distance)
        return f"The simple rule {theirs} does better: pickers walk {less} less than with {ours}."
    return f"The simple rule {theirs} does as well as {ours}, as far as these orders can tell."


def _cells(row: Measured, longest: float) -> dict[str, str | float]:
    low, high = (max(0, row.low), row.high) if math.isfinite(row.high - row.low) else (row.distance, row.distance)
    has_saving = row.policy != "random" and math.isfinite(row.saving_high - row.saving_low)
    return {
        "label": row.label,
        "distance": walk(row.distance),
        "distance_range": f"{walk(low)} to {walk(high)}" if high > low else "",
        "saving": "–" if row.policy == "random" else percent(row.saving),
        "saving_range": f"{percent(row.saving_low)} to {percent(row.saving_high)}" if has_saving else "",
        "unfilled": number(row.unfilled_lines),
        "width": round(100 * row.distance / longest, 2),
        "left": round(100 * low / longest, 2),
        "span": round(100 * (high - low) / longest, 2),
    }
