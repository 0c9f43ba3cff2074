"""The rows that `skip_bad_rows` leaves out: saying so, and advising it only where it does no harm."""

from collections.abc import Iterable, Sequence

import pandas as pd

from ssa_mip.tables.parse.keyed import loose
from ssa_mip.tables.parse.table import BAD_CELL, Table
from ssa_models.notices import Kind, Message, Option
from ssa_models.wording import counted, some

_IN_LOCATIONS = ("stock", "pending")


def mention_bad_rows(tables: Iterable[Table], locations: Sequence[str]) -> None:
    harms = [(table, _harm(table, locations)) for table in tables if table.rejected]
    for table, harm in harms:
        if table.options.skip_bad_rows:
            rows, in_locations = counted(table.count(table.left_out[BAD_CELL]), "bad row"), table.name in _IN_LOCATIONS
            said = f"Left out {rows} of {table.name}{', also from the stock after put-away' * in_locations}.{harm}"
            first = min(table.rejected, key=lambda problem: problem.row or 0)
            tell = table.findings.warn if harm or in_locations else table.findings.notice
            tell(Kind.ROWS, said, " The first is ", first.message, ".")
        elif not table.findings.advice and not any(harm for _, harm in harms):
            said = "To go on without the bad rows of stock, inbound and orders, use "
            table.findings.advice = Message(said, Option("skip_bad_rows", True), ".")


def _harm(table: Table, locations: Sequence[str]) -> str:
    """A sentence on what goes wrong without this table's bad rows, or nothing."""
    bad = table.left_out[BAD_CELL]
    if table.name in _IN_LOCATIONS:
        known = {loose(name): name for name in locations}
        codes = map(loose, filter(None, pd.unique(table.peek_codes("location").values[bad])))
        if freed := list(dict.fromkeys(known[code] for code in codes if code in known)):
            return f" The slots that they take in {some(freed)} count as free, and goods may be sent there."
    return " That is most of the table." if 2 * bad.sum() > len(table) and (bad.sum() > 2 or bad.all()) else ""
