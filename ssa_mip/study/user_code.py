"""A copy of the source behind users' functions, which a study takes at its start.

Runs import from the copy, not from the disk. So a run always executes the code that its key stands for: also if a file
is edited meanwhile, if an older state of it is already imported, or if the worker has none of the files.
"""

import hashlib
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib import abc
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import NamedTuple


class Module(NamedTuple):
    """One module of a user's.

    Attributes:
        file: empty for a package without __init__.py.
        source: None for a compiled module, which is loaded from the disk.
        folders: for a package, where its modules are.
        imports: the names that it imports.
        digest: a hash of its code.
    """

    file: str
    source: bytes | None
    folders: tuple[str, ...] | None
    imports: tuple[str, ...]
    digest: str


@dataclass(frozen=True)
class UserCode(abc.MetaPathFinder):
    """Modules by name, and the study file's folder. While it is in `sys.meta_path`, imports find its modules first."""

    folder: str
    modules: dict[str, Module]

    def digest(self, functions: Iterable[str]) -> str:
        """A hash of the modules that these functions stand in, and of those that they import, however indirectly."""
        reached, waiting = {}, modules_of(functions)
        while waiting:
            if (name := waiting.pop()) in self.modules and name not in reached:
                reached[name] = self.modules[name].digest
                waiting += self.modules[name].imports
        return hashlib.sha256(repr(sorted(reached.items())).encode()).hexdigest()[:16] if reached else ""

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        module = self.modules.get(fullname)
        if module is None or module.source is None:
            return None
        spec = ModuleSpec(fullname, _Loader(module.file, module.source) if module.file else None, origin=module.file)
        spec.submodule_search_locations = None if module.folders is None else list(module.folders)
        spec.has_location = bool(module.file)
        return spec

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Let imports find this code within the block, and afterwards what they found before."""
        if not self.modules or self in sys.meta_path:
            yield
            return
        sources = [name for name, module in self.modules.items() if module.source is not None]
        before = {name: sys.modules.pop(name) for name in sources if name in sys.modules}
        sys.meta_path.insert(0, self)
        sys.path.append(self.folder)  # This is for imports whose name is computed, which the copy cannot foresee.
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            with suppress(ValueError):
                sys.path.remove(self.folder)
            for name in sources:
                sys.modules.pop(name, None)
            sys.modules.update(before)

    def install(self) -> None:
        """Make a worker import this code until it is given other code, so that a module is not loaded for each run."""
        with _installing:
            if self.modules and self not in sys.meta_path:
                _installed.close()
                _installed.enter_context(self.importable())


_installed, _installing = ExitStack(), threading.Lock()


@dataclass
class _Loader(abc.SourceLoader):
    file: str
    source: bytes

    def get_filename(self, fullname: str) -> str:
        return self.file

    def get_data(self, path: str) -> bytes:
        return self.source if path == self.file else Path(path).read_bytes()


def modules_of(functions: Iterable[str]) -> list[str]:
    """The modules that are imported in order to load functions that are named as package.module:function."""
    return [name for function in functions for name in with_parents(function.partition(":")[0])]


def with_parents(name: str) -> list[str]:
    parts = name.split(".")
    return [".".join(parts[: k + 1]) for k in range(len(parts))]
