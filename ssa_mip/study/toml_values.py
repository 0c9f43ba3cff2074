"""Values of a TOML file that know where they stand, so that every complaint names its place."""

import difflib
import json
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from ssa_models.errors import UserError

T = TypeVar("T")


@dataclass(frozen=True)
class Entry:
    """A value with its file and its dotted key."""

    value: Any
    file: Path
    key: str = ""

    @property
    def place(self) -> str:
        return f"{self.file}: {self.key}" if self.key else str(self.file)

    def refuse(self, cause: str) -> NoReturn:
        raise UserError(f"{self.place}: {cause}")

    def require(self, good: bool, rule: str) -> Any:
        if not good:
            self.refuse(f"{json.dumps(self.value, default=str, ensure_ascii=False)} must be {rule}")
        return self.value

    def table(self, known: Collection[str] | None = None) -> dict[str, "Entry"]:
        """The entries of a table that has no keys but the `known` ones."""
        self.require(isinstance(self.value, dict), "a table")
        entries = {name: Entry(value, self.file, self._below(name)) for name, value in self.value.items()}
        for name, entry in entries.items():
            if known is not None and name not in known:
                entry.refuse(f"unknown key; {_advice(name, known)}")
        return entries

    def several(self, read: Callable[["Entry"], T]) -> list[T]:
        """A list of distinct values, or one value in place of a list."""
        if not isinstance(self.value, list):
            return [read(self)]
        self.require(len(self.value) > 0, "a list of at least one value")
        values: list[T] = []
        for index, value in enumerate(self.value):
            entry = Entry(value, self.file, f"{self.key}[{index}]")
            values.append(read(entry))
            entry.require(values[-1] not in values[:-1], "listed only once")
        return values

    def text(self) -> str:
        return self.require(isinstance(self.value, str) and self.value != "", "some text in quotes")

    def choice(self, known: Collection[str]) -> str:
        if self.text() not in known:
            self.refuse(f'unknown name "{self.value}"; {_advice(self.value, known)}')
        return self.value

    def whole(self, least: int) -> int:
        return self.require(type(self.value) is int and self.value >= least, f"a whole number, at least {least}")

    def number(self, good: Callable[[float], bool], rule: str) -> float:
        return float(self.require(type(self.value) in (int, float) and good(self.value), rule))

    def _below(self, name: str) -> str:
        written = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
        return f"{self.key}.{written}" if self.key else written


def _advice(name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name, list(known), n=1)
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(known)}"
