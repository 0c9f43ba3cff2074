"""`--report`, for every command that has it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssa_mip.cli.flags import with_flags
from ssa_mip.cli.outputs import Outputs


def write_report(outputs: Outputs, *subject: Any, advice: Iterable[Mapping[str, Any]] = (), **parts: Any) -> None:
    """The page of `ssa_mip.write_report` for these arguments, with the advice of `solve`, and options as flags."""

    def write(path: Path) -> None:
        from ssa_mip.report.contents import Advice
        from ssa_mip.report.page import write_page
        from ssa_mip.reporting import report_contents

        advised = tuple(Advice(row["policy"], row["saving"], row["orders"]) for row in advice)
        write_page(replace(report_contents(*subject, **parts), advice=advised, spell=with_flags), path)

    outputs.write("--report", write)
