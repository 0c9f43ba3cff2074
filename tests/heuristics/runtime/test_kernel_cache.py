"""Kernels of a little package of the test's own, loaded afresh as a new process would load them."""

import importlib
import sys

import pytest
from numba.core import config

from ssa_heuristics.runtime.kernel import announcing
from ssa_heuristics.runtime.kernel_cache import cache_folder

HEAD = "from ssa_heuristics.runtime.kernel import kernel\n"
SOURCES = {
    "constants": "STEP = 1\n",
    "callee": HEAD + "from constants import STEP\n@kernel\ndef inner(x):\n    return x + STEP\n",
    "caller": HEAD + "from callee import inner\n@kernel\ndef outer(x):\n    return 10 * inner(x)\n",
}


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Gives the outer kernel's value at 1 and whether it had to be compiled, after these changes to the sources."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def call(old="", new=""):
        for name, text in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
            monkeypatch.delitem(sys.modules, name, raising=False)
        importlib.invalidate_caches()
        compiled = []
        with announcing(lambda: compiled.append(True)):
            return importlib.import_module("caller").outer(1), bool(compiled)

    assert call() == (20, True)
    return call


def test_unchanged_code_is_loaded(call):
    assert call() == (20, False)
    assert call("@kernel", "# a remark\n@kernel") == (20, False)


@pytest.mark.parametrize(("old", "new", "value"), [("STEP = 1", "STEP = 2", 30), ("x + STEP", "x - STEP", 0)])
def test_a_change_in_another_file_is_noticed(call, old, new, value):
    assert call(old, new) == (value, True)


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda b: b[:-99], lambda b: b[:999] + bytes([b[999] ^ 1]) + b[1000:]]
)
def test_a_damaged_file_is_compiled_again_once(call, tmp_path, damage):
    for path in tmp_path.glob("cache/**/*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert call() == (20, True)
    assert call() == (20, False)


def test_a_folder_that_cannot_be_written_is_passed_over(tmp_path):
    (tmp_path / "file").touch()
    assert cache_folder(str(tmp_path)) == tmp_path / "ssa_mip"
    assert cache_folder(str(tmp_path / "file")) == cache_folder("")
