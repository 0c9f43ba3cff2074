"""Steps that work alike on a warehouse and on a saved instance."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssa_mip.cli.common import INFEASIBLE, Failure
from ssa_mip.cli.progress import telling_of_compilation
from ssa_mip.cli.source import Source

if TYPE_CHECKING:
    import pandas as pd

    from ssa_mip.tables.write.put_away import Subject
    from ssa_models.arrays import Ints
    from ssa_models.instance import Instance
    from ssa_models.warehouse import Warehouse

Partial = Annotated[bool, typer.Option("--partial", help="If the goods don't all fit, put away those that do.")]


def read_job(source: Source) -> "Subject":
    """A warehouse that has something to say about what is inbound, or an instance."""
    subject = source.read()
    if not source.is_instance and not source.has("inbound"):
        cause = "there is no inbound table, so nothing to put away; add inbound.csv, or use --table inbound=FILE."
        afresh = "\nTo plan all stock afresh, give its file as inbound instead, with --table stock= to leave it out."
        raise Failure(cause + afresh * source.has("stock"))
    return subject


def instance_of(subject: "Subject") -> "Instance":
    from ssa_models.warehouse import Warehouse

    return subject.instance if isinstance(subject, Warehouse) else subject


def tables_only(subject: "Subject", flag: str) -> "Warehouse":
    from ssa_models.warehouse import Warehouse

    if not isinstance(subject, Warehouse):
        raise Failure(f"{flag} needs a warehouse's tables, since a saved instance has no layout or codes")
    return subject


def require_fit(subject: "Subject", **figures: Any) -> None:
    from ssa_heuristics.feasibility.check import check_feasibility
    from ssa_mip.partial import shortage
    from ssa_models.warehouse import Warehouse

    with telling_of_compilation():
        fit = check_feasibility(instance_of(subject))
    if fit.feasible:
        return
    figures |= {"feasible": False, "shortfall": fit.shortfall}
    if not isinstance(subject, Warehouse):
        raise Failure(str(fit), INFEASIBLE, **figures, short_skus=fit.skus, open_to_them=fit.positions)
    skus, locations = [subject.skus[i] for i in fit.skus], subject.open_locations[fit.positions]
    names = [subject.locations[s] for s in locations]
    raise Failure(shortage(subject, fit), INFEASIBLE, **figures, short_skus=skus, open_to_them=names)


def fitting_part(subject: "Subject") -> "tuple[Warehouse, pd.DataFrame]":
    """What --partial puts away, and the rest."""
    from ssa_mip.partial import what_fits

    with telling_of_compilation():
        warehouse, rest = what_fits(tables_only(subject, "--partial"))
    if not warehouse.skus:
        raise Failure(
            "nothing fits: no free slot is open to any of the goods", INFEASIBLE, shortfall=rest["slots"].sum()
        )
    return warehouse, rest


def read_plan_file(source: Source, subject: "Subject", path: Path) -> "Ints":
    """The placements of a put-away list or of a saved result."""
    from ssa_mip.tables.write.put_away import read_list
    from ssa_models.plan import checked
    from ssa_models.result import Result
    from ssa_models.storage import load

    if path.suffix.lower() != ".npz":
        return read_list(subject, path, source.options)
    if not isinstance(saved := load(path), Result):
        raise Failure(f"{path} is a saved instance, but a put-away list or a saved result is needed")
    try:
        return checked(instance_of(subject), saved.placements)
    except ValueError as error:
        raise Failure(f"{path} is no plan for this input: {error}") from error


def sizes(subject: "Subject") -> dict[str, int]:
    instance = instance_of(subject)
    return {
        "skus": instance.n_skus,
        "items": instance.n_items,
        "positions": instance.n_positions,
        "free_slots": int(instance.capacity.sum()),
        "points": instance.n_points,
    }


def listing(rows: dict[str, object]) -> str:
    width = max(map(len, rows))
    return "\n".join(
        f"{name:<{width}}  {f'{v:,.10g}' if isinstance(v, int | float) else v}" for name, v in rows.items()
    )
