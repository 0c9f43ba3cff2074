"""A user's function as a method: what it sees of the run, and how it is named and found."""

import pkgutil
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ssa_mip.methods.registry import METHODS, names_function
from ssa_models.checks import require_that
from ssa_models.errors import UserError
from ssa_models.instance import Instance
from ssa_models.plan import Evaluation
from ssa_models.result import Plan, scored

if TYPE_CHECKING:
    from ssa_heuristics.runtime.run import RunState


class Run:
    """What a user's method is given. It holds a plan from the start: a random one, or the warm start."""

    __slots__ = ("_name", "_rng", "_state")

    def __init__(self, state: "RunState", rng: np.random.Generator, name: str) -> None:
        self._state, self._rng, self._name = state, rng, name

    @property
    def instance(self) -> Instance:
        """The problem to solve."""
        return self._state.instance

    @property
    def rng(self) -> np.random.Generator:
        """The source of random choices, made from the run's seed."""
        return self._rng

    @property
    def best(self) -> Evaluation:
        """The best plan so far, with its `placements`, `objective` and `radii`. The arrays are read-only."""
        return self._state.plan

    def offer(self, placements: Plan, item_index: ArrayLike | None = None) -> bool:
        """Check, score and time a plan. It is kept unless it is worse than the best. True if it is better."""
        try:
            plan = scored(self.instance, placements, item_index)
        except UserError as error:
            raise UserError(f"the method {self._name} offered an invalid plan: {error}") from None
        return self._state.keep(plan)

    def over(self) -> bool:
        """Whether to return: time is up, the user interrupted, or the best plan is proven good enough."""
        return self._state.over()


UserFunction = Callable[[Run], object]
MethodOrFunction = str | UserFunction


def user_function(argument: str, method: object) -> UserFunction:
    """The function itself, or the one that a text of the form "package.module:function" names."""
    if isinstance(method, str) and names_function(method):
        try:
            found = pkgutil.resolve_name(method)
        except Exception as error:  # Importing runs the user's code, which may raise anything.
            cause = f"{type(error).__name__}: {error}"
            raise UserError(f"{argument} is {method!r}, which cannot be loaded: {cause}") from error
    else:
        found = method
    rule = f"one of {', '.join(METHODS)}, a function, or the name of one as package.module:function"
    require_that(argument, method, callable(found), rule)
    function: UserFunction = found
    return function


def method_name(method: MethodOrFunction) -> str:
    """The name under which a Result shows the method."""
    if isinstance(method, str):
        return method
    named = getattr(method, "func", method)  # A functools.partial has no name of its own.
    return str(getattr(named, "__name__", type(named).__name__))
