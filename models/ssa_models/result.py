"""What a method returns."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ssa_models.arrays import Floats, Ints, read_only
from ssa_models.instance import Instance
from ssa_models.plan import Evaluation, weighted_sum

TOLERANCE = 1e-9
"""A bound within this relative distance of the objective meets it."""


class Status(StrEnum):
    """Why a method stopped."""

    OPTIMAL = "optimal"
    FINISHED = "finished"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    GAP_LIMIT = "gap_limit"
    INTERRUPTED = "interrupted"


class Progress(NamedTuple):
    """The best plan's objective and the best bound, `time` seconds into a run."""

    time: float
    objective: float
    bound: float


def relative_gap(objective: float, bound: float) -> float:
    return 1 - bound / objective if objective > 0 else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A valid plan, and what is proven about it.

    Attributes:
        method: the method that made it.
        placements: one (SKU, position) row per item.
        objective: Z = Σ w_i z_i over every SKU, recomputed from the placements.
        radii: z_i.
        lower_bound: no plan has a smaller objective.
        status: why the method stopped; `optimal` only where the bound meets the objective.
        runtime: seconds.
        history: (time, objective, bound) at each improvement.
        radius_bounds: per SKU, the LB_i that this run proved.
        prices: per position, an estimate of what one more slot there saves; 0 where the method priced nothing.
        gap_shares: per SKU, its part of `objective - lower_bound`.
    """

    method: str
    placements: Ints
    objective: float
    radii: Floats
    lower_bound: float
    status: Status
    runtime: float
    history: tuple[Progress, ...]
    radius_bounds: Floats
    prices: Floats
    gap_shares: Floats

    @property
    def gap(self) -> float:
        """1 − bound / objective, and 0 where the objective is 0."""
        return relative_gap(self.objective, self.lower_bound)

    def summary(self) -> dict[str, float | str]:
        """The scalar figures, under the names of their attributes."""
        return {
            "method": self.method,
            "objective": self.objective,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "status": str(self.status),
            "runtime": self.runtime,
        }

    def __repr__(self) -> str:
        return (
            f"Result({self.method}: objective {self.objective:.10g}, bound {self.lower_bound:.10g}, "
            f"gap {self.gap:.2%}, {self.status} after {self.runtime:.2f} s)"
        )


def unpriced_result(instance: Instance, plan: Evaluation, radius_bounds: Floats, method: str, status: Status) -> Result:
    """A plan with Σ w_i LB_i as its bound, and no time or history."""
    return Result(
        method=method,
        placements=plan.placements,
        objective=plan.objective,
        radii=plan.radii,
        lower_bound=weighted_sum(instance, radius_bounds),
        status=status,
        runtime=0.0,
        history=(),
        radius_bounds=read_only(np.array(radius_bounds)),
        prices=read_only(np.zeros(instance.n_positions)),
        gap_shares=read_only(instance.weights * (plan.radii - radius_bounds)),
    )
