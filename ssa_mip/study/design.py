"""The TOML file of a study, read and checked before anything runs."""

import hashlib
import json
import math
import tomllib
from dataclasses import dataclass
from pathlib import Path

from ssa_mip.study.instance_entries import InstanceEntry, read_instances
from ssa_mip.study.method_entries import MethodEntry, read_methods
from ssa_mip.study.toml_values import Entry
from ssa_mip.study.user_code import UserCode
from ssa_mip.study.user_imports import copy_user_code
from ssa_models.errors import UserError

VERSION = 1
DEFAULTS = {"seeds": 0, "time_limits": 10, "threads": 1, "target": 0.01, "lp_bound": False}
KEYS = ("version", "instances", "methods", *DEFAULTS)


@dataclass(frozen=True)
class Design:
    """What to run.

    Attributes:
        target: the fraction above an instance's best objective within which a run has reached the target.
        lp_bound: whether the linear relaxation of each model of `mip` is solved too.
        code: the source of the user's functions among the methods.
        digest: a hash of the file's content.
    """

    instances: list[InstanceEntry]
    methods: list[MethodEntry]
    seeds: list[int]
    time_limits: list[float]
    target: float
    lp_bound: bool
    code: UserCode
    digest: str

    @property
    def threads(self) -> int:
        """The most threads that any run uses."""
        return max(method.options["threads"] for method in self.methods)

    def check_methods(self) -> list[str]:
        """Refuse bad options, and return a warning for each without effect. The user's code must be importable."""
        warnings = []
        for method in self.methods:
            if any(function.startswith("__main__:") for function in method.functions):
                method.entry.refuse("workers cannot import the running script; move the function into a module")
            options = method.checked()
            if math.inf in self.time_limits and options.method == "search" and options.iterations is None:
                method.entry.refuse(f'with a time limit of inf, "{method.label}" needs iterations in order to end')
            warnings += [f"{method.label}: {text}" for text in options.without_effect()]
        return warnings


def read_design(path: Path) -> Design:
    try:
        document = Entry(tomllib.loads(path.read_bytes().decode("utf-8-sig")), path)
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise UserError(f"{path} is not valid TOML: {error}") from error
    version = Entry(document.value.get("version", VERSION), path, "version")
    if version.whole(least=1) > VERSION:
        version.refuse(f"format {version.value} needs a newer ssa-mip; this one reads {VERSION}")
    keys = Entry(DEFAULTS, path).table() | document.table(KEYS)
    for name in ("instances", "methods"):
        if name not in keys:
            document.refuse(f"the key {name} is missing")
    methods = read_methods(keys["methods"], keys["threads"].whole(least=1))
    return Design(
        instances=read_instances(keys["instances"]),
        methods=methods,
        seeds=keys["seeds"].several(lambda entry: entry.whole(least=0)),
        time_limits=keys["time_limits"].several(lambda e: e.number(lambda s: s >= 0, "seconds, at least 0")),
        target=keys["target"].number(lambda share: 0 <= share < 1, "a fraction, at least 0 and below 1 (0.01 is 1%)"),
        lp_bound=keys["lp_bound"].require(isinstance(keys["lp_bound"].value, bool), "true or false"),
        code=copy_user_code(path.parent, [function for method in methods for function in method.functions]),
        digest=hashlib.sha256(json.dumps(document.value, default=str).encode()).hexdigest()[:16],
    )
