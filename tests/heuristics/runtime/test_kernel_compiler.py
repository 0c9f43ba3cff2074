"""What our use of numba's internals relies on. The functions have no file, so they are never cached."""

import numba
import numpy as np
import pytest

from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_heuristics.runtime.kernel_compiler import Library

CACHING = {"_object_caching_enabled": True, "_compiled": False}
SOURCE = """
@inner_kernel
def shifted(x, by):
    return x + by

@kernel
def filled(count, value):
    if count < 0:
        raise ValueError("a negative count")
    return np.full(count, shifted(shifted(value, 1), 2), np.uint16)

@kernel
def total(count):
    return filled(count, 4)[0] * count
"""


@pytest.fixture(scope="module")
def kernels():
    found = {"kernel": kernel, "inner_kernel": inner_kernel, "np": np, "__name__": __name__}
    exec(SOURCE, found)
    assert found["total"](3) == 21
    return found


def test_a_callee_is_compiled_once_whatever_constants_it_gets(kernels):
    assert len(kernels["shifted"]._callee.signatures) == 1
    assert not kernels["shifted"].signatures


def test_a_caller_holds_no_copy_of_a_kernel_that_is_not_inlined(kernels):
    (compiled,) = kernels["total"].overloads.values()
    assert [library.name for library in compiled.library.needed] == ["filled"]
    assert not any("filled" in function.name for function in compiled.library.get_defined_functions())


def test_a_callee_can_raise_and_can_be_called_from_python(kernels):
    with pytest.raises(ValueError, match="a negative count"):
        kernels["total"](-1)
    assert kernels["filled"](2, 0).tolist() == [3, 3]


def test_a_kernel_that_python_called_first_is_not_compiled_again_for_its_callers(kernels):
    exec("@kernel\ndef twice(count):\n    return 2 * total(count)", kernels)
    assert kernels["twice"](1) == 14
    assert kernels["total"]._callee.overloads == kernels["total"].overloads


def test_ctrl_c_while_machine_code_is_made_is_not_lost(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Library, "_compiled_object", property(lambda _: None, interrupted), raising=False)
    monkeypatch.setattr(Library, "enable_object_caching", lambda self: vars(self).update(CACHING))
    with pytest.raises(KeyboardInterrupt):
        kernel(eval("lambda: 1"))()
    monkeypatch.undo()
    assert kernel(eval("lambda: 2"))() == 2


def test_a_users_own_numba_code_still_compiles(kernels):
    """It shares numba's implementation of np.full with the kernel."""
    assert numba.njit(lambda count: np.full(count, count, np.uint16))(2).tolist() == [2, 2]
