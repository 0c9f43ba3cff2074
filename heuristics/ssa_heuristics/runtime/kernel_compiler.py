"""numba's compiler, less the work that kernels don't need.

numba wraps every function for Python, optimises it and turns it into machine code, and then does the last two again
for its copy in each caller. Here each function goes through these steps once at most:

    called from           wrapper   machine code
    Python                yes       its own
    a kernel              no        its own, which all callers share
    a kernel, inlined     no        the caller's; also for numba's own functions, such as np.zeros
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from types import CodeType, SimpleNamespace
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import codegen, compiler, registry
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes


class Kernel(registry.CPUDispatcher):
    """A function that is compiled on its first call from Python. Other kernels call its `_callee` instead."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options | {"no_cfunc_wrapper": True}, pipeline_class=_Compiler)

    @cached_property
    def _callee(self) -> Any:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return _Callee(self.py_func, targetoptions=options, pipeline_class=_Compiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)

    def add_overload(self, compiled: Any) -> None:
        """What was just compiled for Python serves other kernels too, unless they inline it."""
        super().add_overload(compiled)
        if getattr(compiled.library, "shared", False) and compiled.signature.args not in self._callee.overloads:
            self._callee.add_overload(compiled)

    def _compilation_chain_init_hook(self) -> None:
        """Looking for numba's extensions is slow and not needed to load a kernel. The compiler looks for itself."""


class _Callee(registry.CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """A constant argument counts as its type, or the function would be compiled for each value."""
        plain = {name: types.unliteral(kind) for name, kind in kws.items()}
        return super().get_call_template([types.unliteral(kind) for kind in args], plain)


class _Compiler(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        generator, flags = self.state.targetctx.codegen(), self.state.flags
        with _making_our_libraries(generator):
            self.state.library = library = generator.create_library(function.__qualname__)
            library.enable_object_caching()
            library.has_machine_code = library.shared = not flags.forceinline
            return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        """Without nested functions there are none to inline, and without allocation no array expressions to fuse."""
        (pipeline,) = super().define_pipelines()
        nested = any(isinstance(constant, CodeType) for constant in self.state.func_id.code.co_consts)
        needed = {InlineClosureLikes: nested, NopythonRewrites: self.state.flags.nrt}
        pipeline.passes = [step for step in pipeline.passes if needed.get(step[0], True)]
        return [pipeline]


@contextmanager
def _making_our_libraries(generator: Any) -> Iterator[None]:
    """numba compiles one function at a time, so this reaches only what our kernel calls."""
    before, generator._library_class = generator._library_class, Library
    try:
        yield
    finally:
        generator._library_class = before


class Library(codegen.JITCodeLibrary):
    """The code of one function.

    Attributes:
        has_machine_code: false if it stays LLVM code, for its callers to copy.
        shared: callers refer to its machine code by name, and make no copy.
        needed: the shared libraries that it refers to, each after those that it needs itself.
    """

    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(generator, name)
        self.has_machine_code = self.shared = False
        self.needed: dict[Library, None] = {}

    def add_linking_library(self, library: Any) -> None:
        library._ensure_finalized()
        self.needed |= getattr(library, "needed", {})
        if getattr(library, "shared", False):
            self.needed[library] = None
        else:
            super().add_linking_library(library)

    def add_ir_module(self, module: Any) -> None:
        self.has_machine_code |= module.name == "wrapper"
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Only shrink the code, since it is fully optimised in the end."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(opt=1)
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        if self.has_machine_code:
            super()._optimize_final_module()

    def _verify_declare_only_symbols(self) -> None:
        """Those of shared libraries are only declared."""

    def _finalize_final_module(self) -> None:
        if self.has_machine_code:
            super()._finalize_final_module()
        self._finalized = True

    def _finalize_specific(self) -> None:
        """LLVM hands over the machine code in a callback, where a Ctrl-C would be printed and then lost."""
        lost: list[Any] = []
        hook, sys.unraisablehook = sys.unraisablehook, lost.append
        try:
            super()._finalize_specific()
        finally:
            sys.unraisablehook = hook
        if any(issubclass(event.exc_type, KeyboardInterrupt) for event in lost):
            raise KeyboardInterrupt

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return int(super().get_pointer_to_function(name)) if self.has_machine_code else 0

    def serialize_using_object_code(self) -> Any:
        """Nothing copies a loaded kernel, so in place of its LLVM code numba gets only the name of its wrapper."""
        names = [f.name for f in self.get_defined_functions() if "cpython" in f.name]
        stub = binding.parse_assembly("".join(f'define void @"{name}"() {{ ret void }}\n' for name in names))
        return self.name, "object", (self._get_compiled_object(), stub.as_bitcode())

    @property
    def codegen(self) -> Any:
        """Without machine code there is no place to which numba could write a function's environment."""
        return self._codegen if self.has_machine_code else SimpleNamespace(set_env=lambda *_: None)
