"""Bitsets for kernels, in blocks of 512 bits that LLVM maps to whatever vector registers the processor has.

A table of bitsets is a C-contiguous int64 array, each of whose rows is a whole number of blocks.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from ssa_heuristics.runtime.simd import intrinsic

WORDS = 8
"""The number of 64-bit words in a block."""
_WORD = ir.IntType(64)
_BLOCK = ir.VectorType(_WORD, WORDS)


class Block(types.Type):
    def __init__(self) -> None:
        super().__init__(name="BitBlock")


@register_model(Block)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, block: Block) -> None:
        super().__init__(manager, block, _BLOCK)


BLOCK = Block()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    offset = builder.add(builder.mul(arguments[1], builder.extract_value(array.shape, 1)), arguments[2])
    return builder.bitcast(builder.gep(array.data, [offset]), _BLOCK.as_pointer())


def _call(builder: Any, name: str, result: Any, value: Any) -> Any:
    return builder.call(
        cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [_BLOCK]), name), [value]
    )


@intrinsic
def load_block(_: Any, table: Any, row: Any, word: Any) -> Any:
    return BLOCK(table, types.intp, types.intp), lambda c, b, s, a: b.load(_address(c, b, s, a), align=8)


@intrinsic
def store_block(_: Any, table: Any, row: Any, word: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)

    return types.void(table, types.intp, types.intp, BLOCK), emit


@intrinsic
def empty_block(_: Any) -> Any:
    return BLOCK(), lambda *_: _BLOCK(None)


@intrinsic
def both(_: Any, one: Any, other: Any) -> Any:
    return BLOCK(BLOCK, BLOCK), lambda c, builder, s, pair: builder.and_(*pair)


@intrinsic
def either(_: Any, one: Any, other: Any) -> Any:
    return BLOCK(BLOCK, BLOCK), lambda c, builder, s, pair: builder.or_(*pair)


@intrinsic
def any_bit(_: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.icmp_signed(
            "!=", _call(builder, f"llvm.vector.reduce.or.v{WORDS}i64", _WORD, *arguments), _WORD(0)
        )

    return types.boolean(BLOCK), emit


@intrinsic
def block_count(_: Any, block: Any) -> Any:
    """The number of bits that are set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        counts = _call(builder, f"llvm.ctpop.v{WORDS}i64", _BLOCK, *arguments)
        return _call(builder, f"llvm.vector.reduce.add.v{WORDS}i64", _WORD, counts)

    return types.int64(BLOCK), emit


@intrinsic
def supersets(_: Any, block: Any, word: Any) -> Any:
    """A word whose bit k says whether word k of the block has all the bits of this word."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one = builder.insert_element(_BLOCK(None), arguments[1], ir.IntType(32)(0))
        words = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), WORDS)(None))
        holds = builder.icmp_signed("==", builder.and_(arguments[0], words), words)
        return builder.zext(builder.bitcast(holds, ir.IntType(WORDS)), _WORD)

    return types.int64(BLOCK, types.int64), emit


@intrinsic
def at_most(_: Any, array: Any, start: Any, limit: Any) -> Any:
    """A word whose bit k says whether array[start + k] ≤ limit. The array holds integers or flags, 64 from there on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        vector = ir.VectorType(context.get_data_type(array.dtype), 64)
        values = builder.load(builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer()), align=1)
        one = builder.insert_element(vector(None), builder.trunc(arguments[2], vector.element), ir.IntType(32)(0))
        limits = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), 64)(None))
        return builder.bitcast(builder.icmp_signed("<=", values, limits), _WORD)

    return types.int64(array, types.intp, types.int64), emit


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda c, builder, s, arguments: builder.ctpop(arguments[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda c, builder, s, arguments: builder.cttz(arguments[0], ir.IntType(1)(0))
