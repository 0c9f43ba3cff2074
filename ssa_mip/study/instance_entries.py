"""Where a study's instances come from: saved instances, warehouses and the generator."""

import glob
import inspect
import itertools
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ssa_mip.study.toml_values import Entry
from ssa_mip.tables.read.warehouse import read_warehouse
from ssa_mip.tables.schema import TABLES
from ssa_models.arrays import digest
from ssa_models.files import SAVED_SUFFIXES
from ssa_models.generator import generate
from ssa_models.instance import Instance, arrays_of
from ssa_models.notices import Notice
from ssa_models.storage import load
from ssa_models.warehouse import Warehouse


@dataclass(frozen=True)
class InstanceEntry:
    """One instance of a study. It is made on demand, since a study's instances need not fit in memory together."""

    label: str
    entry: Entry
    make: Callable[[], object]
    settings: dict[str, Any] = field(default_factory=dict)

    def load(self, notify: Callable[[str], object]) -> Instance:
        try:
            made = self.make()
            if isinstance(made, Warehouse):
                for notice in made.notices:
                    notify(Notice(f"{self.label}: ", notice, is_warning=notice in made.warnings))
                return made.instance
        except (ValueError, TypeError, OSError) as error:
            self.entry.refuse(str(error))
        if not isinstance(made, Instance):
            self.entry.refuse(f"this file holds a {type(made).__name__.lower()}, not an instance")
        return made


def instance_hash(instance: Instance) -> str:
    """A hash that is equal for equal arrays, whatever file they came from. Kept runs are found by it."""
    return digest(arrays_of(instance))


def read_instances(instances: Entry) -> list[InstanceEntry]:
    """`instances` is a list of paths, or a table of labels with a `path` or the settings to `generate`."""
    if isinstance(instances.value, dict):
        sources = [source for label, entry in instances.table().items() for source in _labelled(label, entry)]
    else:
        sources = [source for entry in instances.several(lambda e: e) for source in _files(None, entry, {})]
    instances.require(len(sources) > 0, "at least one instance")
    seen: set[str] = set()
    for source in sources:
        if source.label in seen:
            source.entry.refuse(f'the instance "{source.label}" is listed twice')
        seen.add(source.label)
    return sources


def _labelled(label: str, entry: Entry) -> Iterator[InstanceEntry]:
    if isinstance(entry.value, str):
        return _files(label, entry, {})
    keys = entry.table(("path", "read", "generate"))
    if ("path" in keys) == ("generate" in keys):
        entry.refuse("give either path or generate")
    if "path" in keys:
        read = keys["read"].table(_keywords(read_warehouse)) if "read" in keys else {}
        return _files(label, keys["path"], read)
    if "read" in keys:
        keys["read"].refuse("these options belong to a path, not to generate")
    return _generated(label, keys["generate"])


def _files(label: str | None, entry: Entry, read: dict[str, Entry]) -> Iterator[InstanceEntry]:
    written, base = entry.text(), entry.file.parent
    literal = (base / written).exists()
    names = [written] if literal else sorted(glob.glob(written, root_dir=base))
    if not names:
        entry.refuse(f"there is no file or folder {base / written}")
    for name in map(Path, names):
        own = name.as_posix() if label is None else label if literal else f"{label} {name.as_posix()}"
        if name.suffix.lower() not in SAVED_SUFFIXES:
            options = {k: _beside(base, e.value) if k in TABLES else e.value for k, e in read.items()}
            yield InstanceEntry(own, entry, partial(read_warehouse, base / name, **options))
            continue
        for option in read.values():
            option.refuse(f"{name} is a saved instance, which takes no options for reading")
        yield InstanceEntry(own, entry, partial(load, base / name))


def _beside(base: Path, table: Any) -> Any:
    """The files of single tables are named from the TOML file's folder too, wherever the study is started."""
    if isinstance(table, list):
        return [_beside(base, part) for part in table]
    return str(base / table) if isinstance(table, str) and table else table


def _generated(label: str, entry: Entry) -> Iterator[InstanceEntry]:
    """One instance for each combination of the settings that are lists."""
    given = entry.table([name for name in _keywords(generate) if name not in ("orders", "lines")])
    choices = {name: setting.several(partial(_setting, name)) for name, setting in given.items()}
    for values in itertools.product(*choices.values()):
        settings: dict[str, Any] = dict(zip(choices, values, strict=True))
        varied = [f"{name}={json.dumps(settings[name])}" for name in settings if isinstance(given[name].value, list)]
        yield InstanceEntry(" ".join([label, *varied]), entry, partial(generate, **settings), settings)


def _setting(name: str, entry: Entry) -> float:
    if isinstance(inspect.signature(generate).parameters[name].default, bool):
        return entry.require(isinstance(entry.value, bool), "true or false, or a list of both")
    return entry.require(type(entry.value) in (int, float), "a number, or a list of numbers")


def _keywords(function: Callable[..., object]) -> list[str]:
    return [p.name for p in inspect.signature(function).parameters.values() if p.kind is p.KEYWORD_ONLY]
