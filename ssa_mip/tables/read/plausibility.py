"""Codes and places that are read as they stand, but are probably not what was meant. Each kind gets a notice."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

from ssa_mip.tables.findings import Findings
from ssa_models.arrays import Bools
from ssa_models.notices import Kind
from ssa_models.wording import counted, some

_DOUBTFUL = {
    "numbers that a spreadsheet has rounded; export them again as text": r"\d([.,]\d+)?E\+[1-9]\d",
    "a spreadsheet's errors": r"#(N/A|NV|NULL!|DIV/0!|VALUE!|WERT!|REF!|NAME\?|NUM!|SPILL!)",
    "rows of totals; if so, delete them": r"(.* )?(sub-?)?totals?:?|(zwischen)?summe:?|gesamt(ergebnis)?:?",
}


def mention_doubtful_skus(skus: Sequence[str], findings: Findings) -> None:
    for looks, pattern in _DOUBTFUL.items():
        if found := list(filter(re.compile(pattern, re.IGNORECASE).fullmatch, skus)):
            findings.warn(Kind.CODES, f"Read as SKUs: {some(found)}. They look like {looks}.")
    forms = [sku.casefold().lstrip("0").removesuffix(".0") for sku in skus]
    repeats = Counter(forms)
    if alike := sorted((form, sku) for form, sku in zip(forms, skus, strict=True) if repeats[form] > 1):
        names = some((sku for _, sku in alike), 6)
        findings.warn(
            Kind.CODES,
            f"Codes that differ only in letter case, leading zeros or a final .0 are different SKUs: {names}.",
        )


def mention_unplaced(names: Sequence[str], zero: Bools, columns: str, findings: Findings) -> None:
    """Systems write 0, 0 for a dock or a parent location. `zero` has a row per location, and two columns."""
    both = zero[:, 0] & zero[:, 1]
    if both.any() and (~both).sum() > 2 and not zero[~both].any():
        findings.warn(
            Kind.LOCATIONS,
            f"{columns} are both 0 for {counted(both.sum(), 'location')}: {some(compress(names, both))}. "
            "Goods may be sent there, so delete or block any that is no shelf.",
        )
