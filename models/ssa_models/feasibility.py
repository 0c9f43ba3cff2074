"""The answer to whether a plan exists."""

from dataclasses import dataclass

from ssa_models.arrays import Ints


@dataclass(frozen=True, eq=False)
class Feasibility:
    """Whether a plan exists. If none does, `skus` have `shortfall` more items than `positions` have slots.

    `positions` are all that those SKUs may use, and no plan leaves fewer than `shortfall` items over.
    """

    feasible: bool
    skus: Ints
    positions: Ints
    shortfall: int

    def __bool__(self) -> bool:
        return self.feasible

    def __str__(self) -> str:
        if self.feasible:
            return "every item can be placed"
        return (
            f"no plan exists: the items of SKUs {_listed(self.skus)} outnumber the slots open to them "
            f"(positions {_listed(self.positions)}) by {self.shortfall}"
        )


def _listed(indices: Ints, shown: int = 10) -> str:
    more = f" and {len(indices) - shown} more" if len(indices) > shown else ""
    return f"{indices[:shown].tolist()}{more}"
