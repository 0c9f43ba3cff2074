"""`ssa-mip export`: the problem in a form that other tools read."""

from pathlib import Path
from typing import Annotated

import typer

from ssa_mip.cli.commands.create import Overwrite
from ssa_mip.cli.common import Outcome, check_outputs, command
from ssa_mip.cli.progress import showing_progress
from ssa_mip.cli.source import Source, reads_warehouse
from ssa_mip.cli.subject import instance_of, sizes, tables_only


@command
@reads_warehouse
def export(
    source: Source,
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="The MIP as .lp or .mps, the instance as .npz, clean tables as .xlsx or a folder."
        ),
    ],
    formulation: Annotated[str, typer.Option(metavar="NAME", help="Of the MIP: radius or assignment.")] = "radius",
    overwrite: Overwrite = False,
) -> Outcome:
    """Write the model for another solver, the instance for Python, or the tables as they were understood."""
    from ssa_mip.tables.write.files import tables_at, write_warehouse
    from ssa_models.storage import save

    suffix = "" if out.is_dir() else out.suffix.lower()
    for file in [out] if suffix else tables_at(out):
        check_outputs(source.files, {"--out": (file, (".lp", ".mps", ".npz", ".xlsx") if suffix else ())})
    subject = source.read()
    if suffix == ".npz":
        save(instance_of(subject), out)
    elif suffix in (".lp", ".mps"):
        from ssa_mip.exact.build import build_model
        from ssa_models.files import atomic

        with showing_progress("building the model"), atomic(out) as draft:
            model = build_model(instance_of(subject), formulation)
            model.write(str(draft), format=suffix[1:], io_options={"symbolic_solver_labels": True})
    else:
        write_warehouse(tables_only(subject, f"--out {out}"), out, overwrite=overwrite)
    return Outcome({**sizes(subject), "files": [out]}, f"Wrote {out}.")
