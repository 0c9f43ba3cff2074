"""Where `Warehouse.with_goods` finds the reader of tables, which lies in a layer above this one."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from ssa_models.errors import UserError

if TYPE_CHECKING:
    from ssa_models.warehouse import Warehouse

GoodsReader = Callable[["Warehouse", Mapping[str, Any]], "Warehouse"]
"""Gives a warehouse with these tables, by their names, instead of its own."""

_readers: list[GoodsReader] = []


def provide(reader: GoodsReader) -> None:
    _readers[:] = [reader]


def goods_reader() -> GoodsReader:
    if not _readers:
        raise UserError("with_goods reads tables, so ssa_mip must be imported first")
    return _readers[0]
