"""`ssa-mip solve`: from a warehouse to a put-away list."""

from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssa_mip.cli.common import (
    DONE,
    INTERRUPTED,
    TABLE_SUFFIXES,
    Escape,
    Failure,
    Outcome,
    Seed,
    TimeLimit,
    check_outputs,
    command,
    notice,
    uninterrupted,
)
from ssa_mip.cli.progress import compile_for, showing_progress
from ssa_mip.cli.source import Source, reads_warehouse
from ssa_mip.cli.subject import (
    Partial,
    fitting_part,
    instance_of,
    listing,
    read_job,
    read_plan_file,
    require_fit,
    sizes,
    tables_only,
)

if TYPE_CHECKING:
    import pandas as pd

    from ssa_mip.tables.write.put_away import Subject
    from ssa_models.result import Result

LISTED = 20
"""SKUs left over that are named on the screen."""


class Goal(StrEnum):
    SSA = "ssa"
    WALKING = "walking"


def _output(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, rich_help_panel="Outputs", show_default=False)


@command
@reads_warehouse
def solve(
    source: Source,
    out: Annotated[Path | None, _output("The put-away list, as .csv or .xlsx.")] = None,
    report: Annotated[Path | None, _output("A page with the map and the figures, as .html.")] = None,
    stock_after: Annotated[Path | None, _output("The stock table after put-away, for the next run.")] = None,
    leftover: Annotated[Path | None, _output("With --partial: what did not fit, as an inbound table.")] = None,
    sku_table: Annotated[Path | None, _output("Each SKU's radius before and after, bound and gap share.")] = None,
    location_table: Annotated[Path | None, _output("Each open location's free slots and price.")] = None,
    save: Annotated[Path | None, _output("The whole result, as .npz.")] = None,
    time_limit: TimeLimit = 10,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="hybrid, search, mip, local_search, greedy, matching or random.")
    ] = "hybrid",
    goal: Annotated[Goal, typer.Option(help="Small weighted radii (ssa), or short pick tours (walking).")] = Goal.SSA,
    gap: Annotated[
        float, typer.Option(min=0, max=1, metavar="SHARE", help="Stop at this proven gap; 0.01 is 1%.")
    ] = 0.0,
    seed: Seed = 0,
    threads: Annotated[int | None, typer.Option(min=1, metavar="N", help="Default: all cores, up to four.")] = None,
    iterations: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Stop the search after this many trial swaps.")
    ] = None,
    formulation: Annotated[str, typer.Option(metavar="NAME", help="Of the MIP: radius or assignment.")] = "radius",
    order: Annotated[
        str, typer.Option(metavar="NAME", help="In which greedy takes the SKUs: positions or radius.")
    ] = "positions",
    warm_start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A put-away list or saved result to improve on.")
    ] = None,
    partial: Partial = False,
    escape: Escape = True,
) -> Outcome:
    """Decide where the inbound goods go. Ctrl-C stops early and writes the best plan so far."""
    tables = {"--out": out, "--stock-after": stock_after, "--leftover": leftover}
    tables |= {"--sku-table": sku_table, "--location-table": location_table}
    outputs = {flag: (path, TABLE_SUFFIXES) for flag, path in tables.items()}
    check_outputs(
        [*source.files, warm_start], {**outputs, "--report": (report, (".html", ".htm")), "--save": (save, (".npz",))}
    )
    source.check_names(tables)
    if leftover and not partial:
        raise Failure("--leftover needs --partial")
    subject, rest = _job(source, partial, {"--report": report, "--stock-after": stock_after})
    options = {"time_limit": time_limit, "seed": seed}
    tuning = {"method": method, "gap": gap, "threads": threads, "iterations": iterations}
    tuning |= {"formulation": formulation, "order": order}
    start = read_plan_file(source, subject, warm_start) if warm_start else None
    if goal is Goal.WALKING:
        result = _for_walking(subject, options, tuning | {"warm_start": start})
    else:
        result = _for_radii(subject, options | tuning | {"warm_start": start})

    with uninterrupted():
        _write_tables(subject, result, rest, tables, escape)
        if save:
            from ssa_models.storage import save as save_result

            save_result(result, save)
    if report:
        from ssa_mip.report import write_report

        write_report(tables_only(subject, "--report"), result, report)
    if not out:
        notice("no put-away list was written; ask for one with --out plan.csv.")
    written = [path for path in (*tables.values(), save, report) if path]
    return _outcome(subject, result, rest, written)


