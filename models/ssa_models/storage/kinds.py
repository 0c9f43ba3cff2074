"""What can be saved, and how its fields become plain values, which both forms of file hold.

A kind is a dataclass. The annotation of a field says how it is stored, so a new field or kind needs no code here.
"""

import inspect
from collections.abc import Mapping
from dataclasses import fields
from enum import StrEnum
from types import NoneType
from typing import Any, NamedTuple, get_args, get_type_hints

import numpy as np

from ssa_models.arrays import Array, Bools, Floats, Ints, read_only, require
from ssa_models.certificate import Certificate
from ssa_models.errors import UserError
from ssa_models.instance import Instance
from ssa_models.result import Progress, Result

Saved = Instance | Result | Certificate
KINDS: dict[str, type[Saved]] = {f"ssa-mip {kind.__name__.lower()}": kind for kind in get_args(Saved)}
VERSION = 2
"""The newest format. A file has it only if an optional field is set, which the first release would drop unseen."""

History, Texts, Figures = tuple[Progress, ...], tuple[str, ...], dict[str, float]
DTYPES: dict[object, type[np.generic]] = {Floats: np.float64, Ints: np.int64, Bools: np.bool_, History: np.float64}
"""The annotations that are stored as arrays."""
RULES: dict[object, str] = {float: "a number", int: "a whole number", bool: "true or false", str: "a text"}


class Field(NamedTuple):
    """`hint` is the annotation without None. An `optional` field may be None, and is then left out of the file."""

    hint: Any
    optional: bool
    has_default: bool


class Content(NamedTuple):
    """What a file holds. Each value is an array, a number, a truth value, a text, a list of texts or a dictionary."""

    format: str
    version: int
    values: dict[str, Any]


def stored(thing: Saved) -> Content:
    name = next((name for name, kind in KINDS.items() if isinstance(thing, kind)), None)
    if name is None:
        kinds = ", ".join(kind.__name__ for kind in KINDS.values())
        raise UserError(f"thing is a {type(thing).__name__}, but only these can be saved: {kinds}")
    present = {key: field for key, field in _fields(name).items() if getattr(thing, key) is not None}
    version = VERSION if any(field.optional for field in present.values()) else 1
    return Content(name, version, {key: _plain(getattr(thing, key), field.hint) for key, field in present.items()})


def fields_of(name: object, version: object) -> Mapping[str, Field]:
    """The fields of the kind that a file says it holds, if this release can read that file."""
    if not isinstance(name, str) or name not in KINDS or version is None:
        raise UserError(f"it is not a saved instance or result: it needs a version, and a format of {list(KINDS)}")
    if type(version) is not int or version < 1:
        raise UserError(f"its format version is {version!r}, but must be a whole number of at least 1")
    if version > VERSION:
        raise UserError(f"its format version {version} needs a newer ssa-mip; this one reads up to {VERSION}")
    return _fields(name)


def restored(content: Content) -> Saved:
    """A field that the file lacks gets its default, so files stay readable when a kind gains a field."""
    known = fields_of(content.format, content.version)
    if missing := [key for key, field in known.items() if key not in content.values and not field.has_default]:
        raise UserError(f"it lacks the array {missing[0]}")
    if (kind := KINDS[content.format]) is Instance:  # It checks and converts its arrays itself.
        return Instance(**content.values)
    return kind(**{key: _typed(key, value, known[key].hint) for key, value in content.values.items()})


def _fields(format_name: str) -> dict[str, Field]:
    kind = KINDS[format_name]
    hints, parameters = get_type_hints(kind), inspect.signature(kind).parameters
    found = {}
    for name in (field.name for field in fields(kind)):
        optional = NoneType in get_args(hints[name])
        hint = get_args(hints[name])[0] if optional else hints[name]
        found[name] = Field(hint, optional, parameters[name].default is not inspect.Parameter.empty)
    return found


def _plain(value: Any, hint: Any) -> Any:
    if hint in DTYPES:
        return np.asarray(value, DTYPES[hint])
    if hint == Texts:
        return [str(text) for text in value]
    if hint == Figures:
        return {name: np.asarray(figure).item() for name, figure in value.items()}
    return hint(value) if hint in RULES else str(value)


def _typed(name: str, value: Any, hint: Any) -> Any:
    if hint in DTYPES:
        array = _array(name, np.asarray(value), DTYPES[hint])
        return tuple(Progress(*row) for row in array.tolist()) if hint == History else read_only(array)
    if hint == Texts:
        good, rule = isinstance(value, list) and all(isinstance(text, str) for text in value), "a list of texts"
    elif hint == Figures:
        good, rule = isinstance(value, dict), "a dictionary"
    elif issubclass(hint, StrEnum):
        good, rule = value in list(hint), f"one of {', '.join(hint)}"
    else:
        good, rule = type(value) is hint or (hint, type(value)) == (float, int), RULES[hint]
    if not good:
        raise UserError(f"{name} is {value!r:.60}, but must be {rule}")
    return hint(value)


def _array(name: str, given: Array, dtype: type[np.generic]) -> Array:
    """Other programs write 2 for 2.0, and 1 for true. Any conversion that would change a value is refused."""
    if given.dtype.kind not in "biuf" or given.ndim == 0:
        raise UserError(f"{name} must be a rectangular array of numbers")
    with np.errstate(invalid="ignore"):
        array = given.astype(dtype, copy=False)
    if dtype is not np.float64 and array is not given:
        require(name, given, array == given, "true or false" if dtype is np.bool_ else "a whole number")
    return array
