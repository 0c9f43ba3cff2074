"""The methods in a study's file: their labels, and their options, of which a list gives one method for each value."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from ssa_mip.methods.options import Options, checked_options
from ssa_mip.methods.registry import METHODS, names_function
from ssa_mip.study.toml_values import Entry
from ssa_models.errors import UserError

NOT_IN_STUDIES = ("time_limit", "seed", "progress", "stop", "log", "warehouse")
"""The options of `solve` that the study sets itself, or that have no form in TOML."""
DEFAULTS = {field.name: getattr(Options(), field.name) for field in fields(Options) if field.name not in NOT_IN_STUDIES}
NAMES = [name for name, method in METHODS.items() if not method.needs_warehouse]


@dataclass(frozen=True)
class MethodEntry:
    """One method of a study. `options` are those of `solve` that the file gives, with `method` and `threads`."""

    label: str
    entry: Entry
    options: dict[str, Any]

    @property
    def steps(self) -> list[str]:
        """The method, and the one that makes its warm start."""
        return [self.options[name] for name in ("method", "warm_start") if name in self.options]

    @property
    def functions(self) -> list[str]:
        return list(filter(names_function, self.steps))

    def checked(self) -> Options:
        try:
            return checked_options(self.options)
        except UserError as error:
            self.entry.refuse(str(error))


def read_methods(methods: Entry, threads: int) -> list[MethodEntry]:
    """`methods` is a list of names, or a table of labels with their options."""
    if not isinstance(methods.value, dict):
        return [MethodEntry(name, methods, {"method": name, "threads": threads}) for name in methods.several(_name)]
    methods.require(len(methods.value) > 0, "at least one method")
    found: dict[str, MethodEntry] = {}
    for label, entry in methods.table().items():
        for method in _combinations(label, entry, threads):
            if found.setdefault(method.label, method) is not method:
                entry.refuse(f'the method "{method.label}" is listed twice')
    return list(found.values())


def _combinations(label: str, entry: Entry, threads: int) -> Iterator[MethodEntry]:
    given = {"method": entry} if names_function(entry.value) else entry.table(DEFAULTS)
    if "method" not in given and label not in NAMES and not names_function(label):
        rule = f"one of {', '.join(NAMES)}, or package.module:function"
        entry.refuse(f'"{label}" is no method, so it needs the key method: {rule}')
    choices = {name: option.several(partial(_value, name)) for name, option in given.items()}
    for values in itertools.product(*choices.values()):
        chosen = dict(zip(choices, values, strict=True))
        varied = [f"{name}={_shown(value)}" for name, value in chosen.items() if isinstance(given[name].value, list)]
        options = {"method": label, "threads": threads} | {k: v for k, v in chosen.items() if v is not None}
        yield MethodEntry(" ".join([label, *varied]), entry, options)


def _value(name: str, entry: Entry) -> Any:
    """Only what is special to TOML is checked here, and all else by `Options`."""
    if name == "warm_start" and (entry.value is False or entry.value == "none"):  # TOML has no None.
        return None
    if name in ("method", "warm_start"):
        return _name(entry)
    if isinstance(entry.value, bool) and not isinstance(DEFAULTS[name], bool):
        entry.refuse("this option is no switch, so it cannot be true or false")
    # 0 and 0.0 must give a run the same key.
    return float(entry.value) if isinstance(DEFAULTS[name], float) and isinstance(entry.value, int) else entry.value


def _name(entry: Entry) -> str:
    return entry.text() if names_function(entry.text()) else entry.choice(NAMES)


def _shown(value: object) -> str:
    return "none" if value is None else value if isinstance(value, str) else json.dumps(value, default=str)
