"""What a reading finds in its input, collected so that the user hears all of it at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ssa_models.errors import InputError, Problem
from ssa_models.notices import Kind, Message, Notice, Option


def refusal(file: object, cause: str, row: int | None = None) -> InputError:
    return InputError([Problem(str(file), row, cause)])


@dataclass
class OptionalReading:
    """How an optional reading went, once its block has ended."""

    failed: bool = False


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

    @contextmanager
    def optional(self, what: str, off: Option) -> Iterator["OptionalReading"]:
        """Read a table or column that a warehouse can do without. If it has problems, they become one warning.

        `off` is the option that leaves it out for good.
        """
        attempt, problems, notices = OptionalReading(), len(self.problems), len(self.notices)
        with self.collecting():
            yield attempt
        if found := self.problems[problems:]:
            del self.problems[problems:], self.notices[notices:]
            attempt.failed, more = True, f" (and {len(found) - 1:,} more)" * (len(found) > 1)
            said = Message(f"Left out {what}, which does not fit: ", found[0].message, more)
            self.warn(Kind.RULES, said, ". If it is about something else, use ", off, ".")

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
