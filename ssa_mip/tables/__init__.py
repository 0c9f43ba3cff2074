"""Warehouse files in, put-away list out."""

from ssa_mip.partial import what_fits
from ssa_mip.tables.read.warehouse import read_warehouse
from ssa_mip.tables.write.files import write_table, write_warehouse
from ssa_mip.tables.write.put_away import put_away_list, read_put_away, stock_after
from ssa_mip.tables.write.results import location_table, sku_table
from ssa_models.errors import InputError

__all__ = [
    "InputError",
    "location_table",
    "put_away_list",
    "read_put_away",
    "read_warehouse",
    "sku_table",
    "stock_after",
    "what_fits",
    "write_table",
    "write_warehouse",
]
