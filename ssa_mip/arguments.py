"""The options of a solve, and the checks on them."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real

from numpy.typing import ArrayLike

from ssa_heuristics.published.greedy import ORDERS
from ssa_models.arrays import Ints
from ssa_models.instance import Instance
from ssa_models.plan import checked
from ssa_models.result import Result

FORMULATIONS = ("radius", "assignment")
MOST_THREADS = 1024


@dataclass(frozen=True)
class Options:
    """See `solve`. `warm` says whether the first plan is the caller's."""

    method: str
    time_limit: float = 10
    seed: int = 0
    threads: int | None = None
    iterations: int | None = None
    gap: float = 0.0
    formulation: str = "radius"
    order: str = "positions"
    warm: bool = False

    def check(self, methods: Collection[str]) -> None:
        require_choice("method", self.method, methods)
        require_choice("formulation", self.formulation, FORMULATIONS)
        require_choice("order", self.order, ORDERS)
        require_seconds(self.time_limit)
        _require("seed", self.seed, _is(self.seed, Integral) and self.seed >= 0, "a whole number, at least 0")
        _require("gap", self.gap, _is(self.gap, Real) and 0 <= self.gap < 1, "at least 0 and below 1 (0.01 is 1%)")
        if self.threads is not None:
            good = _is(self.threads, Integral) and 1 <= self.threads <= MOST_THREADS
            _require("threads", self.threads, good, f"a whole number from 1 to {MOST_THREADS}")
        if self.iterations is not None:
            good = _is(self.iterations, Integral) and self.iterations >= 0
            _require("iterations", self.iterations, good, "a whole number, at least 0")
            _require("iterations", self.iterations, self.method == "search", "left out: only search counts them")


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _require(name: str, value: object, good: bool, rule: str) -> None:
    if not good:
        raise ValueError(f"{name} is {value!r}, but must be {rule}")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    _require(name, value, isinstance(value, str) and value in choices, f"one of {', '.join(choices)}")


def require_seconds(time_limit: float) -> None:
    _require("time_limit", time_limit, _is(time_limit, Real) and time_limit >= 0, "a number of seconds, at least 0")


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        hint = "; a Warehouse has one as .instance" if hasattr(instance, "instance") else ""
        raise ValueError(f"instance is a {type(instance).__name__}, but must be an Instance{hint}")


def warm_placements(instance: Instance, warm_start: Result | ArrayLike) -> Ints:
    try:
        return checked(instance, getattr(warm_start, "placements", warm_start))  # type: ignore[arg-type]
    except ValueError as error:
        raise ValueError(f"warm_start is no valid plan: {error}") from None
