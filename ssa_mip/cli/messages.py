"""What a command tells its user beside its answer: notices at once, and warnings and errors at the end."""

import json
import math
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ssa_mip.cli.flags import with_flags
from ssa_models.errors import UserError
from ssa_models.wording import counted


@dataclass
class Messages:
    """All that one command has to tell.

    Attributes:
        strict: whether a warning is an error.
        as_json: whether the answer is wanted as JSON.
        notices: what was understood.
        warnings: why the answer may be wrong for this warehouse.
        errors: outputs that could not be written. The command goes on to the other outputs, and then fails.
        interrupted: whether Ctrl-C came while outputs were written.
    """

    strict: bool = False
    as_json: bool = False
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    interrupted: bool = False


_current = Messages()


def begin(strict: bool, as_json: bool) -> Messages:
    """Start the messages of a new command."""
    global _current
    _current = Messages(strict, as_json)
    return _current


def current() -> Messages:
    return _current


def notice(text: str) -> None:
    """Say at once what was understood. A text that is already a warning is not printed twice."""
    if (text := with_flags(text)) not in _current.notices:
        _current.notices.append(text)
        if text not in _current.warnings:
            print(printable(f"Note: {text}"), file=sys.stderr)


def warning(*texts: str) -> None:
    """Note that the answer may be wrong. It is printed last."""
    _current.warnings.extend(text for text in dict.fromkeys(map(with_flags, texts)) if text not in _current.warnings)


def stop_if_strict() -> None:
    """Under --strict, end the command here if there has been a warning."""
    if _current.strict and _current.warnings:
        raise UserError(f"--strict allows no warning, but there {_are(len(_current.warnings), 'warning')}.")


def print_warnings(texts: Iterable[str]) -> None:
    if lines := [printable(f"Warning: {text}") for text in texts]:
        sys.stdout.flush()  # Where both streams go to one place, the warnings must come after the answer.
        print("", *lines, sep="\n", file=sys.stderr)


def printable(text: str) -> str:
    """Show control characters as escapes, since codes come from users' files and must not steer the terminal."""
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


def _are(number: int, thing: str) -> str:
    return f"{'is' if number == 1 else 'are'} {counted(number, thing)}"
