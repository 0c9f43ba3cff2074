"""`ssa-mip check`: everything that is wrong with the input, before a solve."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ssa_mip.cli.inputs import require_fit, sizes, tables_only
from ssa_mip.cli.messages import notice
from ssa_mip.cli.outputs import FIGURE, Outputs
from ssa_mip.cli.running import Failure, Outcome, command, explained
from ssa_mip.cli.source import Source, reads_warehouse
from ssa_models.wording import listing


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

    outputs = Outputs({"--plot": (plot, FIGURE)}, source)
    try:
        given = source.read()
    except InputError as error:
        if plot and (building := source.empty_building()):
            _draw(building, plot)
            notice(f"{plot} shows the layout, from {building.layout.kind}.")
        raise Failure(error.listing(), **explained(error).figures) from error
    if plot:
        warehouse = tables_only(given, "--plot")
        outputs.write("--plot", lambda path: _draw(warehouse, path))
    figures: dict[str, Any] = {**sizes(given), "problems": []}
    if isinstance(given, Warehouse):
        orders = given.orders.n_orders if given.orders else 0
        figures |= {"layout": given.layout.kind, "locations": len(given.locations), "orders": orders}
        figures["used_slots"] = int(given.used.sum())
    require_fit(given, **figures)
    rows = {words: figures[name] for name, words in _WORDS.items() if name in figures}
    rows |= {"Drawn": plot} if outputs.files else {}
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
