"""What a reading finds in its input, collected so that the user hears all of it at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ssa_models.errors import InputError, Problem
from ssa_models.notices import Kind, Notice, Option


def refusal(file: object, cause: str, row: int | None = None) -> InputError:
    return InputError([Problem(str(file), row, cause)])


@dataclass
class Findings:
    """The problems, notices and warnings of one reading. A cause that suggests an option is a `Message`."""

    problems: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    advice: str = ""

    def problem(self, file: str, cause: str, row: int | None = None) -> None:
        """Note why the input cannot be used."""
        self.problems.append(Problem(file, row, cause))

    def notice(self, kind: Kind, *parts: str | Option) -> None:
        """Say what was understood."""
        self._add(Notice(*parts, kind=kind))

    def warn(self, kind: Kind, *parts: str | Option) -> None:
        """Say why the plan may be wrong for this warehouse. A clean warehouse must give no warning."""
        self._add(Notice(*parts, kind=kind, is_warning=True))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note the problems that end this block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.problems.extend(error.problems)

    def raise_problems(self) -> None:
        if self.problems:
            files = {file: k for k, file in enumerate(dict.fromkeys(p.file for p in self.problems))}
            problems = sorted(dict.fromkeys(self.problems), key=lambda p: (files[p.file], p.row or 0))
            raise InputError(problems, self.advice)

    def raise_warnings(self, file: str) -> None:
        """Make each warning a problem of this file or folder, for a strict reading."""
        self.problems.extend(Problem(file, None, notice) for notice in self.notices if notice.is_warning)
        self.raise_problems()

    def _add(self, notice: Notice) -> None:
        if notice not in self.notices:
            self.notices.append(notice)
