"""Saved files, marked with their kind and format version: a NumPy archive without pickle, or JSON."""

from pathlib import Path

from ssa_models.errors import UserError, warn
from ssa_models.files import PathLike, atomic
from ssa_models.storage.archive import is_archive, read_archive, write_archive
from ssa_models.storage.json_form import read_json, write_json
from ssa_models.storage.kinds import Saved, restored, stored
from ssa_models.warehouse import Warehouse
from ssa_models.wording import some


def save(thing: Saved | Warehouse, path: PathLike) -> None:
    """Write an instance, a result or a certificate to exactly this path: as JSON if it ends in .json, else as .npz.

    A Warehouse stands for its instance. `write_warehouse` is what keeps its names, layout and orders.
    """
    content = stored(thing.instance if isinstance(thing, Warehouse) else thing)
    write = write_json if Path(path).suffix.lower() == ".json" else write_archive
    with atomic(path) as draft, draft.open("wb") as file:
        write(content, file)


def load(path: PathLike) -> Saved:
    """Read what `save` wrote, in this or any earlier release. The content tells the form, whatever the file's name."""
    with open(path, "rb") as file:
        try:
            content, unknown = (read_archive(file), []) if is_archive(file) else read_json(file)
            thing = restored(content)
        except (ValueError, TypeError) as error:
            raise UserError(f"cannot read {path}: {error}") from error
    if unknown:
        warn(f"{path} has keys that mean nothing in its format, and are ignored: {some(unknown)}")
    return thing
