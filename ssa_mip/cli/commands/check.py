"""`ssa-mip check`: everything that is wrong with the input, before a solve."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ssa_mip.cli.common import FIGURE_SUFFIXES, Failure, Outcome, check_outputs, command, explained, notice
from ssa_mip.cli.source import Source, reads_warehouse
from ssa_mip.cli.subject import listing, require_fit, sizes, tables_only


@command
@reads_warehouse
def check(
    source: Source,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the layout as it was understood: .png, .svg or .pdf.")
    ] = None,
) -> Outcome:
    """List every problem in the tables, and say whether the goods fit."""
    from ssa_models.errors import InputError
    from ssa_models.warehouse import Warehouse

    check_outputs(source.files, {"--plot": (plot, FIGURE_SUFFIXES)})
    try:
        subject = source.read()
    except InputError as error:
        if plot and (building := source.empty_building()):
            _draw(building, plot)
            notice(f"{plot} shows the layout, from {building.layout.kind}.")
        raise Failure(error.listing(), **explained(error).figures) from error
    if plot:
        _draw(tables_only(subject, "--plot"), plot)
    figures: dict[str, Any] = {**sizes(subject), "problems": []}
    if isinstance(subject, Warehouse):
        orders = subject.orders.n_orders if subject.orders else 0
        figures |= {"layout": subject.layout.kind, "locations": len(subject.locations), "orders": orders}
        figures["used_slots"] = int(subject.used.sum())
    require_fit(subject, **figures)
    rows = {words: figures[name] for name, words in _WORDS.items() if name in figures}
    rows |= {"Drawn": plot} if plot else {}
    verdict = (
        "the goods fit" if source.is_instance or source.has("inbound") else "there is no inbound table to solve yet"
    )
    return Outcome(figures | {"feasible": True, "shortfall": 0}, f"{listing(rows)}\nNo problems, and {verdict}.")


_WORDS = {
    "layout": "Layout",
    "locations": "Locations",
    "used_slots": "Used slots",
    "free_slots": "Free slots",
    "items": "Items to put away",
    "skus": "SKUs",
    "orders": "Orders",
    "points": "Measuring points",
}


def _draw(warehouse: Any, path: Path) -> None:
    from ssa_mip.report.figures import save_figure
    from ssa_mip.report.plots import plot_map

    save_figure(lambda ax: plot_map(warehouse, ax=ax), path)
