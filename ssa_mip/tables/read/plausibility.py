"""Codes and places that are read as they stand, but are probably not what was meant. Each kind gets a notice."""

import re
from collections import Counter
from collections.abc import Sequence

from ssa_mip.tables.findings import Findings
from ssa_models.notices import Kind
from ssa_models.wording import some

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
