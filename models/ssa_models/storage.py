"""Instances and results on disk: a NumPy .npz archive without pickle, marked with its kind and version."""

import zipfile
import zlib
from dataclasses import fields
from typing import Any

import numpy as np

from ssa_models.arrays import Array, read_only
from ssa_models.files import PathLike, atomic
from ssa_models.instance import Instance
from ssa_models.result import Progress, Result, Status

VERSION = 1
KINDS: dict[str, type[Instance] | type[Result]] = {"ssa-mip instance": Instance, "ssa-mip result": Result}


def save(thing: Instance | Result, path: PathLike) -> None:
    """Write an instance or a result to exactly this path; the usual suffix is .npz."""
    kind = next((name for name, cls in KINDS.items() if isinstance(thing, cls)), None)
    if kind is None:
        raise ValueError(f"thing is a {type(thing).__name__}, but only an Instance or a Result can be saved")
    arrays: dict[str, Any] = {field.name: np.asarray(getattr(thing, field.name)) for field in fields(thing)}
    with atomic(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, format=kind, version=VERSION, **arrays)


def load(path: PathLike) -> Instance | Result:
    """Read what `save` wrote, in this or any earlier release."""
    with open(path, "rb") as file:
        try:
            if not zipfile.is_zipfile(file):
                raise ValueError("it is not a saved instance or result")
            file.seek(0)
            with np.load(file, allow_pickle=False) as archive:
                return _decode(dict(archive))
        except (ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise ValueError(f"cannot read {path}: {error}") from error


def _decode(arrays: dict[str, Array]) -> Instance | Result:
    cls = KINDS.get(str(arrays.get("format")))
    if cls is None or "version" not in arrays:
        raise ValueError("it is not a saved instance or result")
    if int(arrays["version"]) > VERSION:
        raise ValueError(f"its format version {arrays['version']} needs a newer ssa-mip; this one reads {VERSION}")
    names = [field.name for field in fields(cls)]
    if missing := [name for name in names if name not in arrays]:
        raise ValueError(f"it lacks the array {missing[0]}")
    values: dict[str, Any] = {n: read_only(arrays[n]) if arrays[n].ndim else arrays[n].item() for n in names}
    if cls is Result:
        values["status"] = Status(values["status"])
        values["history"] = tuple(Progress(*row) for row in values["history"].tolist())
    return cls(**values)
