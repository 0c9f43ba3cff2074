"""Numbers as the page writes them."""

import math

import numpy as np


def number(value: float) -> str:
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
