"""Warehouse files in, put-away list out."""

from ssa_mip.tables.fitting import what_fits
from ssa_mip.tables.plans import put_away_list, read_put_away, stock_after
from ssa_mip.tables.problems import InputError
from ssa_mip.tables.reading import read_warehouse
from ssa_mip.tables.results import location_table, sku_table
from ssa_mip.tables.writing import write_table, write_warehouse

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
