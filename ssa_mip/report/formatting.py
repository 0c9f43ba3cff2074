"""Numbers as the page writes them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np


class Figure(NamedTuple):
    """One of the cards at the top of the page."""

    value: str
    label: str


def number(value: float) -> str:
    """Two decimals at most, but three digits of a number below 1."""
    if abs(value) < 1:
        return np.format_float_positional(value, precision=3, fractional=False, trim="-")
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def roughly(value: float, digits: int) -> float:
    """An estimate, without digits that mean nothing."""
    return float(f"{value:.{digits}g}")


def percent(fraction: float) -> str:
    """A share that is not 0 never reads as 0."""
    if not math.isfinite(fraction):
        return "–"
    return f"{fraction:.1%}" if fraction == 0 or abs(fraction) >= 0.001 else f"{number(100 * fraction)}%"


def estimate(value: float, digits: int = 4) -> str:
    """A measured figure, with the digits that mean something."""
    return number(roughly(value, digits))


def between(low: float, high: float, written: Callable[[float], str]) -> str:
    """An interval, or nothing where too few orders measured to give one."""
    return f"{written(low)} to {written(high)}" if math.isfinite(high - low) else ""


def place(coordinates: Sequence[float], storeys: Mapping[int, str]) -> str:
    """A place given as x and y, and perhaps the number of its storey."""
    x, y, *storey = coordinates
    x_text, y_text = (number(value).replace(",", "") for value in (x, y))  # Here a comma parts x from y.
    return f"({x_text}, {y_text})" + "".join(f" on storey {storeys[int(k)]}" for k in storey if storeys)
