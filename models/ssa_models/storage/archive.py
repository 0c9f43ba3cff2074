"""The binary form of a saved file: a NumPy .npz archive with one array for each field."""

import json
import zipfile
from typing import Any, BinaryIO

import numpy as np

from ssa_models.arrays import Array
from ssa_models.errors import UserError
from ssa_models.storage.kinds import DTYPES, Content, Field, Figures, fields_of

NEVER_LEFT_OUT = ("weights", "stock_distance", "allowed", "group", "capacity")
"""The fields of an instance that have a default, and that every release has written."""


def write_archive(content: Content, file: BinaryIO) -> None:
    arrays: dict[str, Any] = {k: json.dumps(v) if isinstance(v, dict) else v for k, v in content.values.items()}
    np.savez_compressed(file, format=content.format, version=content.version, fields=list(arrays), **arrays)


def is_archive(file: BinaryIO) -> bool:
    """Either end of the file may be the damaged one, so both are looked at."""
    found = file.read(2) == b"PK" or zipfile.is_zipfile(file)
    file.seek(0)
    return found


def read_archive(file: BinaryIO) -> Content:
    arrays = _arrays(file)
    name, version = (arrays[key].tolist() if key in arrays else None for key in ("format", "version"))
    known = fields_of(name, version)
    # No checksum covers an archive's directory, where one wrong bit can hide entries. Their fields must not get
    # defaults, so the file lists them. The first release wrote no such list.
    always = [key for key in NEVER_LEFT_OUT if key in known]
    if missing := [key for key in arrays.get("fields", always) if key not in arrays]:
        raise UserError(f"it lacks the array {missing[0]}")
    return Content(str(name), int(arrays["version"]), {k: _value(arrays[k], known[k]) for k in known if k in arrays})


def _arrays(file: BinaryIO) -> dict[str, Array]:
    arrays = {}
    try:
        with zipfile.ZipFile(file) as archive:
            for name in archive.namelist():
                with archive.open(name) as entry:
                    if name.endswith(".npy"):
                        arrays[name.removesuffix(".npy")] = np.lib.format.read_array(entry, allow_pickle=False)
                        entry.read()  # The checksum is tested only at the entry's end.
    except Exception as error:  # zipfile, zlib and numpy's parser raise a dozen kinds of error on damaged bytes.
        raise UserError(f"it is damaged or cut short ({str(error) or type(error).__name__:.200})") from error
    return arrays


def _value(array: Array, field: Field) -> Any:
    if field.hint in DTYPES:
        return array
    return json.loads(array.tolist()) if field.hint == Figures else array.tolist()
