"""The TOML file of a study, read and checked before anything runs."""

import hashlib
import json
import math
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssa_heuristics.published.greedy import ORDERS
from ssa_mip.arguments import FORMULATIONS, Options
from ssa_mip.methods.registry import METHODS
from ssa_mip.study.sources import Source, read_sources
from ssa_mip.study.toml_values import Entry
from ssa_models.errors import UserError

VERSION = 1
KEYS = ("version", "instances", "methods", "seeds", "time_limits", "threads")
OPTIONS: dict[str, Callable[[Entry], object]] = {
    "method": lambda entry: entry.choice(METHODS),
    "formulation": lambda entry: entry.choice(FORMULATIONS),
    "order": lambda entry: entry.choice(ORDERS),
    "threads": lambda entry: entry.whole(least=1),
    "iterations": lambda entry: entry.whole(least=0),
    "gap": lambda entry: entry.number(lambda gap: 0 <= gap < 1, "a fraction, at least 0 and below 1"),
}


@dataclass(frozen=True)
class Design:
    """What to run. `methods` maps each label to its options of `solve`, with `method` and `threads` filled in."""

    sources: list[Source]
    methods: dict[str, dict[str, Any]]
    seeds: list[int]
    time_limits: list[float]
    digest: str

    @property
    def threads(self) -> int:
        """The most threads that any run uses."""
        return max(options["threads"] for options in self.methods.values())


def read_design(path: Path) -> Design:
    try:
        document = Entry(tomllib.loads(path.read_bytes().decode("utf-8-sig")), path)
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise UserError(f"{path} is not valid TOML: {error}") from error
    version = Entry(document.value.get("version", VERSION), path, "version")
    if version.whole(least=1) > VERSION:
        version.refuse(f"format {version.value} needs a newer ssa-mip; this one reads {VERSION}")
    defaults = Entry({"seeds": 0, "time_limits": 10, "threads": 1}, path)
    keys = defaults.table() | document.table(KEYS)
    for name in ("instances", "methods"):
        if name not in keys:
            document.refuse(f"the key {name} is missing")
    design = Design(
        sources=read_sources(keys["instances"]),
        methods=_methods(keys["methods"], keys["threads"].whole(least=1)),
        seeds=keys["seeds"].several(lambda entry: entry.whole(least=0)),
        time_limits=keys["time_limits"].several(lambda e: e.number(lambda s: s >= 0, "seconds, at least 0")),
        digest=hashlib.sha256(json.dumps(document.value, default=str).encode()).hexdigest()[:16],
    )
    for label, options in design.methods.items():
        try:
            Options(**options).check(METHODS)
        except ValueError as error:
            keys["methods"].refuse(f'for "{label}", {error}')
        if math.inf in design.time_limits and options["method"] == "search" and "iterations" not in options:
            keys["time_limits"].refuse(f'with a limit of inf, the method "{label}" needs iterations in order to end')
    return design


def _methods(methods: Entry, threads: int) -> dict[str, dict[str, Any]]:
    if not isinstance(methods.value, dict):
        names = methods.several(lambda entry: entry.choice(METHODS))
        return {name: {"method": name, "threads": threads} for name in names}
    methods.require(len(methods.value) > 0, "at least one method")
    return {label: {"threads": threads} | _options(label, entry) for label, entry in methods.table().items()}


def _options(label: str, entry: Entry) -> dict[str, Any]:
    options = {name: OPTIONS[name](option) for name, option in entry.table(OPTIONS).items()}
    if "method" not in options and label not in METHODS:
        entry.refuse(f'"{label}" is no method, so it needs the key method, one of {", ".join(METHODS)}')
    return {"method": label} | options
