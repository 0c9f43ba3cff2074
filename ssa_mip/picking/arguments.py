"""Checks on the arguments that the public functions share."""

from numbers import Integral, Real

from numpy.typing import ArrayLike

from ssa_models.arrays import Ints
from ssa_models.plan import checked
from ssa_models.result import Result
from ssa_models.warehouse import Warehouse

Lines = tuple[int, int]
Plan = Result | ArrayLike


def placements_of(warehouse: Warehouse, plan: Plan) -> Ints:
    return checked(warehouse.instance, plan.placements if isinstance(plan, Result) else plan)


def require_whole(least: int, **values: object) -> None:
    for name, value in values.items():
        if not isinstance(value, Integral) or int(value) < least:
            raise ValueError(f"{name} is {value!r}, but must be a whole number of at least {least}")


def require_between(low: float, high: float, **values: object) -> None:
    for name, value in values.items():
        if not isinstance(value, Real) or not low <= float(value) <= high:
            raise ValueError(f"{name} is {value!r}, but must be a number from {low:g} to {high:g}")


def require_lines(lines: Lines | None) -> None:
    if lines is None:
        return
    pair = isinstance(lines, tuple | list) and len(lines) == 2 and all(isinstance(n, Integral) for n in lines)
    if not (pair and 1 <= lines[0] <= lines[1]):
        raise ValueError(f"lines is {lines!r}, but must be two whole numbers with 1 ≤ fewest ≤ most")
