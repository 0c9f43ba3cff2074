"""The one guard for every file that a command writes."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ssa_mip.cli import messages
from ssa_mip.cli.running import Failure, explained
from ssa_mip.cli.source import Source
from ssa_models.errors import UserError
from ssa_models.files import SAVED_SUFFIXES, require_writable

if TYPE_CHECKING:
    import pandas as pd

TABLE = (".csv", ".xlsx")
FIGURE = (".png", ".svg", ".pdf")
PAGE = (".html", ".htm")
SAVED = SAVED_SUFFIXES

FIRST_TABLES = {"--stock-after": "stock", "--out": "pending"}
"""The outputs that are meant to become a table of a warehouse which doesn't have that table yet."""


class Outputs:
    """The files of one command. Make it before any long work: that checks that each can be written and harms nothing.

    Args:
        wanted: {flag: (path or None, the suffixes that it may have)}.
        source: the warehouse that the command reads.
        inputs: the other files that it reads.
    """

    def __init__(
        self,
        wanted: Mapping[str, tuple[Path | None, tuple[str, ...]]],
        source: Source | None = None,
        *inputs: Path | None,
    ) -> None:
        self.paths = {flag: path for flag, (path, _) in wanted.items() if path is not None}
        self.files: list[Path] = []  # Those that have been written.
        taken = {path: "an input" for path in (*(source.files if source else ()), *inputs) if path is not None}
        for flag, path in self.paths.items():
            _require_harmless(flag, path, taken, source)
            _require_writable(flag, path, wanted[flag][1])
            taken[path] = f"the output of {flag}"

    def __contains__(self, flag: str) -> bool:
        return flag in self.paths

    def write(self, flag: str, writer: Callable[[Path], object]) -> None:
        """Call `writer` with the flag's path, if the user gave one.

        If the file can't be written, the command goes on to its other outputs and fails at the end.
        """
        if flag not in self.paths:
            return
        if not self.files:  # A warning that arises in writing must not leave half of the outputs out.
            messages.stop_if_strict()
        try:
            with uninterrupted():
                writer(self.paths[flag])
        except KeyboardInterrupt:
            messages.current().interrupted = True
            messages.notice(f"{self.paths[flag]} was not written, since the command was interrupted.")
        except (OSError, UserError) as error:
            messages.current().errors.append(f"{flag}: {explained(error)}")
        else:
            self.files.append(self.paths[flag])

    def write_table(self, flag: str, make: "Callable[[], pd.DataFrame]", escape: bool = True) -> None:
        """Write the table that `make` gives, as CSV or as a workbook, if the user asked for it."""

        def writer(path: Path) -> None:
            from ssa_mip.tables.write.files import changed_by_excel, write_table

            write_table(frame := make(), path, escape=escape)
            if path.suffix.lower() == ".csv" and (codes := changed_by_excel(frame)):
                messages.notice(f"Excel changes codes such as {codes} when it opens {path}. For Excel, write .xlsx.")

        self.write(flag, writer)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Let a step that saves the user's work outlast one Ctrl-C or SIGTERM. The command then ends as interrupted."""

    def note(*_: object) -> None:
        if told.interrupted:
            raise KeyboardInterrupt
        told.interrupted = True

    told = messages.current()
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    ours = [number for number in signals if signal.getsignal(number) is signal.default_int_handler]
    for number in ours:
        signal.signal(number, note)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.default_int_handler)


def _require_harmless(flag: str, path: Path, taken: Mapping[Path, str], source: Source | None) -> None:
    for other, role in taken.items():
        if path.resolve() == other.resolve() or (path.exists() and other.exists() and path.samefile(other)):
            raise Failure(f"{flag} {path} would overwrite {role}; choose another name")
    if source and (table := source.table_at(path)) and (FIRST_TABLES.get(flag) != table or source.has(table)):
        raise Failure(f"{flag} {path} would be taken for the warehouse's {table} table; choose another name")


def _require_writable(flag: str, path: Path, suffixes: tuple[str, ...]) -> None:
    if path.exists() and not path.is_file():
        raise Failure(f"{flag} {path} is not a regular file; name a file")
    if suffixes and path.suffix.lower() not in suffixes:
        raise Failure(f"{flag} {path} must end in {' or '.join(suffixes)}")
    if not path.resolve().parent.is_dir():
        raise Failure(f"{flag} {path} cannot be written: the folder {path.parent} does not exist")
    try:
        require_writable(path)
    except OSError as error:
        raise Failure(f"{flag} {path} cannot be written: {error.strerror}") from error
