"""One SKU under several spellings, and codes that are probably not what was meant."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace

from ssa_mip.tables.findings import Findings
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.parse.totals import is_total, names_total
from ssa_mip.tables.read.goods.labels import codes_in_labels, is_label
from ssa_mip.tables.vocabulary import STATISTICS
from ssa_models.notices import Kind, Option
from ssa_models.wording import quoted, some

_LABEL = re.compile(r"\[([^\[\]]+)\] .+", re.DOTALL)
_ALIKE = "Codes that differ only in letter case, leading zeros or a final .0 are different SKUs"
_DOUBTFUL = {
    "numbers that a spreadsheet has rounded; export them again as text": re.compile(r"\d([.,]\d+)?E\+[1-9]\d", re.I),
    "a spreadsheet's errors": re.compile(r"#(N/A|NV|NULL!|DIV/0!|VALUE!|WERT!|REF!|NAME\?|NUM!|SPILL!)", re.I),
}


def cells_in(table: Table, column: str) -> set[str]:
    return {cell for part in table.parts if column in part.header.found for cell in part.columns[column].cells} - {""}


def recoded(table: Table, column: str, codes: Mapping[str, str]) -> Table:
    """The table with these cells of a column replaced."""
    parts = list(table.parts)
    for k, part in enumerate(parts):
        if column in part.header.found:
            cells = part.columns[column]._replace(cells=[codes.get(cell, cell) for cell in part.columns[column].cells])
            parts[k] = replace(part, made={**part.made, column: cells})
    return replace(table, parts=parts)


def with_one_code_each(tables: dict[str, Table], held: Sequence[str] = ()) -> dict[str, Table]:
    """Odoo writes "[LAMP] Reading lamp" in one export and "LAMP" in the next. `held` SKUs keep their spelling."""
    cells = {name: cells_in(table, "sku") for name, table in tables.items() if name != "locations"}
    every = set(held).union(*cells.values())
    changes = _of_other_labels(tables, cells, every, set(held)) | _of_brackets(every, held)
    for name in cells if changes else ():
        if changed := sorted(cell for cell in cells[name] if changes.get(cell, cell) != cell):
            said = f"In {name}, an SKU such as {quoted(changed[0])} is read as {quoted(changes[changed[0]])}."
            tables[name].findings.notice(Kind.CODES, said)
            tables = tables | {name: recoded(tables[name], "sku", changes)}
    return tables


def _of_brackets(every: Set[str], held: Sequence[str]) -> dict[str, str]:
    codes = {cell: found[1] for cell in every if cell[0] == "[" and (found := _LABEL.fullmatch(cell))}
    if every.isdisjoint(codes.values()) and len(set(codes.values())) == len(codes):
        return {}
    spelling = {codes[sku]: sku for sku in held if sku in codes}
    return {label: spelling.get(code, code) for label, code in codes.items()} | spelling


def _of_other_labels(
    tables: dict[str, Table], cells: Mapping[str, Set[str]], every: Set[str], held: Set[str]
) -> dict[str, str]:
    """A label is read as its code where that is the habit of a table. A single one may be a variant: a warning."""
    codes = codes_in_labels((cell for cell in every - held if " " in cell and cell[0] != "["), every)
    codes = {label: code for label, code in codes.items() if not any({label, code} <= own for own in cells.values())}
    changes: dict[str, str] = {}
    for own in cells.values() if codes else ():
        if len(labels := codes.keys() & own) > 1 and 2 * sum(map(is_label, own)) > len(own):
            changes |= {label: codes[label] for label in labels}
    if doubtful := sorted(codes.keys() - changes.keys()):
        table = next(tables[name] for name in cells if doubtful[0] in cells[name])
        said = f"Read as other SKUs: {some(doubtful)}. If the first is {quoted(codes[doubtful[0]])}, write it so."
        table.findings.warn(Kind.CODES, f"{table.label}: {said}")
    return changes


def mention_doubtful_skus(skus: Sequence[str], new: Sequence[str], findings: Findings) -> None:
    """Judge the `new` SKUs, by themselves and beside all others."""
    doubts = {looks: list(filter(pattern.fullmatch, new)) for looks, pattern in _DOUBTFUL.items()}
    doubts["rows of totals; if so, delete them"] = [
        s for s in new if is_total(s) or s.casefold() in STATISTICS or (" " in s and _is_subtotal(s, skus))
    ]
    doubts["UTF-8 that was once opened in another encoding"] = [s for s in new if not s.isascii() and _is_garbled(s)]
    for looks, found in doubts.items():
        if found:
            findings.warn(Kind.CODES, f"Read as SKUs: {some(found)}. They look like {looks}.")
    forms = [_form(sku) for sku in skus] if new else []
    repeats, asked = Counter(forms), set(map(_form, new)) if len(set(forms)) < len(forms) else set()
    if alike := sorted(
        (form, sku) for form, sku in zip(forms, skus, strict=False) if form in asked and repeats[form] > 1
    ):
        names = some((sku for _, sku in alike), 6)
        findings.warn(Kind.CODES, f"{_ALIKE}: {names}.")


def mention_near_misses(skus: Sequence[str], table: str, codes: Collection[str], findings: Findings) -> None:
    """Warn where a code of the skus or the orders is no SKU of the goods, but nearly one."""
    if not (others := set(codes).difference(skus)):
        return
    # A row of skus that is not used does no harm, as long as its namesake has one too.
    forms = {_form(sku): sku for sku in (set(skus).difference(codes) if table == "skus" else skus)}
    if near := sorted(code for code in others if _form(code) in forms) if forms else []:
        said = f"{some(near, 3)} in {table}, and {some((forms[_form(code)] for code in near), 3)} among the goods"
        findings.warn(Kind.CODES, f"{_ALIKE}: {said}.")


def mention_strangers(codes: Mapping[str, Collection[str]], findings: Findings) -> None:
    """Tables that share no SKU probably spell them differently. `codes` has the SKUs of each table."""
    stock, inbound, listed, ordered = (set(codes.get(name, ())) for name in ("stock", "inbound", "skus", "orders"))
    pairs = [("orders", ordered, "the goods", stock | inbound), ("skus", listed, "the goods", stock | inbound)]
    if not any(stock & other and inbound & other for other in (listed, ordered)):
        pairs.insert(0, ("inbound", inbound, "stock", stock))
    for name, own, other_name, other in pairs:
        if own and other and own.isdisjoint(other) and _is_telling(own, other, 4 if name == "inbound" else 2):
            said = f"No SKU of {name}, such as {quoted(min(own))}, is among those of {other_name}, such as "
            said += f"{quoted(min(other))}. If another column has the same codes, use "
            findings.warn(Kind.CODES, said, Option("columns", {f"{name}.sku": "HEADER"}), ".")
            return


def _is_telling(own: Set[str], other: Set[str], enough: int) -> bool:
    """A few SKUs may well be new, unless they are of another kind than the others, or a part of their names."""
    few, many = sorted((own, other), key=len)
    if set(map(_form, few)) <= set(map(_form, many)):
        return False  # Codes that are nearly equal have a warning of their own.
    if len(few) >= enough or (len(few) > 1 and _kinds(few).isdisjoint(_kinds(many))):
        return True
    return any(_is_in(a, b) or _is_in(b, a) for a in few for b in many)


def _kinds(codes: Set[str]) -> set[tuple[bool, bool]]:
    """Which of these the codes are: numbers, names of several words, or anything else."""
    return {(code.isdecimal(), " " in code) for code in codes}


def _is_in(code: str, name: str) -> bool:
    return code.casefold() in re.split(r"[\W_]+", name.casefold())


def _form(sku: str) -> str:
    plain = sku if sku.isascii() else unicodedata.normalize("NFKC", sku)
    return plain.casefold().lstrip("0").removesuffix(".0").removesuffix(".")


def _is_subtotal(sku: str, skus: Sequence[str]) -> bool:
    """A name that starts with the word is a brand, unless the rest is an SKU."""
    rest = names_total(sku)
    return rest is not None and (is_total(sku.rpartition(" ")[2]) or sku.partition(" ")[2][:2] == "- " or rest in skus)


def _is_garbled(code: str) -> bool:
    with suppress(UnicodeError):
        return code.encode("cp1252").decode() != code
    return False
