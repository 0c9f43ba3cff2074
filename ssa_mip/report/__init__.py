"""Plots, and the HTML page that explains a plan."""

from ssa_mip.report.page import write_report
from ssa_mip.report.plots import plot_history, plot_map

__all__ = ["plot_history", "plot_map", "write_report"]
