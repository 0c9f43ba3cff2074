"""Loading the tables of one warehouse, whose files share an encoding and the user's options."""

from dataclasses import replace

from ssa_mip.tables.files.encodings import shared_guess
from ssa_mip.tables.files.find import Sources
from ssa_mip.tables.findings import Findings
from ssa_mip.tables.options import ReadOptions
from ssa_mip.tables.parse.load import read_table
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.goods.reading import PENDING
from ssa_models.notices import Kind, Message, Option


def with_shared_encoding(options: ReadOptions, sources: Sources) -> ReadOptions:
    paths = {sheet.path: None for sheets in sources.tables.values() for sheet in sheets if sheet.is_text and sheet.path}
    guessed = None if options.encoding else shared_guess(paths)
    return replace(options, guessed_encoding=guessed) if guessed else options


def load_tables(sources: Sources, options: ReadOptions, findings: Findings) -> dict[str, Table]:
    """The tables that can be read, with or without rows. The floor plan and the links are the building's to load."""
    unused = {"floor", "links", "walkways" if options.layout not in (None, "walkways") else ""}
    unused |= {"points" if options.points else "", "depot" if options.depot is not None else ""}
    tables = {}
    for name, sheets in sources.tables.items():
        if name == "pending" and not is_sure(sources, name):
            with findings.optional(*PENDING) as read:
                table = read_table(name, [replace(sheet, tentative=False) for sheet in sheets], options, findings)
            table = None if read.failed else table
        else:
            table = None if name in unused else read_table(name, sheets, options, findings)
        if table is not None:
            tables[name] = table
            if not len(table) and not any(part.unwanted for part in table.parts):
                findings.notice(Kind.ROWS, f"{table.label} has no rows.")
    return tables


def is_sure(sources: Sources, table: str) -> bool:
    """Whether the user named this table's files, or they cannot well be anything else."""
    return not any(sheet.tentative for sheet in sources.tables.get(table, ()))


def check_options_apply(label: str, tables: dict[str, Table], options: ReadOptions, findings: Findings) -> None:
    """A column that an option names must be in some table, or a slip of the pen would pass in silence."""
    headers = [part.header for table in tables.values() for part in table.parts]
    for column, wanted in options.columns.items():
        if wanted and "." not in column and not any(column in header.mapped for header in headers):
            fix = Option("columns", {column: wanted})
            findings.problem(label, Message(f"no table with {column} has a column {wanted!r}, as ", fix, " says"))
    for given in options.filters:
        if given.table is None and not any(header.applies(given) for header in headers):
            findings.problem(label, Message(f"no table has a column {given.column!r}, as ", given.option, " says"))
        elif given.table not in (None, "plan", "links", *tables) and not findings.problems:
            findings.warn(Kind.OPTIONS, given.option, f" has no effect, since there is no {given.table} table.")
