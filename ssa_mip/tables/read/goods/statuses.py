"""Columns that say whether a line counts: its status, or the site that it belongs to."""

import re
from collections.abc import Sequence

import numpy as np

from ssa_mip.tables.parse.cells import as_word
from ssa_mip.tables.parse.part import CellColumn, constant, stacked
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.schema import key
from ssa_mip.tables.vocabulary import CANCELLED, FINISHED, NO, OPEN, OPEN_TO_DOUBT, RETURNED, SITES, UNSURE, YES
from ssa_models.arrays import Bools
from ssa_models.notices import Kind, Message, Option
from ssa_models.wording import counted, quoted, some

MOST_VALUES = 20
"""A column with more values than this is no status and no list of sites."""
_FLAGS = ("cancel", "delet", "block", "damage", "storn", "losch", "sperr", "isreturn", "onhold", "quarant")
"""Parts of the title of a column of yes and no that takes a line out."""
_ACTIVE = ("active", "isactive", "aktiv", "actif", "activo", "enabled", "valid")
"""The titles of a column of yes and no that keeps a line in."""
_OTHER_THINGS = re.compile(
    "name|descr|text|bezeich|categor|kategor|group|gruppe|brand|suppl|vendor|liefer|custom|kunde"
)
"""Parts of the title of a column in which "Scrapbooks" or "Holding AG" is no status."""
_RECEIVED = ("receivedq", "qtyreceived", "quantityreceived", "quantitydone", "qtydone", "received", "done")


def leave_out_cancelled(table: Table) -> Bools:
    """The lines whose status says that they will not happen. In orders, returns are among them."""
    if not table.has("status"):
        return np.zeros(len(table), dtype=bool)
    cancelled = _status(table).matches(lambda cell: _is_undone(table, cell))
    table.leave_out(cancelled, "cancelled")
    if cancelled.any() and table.name != "orders":
        table.findings.notice(Kind.ROWS, f"{table.place(cancelled)}: cancelled, and left out.")
    return cancelled


def mention_doubtful_statuses(table: Table) -> None:
    """Warn of lines that are read, though a column says that they are drafts, damaged, or the like."""
    filtered = any(k in part.header.filters for part in table.parts for k in part.header.found.get("status", ()))
    own = {table.title("status"): _status(table)} if table.title("status") and not filtered else {}
    used = ~np.any([np.zeros(len(table), dtype=bool), *table.left_out.values()], axis=0)
    for title, column in (own | table.ignored).items():
        if len(column.cells) <= MOST_VALUES and (odd := _odd_values(table, title, column.take(used).cells)):
            rows = counted(table.count(used & column.matches(odd.__contains__)), "row")
            said = f"{table.label}: {quoted(title)} is {some(odd)} in {rows}, which count like the others. "
            accept = Option("where", {f"{table.name}.{title}": "*"})
            if table.name == "stock":  # Without these rows, their slots would be free.
                fix = Message("Pickers may not be able to take that stock. To accept this, use ", accept, ".")
            else:
                drop = Option("where", {f"{table.name}.{title}!": odd})
                fix = Message("Leave them out with ", drop, ", or keep them with ", accept, ".")
            table.findings.warn(Kind.ROWS, said, fix)
        elif table.name == "inbound" and key(title).startswith(_RECEIVED):
            _mention_received(table, title, column, used)


def looks_like_status(cell: str) -> bool:
    return len(cell) < 30 and as_word(cell).startswith((*CANCELLED, *OPEN_TO_DOUBT))


def mention_several_sites(table: Table, locations: Sequence[str]) -> None:
    """Rows of another site would pass for this one's, wherever the two use the same codes."""
    asked = {as_word(value) for given in table.options.filters for value in given.values if not value.isdecimal()}
    for title, column in table.ignored.items():
        values = list(filter(None, column.cells)) if len(column.cells) <= MOST_VALUES else []
        named = key(title) in SITES or (key(title) == "location" and table.name != "inbound")
        if key(title) in ("company", "branch") and table.name == "orders":  # Those are the customer's.
            continue
        wanted = [value for value in values if as_word(value) in asked and as_word(value) not in YES]
        if len(values) > 1 and (named or wanted) and set(locations).isdisjoint(values):
            said = f"{table.label}: {quoted(title)} names several sites ({some(values)}), which are read as one. "
            one, every = (Option("where", {f"{table.name}.{title}": value}) for value in ((wanted or values)[0], "*"))
            table.findings.warn(Kind.ROWS, said, "Keep one with ", one, ", or all with ", every, ".")


def _status(table: Table) -> CellColumn:
    default = table.options.default(table.name, "status") or ""
    return stacked([part.columns.get("status", constant(default, len(part.rows))) for part in table.parts])


def _undone(table: Table) -> tuple[str, ...]:
    return (*CANCELLED, *RETURNED) if table.name == "orders" else CANCELLED


def _words(cell: str) -> list[str]:
    return re.findall(r"[^\W_]+", as_word(cell[:100]))


def _is_undone(table: Table, cell: str) -> bool:
    """Whether this status is one such as "Cancelled", "Order cancelled" or "90 - Cancelled"."""
    words = _words(cell)
    within = len(words) <= 3 and UNSURE.isdisjoint(words) and any(word.startswith(CANCELLED) for word in words)
    return within or as_word(cell).startswith(_undone(table))


def _odd_values(table: Table, title: str, cells: list[str]) -> list[str]:
    if any(word in key(title) for word in _FLAGS):
        return [cell for cell in cells if as_word(cell) in YES or looks_like_status(cell)]
    if key(title) in _ACTIVE:
        return [cell for cell in cells if as_word(cell) in NO]
    if key(title) == "docstatus":  # ERPNext numbers a draft 0, and a cancelled document 2.
        return [cell for cell in cells if cell in ("0", "2")]
    if _OTHER_THINGS.search(key(title)) and not re.search("stat|stock", key(title)):
        return []
    odd = [
        cell
        for cell in cells
        if looks_like_status(cell) or (len(cell) < 30 and as_word(cell).startswith(_undone(table)))
    ]
    finished = [cell for cell in cells if as_word(cell) in FINISHED]
    if title == table.title("status"):
        others = [cell for cell in cells if cell and cell not in odd + finished]
        # Orders pass through many states that all count. Goods that are to come have few.
        strange = table.name != "orders" and len(list(filter(None, cells))) > 1
        odd += [cell for cell in others if _is_strange(_words(cell), strange)]
    # A delivery may well be all received. Beside open lines, the finished ones are probably on the shelves already.
    mixed = table.name == "pending" or (table.name == "inbound" and len(finished) + len(odd) < len(cells))
    return odd + finished * mixed


def _is_strange(words: list[str], if_unknown: bool) -> bool:
    return any(word.startswith(CANCELLED) for word in words) or (if_unknown and OPEN.isdisjoint(words))


def _mention_received(table: Table, title: str, column: CellColumn, used: Bools) -> None:
    received = column.readings()
    differs = (received != table.peek_numbers("quantity").values[:, None]).all(axis=1)
    if (received[used] > 0).any() and (differs & used).any() and "quantity" not in table.parts[0].header.mapped:
        said = f"{table.label}: {quoted(table.title('quantity'))} is put away, but {quoted(title)} differs from it. "
        table.findings.warn(
            Kind.COLUMNS, said, "Name the right one, as in ", Option("columns", {"inbound.quantity": title}), "."
        )
