"""What all commands share: the way they answer, their exit codes, and the guards on their outputs.

Only light modules may be imported at the top of a file in this package, or `--help` gets slow.
"""

import functools
import inspect
import json
import math
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ssa_mip.cli.flags import with_flags
from ssa_models.errors import InputError

DONE, BAD_INPUT, INFEASIBLE, INTERRUPTED = 0, 2, 3, 130
TABLE_SUFFIXES = (".csv", ".xlsx")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

TimeLimit = Annotated[float, typer.Option(min=0, metavar="SECONDS", help="How long a method may run.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Seed of the random choices.")]
Escape = Annotated[bool, typer.Option(help="In CSV, put an apostrophe before a code that would start a formula.")]
Json = Annotated[bool, typer.Option("--json", help="Print the figures as one JSON object.")]

_notices: list[str] = []
"""Those of the running command, which --json repeats."""


@dataclass(frozen=True)
class Outcome:
    """What a command has to say: `figures` under --json, else `text`."""

    figures: Mapping[str, Any]
    text: str
    code: int = DONE


class Failure(Exception):
    """Ends a command with a message, an exit code, and more figures for --json."""

    def __init__(self, message: str, code: int = BAD_INPUT, **figures: Any) -> None:
        super().__init__(with_flags(message))
        self.code, self.figures = code, figures


def command(function: Callable[..., Outcome]) -> Callable[..., None]:
    """Give a command --json, print its outcome, and turn its errors into messages and exit codes."""

    @functools.wraps(function)
    def run(*, as_json: bool, **options: Any) -> None:
        _notices.clear()
        try:
            outcome = function(**options)
        except (Failure, ValueError, OSError, MemoryError, KeyboardInterrupt) as error:
            raise typer.Exit(fail(explained(error), as_json)) from None
        print(to_json({**outcome.figures, "notices": _notices}) if as_json else printable(outcome.text))
        raise typer.Exit(outcome.code)

    flag = inspect.Parameter("as_json", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Json)
    return with_parameters(run, [*inspect.signature(function).parameters.values(), flag])


def with_parameters(function: Any, parameters: Iterable[inspect.Parameter]) -> Any:
    """Make Typer see these parameters."""
    named = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]
    function.__signature__ = inspect.Signature(named)
    function.__annotations__ = {p.name: p.annotation for p in named}
    return function


def explained(error: BaseException) -> Failure:
    if isinstance(error, Failure):
        return error
    if isinstance(error, KeyboardInterrupt):
        return Failure("interrupted", INTERRUPTED, status="interrupted")
    if isinstance(error, OSError) and error.filename:
        return Failure(f"{error.filename}: {error.strerror}")
    # These errors are told by what they carry, since importing their classes would load pandas and networkx.
    if hasattr(error, "feasibility"):
        return Failure(str(error), INFEASIBLE, feasible=False, shortfall=error.feasibility.shortfall)
    if isinstance(error, InputError):
        problems = [problem._replace(cause=with_flags(problem.cause))._asdict() for problem in error.problems]
        return Failure(error.args[0], problems=problems)
    return Failure(str(error) or "out of memory")


def fail(failure: Failure, as_json: bool) -> int:
    print(printable(f"Error: {failure}"), file=sys.stderr)
    if as_json:
        print(to_json({"error": str(failure), "exit_code": failure.code, **failure.figures}))
    return failure.code


def notice(text: str) -> None:
    if (text := with_flags(text)) not in _notices:
        _notices.append(text)
        print(printable(f"Note: {text}"), file=sys.stderr)


def printable(text: str) -> str:
    """Codes come from users' files, and must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def to_json(figures: Mapping[str, Any]) -> str:
    return json.dumps(_plain(figures), allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, Path) else value


def check_outputs(inputs: Iterable[Path | None], outputs: Mapping[str, tuple[Path | None, tuple[str, ...]]]) -> None:
    """Before any long work: each output, given as {flag: (path, suffixes)}, can be written and harms nothing."""
    taken = {path: "an input" for path in inputs if path is not None}
    for flag, (path, suffixes) in outputs.items():
        if path is None:
            continue
        for other, role in taken.items():
            if path.resolve() == other.resolve() or (path.exists() and other.exists() and path.samefile(other)):
                raise Failure(f"{flag} {path} would overwrite {role}; choose another name")
        if path.exists() and not path.is_file():
            raise Failure(f"{flag} {path} is not a regular file; name a file")
        if suffixes and path.suffix.lower() not in suffixes:
            raise Failure(f"{flag} {path} must end in {' or '.join(suffixes)}")
        _check_writable(flag, path)
        taken[path] = f"the output of {flag}"


def _check_writable(flag: str, path: Path) -> None:
    folder = path.resolve().parent
    if not folder.is_dir():
        raise Failure(f"{flag} {path} cannot be written: the folder {path.parent} does not exist")
    try:
        tempfile.TemporaryFile(dir=folder).close()
        if path.exists():
            path.open("rb+").close()  # Fails on a read-only file, and on Windows while Excel has it open.
    except OSError as error:
        raise Failure(f"{flag} {path} cannot be written: {error.strerror}") from error


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for a short step that saves the user's work."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
