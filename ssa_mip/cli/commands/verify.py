"""`ssa-mip verify`: check a certificate of a lower bound."""

from pathlib import Path
from typing import Annotated

import typer

from ssa_mip.cli.inputs import instance_of, prepared, read_job, sizes
from ssa_mip.cli.options import Keep, Partial, TopUp
from ssa_mip.cli.progress import showing_progress
from ssa_mip.cli.running import Outcome, command
from ssa_mip.cli.source import Source, reads_warehouse
from ssa_models.wording import listing


@command
@reads_warehouse
def verify(
    source: Source,
    file: Annotated[Path, typer.Argument(metavar="CERTIFICATE", help="What solve --certificate wrote.")],
    partial: Partial = False,
    top_up: TopUp = False,
    keep: Keep = None,
) -> Outcome:
    """Check a certificate, and give the lower bound that it proves."""
    from ssa_mip.certificates.verify import verify_file

    given = prepared(source, read_job(source), keep, top_up, partial)[0]
    with showing_progress("checking"):
        bound = verify_file(instance_of(given), file)
    return Outcome({"certified_bound": bound, **sizes(given)}, listing({"Certificate": "valid", "Lower bound": bound}))
