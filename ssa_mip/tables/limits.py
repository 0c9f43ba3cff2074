"""The largest input that is read. docs/tables.md states these."""

ROWS = {
    "locations": 500_000,
    "walkways": 100_000,
    "links": 10_000,
    "points": 10_000,
    "depot": 1,
    "stock": 5_000_000,
    "inbound": 5_000_000,
    "pending": 5_000_000,
    "skus": 1_000_000,
    "orders": 5_000_000,
    "plan": 5_000_000,
}
SKUS = 1_000_000
ITEMS = 10_000_000
FLOOR_CELLS = 1_000_000
DISTANCES = 150_000_000
"""Measuring points × locations, and measuring points × SKUs."""
SPREAD_DISTANCES = 50_000_000
"""The same, where the number of points is ours to choose."""
NUMBER = 1e12

FILE_BYTES = 2_000_000_000
LINE_CHARACTERS = 200_000
UNPACKED_BYTES = 500_000_000
SHEET_CELLS = 20_000_000
"""Rows × columns from A1 to the last filled cell, all of which the workbook reader holds in memory."""

PROBLEMS = 1_000
"""Rows listed for one cause. Further rows are counted."""
