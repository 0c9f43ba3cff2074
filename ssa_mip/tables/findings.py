"""What is wrong with the input, collected so that the user hears all of it at once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ssa_models.errors import UserError
from ssa_models.warehouse import Warehouse

SHOWN = 30
"""Problems in an error's message. `.problems` has the rest."""


class Problem(NamedTuple):
    """`row` counts as a spreadsheet does, from 1 at the top of the file; in a data frame it is the position from 0."""

    file: str
    row: int | None
    cause: str

    def __str__(self) -> str:
        return f"{self.file}{'' if self.row is None else f', row {self.row}'}: {self.cause}"


class InputError(UserError):
    """The tables cannot be used as they are. `.problems` lists each (file, row, cause)."""

    def __init__(self, problems: Sequence[Problem], building: Warehouse | None = None, advice: str = "") -> None:
        self.problems, self.advice = tuple(problems), advice
        self.building = building  # The layout and locations alone, if they could be read, for `check` to draw.
        super().__init__(self.listing(SHOWN))

    def listing(self, most: int | None = None) -> str:
        advice = f"\n{self.advice}" if self.advice else ""
        if len(self.problems) == 1:
            return f"{self.problems[0]}{advice}"
        lines = [f"  {problem}" for problem in self.problems[:most]]
        if hidden := len(self.problems) - len(lines):
            lines.append(f"  and {hidden} more, which `ssa-mip check` lists, or `evaluate` for a plan")
        return "\n".join([f"{len(self.problems)} problems in the input:", *lines]) + advice

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (self.problems, None, self.advice)


def refusal(file: object, cause: str, row: int | None = None) -> InputError:
    return InputError([Problem(str(file), row, cause)])


@dataclass
class Findings:
    """The problems and notices of one reading."""

    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    advice: str = ""

    def problem(self, file: str, cause: str, row: int | None = None) -> None:
        self.problems.append(Problem(file, row, cause))

    def notice(self, text: str) -> None:
        if text not in self.notices:
            self.notices.append(text)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note the problems that end this block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.problems.extend(error.problems)

    def raise_problems(self, building: Warehouse | None = None) -> None:
        if self.problems:
            files = {file: k for k, file in enumerate(dict.fromkeys(p.file for p in self.problems))}
            problems = sorted(dict.fromkeys(self.problems), key=lambda p: (files[p.file], p.row or 0))
            raise InputError(problems, building, self.advice)
