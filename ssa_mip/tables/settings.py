"""The file ssa-mip.toml beside a warehouse's tables, and its options of reading."""

import bisect
import difflib
import glob
import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ssa_mip.tables.findings import refusal
from ssa_mip.tables.options import ReadOptions
from ssa_mip.tables.schema import TABLES
from ssa_models.errors import InputError, UserError
from ssa_models.files import PathLike
from ssa_models.notices import Kind, Message, Notice

FILE_NAME, VERSION, MOST_BYTES = "ssa-mip.toml", 1, 100_000
SECTIONS = ("check", "solve", "evaluate", "compare", "simulate", "moves", "verify", "export")
"""The commands that may have a section, which the command line checks."""
MAPPINGS = {"table": "tables", "column": "columns", "default": "defaults", "where": "where"}
"""The options whose values are pairs: their keys in the file, and their keywords."""
READING = ("tables", *(f.name for f in fields(ReadOptions) if f.init and f.name != "guessed_encoding"))

Keys = tuple[str, ...]
"""Where a value stands: the names of the TOML tables around it, and its own."""


@dataclass(frozen=True)
class SettingsFile:
    """A settings file with its text and its values. Both are empty where there is no file."""

    path: Path
    text: str = ""
    values: dict[str, Any] = field(default_factory=dict)

    def refusal(self, keys: Keys, cause: str) -> InputError:
        return refusal(self.path, cause, _line_of(self.text, keys))

    def unknown(self, keys: Keys, known: Collection[str]) -> InputError:
        names = [name.replace("_", "-") for name in known]
        close = difflib.get_close_matches(keys[-1], names, n=1)
        advice = f"did you mean {close[0]}?" if close else f"use one of {', '.join(names)}"
        return self.refusal(keys, f"unknown key {keys[-1]!r}; {advice}")

    @cached_property
    def reading(self) -> dict[str, Any]:
        """The options of reading under their keywords, checked."""
        found: dict[str, Any] = {}
        for key, value in self.values.items():
            name = keyword_of(key)
            if name in found:
                raise self.refusal((key,), f"{key} is set twice, in two spellings")
            if name in MAPPINGS.values():
                found[name] = {pair: self._checked(keys, name, pair, v) for keys, pair, v in self._pairs(key, value)}
            elif name in READING:
                found[name] = self._checked(
                    (key,), name, None, [] if (name, value) == ("cross_aisles", "none") else value
                )
            elif key not in ("version", *SECTIONS):
                raise self.unknown((key,), [*MAPPINGS, *sorted({*READING} - {*MAPPINGS.values()}), *SECTIONS])
        return found

    @property
    def notices(self) -> list[Notice]:
        keys = ", ".join(key for key in self.values if keyword_of(key) in READING)
        return [Notice(f"{self.path} sets {keys}.", kind=Kind.OPTIONS)] if keys else []

    def tables(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The tables that are given, and for the others the files that the settings name."""
        found = dict(given)
        for key in (key for key in self.values if keyword_of(key) == "tables"):
            for name, files in self.reading["tables"].items():
                if name.lower() not in given:
                    found[name.lower()] = [self._file((key, name), file) for file in files]
        return found

    def options(self, given: ReadOptions) -> ReadOptions:
        """The options that are given, and the settings in place of those that have their defaults."""
        changes: dict[str, Any] = {}
        for name, value in self.reading.items():
            own = getattr(given, name, ())
            if isinstance(own, Mapping):
                taken = {key.casefold() for key in own}
                changes[name] = {**{key: v for key, v in value.items() if key.casefold() not in taken}, **own}
            elif own is None or own is False:
                changes[name] = value
        return replace(given, **changes) if changes else given

    def _pairs(self, key: str, value: object) -> Iterator[tuple[Keys, str, object]]:
        """TOML reads `stock.sku = "Article"` as a nested table, and `"stock.sku"` as one key. Both mean the same."""
        if not isinstance(value, dict):
            raise self.refusal((key,), f'{key} must be given by name, as in {key}.NAME = "VALUE"')
        for name, entry in value.items():
            if isinstance(entry, dict):
                yield from (((key, name, inner), f"{name}.{inner}", below) for inner, below in entry.items())
            else:
                yield (key, name), name, entry

    def _checked(self, keys: Keys, name: str, pair: str | None, value: Any) -> Any:
        values = value if isinstance(value, list) else [value]
        kinds = {"tables": (str,), "columns": (str,), "skip_bad_rows": (bool,), "strict": (bool,)}
        several = name in ("tables", "where", "cross_aisles", "depot")
        if not all(type(v) in kinds.get(name, (str, int, float)) for v in (values if several else [value])):
            wanted = {(str,): "text in quotes", (bool,): "true or false"}.get(
                kinds.get(name, (object,)), "text or a number"
            )
            raise self.refusal(keys, f"{'.'.join(keys)} is {value!r}, but must be {wanted}")
        if name == "tables" and str(pair).lower() not in TABLES:
            raise self.unknown(keys, TABLES)
        try:
            alone: dict[str, Any] = {} if name == "tables" else {name: value if pair is None else {pair: value}}
            ReadOptions(**alone)
        except UserError as error:
            raise self.refusal(keys, Message(error.args[0])) from None
        return values if name == "tables" else value

    def _file(self, keys: Keys, file: str) -> str:
        """The file, pattern or sheet as seen from the current folder. An empty name leaves the table out."""
        if file and (found := named_from(self.path.parent, file)) is None:
            raise self.refusal(keys, f"there is no file {file!r} in {self.path.parent}")
        return found if file and found else ""


def keyword_of(key: str) -> str:
    return MAPPINGS.get(key, key.replace("-", "_"))


def named_from(folder: Path, file: str) -> str | None:
    """A file, pattern or BOOK#SHEET in this folder under its whole name, or None if nothing there matches."""
    for name in (file, file.rpartition("#")[0] or file):
        if os.path.exists(folder / name):
            return os.path.join(folder, file)
        if "\0" not in name and glob.glob(name, root_dir=folder):
            return os.path.join(glob.escape(str(folder)), file)
    return None


def read_settings(place: PathLike | None, wanted: bool = True) -> SettingsFile:
    """The settings in a warehouse's folder, or in the folder of its workbook."""
    if not isinstance(place, str | os.PathLike):
        return SettingsFile(Path(FILE_NAME))
    path = (Path(place).parent if Path(place).is_file() else Path(place)) / FILE_NAME
    if not wanted or not path.is_file():
        return SettingsFile(path)
    if path.stat().st_size > MOST_BYTES:
        raise refusal(path, f"the file has more than {MOST_BYTES:,} bytes")
    try:
        text = path.read_text(encoding="utf-8-sig")
        settings = SettingsFile(path, text, tomllib.loads(text))
    except UnicodeDecodeError as error:
        raise refusal(path, "save this file as UTF-8", error.object.count(b"\n", 0, error.start) + 1) from None
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        raise refusal(path, f"this is not TOML: {error}", int(line[1]) if line else len(text.splitlines())) from None
    if type(version := settings.values.get("version", VERSION)) is not int or version != VERSION:
        raise settings.refusal(("version",), f"version is {version!r}, but this ssa-mip reads version {VERSION}")
    return settings


def _line_of(text: str, keys: Keys) -> int:
    """The line on which a key stands. The parser keeps no lines, so find the shortest start of the text that has it."""
    lines = text.split("\n")

    def parsed(count: int) -> tuple[int, Any]:
        """The longest start of at most so many lines that doesn't end inside a value, with its values."""
        for length in range(count, 0, -1):
            with suppress(tomllib.TOMLDecodeError):
                return length, tomllib.loads("\n".join(lines[:length]))
        return 0, {}

    def has_key(count: int) -> bool:
        values = parsed(count)[1]
        for key in keys:
            values = values.get(key) if isinstance(values, dict) else None
        return values is not None

    return parsed(bisect.bisect_left(range(len(lines) + 1), True, key=has_key) - 1)[0] + 1
