"""The page's charts, as the lines that its script draws."""

from typing import Any

import numpy as np
import pandas as pd

from ssa_mip.report.data import numbers
from ssa_mip.report.walking_section import label
from ssa_models.arrays import Floats
from ssa_models.result import Result

MOST_POINTS = 1000
"""A line has no use for more points than pixels."""
EARLY, NEAR = 0.05, 0.1
"""Values from the first twentieth of a run may be cut off, unless they are within a tenth of the last ones."""

Chart = dict[str, Any]


def history_chart(result: Result) -> Chart:
    """The first moments of a run are far off, and would flatten all that follows: they may lie beyond the scale."""
    steps = np.array([*result.history, (result.runtime, result.objective, result.lower_bound)])
    # A bound of 0 says nothing, and would squeeze the rest of the chart into a strip.
    lines = {"Objective": steps[:, :2], "Bound": steps[(steps[:, 2] > 0) | (result.lower_bound == 0)][:, ::2]}
    values = np.concatenate([line[:, 1] for line in lines.values()])
    _, objective, bound = steps[max(0, int(np.count_nonzero(steps[:, 0] <= EARLY * result.runtime)) - 1)]
    low = max(values.min(), min(bound, result.lower_bound * (1 - NEAR)))
    high = min(values.max(), max(objective, result.objective * (1 + NEAR)))
    return _chart(lines, (0, result.runtime), (low, high), "{} s", stepped=True)


def weeks_chart(by_week: pd.DataFrame) -> Chart:
    policies = by_week.groupby("policy", sort=False)
    lines = {label(policy): rows[["week", "distance"]].to_numpy(float) for policy, rows in policies}
    return _chart(lines, (1, by_week["week"].max()), (0, by_week["distance"].max()), "week {}", whole=True)


def moves_chart(curve: Floats) -> Chart:
    span = min(0, curve[:, 1].min()), curve[:, 1].max()
    return _chart({"Saved for each order": curve}, (0, curve[-1, 0]), span, "{}", whole=True)


def _chart(
    lines: dict[str, Floats],
    across: tuple[float, float],
    up: tuple[float, float],
    tick: str,
    stepped: bool = False,
    whole: bool = False,
) -> Chart:
    """`tick` is how a value on the x axis is written. They are `whole` numbers if they count something."""
    thinned = [
        {
            "name": name,
            "points": numbers(line[np.unique(np.linspace(0, len(line) - 1, MOST_POINTS).round().astype(int))]),
        }
        for name, line in lines.items()
    ]
    return {"lines": thinned, "x": numbers(across), "y": numbers(up), "tick": tick, "stepped": stepped, "whole": whole}
