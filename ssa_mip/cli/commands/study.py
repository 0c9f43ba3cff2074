"""`ssa-mip study`."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ssa_mip.cli.messages import notice, printable
from ssa_mip.cli.running import DONE, INTERRUPTED, Outcome, command

if TYPE_CHECKING:
    from ssa_mip.study.running import StudyResult

SHOWN = {
    "instance": "{}",
    "method": "{}",
    "time_limit": "{:g}",
    "runs": "{}",
    "solved": "{}",
    "objective": "{:.8g}",
    "above_best": "{:.2%}",
    "gap": "{:.2%}",
    "runtime": "{:.2f}",
}


@command
def study(
    file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="Instances, methods, seeds and time limits.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to keep the study.", show_default="STUDY-results")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Runs at a time.", show_default="what the cores hold")
    ] = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the cluster of this scheduler.")] = None,
) -> Outcome:
    """Run every method on every instance of a TOML file. The same command resumes a study that was cut short."""
    from ssa_mip.study.cluster import dask_executor
    from ssa_mip.study.running import run_study

    with dask_executor(dask, notice) if dask else nullcontext() as executor:
        found = run_study(file, out, executor=executor, workers=workers, progress=_show)
    figures = {
        "status": "interrupted" if found.interrupted else "finished",
        "folder": found.folder,
        "planned": found.planned,
        "resumed": found.resumed,
        "statuses": found.table["status"].value_counts().to_dict(),
        "summary": found.summary.to_dict("records"),
        "notices": found.notices,
    }
    return Outcome(figures, _text(found), INTERRUPTED if found.interrupted else DONE)


def _show(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def _text(found: "StudyResult") -> str:
    formats = {column: form.format for column, form in SHOWN.items()}
    summary = found.summary[list(SHOWN)].to_string(index=False, formatters=formats, na_rep="-")
    ending = f"{len(found.table)} of {found.planned} runs are in {found.folder / 'results.csv'}."
    if found.interrupted:
        ending += " The study was interrupted; the same command resumes it."
    return f"{summary}\n\n{ending}" if len(found.table) else ending
