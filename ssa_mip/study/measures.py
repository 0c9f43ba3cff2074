"""The measures by which papers compare methods over time, from the history of each run.

Each is taken against `best`, the least objective that any run of the study found on the instance.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ssa_models.result import TOLERANCE, Progress, relative_gap

SHORTEST_SECONDS = 1e-3
"""In a profile, shorter times count as this one, since their ratios are noise."""


def time_to_target(history: Sequence[Progress], best: float, target: float) -> float:
    """The first time at which the objective was at most (1 + target) × best, or NaN if it never was."""
    return next((step.time for step in history if step.objective <= best * (1 + target + TOLERANCE)), math.nan)


def time_to_proof(history: Sequence[Progress]) -> float:
    """The first time at which the bound met the objective, or NaN. What a run does after that proves nothing more."""
    return next((step.time for step in history if relative_gap(step.objective, step.bound) <= TOLERANCE), math.nan)


def primal_integral(history: Sequence[Progress], best: float, end: float) -> float:
    """∫ γ(t) dt from 0 to `end`, in seconds. The primal gap γ is 1 − best / objective, and 1 before the first plan."""
    if not history:
        return math.nan
    times = np.minimum([0, *(step.time for step in history), end], end)
    gaps = [1, *(1 - best / step.objective if step.objective > best else 0 for step in history)]
    return float(np.diff(times) @ gaps)


def performance_profile(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    """For each time limit and method, the `share` of cases that it did within `ratio` times the quickest method's time.

    A case is an instance with a seed. It counts only once every method has run on it, and a method that lacks the
    time in the column `measure` never does it. There is a row at ratio 1, and at each ratio at which the share rises.
    """
    rows = []
    for time_limit, runs in table.groupby("time_limit", sort=False):
        cases = runs.groupby(["instance", "seed"])["method"].transform("size") == runs["method"].nunique()
        times = runs[cases].pivot(index=["instance", "seed"], columns="method", values=measure)
        times = times.clip(lower=SHORTEST_SECONDS)
        ratios = times.div(times.min(axis=1), axis=0)
        for method in runs[cases]["method"].unique():
            own = ratios[method]
            steps = np.unique([1.0, *own.dropna()])
            rows += [(measure, time_limit, method, ratio, (own <= ratio).mean()) for ratio in steps]
    return pd.DataFrame(rows, columns=["measure", "time_limit", "method", "ratio", "share"])