def _job(
    source: Source, partial: bool, needing_tables: dict[str, Path | None]
) -> "tuple[Subject, pd.DataFrame | None]":
    """What is to be solved, which is sure to fit, and with --partial the rest."""
    subject = read_job(source)
    for flag in (flag for flag, path in needing_tables.items() if path):
        tables_only(subject, flag)
    if partial:
        return fitting_part(subject)
    require_fit(subject)
    return subject, None


def _for_radii(subject: "Subject", options: dict[str, Any]) -> "Result":
    from ssa_mip.solving import solve as solve_instance
    from ssa_models.result import Status

    instance = instance_of(subject)
    compile_for("matching")  # From here on, Ctrl-C gets a plan at once.
    try:
        compile_for(options["method"])
    except KeyboardInterrupt:  # No method has started, so the best plan is the warm start or the matching.
        quick = solve_instance(instance, "matching", time_limit=0, warm_start=options["warm_start"])
        return replace(quick, status=Status.INTERRUPTED)
    with showing_progress(options["method"], options["time_limit"]) as update:
        return solve_instance(instance, **options, progress=update)


def _for_walking(subject: "Subject", options: dict[str, Any], tuning: dict[str, Any]) -> "Result":
    from ssa_mip.picking.policies.walking import plan_for_walking

    usual = {"method": "hybrid", "gap": 0.0, "formulation": "radius", "order": "positions"}
    for name, value in tuning.items():
        if value is not None and (name not in usual or value != usual[name]):
            raise Failure(f"--{name.replace('_', '-')} does not apply to --goal walking")
    with showing_progress("walking", options["time_limit"]):
        return plan_for_walking(tables_only(subject, "--goal walking"), **options)


def _write_tables(
    subject: "Subject", result: "Result", rest: "pd.DataFrame | None", paths: dict[str, Path | None], escape: bool
) -> None:
    from ssa_mip import tables

    makers: dict[str, Callable[[], Any]] = {
        "--out": lambda: tables.put_away_list(subject, result),
        "--stock-after": lambda: tables.stock_after(tables_only(subject, "--stock-after"), result),
        "--leftover": lambda: rest,
        "--sku-table": lambda: tables.sku_table(subject, result),
        "--location-table": lambda: tables.location_table(subject, result),
    }
    for flag, path in paths.items():
        if path:
            tables.write_table(makers[flag](), path, escape=escape)


def _outcome(subject: "Subject", result: "Result", rest: "pd.DataFrame | None", written: list[Path]) -> Outcome:
    from ssa_models.wording import counted

    size = sizes(subject)
    figures: dict[str, Any] = {**result.summary(), **size, "files": written}
    rows: dict[str, object] = {
        "Put away": f"{counted(size['items'], 'item')} into {counted(size['free_slots'], 'free slot')}",
        "Objective": result.objective,
        "Lower bound": result.lower_bound,
        "Gap": f"{result.gap:.2%}",
        "Status": f"{result.status}, by {result.method} in {result.runtime:.1f} s",
    }
    if rest is not None:
        figures["leftover"] = rest.to_dict("records")
        left = [f"{sku} ({counted(n, 'piece')})" for sku, n in zip(rest["sku"], rest["quantity"], strict=True)]
        more = f" and {len(left) - LISTED:,} more SKUs; --leftover lists all" if len(left) > LISTED else ""
        items = counted(rest["slots"].sum(), "item")
        rows["Left over"] = f"{items}: {', '.join(left[:LISTED])}{more}" if left else "nothing"
    if written:
        rows["Written"] = ", ".join(map(str, written))
    return Outcome(figures, listing(rows), INTERRUPTED if result.status == "interrupted" else DONE)
