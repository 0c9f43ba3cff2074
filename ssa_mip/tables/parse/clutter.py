"""Rows that are there for the eye: page headings, rulers, and the further rows of merged cells."""

import re
from functools import partial

import numpy as np

from ssa_mip.tables.files.workbooks import Appearance
from ssa_mip.tables.findings import Findings, refusal
from ssa_mip.tables.parse.cells import trimmed
from ssa_mip.tables.parse.notation import readings
from ssa_mip.tables.parse.part import Part
from ssa_mip.tables.schema import NUMERIC
from ssa_models.arrays import Bools
from ssa_models.notices import Kind, Option
from ssa_models.wording import quoted

_RULER = re.compile(r"[-=_+ ]{3,}|```\w*|")
_REMARK = re.compile(
    r"(page|seite|p[aá]gina|strona) ?:? ?\d+( ?(of|von|de|sur|di|z|/) ?\d+)?"
    r"|\W{0,9}\d[\d,.]* (rows?|row\(s\)|records?|entries|zeilen|datensätze|lignes|filas|registros)( \w+)?\W{0,9}"
    r"|\W{0,9}(end of (report|list|data|file)|ende der liste|fin du rapport|fin del informe)\W{0,9}"
    r"|(report )?(printed|generated|exported|created|gedruckt|erstellt|exportiert|imprimé|généré|impreso|generado)"
    r"(:| on| by| at| am| von| le| par| el| por) .*",
    re.IGNORECASE,
)
"""What a report says of itself: its page, its number of rows, its end, or when it was made."""
_without_digits = partial(re.compile(r"[\d\s]+").sub, "")


def without_headings(part: Part, above: list[list[str]], findings: Findings) -> Part:
    """Leave out what a printed list repeats on each page. `above` has the rows above the first header."""
    header = part.header
    used = sorted({k for positions in (header.found | header.clashes).values() for k in positions})
    empty, ruler = np.ones((2, len(part.rows)), dtype=bool)
    for k in used:
        empty &= part.cells[k].equals("")
    for k in used:
        ruler &= part.cells[k].matches(_RULER.fullmatch) if ruler.any() else False
    clutter = ruler | _headers(part, used) | _titles(part, above, used)
    _mention_rows_above(part, above, findings)
    spaces = empty & np.all([column.equals("") for column in part.cells.values()], axis=0)
    if spaces.any():
        part, clutter = part.take(~spaces), clutter[~spaces]
    return part.without(clutter, "headings and remarks")


def _headers(part: Part, used: list[int]) -> Bools:
    """The rows that repeat the header, in any letter case. One that orders the columns otherwise is refused."""
    titles = [cell.casefold() for cell in part.header.cells]
    titled = np.full(len(part.rows), len(used) > 1)
    for k in sorted(used, key=lambda k: len(part.cells[k].cells)):
        titled &= part.cells[k].matches(lambda cell: cell and cell.casefold() in titles) if titled.any() else False
    for row in np.flatnonzero(titled).tolist():
        cells = [part.cells[k].at(row).casefold() for k in used]
        if cells != [titles[k] for k in used]:
            if len(set(cells)) == len(cells):
                cause = "here is another header, with its columns in another order; give each table a file of its own"
                raise refusal(part.label, cause, int(part.rows[row]))
            titled[row] = False
    return titled


def _titles(part: Part, above: list[list[str]], used: list[int]) -> Bools:
    """The rows with a remark alone, or with a line from above the header, whose date and page may differ."""
    found = np.zeros(len(part.rows), dtype=bool)
    if len(used) < 2:
        return found
    titles = {_without_digits("".join(cells)) for cells in above if not _is_data(part, cells)} - {""}
    for row in np.flatnonzero(np.any([part.cells[k].equals("") for k in used], axis=0))[:10_000]:
        text = " ".join(filter(None, (column.at(row) for column in part.cells.values())))
        found[row] = _without_digits(text) in titles or _REMARK.fullmatch(text) is not None
    return found


def _is_data(part: Part, cells: list[str]) -> bool:
    """Whether this row fills each column of the table, with numbers where they belong."""
    found = {name: [trimmed(c) for k in ks for c in cells[k : k + 1]] for name, ks in part.header.found.items()}
    numbers = [cell for name in found.keys() & set(NUMERIC) for cell in found[name]]
    return all(map(any, found.values())) and bool(numbers) and not any(np.isnan(readings(n)).all() for n in numbers)


def _mention_rows_above(part: Part, above: list[list[str]], findings: Findings) -> None:
    # A title block such as "Plant, 1000" looks like data too, but an empty row usually sets it apart.
    if above and _is_data(part, above[-1]):
        row = len(above) - 2 * part.is_frame
        said = "looks like data, but stands above the header. No row up to there was read."
        findings.warn(Kind.ROWS, f"{part.label}, row {max(row, 0)} {said}")


def without_merged_rows(part: Part, appearance: Appearance, findings: Findings) -> Part:
    """A merged cell stands in each of its rows, but a quantity counts once. Text merged across a row is a remark."""
    found = part.header.found
    if not appearance.merged or not found:
        return part
    used = [k for positions in found.values() for k in positions]
    further, shared, remarks = np.zeros((3, len(part.rows)), dtype=bool)
    for top, left, bottom, right in appearance.merged:
        start, end = np.searchsorted(part.rows, (top, bottom + 1))
        if len(found) > 1 and left <= min(used) and max(used) <= right:
            remarks[start:end] = True
        elif end - start > 1 and any(left <= k <= right for k in found.get("quantity", ())):
            same = {name: _as_first(part, name, start, end) for name in found}
            further[start + 1 : end] |= same.get("sku", True)
            shared[start:end] |= not all(alike.all() for alike in same.values())
    if shared.any():
        said = "one quantity is merged over rows that differ. It counts once for each SKU, in its first row."
        findings.warn(Kind.ROWS, f"{part.place(shared)}: {said} Give each row its own quantity.")
    return part.without(remarks, "headings and remarks").without(further[~remarks], "merged with the row above")


def _as_first(part: Part, name: str, start: int, end: int) -> Bools:
    """For each row after `start`, whether its cell is empty or that of `start`."""
    column = part.columns[name]
    return np.array([column.at(row) in ("", column.at(start)) for row in range(start + 1, end)])


def mention_hidden(part: Part, table: str, appearance: Appearance, findings: Findings) -> None:
    """What a sheet hides is read like the rest, though its author may no longer count on it."""
    if (hidden := np.isin(part.rows, list(appearance.hidden_rows))).any():
        said = "hidden, as by a filter, but read all the same. Unhide them, or delete them and keep rows with "
        findings.warn(Kind.ROWS, f"{part.place(hidden)}: {said}", Option("where"), ".")
    for name, positions in part.header.found.items():
        if name not in part.header.mapped and appearance.hidden_columns.intersection(positions):
            said = f"{part.label}: the column {quoted(part.header.title(name))} is hidden, but read as {name}. "
            findings.warn(
                Kind.COLUMNS, said, "Name the right one with ", Option("columns", {f"{table}.{name}": "HEADER"}), "."
            )
