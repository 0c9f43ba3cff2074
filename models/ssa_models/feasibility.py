"""The answer to whether a plan exists."""

from dataclasses import dataclass

from ssa_models.arrays import Ints


@dataclass(frozen=True, eq=False)
class Feasibility:
    """Whether a plan exists. If none does, `skus` have `shortfall` more items than `positions` have slots.

    `positions` are all that those SKUs may use, and no plan leaves fewer than `shortfall` items over. Under the rules
    of a real bin, `rule` names the one in the way. Where `proven` is false no plan was found, yet one may exist, and
    `skus` and `shortfall` tell what the best attempt left over.
    """

    feasible: bool
    skus: Ints
    positions: Ints
    shortfall: int
    rule: str = "capacity"
    proven: bool = True

    def __bool__(self) -> bool:
        return self.feasible

    def __str__(self) -> str:
        if self.feasible:
            return "every item can be placed"
        if not self.proven:
            return (
                f"no plan was found, though one may exist: the rule {self.rule} left {self.shortfall} items of "
                f"SKUs {_listed(self.skus)} without a position"
            )
        if self.rule != "capacity":
            return f"no plan exists: under the rule {self.rule}, the items of SKUs {_listed(self.skus)} don't all fit"
        return (
            f"no plan exists: the items of SKUs {_listed(self.skus)} outnumber the slots open to them "
            f"(positions {_listed(self.positions)}) by {self.shortfall}"
        )


def _listed(indices: Ints, shown: int = 10) -> str:
    more = f" and {len(indices) - shown} more" if len(indices) > shown else ""
    return f"{indices[:shown].tolist()}{more}"
