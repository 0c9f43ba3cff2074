"""Vectors of sixteen integers for kernels, which LLVM maps to whatever vector registers the processor has.

A row has only a few vectors' worth of points. On so short a loop, the overlap checks and scalar remainder that the
automatic vectoriser adds cost more than the work. Rows are C-contiguous int16, padded to a multiple of `LANES`.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

LANES = 16
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic
"""Callers leave out the first argument, the typing context."""


class Vector(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"Vector{LANES}x{bits}")


def _llvm(vector: Vector) -> ir.VectorType:
    return ir.VectorType(ir.IntType(vector.bits), LANES)


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, _llvm(vector))


SHORT, WIDE = Vector(16), Vector(32)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    offset = builder.add(builder.mul(arguments[1], builder.extract_value(array.shape, 1)), arguments[2])
    return builder.bitcast(builder.gep(array.data, [offset]), _llvm(SHORT).as_pointer())


@intrinsic
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    return SHORT(array, types.intp, types.intp), lambda c, b, s, a: b.load(_address(c, b, s, a), align=2)


@intrinsic
def store(_: Any, array: Any, row: Any, column: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=2)

    return types.void(array, types.intp, types.intp, SHORT), emit


@intrinsic
def filled(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one = builder.insert_element(_llvm(SHORT)(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(one, one, _llvm(WIDE)(None))

    return SHORT(types.int16), emit


def _lanewise(operation: Callable[[Any, Any, Any], Any]) -> Any:
    return intrinsic(lambda _, x, y: (x(x, x), lambda c, builder, s, pair: operation(builder, *pair)))


def _across(name: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0].type
        kind = ir.FunctionType(vector.element, [vector])
        reduce = cgutils.get_or_insert_function(
            builder.module, kind, f"llvm.vector.reduce.{name}.v{LANES}{vector.element}"
        )
        return builder.zext(builder.call(reduce, arguments), ir.IntType(64))

    return intrinsic(lambda _, vector: (types.int64(vector), emit))


lesser = _lanewise(lambda b, x, y: b.select(b.icmp_signed("<", x, y), x, y))
greater = _lanewise(lambda b, x, y: b.select(b.icmp_signed(">", x, y), x, y))
minus = _lanewise(lambda b, x, y: b.sub(x, y))
equal = _lanewise(lambda b, x, y: b.sext(b.icmp_signed("==", x, y), x.type))
"""All bits set in the lanes that are equal."""
masked = _lanewise(lambda b, x, y: b.and_(x, y))
largest, smallest, total = _across("umax"), _across("umin"), _across("add")


@intrinsic
def add_in_any_order(_: Any, one: Any, other: Any) -> Any:
    """A sum of floats that the compiler may reorder, and so vectorise."""
    signature = types.float64(types.float64, types.float64)
    return signature, lambda c, builder, s, pair: builder.fadd(*pair, flags=("reassoc", "nsz"))
