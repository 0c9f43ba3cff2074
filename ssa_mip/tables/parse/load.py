"""From a table's files to a Table: each is opened, and cleared of the rows that hold no data."""

from ssa_mip.tables.files.sheets import Sheet
from ssa_mip.tables.findings import Findings
from ssa_mip.tables.options import ReadOptions
from ssa_mip.tables.parse.clutter import mention_hidden, without_headings, without_merged_rows
from ssa_mip.tables.parse.continuation import with_first_lines_repeated
from ssa_mip.tables.parse.part import Part
from ssa_mip.tables.parse.rows import gather, open_rows, row_limit, too_many_rows
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.parse.totals import without_totals
from ssa_mip.tables.parse.unit_marks import with_units_in_titles
from ssa_mip.tables.parse.where import filtered
from ssa_mip.tables.parse.wide import lengthened
from ssa_mip.tables.schema import REQUIRED
from ssa_models.notices import Kind, Message, Option
from ssa_models.wording import quoted, some


def read_table(name: str, sheets: list[Sheet], options: ReadOptions, findings: Findings) -> Table | None:
    """None where there is no such table, or where one of its files cannot be read at all."""
    parts, unread = [], 0
    for sheet in sheets:
        unread += 1
        with findings.collecting():
            part = _load(sheet, name, options, findings)
            unread -= 1
            if any(part.header.cells) and not (part.header.found or part.header.clashes):
                _unrecognised(name, sheet, part, findings)
                continue
            parts.append(part)
            limit, wide = row_limit(name, part.header) - 1, part.header.slots or part.header.sizes
            if sum(len(p.rows) for p in parts) > limit and not wide:
                findings.problems.extend(too_many_rows(sheet.label, limit).problems)
                return None
            _check_options(name, part, options, findings)
    return Table(name, parts, options, findings) if parts and not unread else None


def _load(sheet: Sheet, table: str, options: ReadOptions, findings: Findings) -> Part:
    opened = open_rows(sheet, table, options, findings)
    part = gather(sheet, opened, row_limit(table, opened.header), findings)
    if not (part.header.found or part.header.clashes):
        return part
    if sheet.hidden:
        findings.warn(Kind.FILES, f"{sheet.label} is hidden, but read as the {table} table. Is it out of date?")
    elif sheet.passed_over:
        findings.notice(
            Kind.FILES, f"{sheet.label} is the {table} table, and not the hidden {some(sheet.passed_over)}."
        )
    part = with_units_in_titles(without_headings(part, opened.above, findings), findings)
    part = without_totals(without_merged_rows(part, opened.appearance, findings), findings)
    # Totals count all rows, and `where` must see the cells that are filled in.
    part = filtered(with_first_lines_repeated(part, table, findings), findings)
    mention_hidden(part, table, opened.appearance, findings)
    return lengthened(part, table, findings)


def _unrecognised(table: str, sheet: Sheet, part: Part, findings: Findings) -> None:
    if sheet.tentative:
        findings.notice(Kind.FILES, f"{sheet.label} has none of the columns of {table}, and was not read.")
        return
    names, wanted = some(filter(None, part.header.cells), 12), ", ".join(REQUIRED[table])
    cause = f"no row names the columns of {table} ({wanted}); the likeliest has {names}"
    fix = Option("columns", {f"{table}.NAME": "HEADER"})
    hidden = f". The hidden sheets ({some(sheet.passed_over)}) are read only if you name one" * bool(sheet.passed_over)
    findings.problem(sheet.label, Message(f"{cause}. Add a header row, or use ", fix, hidden))


def _check_options(table: str, part: Part, options: ReadOptions, findings: Findings) -> None:
    """A column that an option names for this very table must be there."""
    names = some(filter(None, part.header.cells), 12)
    for name, wanted in options.columns.items():
        if wanted and name.startswith(f"{table}.") and name.partition(".")[2] not in part.header.mapped:
            findings.problem(part.label, f"there is no column {quoted(wanted)} for {name} among {names}")
    for given in options.filters:
        if given.table == table and not part.header.applies(given):
            cause = Message(f"there is no column {quoted(given.column)} for ", given.option, f" among {names}")
            findings.problem(part.label, cause)
