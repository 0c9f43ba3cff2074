"""What `solve` answers, as figures and as lines on the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssa_mip.cli.inputs import instance_of, sizes
from ssa_mip.cli.running import DONE, INTERRUPTED, Outcome
from ssa_models.wording import counted, listing

if TYPE_CHECKING:
    import pandas as pd

    from ssa_models.arguments import WarehouseOrInstance
    from ssa_models.instance import Instance
    from ssa_models.result import Result

LISTED = 20
"""The most SKUs left over that are named on the terminal."""


def summary(
    given: "WarehouseOrInstance", result: "Result", rest: "pd.DataFrame | None", written: list[Path]
) -> Outcome:
    """The answer for a result, the goods that --partial left over, and the files that were written."""
    size, inbound_gap = sizes(given), _inbound_gap(instance_of(given), result)
    figures: dict[str, Any] = {**result.summary(), "inbound_gap": inbound_gap, **size, "files": written}
    gaps = [f"{result.gap:.2%}", f"{inbound_gap:.2%}"]
    rows: dict[str, object] = {
        "Put away": f"{counted(size['items'], 'item')} into {counted(size['free_slots'], 'free slot')}",
        "Objective": result.objective,
        "Lower bound": result.lower_bound,
        "Gap": gaps[0] if gaps[0] == gaps[1] else f"{gaps[0]}, or {gaps[1]} among the SKUs that get goods",
        "Status": f"{result.status}, by {result.method} in {result.runtime:.1f} s",
    }
    if rest is not None:
        figures["leftover"], rows["Left over"] = rest.to_dict("records"), _left_over(rest)
    if written:
        rows["Written"] = ", ".join(map(str, written))
    return Outcome(figures, listing(rows), INTERRUPTED if result.status == "interrupted" else DONE)


def _inbound_gap(instance: "Instance", result: "Result") -> float:
    """The gap without the SKUs that get no goods, which add the same amount to the objective and to the bound."""
    moving = float((instance.weights * result.radii)[instance.items > 0].sum())
    return min(1.0, (result.objective - result.lower_bound) / moving) if moving > 0 else 0.0


def _left_over(rest: "pd.DataFrame") -> str:
    left = [f"{sku} ({counted(n, 'piece')})" for sku, n in zip(rest["sku"], rest["quantity"], strict=True)]
    more = f" and {len(left) - LISTED:,} more SKUs; --leftover lists all" if len(left) > LISTED else ""
    return f"{counted(rest['slots'].sum(), 'item')}: {', '.join(left[:LISTED])}{more}" if left else "nothing"
