"""How hot loops are compiled.

A kernel sees neither the clock nor Ctrl-C, so callers run it in short slices.
"""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

import numpy as np
from numba.core import config, event

from ssa_heuristics.runtime.kernel_cache import KernelCache, cache_folder
from ssa_heuristics.runtime.kernel_compiler import Kernel

F = TypeVar("F", bound=Callable[..., Any])

OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "boundscheck": None}

int64 = cast(Callable[[Any], int], np.int64)
"""This widens a kernel's integer, which `int` does not do there."""


def _compiled(function: F, **options: Any) -> F:
    if vars(config)["DISABLE_JIT"]:
        return function
    compiled: Any = Kernel(function, OPTIONS | options)
    # Without a folder, or for a function that was typed in, each process compiles anew.
    if (folder := cache_folder(vars(config)["CACHE_DIR"])) and os.path.exists(function.__code__.co_filename):
        compiled._cache = KernelCache(function, folder)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile on first use, cached on disk, and run without the interpreter lock."""
    return _compiled(function)


def inner_kernel(function: F) -> F:
    """A kernel that allocates nothing. It skips reference counting, which dominates calls that pass many arrays."""
    return _compiled(function, _nrt=False, forceinline=True)


class _Notice(event.Listener):
    def __init__(self, tell: Callable[[], object] | None) -> None:
        self.tell = tell

    def on_start(self, _: object) -> None:
        if self.tell:
            self.tell()
        self.tell = None

    def on_end(self, _: object) -> None:
        pass


def announcing(tell: Callable[[], object] | None) -> AbstractContextManager[object]:
    """Calls `tell` once if a kernel has to be compiled inside the block."""
    return event.install_listener("numba:compile", _Notice(tell))
