"""Rows that hold the sum of their neighbours under a name that we do not know as a word for a total."""

from collections.abc import Callable, Set
from dataclasses import replace

import numpy as np

from ssa_mip.tables.parse.part import Part
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.parse.totals import is_total, names_total
from ssa_models.arrays import Array, Bools, Floats, Ints
from ssa_models.notices import Kind, Option
from ssa_models.wording import some

SMALL = 5
"""A quantity below this is often the sum of its neighbours by chance."""
_TRAITS: tuple[Callable[[str], bool], ...] = (
    lambda code: not any(map(str.isdecimal, code)),
    lambda code: any(map(str.islower, code)),
    lambda code: code[:1].isupper() and code[1:].islower(),
    lambda code: not code.isascii(),
)
"""What may set a word apart from the codes around it."""


def without_unmarked_totals(table: Table, known: Set[str]) -> Table:
    """`known` has the SKUs of the other tables, which are goods whatever their quantity."""
    return replace(table, parts=[_checked(part, table, known) for part in table.parts])


def _checked(part: Part, table: Table, known: Set[str]) -> Part:
    if (
        len(part.rows) < 3
        or part.made.keys() - {"sku"}
        or part.header.slots
        or not {"sku", "quantity"} <= part.columns.keys()
    ):
        return part
    amounts = part.columns["quantity"].readings()
    amounts = amounts[:, 1 if np.isnan(amounts[:, 0]).any() else 0]
    if not np.isfinite(amounts).all():
        return part
    codes = part.columns["sku"].texts
    for way in (slice(None), slice(None, None, -1)):
        sums = _sums(amounts[way], codes[way], known)[way]
        words, others = list(dict.fromkeys(codes[sums])), set(codes[~sums]) if sums.any() else set()
        if words and all(word and word not in known and word not in others for word in words):
            likely = _is_no_chance(amounts, sums) or (others <= known and amounts.max() >= SMALL)
            return _judged(part, table, sums, words, others, likely)
    if amounts.max() >= SMALL and (heads := _sums_under_own_name(amounts, part.columns["sku"].index)).any():
        said = "each SKU has a row with the sum of its other rows, and all of them count. Export it without subtotals."
        table.findings.warn(Kind.ROWS, f"{part.place(heads)}: {said}")
    return part


def _sums_under_own_name(amounts: Floats, sku: Ints) -> Bools:
    """The rows that start or end each run of one SKU with its sum, as in a pivot table."""
    rows, starts = np.zeros(len(sku), dtype=bool), np.flatnonzero(np.diff(sku, prepend=-1))
    lengths = np.diff(starts, append=len(sku))
    for ends in (starts, starts + lengths - 1) if len(starts) > 1 and lengths.min() > 1 and lengths.max() > 2 else ():
        if np.allclose(2 * amounts[ends], np.add.reduceat(amounts, starts)):
            rows[ends] = True
    return rows


def _sums(amounts: Floats, codes: Array, known: Set[str]) -> Bools:
    """The rows that each end a run of others with its sum, if the table consists of such runs."""
    sums, largest = np.zeros(len(amounts), dtype=bool), amounts.max()
    if largest > 0 and np.isclose(amounts[:-1].sum(), amounts[-1], rtol=1e-12) and np.count_nonzero(amounts) > 2:
        sums[-1] = True
        return sums
    total, run, seen = 0.0, 0, set()
    for row, amount in enumerate(amounts[:100_000]):
        named = run == 1 and codes[row] != codes[row - 1] and (codes[row - 1] in codes[row] or codes[row] in seen)
        named |= run == 1 and codes[row] not in known and codes[row - 1] in known
        if total > 0 and abs(amount - total) < 1e-6 and (run > 1 or named):
            sums[row], total, run = True, 0.0, 0
            seen.add(codes[row])
        elif row == len(amounts) - 1 and not run and abs(amount - amounts[sums].sum()) < 1e-6:
            sums[row] = True
        elif (total := total + amount) > largest:
            break
        else:
            run += 1
    return sums & sums[-1] & (sums.sum() > 1) & (2 * sums.sum() < len(sums) or codes[0] in codes[1] or len(seen) == 1)


def _is_no_chance(amounts: Floats, sums: Bools) -> bool:
    """Among two or three small numbers, one is often the sum of the others."""
    summed = int((~sums).sum())
    return summed > 4 or (summed > 2 and (amounts[sums].max() >= (SMALL if sums.sum() > 1 else 2 * SMALL)))


def _judged(part: Part, table: Table, sums: Bools, words: list[str], others: set[str], likely: bool) -> Part:
    blanks = (column.equals("") for column in part.cells.values())
    bare = any(np.array_equal(blank, sums) for blank in blanks)
    odd = all(is_total(word) or names_total(word) for word in words)
    odd |= any(all(map(trait, words)) and not any(map(trait, others)) for trait in _TRAITS)
    said = f"{part.place(sums)}: {some(words)} holds the sum of its neighbours"
    if (odd and (bare or (~sums).sum() > 2)) or (bare and (likely or table.name != "inbound")):
        table.findings.warn(Kind.ROWS, f"{said}, and is left out as a total. If it is an SKU, list it in skus.")
        return part.without(sums, "totals")
    if odd or bare or likely:
        fix = Option("where", {f"{table.name}.{part.header.title('sku')}!": words[:20]})
        table.findings.warn(Kind.ROWS, f"{said}, but is read as an SKU. If it is a total, use ", fix, ".")
    return part
