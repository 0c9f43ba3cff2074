"""`ssa-mip evaluate`: check and score a plan from anywhere."""

from pathlib import Path
from typing import Annotated

import typer

from ssa_mip.cli.inputs import fitting_part, read_job, read_plan_file, sizes
from ssa_mip.cli.options import Partial
from ssa_mip.cli.running import Failure, Outcome, command, explained
from ssa_mip.cli.source import Source, reads_warehouse
from ssa_models.errors import InputError
from ssa_models.wording import listing


@command
@reads_warehouse
def evaluate(
    source: Source,
    file: Annotated[Path | None, typer.Argument(metavar="PLAN", help="A put-away list, or a saved result.")] = None,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="The same, as an option.")] = None,
    partial: Partial = False,
) -> Outcome:
    """Check a put-away list against the rules, and give its objective."""
    from ssa_models.arguments import evaluate as score

    if (path := file or plan) is None or (file and plan):
        raise Failure("name one plan, as in: ssa-mip evaluate WAREHOUSE plan.csv")
    given = read_job(source)
    if partial:
        given = fitting_part(given)[0]
    try:
        objective = score(given, read_plan_file(source, given, path)).objective
    except InputError as error:
        raise Failure(error.listing(), **explained(error).figures) from error
    size = sizes(given)
    rows = {"Plan": f"valid, {size['items']:,} items", "Objective": objective}
    return Outcome({"objective": objective, **size}, listing(rows))
