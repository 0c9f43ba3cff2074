"""Plots, and the HTML page that explains a plan. They show what was computed before, and solve nothing."""

from typing import Any

import ssa_mip

__all__ = ["plot_history", "plot_map", "write_report"]


def __getattr__(name: str) -> Any:
    """These load on first use, so that a sentence on the terminal doesn't wait for matplotlib."""
    if name not in __all__:
        raise AttributeError(f"module 'ssa_mip.report' has no attribute {name!r}")
    return getattr(ssa_mip, name)
