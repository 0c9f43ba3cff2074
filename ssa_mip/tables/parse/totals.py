"""Rows that sum up other rows, and say so: by a word, a star, a count in brackets, or an empty code.

A total without any such mark takes the other tables to tell, so read/goods/sums.py deals with it.
"""

import re

import numpy as np

from ssa_mip.tables.findings import Findings
from ssa_mip.tables.parse.part import CellColumn, Part
from ssa_mip.tables.vocabulary import CARRIED, TOTALS
from ssa_models.arrays import Bools, Floats, Ints
from ssa_models.notices import Kind

_GROUP = re.compile(r".*\S \((\d{1,9})\)", re.DOTALL)
_STARS = re.compile(r"\*{1,5}")
_ENDS = frozenset(word for total in TOTALS for word in total.split())
_CODES = ("sku", "location", "order")


def without_totals(part: Part, findings: Findings) -> Part:
    for find, kind in ((_groups, "headings of groups"), (_carried, "totals"), (_totals, "totals")):
        if len(part.rows) > 1 and (rows := find(part, findings)).any():
            findings.notice(Kind.ROWS, f"{part.place(rows)}: taken for {kind} and left out.")
            part = part.without(rows, kind)
    return part


def is_total(cell: str) -> bool:
    """Whether this cell says "Total" and no more, in any language."""
    return cell.casefold().strip(" :*=.") in TOTALS


def names_total(cell: str) -> str | None:
    """The LAMP of "LAMP Total", "Total - LAMP" or "Total for LAMP"."""
    (first, _, rest), (start, _, last) = cell.partition(" "), cell.rpartition(" ")
    if rest and is_total(first):
        return re.sub(r"^(-|:|for|für|pour|de) ", "", rest).strip()
    return start.strip(" -:") if start and is_total(last) else None


def _amounts(part: Part) -> Floats | None:
    """Per row its quantity, with a decimal point and with a decimal comma."""
    positions = part.header.found.get("quantity")
    return (
        np.sum([np.nan_to_num(part.cells[k].readings(), posinf=0, neginf=0) for k in positions], axis=0)
        if positions
        else None
    )


def _groups(part: Part, findings: Findings) -> Bools:
    """Odoo heads each group with its name and the number of its rows, as "LAMP (2)"."""
    for position in dict.fromkeys((0, *part.header.found.get("sku", ())[:1])):
        column = part.cells[position]
        # A total may stand above the first group.
        if any(_GROUP.fullmatch(column.at(row)) for row in (0, 1)):
            counts = np.array([int(found[1]) if (found := _GROUP.fullmatch(c)) else -1 for c in column.cells])
            return _headings(part, position, counts[column.index], findings)
    return np.zeros(len(part.rows), dtype=bool)


def _headings(part: Part, position: int, counts: Ints, findings: Findings) -> Bools:
    """The rows whose count, which is -1 where there is none, fits the rows below them."""
    heads, nothing = counts >= 0, np.zeros(len(part.rows), dtype=bool)
    others = [part.blank(name) for name in _CODES if part.header.found.get(name, [position]) != [position]]
    if others and (bare := heads & np.all(others, axis=0))[heads.argmax()] and not bare.all():
        return bare
    start, lines = np.cumsum(~heads)[heads], int((~heads).sum())
    end = start + counts[heads]
    amounts = _amounts(part)
    # A total may follow the last group. Only the sums can then tell that its rows are complete.
    whole = np.isin(end, np.r_[start, lines, lines - (amounts is not None)]) & (lines > 0)
    if amounts is None:
        return heads if whole.all() else nothing
    running = np.vstack(([0, 0], amounts[~heads].cumsum(axis=0)))
    sums = np.isclose(running[end.clip(max=lines)] - running[start], amounts[heads])
    if whole.all() and (sums | part.blank("quantity")[heads, None]).all(axis=0).any():
        return heads
    # A group that was folded when it was exported has no rows below it, so its heading is all there is of its goods.
    unfolded = nothing.copy()
    unfolded[heads] = sums.any(axis=1) & (end == np.r_[start[1:], lines]) & (end > start)
    if unfolded.any():
        said = "this looks like the heading of a folded group, and is read as a line. Unfold all groups to export them."
        findings.warn(Kind.ROWS, f"{part.place(heads & ~unfolded)}: {said}")
    return unfolded


