"""How large a model is, and whether it fits in memory."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from ssa_models.errors import ModelTooLargeError

BYTES_PER_PART = 1200
BYTES_PER_NONZERO = 300
"""What Pyomo and HiGHS need together, for a variable or constraint and for a coefficient."""
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class Size(NamedTuple):
    variables: float
    constraints: float
    nonzeros: float

    @property
    def memory(self) -> float:
        return BYTES_PER_PART * (self.variables + self.constraints) + BYTES_PER_NONZERO * self.nonzeros


def spare_memory() -> float:
    """The bytes that a model may take. The rest is left to the search tree and to other programs."""
    available = psutil.virtual_memory().available
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            available = min(available, int(Path(path).read_text()))
    if hasattr(psutil, "RLIMIT_AS") and (limit := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        available = min(available, limit)
    return 0.6 * float(available)


def require_fit(formulation: str, size: Size) -> None:
    if size.memory > (spare := spare_memory()):
        raise ModelTooLargeError(
            f"the {formulation} model is too large: about {size.variables:,.0f} variables, {size.constraints:,.0f} "
            f"constraints and {size.nonzeros:,.0f} nonzeros would need {size.memory / 2**30:,.1f} GiB, and "
            f"{spare / 2**30:,.1f} GiB can be spared. Use the method hybrid for a plan with a proven gap, "
            "or search for a plan alone."
        )
