"""The command line."""

import copy
import io
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from ssa_mip import __version__
from ssa_mip.cli.commands.check import check
from ssa_mip.cli.commands.compare import compare
from ssa_mip.cli.commands.create import generate, init
from ssa_mip.cli.commands.evaluate import evaluate
from ssa_mip.cli.commands.export import export
from ssa_mip.cli.commands.moves import moves
from ssa_mip.cli.commands.simulate import simulate
from ssa_mip.cli.commands.solve import solve
from ssa_mip.cli.commands.study import study
from ssa_mip.cli.commands.verify import verify
from ssa_mip.cli.messages import Messages
from ssa_mip.cli.running import Failure, answer

# Typer raises the errors of Click or of its own copy of Click, by version, and exports neither base class.
UsageError = next(base for base in typer.BadParameter.__mro__ if base.__name__ == "UsageError")


class _Command(TyperCommand):
    def format_options(self, context: Any, formatter: Any) -> None:
        """A plain list for each group of options. Typer's own tables leave the text a quarter of 80 columns."""
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(context):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if record := parameter.get_help_record(context):
                groups.setdefault(getattr(parameter, "rich_help_panel", None) or usual, []).append(record)
        for title, records in groups.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=24)


app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for function in (init, check, solve, evaluate, verify, compare, simulate, moves, generate, export, study):
    # The whole first sentence, which the list of commands would otherwise cut off.
    sentence = " ".join(str(function.__doc__).split()).partition(". ")[0].rstrip(".")
    app.command(function.__name__, cls=_Command, short_help=sentence)(function)


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    """Put-away plans for scattered storage, with a proven distance from the optimum.

    Start with `ssa-mip check FOLDER` on your own exports, or with `ssa-mip init FOLDER` for a template.

    Exit codes: 0 done, 1 a fault of ours, 2 bad input, 3 the goods don't fit, 130 interrupted.
    """
    if version:
        print(f"ssa-mip {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Typer sets up every option of every command that it knows, which takes as long as a small solve.
    chosen = copy.copy(app)
    named = [known for known in app.registered_commands if [known.name] == arguments[:1]]
    chosen.registered_commands = named or app.registered_commands
    try:
        return chosen(arguments, prog_name="ssa-mip", standalone_mode=False) or 0
    except Exception as error:
        if not isinstance(error, UsageError):
            raise
        context, message = getattr(error, "ctx", None), getattr(error, "format_message", error.__str__)()
        hint = f"See {context.command_path if context else 'ssa-mip'} --help."
        return answer(None, Failure(f"{message}\n{hint}"), Messages(), as_json="--json" in arguments)
