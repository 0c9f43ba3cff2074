"""The cache of compiled kernels, which is never stale and heals itself.

numba's own cache looks at a kernel's file alone, though the machine code also holds every kernel that it calls and
every constant that it reads. Here the name of a file is a hash of all that, and a checksum precedes its content.
"""

import hashlib
import inspect
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite.binding import ObjectFileRef
from numba.core import caching, config, serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.extending import is_jitted
from numba.misc import appdirs

from ssa_models.files import require_writable

VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
KEPT_SECONDS = 24 * 3600
"""A kernel's older files are deleted at this age when it is compiled, unless they have been loaded since."""
CHECKSUM_BYTES = 32


@cache
def cache_folder(chosen: str) -> Path | None:
    """The first folder that can be written: the user's choice, one in this package, or one in the user's cache.

    The names of the files say all about the code, so installations can share a folder.
    """
    users = appdirs.user_cache_dir("numba", appauthor=False)
    folders = [Path(__file__).parent / "__pycache__", Path(users, "ssa_mip")]
    for folder in [Path(chosen, "ssa_mip"), *folders] if chosen else folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            require_writable(folder / "kernel.nbc")
            return folder
    return None


class KernelCache(caching.NullCache):
    """One file for each kernel, signature and processor. There is no index, so processes can't disturb each other."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self.function, self.folder = function, folder
        self.prefix = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # numba would set up its whole compiler here.
        path = self._path(sig, target_context.codegen())
        try:
            content = path.read_bytes()
            if hashlib.sha256(content[CHECKSUM_BYTES:]).digest() != content[:CHECKSUM_BYTES]:
                return None
            callees, own = pickle.loads(content[CHECKSUM_BYTES:])
            for machine_code in callees:
                target_context.codegen()._engine._ee.add_object_file(ObjectFileRef.from_data(machine_code))
            compiled = CompileResult._rebuild(target_context, *own)
        except Exception:  # Whatever is wrong with the file, compiling again mends it.
            return None
        with suppress(OSError):
            path.touch()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        if any(library.has_dynamic_globals for library in (data.library, *data.library.needed)):
            return  # The code holds addresses of this process.
        callees = [library._get_compiled_object() for library in data.library.needed]
        path, content = self._path(sig, data.codegen), serialize.dumps((callees, data._reduce()))
        draft = path.with_suffix(f".{os.getpid()}.draft")
        with suppress(OSError):  # A full disk costs only the time to compile again.
            self.folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(path)
            for other in self.folder.glob(f"{self.prefix}-*"):
                if other.stat().st_mtime < time.time() - KEPT_SECONDS:
                    other.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        parts = (
            VERSIONS,
            codegen.magic_tuple(),
            vars(config)["BOUNDSCHECK"],
            str(signature),
            *ingredients(self.function),
        )
        return self.folder / f"{self.prefix}-{hashlib.sha256(repr(parts).encode()).hexdigest()[:24]}.nbc"


def ingredients(function: Callable[..., Any]) -> list[str]:
    """The code of a function, of the kernels that it calls, and the values of all the globals that they read."""
    found: list[str] = []
    _describe(function, set(), found)
    return found


def _describe(value: Any, seen: set[int], found: list[str], attributes: tuple[str, ...] = ()) -> None:
    if is_jitted(value):
        found.append(repr(sorted(value.targetoptions.items())))
        _describe(value.py_func, seen, found)
    elif isinstance(value, ModuleType):
        for name in attributes if value.__name__.startswith("ssa_") else ():
            _describe(getattr(value, name, None), seen, found)
    elif inspect.isfunction(value):
        if id(value) not in seen:
            seen.add(id(value))
            _describe_function(value, seen, found)
    elif hasattr(value, "_defn"):  # An intrinsic writes machine code by any Python at all, so its whole file counts.
        found += [value._name, _checksum(value._defn)]
    elif isinstance(value, type):
        found.append(f"{value.__module__}.{value.__qualname__}{getattr(value, '_fields', '')}")
        found.append(repr(getattr(value, "_field_defaults", None)))
    else:
        found.append(repr(value.tolist()) + str(value.dtype) if isinstance(value, np.ndarray) else repr(value))


@cache
def _checksum(function: Any) -> str:
    return hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).hexdigest()


def _describe_function(function: Any, seen: set[int], found: list[str]) -> None:
    found.append(f"{function.__module__}.{function.__qualname__}{function.__defaults__}")
    names = [argument for argument, kind in function.__annotations__.items() if hasattr(kind, "_fields")]
    for argument in names:  # The signature has the types of a named tuple's fields, but not their names.
        _describe(function.__annotations__[argument], seen, found)
    for code in _nested(function.__code__):
        constants = [c for c in code.co_consts if not isinstance(c, CodeType) and c != (function.__doc__ or code)]
        found.append(repr((code.co_code, constants, code.co_names)))
        for name in code.co_names:
            if name in function.__globals__:
                _describe(function.__globals__[name], seen, found, code.co_names)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
