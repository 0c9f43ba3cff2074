"""The options of `solve`. Making them is the one check on them, for `solve`, `compare` and studies alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from ssa_heuristics.published import ORDERS
from ssa_mip.exact.backend import require_solver
from ssa_mip.exact.formulations import FORMULATIONS
from ssa_mip.exact.solver_log import Log, require_log
from ssa_mip.methods.registry import METHODS
from ssa_mip.methods.user import MethodOrFunction, method_name, user_function
from ssa_models.checks import require_choice, require_function_or_none, require_seconds, require_that, require_whole
from ssa_models.errors import UserError
from ssa_models.result import Plan, Progress
from ssa_models.warehouse import Warehouse

MOST_THREADS = 1024


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of `solve`, which explains them. `warehouse` is its first argument if that is a Warehouse."""

    method: MethodOrFunction = "hybrid"
    time_limit: float = 10
    seed: int = 0
    warm_start: Plan | MethodOrFunction | None = None
    threads: int | None = None
    iterations: int | None = None
    gap: float = 0.0
    formulation: str = "radius"
    order: str = "positions"
    progress: Callable[[Progress], object] | None = None
    stop: Callable[[], object] | None = None
    sku_bounds: bool = True
    solver: str = "highs"
    solver_options: Mapping[str, Any] | None = None
    log: Log = None
    warehouse: Warehouse | None = None

    def __post_init__(self) -> None:
        for name, method in (("method", self.method), ("warm_start", self.warm_method or "random")):
            if not (isinstance(method, str) and method in METHODS):
                user_function(name, method)
        require_choice("formulation", self.formulation, FORMULATIONS)
        require_choice("order", self.order, ORDERS)
        require_that("sku_bounds", self.sku_bounds, self.sku_bounds in (True, False), "True or False")
        require_solver(self.solver, self.solver_options)
        require_log(self.log)
        require_seconds(self.time_limit)
        require_whole(0, seed=self.seed)
        good = isinstance(self.gap, Real) and 0 <= self.gap < 1
        require_that("gap", self.gap, good, "at least 0 and below 1 (0.01 is 1%)")
        require_function_or_none(progress=self.progress, stop=self.stop)
        if self.threads is not None:
            require_whole(1, MOST_THREADS, threads=self.threads)
        if self.iterations is not None:
            require_whole(0, iterations=self.iterations)
            # Ignoring a limit could leave a run without an end.
            good = self.heeds("iterations")
            require_that("iterations", self.iterations, good, f"left out: it is for {_heeding('iterations')} only")

    @property
    def warm_method(self) -> MethodOrFunction | None:
        """The method that makes the warm start, if that is not a plan."""
        return self.warm_start if isinstance(self.warm_start, str) or callable(self.warm_start) else None

    def without_effect(self) -> list[str]:
        """A warning for each option that is set although the method doesn't heed it."""
        special = {name for method in METHODS.values() for name in method.options} - self._heeded()
        return [
            f"{field.name} has no effect on the method {method_name(self.method)}: it is for {_heeding(field.name)}"
            for field in fields(self)
            if field.name in special and (getattr(self, field.name) or None) != (field.default or None)
        ]

    def heeds(self, option: str) -> bool:
        """Whether the method, or the one that makes its warm start, heeds this option of some methods."""
        return option in self._heeded()

    def _heeded(self) -> set[str]:
        ours = [method for method in (self.method, self.warm_method) if isinstance(method, str) and method in METHODS]
        return {name for method in ours for name in METHODS[method].options}


def checked_options(given: Mapping[str, Any]) -> Options:
    """The options in a dictionary of `solve`'s keyword arguments."""
    known = [field.name for field in fields(Options) if field.name != "warehouse"]
    if unknown := [name for name in given if name not in known]:
        raise UserError(f"{unknown[0]!r} is no option of solve, which has {', '.join(known)}")
    return Options(**given)


def _heeding(option: str) -> str:
    return " and ".join(name for name, method in METHODS.items() if option in method.options)
