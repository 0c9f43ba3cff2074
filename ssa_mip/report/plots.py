"""The plots of a run and of a warehouse."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch

from ssa_mip.report.facts import location_width, require_plan, worst_points
from ssa_mip.report.figures import axes, legend, plain, tidy
from ssa_models.arrays import Floats
from ssa_models.errors import UserError
from ssa_models.result import Result
from ssa_models.warehouse import Warehouse

WALKWAY, RACK, FREE, BLOCKED = "#8a96a3", "#d3d9e0", "#9fd3bb", "#4a5561"
STOCK, NEW, WORST, INK = "#1f66c1", "#f08a00", "#c4213f", "#1b2733"
CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
TITLE_WIDTH = 64
Entry = tuple[Artist, str]


def plot_history(result: Result | Mapping[str, Result], ax: Axes | None = None) -> Axes:
    """Objective (solid) and bound (dashed) over time, for one result or for {label: result}."""
    results = {result.method: result} if isinstance(result, Result) else result
    if not isinstance(results, Mapping) or not all(isinstance(run, Result) for run in results.values()):
        raise UserError("result must be a Result, or a mapping from labels to Results")
    ax = axes(ax)
    entries: list[Entry] = []
    for k, (label, run) in enumerate(results.items()):
        time, objective, bound = np.array([*run.history, (run.runtime, run.objective, run.lower_bound)]).T
        # A bound of 0 says nothing, and would squeeze the rest of the plot into a strip.
        shown = np.where((bound > 0) | (run.lower_bound == 0), bound, np.nan)
        (above,) = ax.step(time, objective, where="post", color=f"C{k}", marker="o", markevery=[-1])
        (below,) = ax.step(time, shown, where="post", color=f"C{k}", linestyle="--", marker="^", markevery=[-1])
        entries += [(above, f"{label}: objective"), (below, f"{label}: bound")]
    ax.set(xlabel="Seconds", ylabel="Objective", xlim=(0, None))
    legend(ax, entries)
    tidy(ax)
    return ax


def plot_map(
    warehouse: Warehouse, result: Result | None = None, *, sku: str | int | None = None, ax: Axes | None = None
) -> Axes:
    """The walkways and locations, with what the other arguments add.

    Args:
        warehouse: alone, it is drawn as it was understood, with free and blocked locations and measuring points.
        result: adds the locations that get new items.
        sku: a code or an index. Shows its stock and, with a result, its new items and its worst-served point.
    """
    require_plan(warehouse, result)
    chosen = None if sku is None else _sku_index(warehouse, sku)
    ax = axes(ax)
    segments = warehouse.layout.segments.reshape(-1, 2, 2)
    walkways = ax.add_collection(LineCollection(list(segments), colors=WALKWAY, linewidths=0.8, zorder=2))
    entries = [(walkways, "Walkway"), *_locations(ax, warehouse, result, chosen)]
    title = f"Layout from {warehouse.layout.kind}"
    if chosen is None:
        entries += _marks(ax, warehouse.point_xy, "Measuring point", s=12, color=INK)
    else:
        entries += _sku_marks(ax, warehouse, result, chosen)
        title = warehouse.skus[chosen] + (f": radius {result.radii[chosen]:.6g}" if result else "")
    if warehouse.depot is not None:
        entries += _marks(ax, np.array([warehouse.depot]), "Depot", s=110, color=INK, marker="*")
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(title=plain(textwrap.fill(title, TITLE_WIDTH)), xlabel="x", ylabel="y")
    ax.spines[["top", "right"]].set_visible(False)
    legend(ax, entries)
    return ax


def _sku_index(warehouse: Warehouse, sku: str | int) -> int:
    if isinstance(sku, str) and sku in warehouse.skus:
        return warehouse.skus.index(sku)
    if isinstance(sku, int | np.integer) and 0 <= sku < len(warehouse.skus):
        return int(sku)
    raise UserError(f"sku is {sku!r}, but must be a code of this warehouse or an index below {len(warehouse.skus)}")


def _locations(ax: Axes, warehouse: Warehouse, result: Result | None, sku: int | None) -> list[Entry]:
    everywhere = np.arange(len(warehouse.locations))
    layers = [("Location", RACK, everywhere)]
    if warehouse.rules.blocked is not None:
        layers.append(("Blocked", BLOCKED, everywhere[warehouse.rules.blocked]))
    if sku is None and result is None:
        layers.append(("With a free slot", FREE, warehouse.open_locations))
    elif sku is None and result is not None:
        layers.append(("Gets new items", NEW, warehouse.open_locations[result.placements[:, 1]]))
    corners = CORNERS * location_width(warehouse)
    entries: list[Entry] = []
    for label, colour, locations in layers:
        if len(locations):
            squares = np.unique(warehouse.location_xy[locations], axis=0)[:, None] + corners
            ax.add_collection(PolyCollection(squares, facecolors=colour, edgecolors=colour, linewidths=0.2))
            entries.append((Patch(color=colour), label))
    return entries


def _sku_marks(ax: Axes, warehouse: Warehouse, result: Result | None, sku: int) -> list[Entry]:
    stocked = warehouse.stock[warehouse.stock[:, 1] == sku, 0]
    entries = _marks(ax, warehouse.location_xy[stocked], "Stock", s=60, color=STOCK, marker="s", edgecolors="white")
    if result is None:
        return entries
    new = warehouse.open_locations[result.placements[result.placements[:, 0] == sku, 1]]
    worst = warehouse.point_xy[worst_points(warehouse, result)[[sku]]]
    entries += _marks(ax, warehouse.location_xy[new], "New items", s=45, color=NEW, edgecolors=INK, linewidths=0.6)
    return entries + _marks(ax, worst, "Worst-served point", s=130, color=WORST, marker="X", edgecolors="white")


def _marks(ax: Axes, xy: Floats, label: str, **style: Any) -> list[Entry]:
    return [(ax.scatter(xy[:, 0], xy[:, 1], zorder=3, label=label, **style), label)] if len(xy) else []