def _carried(part: Part, _: Findings) -> Bools:
    rows = np.zeros(len(part.rows), dtype=bool)
    for position in (k for name in _CODES for k in part.header.found.get(name, ())[:1]):
        text = " ".join(part.cells[position].cells).casefold()
        if any(words in text for words in CARRIED):
            rows |= part.cells[position].matches(lambda cell: cell.casefold().strip(" :*=.") in CARRIED)
    return rows


def _totals(part: Part, findings: Findings) -> Bools:
    codes = [name for name in _CODES if name in part.header.found]
    marks = {k: marked for k, column in part.cells.items() if (marked := _marked(part, k, column)) is not None}
    marked = np.any([np.zeros(len(part.rows), dtype=bool), *marks.values()], axis=0)
    if "sku" not in codes or (amounts := _amounts(part)) is None:
        return _last_of_sums(part, marked)
    no_sku = part.blank("sku")
    bare, sure = no_sku & ~marked & amounts.any(axis=1), no_sku & marked
    if not (marked | bare).any():
        return marked
    # A row without an SKU may be a total, or a line whose SKU stands further up.
    sums, spans = _sums(amounts, marked | bare)
    if not (sums[bare].all() and spans[bare].any() and (marked | bare)[[0, -1]].any()):
        bare, (sums, spans) = np.zeros_like(bare), _sums(amounts, marked)
    sums |= part.blank("quantity")
    if sure.sum() == 1 and (wrong := sure & ~sums).any():
        said = "this total is not the sum of the other rows. Are rows missing, or is a number misread?"
        findings.warn(Kind.ROWS, f"{part.place(wrong)}: {said}")
    for position, rows in marks.items():
        # A brand may be called Total, so a mark counts only where all its rows add up.
        in_code = any(position in part.header.found[name] for name in codes) or not part.header.cells[position]
        if (sums | sure)[rows].all() and (in_code or spans[rows].any()):
            sure = sure | rows
    return (sure | bare) if not (sure | bare).all() else np.zeros_like(sure)


def _marked(part: Part, position: int, column: CellColumn) -> Bools | None:
    """The rows whose cell in this column marks a total, if there are any."""
    words = set(re.sub("[:*=.]", " ", " ".join(column.cells)).casefold().split())
    starred = (position == 0 or not part.header.cells[position]) and any(map(_STARS.fullmatch, column.cells))
    if words.isdisjoint(_ENDS) and not starred:
        return None
    known = set(column.cells) - {""}
    rows = column.matches(lambda c: is_total(c) or names_total(c) in known or (starred and _STARS.fullmatch(c)))
    return rows if rows.any() else None


def _sums(amounts: Floats, totals: Bools) -> tuple[Bools, Bools]:
    """Which of these rows hold the sum of the others up to another total or an end, and which sum more than one."""
    best = np.zeros((2, len(totals)), dtype=bool)
    for values in amounts.T:
        running, counted = np.cumsum(np.where(totals, 0, values)), np.cumsum(~totals)
        edges, rows_at = np.r_[0, running[totals], running[-1]].round(6), np.r_[0, counted[totals], counted[-1]]
        found = np.zeros_like(best)
        for sign in (-1, 1):
            wanted = (running[totals] + sign * values[totals]).round(6)
            order = np.argsort(edges, kind="stable")
            edge = order[np.searchsorted(edges[order], wanted).clip(max=len(edges) - 1)]
            found[0, totals] |= edges[edge] == wanted
            found[1, totals] |= (edges[edge] == wanted) & (np.abs(rows_at[edge] - counted[totals]) > 1)
        if values[totals].any() and found[0].sum() > best[0].sum():
            best = found
    return best[0], best[1]


def _last_of_sums(part: Part, marked: Bools) -> Bools:
    """In a table without quantities: a last row whose cells are empty or the sums of their columns.

    Without a mark, it takes a word in place of a location's code, and a second cell that speaks for it.
    """
    last, found = part.rows == part.rows[-1], part.header.found
    word = "location" in found and part.columns["location"].at(-1).replace(" ", "").isalpha()
    if not (marked[-1] or (word and len(part.rows) > 3)):
        return last & False
    columns = [part.cells[k] for name, ks in found.items() for k in ks if marked[-1] or name != "location"]
    filled = [column.readings() for column in columns if column.at(-1) and not is_total(column.at(-1))]
    if not all(np.isclose(np.nansum(values[:-1], axis=0), values[-1]).any() for values in filled):
        return last & False
    sums = sum(bool((np.count_nonzero(values[:-1] > 0, axis=0) > 2).any()) for values in filled)
    placeless = any(name in found and part.blank(name)[-1] for name in ("x", "bay"))
    return last & (marked[-1] or sums + placeless > 1)
