"""The conditions that a run's time and result depend on: versions, machine and threads."""

import platform
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

import ssa_mip
from ssa_heuristics.runtime.workers import allowed_cores

Environment = dict[str, str | int]
LIBRARIES = ("numpy", "scipy", "numba", "networkx", "pyomo", "highspy", "pyscipopt", "gurobipy", "cplex")


def physical_cores() -> int:
    """The physical cores that this process may use. Two runs on one core would each get less from their time limit."""
    return min(allowed_cores(), psutil.cpu_count(logical=False) or allowed_cores())


@cache
def this_environment() -> Environment:
    found: Environment = {"ssa-mip": ssa_mip.__version__, "python": platform.python_version()}
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found | {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": physical_cores(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30),
    }


def differences(environments: Iterable[Mapping[str, object]], joint: str) -> str:
    """Each entry that has several values, with those values, as in "numpy 2.0.2 and 2.1.0"."""
    values: dict[str, dict[str, None]] = {}
    for environment in environments:
        for name, value in environment.items():
            values.setdefault(name, {})[str(value)] = None
    return "; ".join(f"{name} {joint.join(found)}" for name, found in values.items() if len(found) > 1)


def _processor() -> str:
    """On Linux, `platform` knows only the architecture."""
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text(errors="replace").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor()
