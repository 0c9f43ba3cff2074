"""Where a solver's log goes."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from ssa_models.checks import require_that
from ssa_models.errors import UserError

Log = bool | str | os.PathLike[str] | None
"""True for standard output, or a file to append to."""


def require_log(log: object) -> None:
    require_that("log", log, log is None or isinstance(log, bool | str | os.PathLike), "True, False or a file's path")


@contextmanager
def log_writer(log: Log) -> Iterator[Callable[[str], None] | None]:
    if not log:
        yield None
        return
    with ExitStack() as stack:
        try:
            stream = sys.stdout if log is True else stack.enter_context(open(log, "a", encoding="utf-8"))
        except OSError as error:
            raise UserError(f"log is {str(log)!r}, which cannot be written: {error.strerror}") from None
        yield lambda text: print(text, end="", file=stream, flush=True)
