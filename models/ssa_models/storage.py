"""Instances and results on disk: a NumPy .npz archive without pickle, marked with its kind and version."""

import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from ssa_models.arrays import Array, read_only
from ssa_models.errors import UserError
from ssa_models.files import PathLike, atomic
from ssa_models.instance import Instance
from ssa_models.result import BoundSource, Progress, Result, Status

VERSION = 1
KINDS: dict[str, type[Instance] | type[Result]] = {"ssa-mip instance": Instance, "ssa-mip result": Result}
DECODERS: dict[str, Callable[[Any], Any]] = {
    "status": Status,
    "history": lambda rows: tuple(Progress(*row) for row in rows.tolist()),
    "bound_source": BoundSource,
    "stats": json.loads,
    "warnings": lambda texts: tuple(texts.tolist()),
}
"""How to restore the fields that are neither arrays nor plain values."""


def save(thing: Instance | Result, path: PathLike) -> None:
    """Write an instance or a result to exactly this path; the usual suffix is .npz."""
    kind = next((name for name, cls in KINDS.items() if isinstance(thing, cls)), None)
    if kind is None:
        raise UserError(f"thing is a {type(thing).__name__}, but only an Instance or a Result can be saved")
    values = {field.name: getattr(thing, field.name) for field in fields(thing)}
    arrays: dict[str, Any] = {name: _encode(value) for name, value in values.items() if value is not None}
    with atomic(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, format=kind, version=VERSION, **arrays)


def load(path: PathLike) -> Instance | Result:
    """Read what `save` wrote, in this or any earlier release."""
    with open(path, "rb") as file:
        try:
            if not zipfile.is_zipfile(file):
                raise UserError("it is not a saved instance or result")
            file.seek(0)
            with np.load(file, allow_pickle=False) as archive:
                return _decode(dict(archive))
        except (ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise UserError(f"cannot read {path}: {error}") from error


def _decode(arrays: dict[str, Array]) -> Instance | Result:
    cls = KINDS.get(str(arrays.get("format")))
    if cls is None or "version" not in arrays:
        raise UserError("it is not a saved instance or result")
    if int(arrays["version"]) > VERSION:
        raise UserError(f"its format version {arrays['version']} needs a newer ssa-mip; this one reads {VERSION}")
    # A field that was added later has a default, which older files get.
    required = [field.name for field in fields(cls) if field.default is MISSING and field.default_factory is MISSING]
    if missing := [name for name in required if name not in arrays]:
        raise UserError(f"it lacks the array {missing[0]}")
    names = [field.name for field in fields(cls) if field.name in arrays]
    values: dict[str, Any] = {n: read_only(arrays[n]) if arrays[n].ndim else arrays[n].item() for n in names}
    return cls(**{name: DECODERS[name](value) if name in DECODERS else value for name, value in values.items()})


def _encode(value: object) -> Array:
    return np.asarray(json.dumps(value) if isinstance(value, dict) else value)
