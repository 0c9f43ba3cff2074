"""The JSON form of a saved file, for programs in other languages: one object, with arrays as nested lists.

It is strict JSON, which has no infinity. So null stands for +∞, and the texts "-inf" and "nan" for those two values.
"""

import json
import math
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from ssa_models.arrays import Array
from ssa_models.errors import UserError
from ssa_models.storage.kinds import DTYPES, Content, Figures, fields_of

NOT_FINITE = {None: math.inf, "-inf": -math.inf, "nan": math.nan}
SHAPES = "empty_shapes"
"""The key that gives the shape of each array without rows, which `[]` doesn't show."""


def write_json(content: Content, file: BinaryIO) -> None:
    entries = {"format": content.format, "version": content.version} | content.values
    arrays = {key: value for key, value in entries.items() if isinstance(value, np.ndarray)}
    if shapes := {key: array.shape for key, array in arrays.items() if 0 in array.shape[:-1]}:
        entries[SHAPES] = shapes
    for number, (key, value) in enumerate(entries.items()):
        file.write(f'{"," if number else "{"}\n "{key}": '.encode())
        file.writelines(piece.encode() for piece in _pieces(value))
    file.write(b"\n}\n")


def read_json(file: BinaryIO) -> tuple[Content, list[str]]:
    """The content, and the keys that are no part of it."""
    entries = _parsed(file.read())
    name, version, shapes = (entries.pop(key, None) for key in ("format", "version", SHAPES))
    known = fields_of(name, version)
    values = {}
    for key, field in known.items():
        value = entries.get(key)
        if key not in entries or (value is None and field.has_default):
            continue
        if field.hint in DTYPES:
            value = _array(key, value)
            value = value.reshape(shapes[key]) if isinstance(shapes, dict) and key in shapes else value
        elif field.hint == Figures and isinstance(value, dict):
            value = {figure: _decoded(number) for figure, number in value.items()}
        values[key] = _decoded(value) if field.hint is float else value
    return Content(name, version, values), [key for key in entries if key not in known]


def _pieces(value: Any) -> Iterator[str]:
    """A matrix goes row by row, so that writing needs little memory and each row has a line."""
    if isinstance(value, np.ndarray) and value.ndim > 1 and len(value):
        for number, row in enumerate(value):
            yield ",\n  " if number else "[\n  "
            yield from _pieces(row)
        yield "\n ]"
    else:
        yield json.dumps(_encoded(value), allow_nan=False, separators=(",", ":"))


def _encoded(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else [_encoded(number) for number in value.tolist()]
    if isinstance(value, dict):
        return {key: _encoded(entry) for key, entry in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return None if value == math.inf else repr(value)
    return value


def _decoded(value: Any) -> Any:
    return NOT_FINITE.get(value, value) if isinstance(value, str | None) else value


def _parsed(text: bytes) -> dict[str, Any]:
    try:
        entries = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        if error.doc.lstrip().startswith("{"):
            raise UserError(f"it is not valid JSON: {error}") from error
        entries = None
    except (UnicodeDecodeError, RecursionError):
        entries = None
    if not isinstance(entries, dict):
        raise UserError("it is not a saved instance or result, or it is damaged: it is no archive and no JSON object")
    return entries


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise UserError(f"it has the key {key!r} twice")
        entries[key] = value
    return entries


def _array(name: str, lists: Any) -> Array:
    try:
        array = np.array(lists)
        if array.dtype.kind in "OU" and array.ndim:
            entries = np.array(lists, dtype=object)
            numbers = [_decoded(entry) for entry in entries.flat]
            if all(isinstance(number, int | float) for number in numbers):
                return np.array(numbers, np.float64).reshape(entries.shape)
    except (ValueError, OverflowError, RuntimeError) as error:
        raise UserError(f"{name} must be a rectangular array of numbers") from error
    return array
