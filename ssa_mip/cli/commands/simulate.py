"""`ssa-mip simulate`: how far pickers walk."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssa_mip.cli.inputs import fitting_part, read_plan_file, require_fit
from ssa_mip.cli.messages import notice
from ssa_mip.cli.options import Escape, Partial, Seed, option
from ssa_mip.cli.outputs import PAGE, TABLE, Outputs
from ssa_mip.cli.progress import showing_progress, telling_of_compilation
from ssa_mip.cli.running import Failure, Outcome, command
from ssa_mip.cli.source import Source, reads_warehouse
from ssa_models.wording import listing, text_table

if TYPE_CHECKING:
    import pandas as pd

    from ssa_models.warehouse import Warehouse

REPLAY, COMPARISON, CYCLES = "a replay", "a comparison of policies", "refill cycles"
TAKES = {
    REPLAY: {"plan", "orders", "restock", "picks"},
    COMPARISON: {"plan", "orders", "restock", "policies", "time_limit", "report"},
    CYCLES: {"policies", "time_limit", "cycles", "cart"},
}


@dataclass(frozen=True)
class Answer:
    figures: dict[str, Any]
    text: str
    table: "pd.DataFrame"


@command
@reads_warehouse
def simulate(
    source: Source,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="Put this list or saved result away first.")] = None,
    policies: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,...",
            help="Compare these: random, nearest_free_slot, abc_classes, greedy, local_search, hybrid, walking; "
            "or all, or rules for the first three. With none, replay on the stock alone.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="For each plan. Default: 10, or 1 for a refill.")
    ] = None,
    seed: Seed = 0,
    partial: Partial = False,
    orders: Annotated[int | None, option("Orders", "N", "Pick at most this many orders.", min=1)] = None,
    lines: Annotated[
        tuple[int, int] | None, option("Orders", "N N", "Draw orders with so few and so many lines.")
    ] = None,
    restock: Annotated[
        float | None, option("Orders", "SHARE", "Put the stock back each time this share is asked for.", min=0, max=1)
    ] = None,
    refill_at: Annotated[
        str | None, option("Refill cycles", "A,B,...", "Refill when these shares of the stock are left: 0.8,0.5.")
    ] = None,
    cycles: Annotated[int | None, option("Refill cycles", "N", "Cycles at each level. Default 5.", min=1)] = None,
    cart: Annotated[int | None, option("Refill cycles", "N", "Items on a put-away tour. Default 20.", min=1)] = None,
    out: Annotated[Path | None, option("Outputs", "FILE", "The tours, policies or levels, as .csv or .xlsx.")] = None,
    picks: Annotated[Path | None, option("Outputs", "FILE", "A replay's picks, in walking order.")] = None,
    report: Annotated[Path | None, option("Outputs", "FILE", "A page with the comparison, as .html.")] = None,
    escape: Escape = True,
) -> Outcome:
    """Measure how far pickers walk: on the stock, on a plan, by put-away policy, or over refill cycles.

    With a plan, or with nothing inbound, the orders are replayed. Otherwise put-away policies are compared.
    """
    from ssa_mip.picking.routing.distances import find_depot

    outputs = Outputs({"--out": (out, TABLE), "--picks": (picks, TABLE), "--report": (report, PAGE)}, source, plan)
    shared: dict[str, Any] = {"lines": lines, "seed": seed}
    warehouse = fitting_part(source.warehouse())[0] if partial else source.warehouse()
    if warehouse.depot is None:
        notice("no depot is given, so tours start at {:.10g},{:.10g}; set --depot X,Y.".format(*find_depot(warehouse)))
    if refill_at is not None:
        job = CYCLES
    elif policies == "none":
        job, policies = REPLAY, None
    else:
        job = COMPARISON if policies or report or (warehouse.inbound.any() and not plan) else REPLAY
    given = {"plan": plan, "orders": orders, "restock": restock, "policies": _policies(policies), "picks": picks}
    given |= {"time_limit": time_limit, "report": report, "cycles": cycles, "cart": cart}
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    for name in sorted(options.keys() - TAKES[job]):
        others = " or ".join(other for other, names in TAKES.items() if name in names)
        raise Failure(f"--{name.replace('_', '-')} is for {others}, but these options ask for {job}")
    if refill_at is not None:
        options["levels"] = _levels(refill_at)
    if plan:
        options["plan"] = read_plan_file(source, warehouse, plan)
    with telling_of_compilation():
        if job == REPLAY:
            answer = _replay(warehouse, outputs, escape, **options, **shared)
        else:
            require_fit(warehouse)
            answer = (
                _comparison(warehouse, outputs, **options, **shared)
                if job == COMPARISON
                else _cycles(warehouse, **options, **shared)
            )
    outputs.write_table("--out", lambda: answer.table, escape)
    written = outputs.files
    text = answer.text + (f"\nWritten: {', '.join(map(str, written))}" if written else "")
    return Outcome({**answer.figures, "depot": find_depot(warehouse), "files": written}, text)


def _replay(
    warehouse: "Warehouse", outputs: Outputs, escape: bool, picks: Path | None = None, **options: Any
) -> Answer:
    from ssa_mip.picking.simulation.simulate import simulate as replay

    if warehouse.inbound.any() and "plan" not in options:
        notice("without --plan, the inbound goods are not picked from.")
    with showing_progress("picking"):
        simulation = replay(warehouse, **options)
    outputs.write_table("--picks", lambda: simulation.picks, escape)
    total = simulation.summary()
    rows: dict[str, object] = {
        "Orders": simulation.source,
        "Distance": f"{total['distance']:,.10g} in all, {total['distance'] / total['orders']:,.6g} an order",
        "Unfilled": f"{total['unfilled_lines']:,} of {total['lines']:,} lines, {total['unfilled_pieces']:,} pieces",
    }
    if total["unfilled_lines"] > total["lines"] / 10 and "restock" not in options:
        notice("over a tenth of the lines are unfilled, and cost no walk. --restock 0.1 keeps putting the stock back.")
    return Answer({**total, "measured_on": simulation.source}, listing(rows), simulation.tours)


def _comparison(warehouse: "Warehouse", outputs: Outputs, report: Path | None = None, **options: Any) -> Answer:
    from ssa_mip.picking.simulation.comparison import compare_policies
    from ssa_mip.report.walking_section import walking_story

    with showing_progress("comparing") as update:
        table = compare_policies(warehouse, **options, progress=update)
    if report:
        from ssa_mip.report import write_report

        outputs.write("--report", lambda path: write_report(warehouse, options.get("plan"), path, walking=table))
    rows = [["policy", "distance an order", "95% interval", "saving", "95% interval", "objective"]]
    for row in table.itertuples():
        saving = [f"{row.saving:.1%}", _interval(row.saving_low, row.saving_high, ".1%")]
        distance = [f"{row.distance:,.5g}", _interval(row.low, row.high, ",.5g")]
        rows.append(
            [row.policy, *distance, *(["", ""] if row.policy == "random" else saving), f"{row.objective:,.10g}"]
        )
    unfilled = f"Unfilled lines, the same for every policy: {table['unfilled_lines'][0]:,}."
    return _answer(table, rows, unfilled, *walking_story(table).verdicts)


def _cycles(warehouse: "Warehouse", **options: Any) -> Answer:
    from ssa_mip.picking.simulation.cycles import refill_cycles

    with showing_progress("cycles") as update:
        table = refill_cycles(warehouse, **options, progress=update)
    rows = [["policy", "level", "distance a line", "95% interval", "picking", "put-away", "unfilled", "orders a cycle"]]
    for row in table.itertuples():
        walks = [f"{row.distance:,.4g}", _interval(row.low, row.high, ",.4g")]
        walks += [f"{row.picking:,.4g}", f"{row.put_away:,.4g}"]
        rows.append([row.policy, f"{row.level:g}", *walks, f"{row.unfilled:.1%}", f"{row.orders:,.0f}"])
    return _answer(table, rows, "Distances are per picked line: an unfilled line costs no walk, but is a lost sale.")


def _answer(table: "pd.DataFrame", rows: list[list[str]], *remarks: str) -> Answer:
    text = "\n".join([f"Measured on {table.attrs['orders']}.", "", text_table(rows), "", *remarks])
    return Answer({"results": table.to_dict("records"), "measured_on": table.attrs["orders"]}, text, table)


def _interval(low: float, high: float, style: str) -> str:
    return f"{low:{style}} to {high:{style}}" if low <= high else "unknown"


def _policies(text: str | None) -> list[str] | None:
    from ssa_mip.picking.policies.registry import RULES, USUAL

    if text is None:
        return None
    groups = {"all": USUAL, "rules": RULES}
    return [name for word in text.split(",") for name in groups.get(word.strip(), [word.strip()])]


def _levels(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise Failure(f"--refill-at {text} must be shares with commas between them, as in 0.8,0.5") from None
