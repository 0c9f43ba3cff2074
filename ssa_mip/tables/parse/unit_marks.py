"""Units that stand in a row below the header, or beside each number. They are moved into the column's title."""

import re
from dataclasses import replace

import numpy as np

from ssa_mip.tables.findings import Findings
from ssa_mip.tables.parse.cells import as_word
from ssa_mip.tables.parse.part import Part
from ssa_mip.tables.parse.units import LENGTH, MASS, VOLUME, unit_of
from ssa_mip.tables.schema import COUNTS, LENGTHS, MASSES, VOLUMES
from ssa_mip.tables.vocabulary import MEASURES, PACKS, PIECES
from ssa_models.notices import Kind
from ssa_models.wording import quoted

_UNITS = dict.fromkeys(LENGTHS, LENGTH) | dict.fromkeys(VOLUMES, VOLUME) | dict.fromkeys((*MASSES, "weight"), MASS)
_NUMBERS = (*_UNITS, *COUNTS, "max_skus")
_NOTHING = ("", "-", "–")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]{1,30})\s?([^\W\d_]{1,12}[3.]?)")


def with_units_in_titles(part: Part, findings: Findings) -> Part:
    numeric = {ks[0]: name for name, ks in part.header.found.items() if name in _NUMBERS and len(ks) == 1}
    if len(part.rows) > 1 and (units := _row_of_units(part, numeric)) is not None:
        part = part.without(np.arange(len(part.rows)) == 0, "headings and remarks")
        for position, unit in units.items():
            part = _with_unit(part, position, numeric[position], unit, findings)
    for position, name in numeric.items():
        column = part.cells[position]
        if (found := _numbers_and_unit(column.cells)) and _fits(name, found[1]):
            part = replace(part, cells=part.cells | {position: column._replace(cells=found[0])})
            part = _with_unit(part, position, name, found[1], findings)
    return part


def _row_of_units(part: Part, numeric: dict[int, str]) -> dict[int, str] | None:
    """The units by position, if the first row holds units or dashes in place of every number."""
    first = {k: part.cells[k].at(0).strip("()[]") for ks in part.header.found.values() for k in ks}
    units = {k: first[k] for k in numeric if first[k] not in _NOTHING}
    if units:
        return units if all(_fits(numeric[k], unit) for k, unit in units.items()) else None
    return {} if any(first.values()) and all(cell in _NOTHING for cell in first.values()) else None


def _numbers_and_unit(cells: list[str]) -> tuple[list[str], str] | None:
    """The cells without their unit, and that unit, if all of them end in the same."""
    numbers, units = [], set()
    for cell in cells:
        if cell and not (found := _WITH_UNIT.fullmatch(cell)):
            return None
        numbers.append(found[1] if cell and found else "")
        units |= {found[2]} if cell and found else set()
    return (numbers, min(units)) if len(set(map(as_word, units))) == 1 or (units and _are_pieces(units)) else None


def _are_pieces(units: set[str]) -> bool:
    return all(as_word(unit).rstrip(".") in PIECES for unit in units)


def _fits(name: str, unit: str) -> bool:
    if name in _UNITS:
        return unit_of(unit, _UNITS[name]) is not None
    return _are_pieces({unit}) or (name == "quantity" and as_word(unit) in PACKS | MEASURES)


def _with_unit(part: Part, position: int, name: str, unit: str, findings: Findings) -> Part:
    header, cells = part.header, list(part.header.cells)
    findings.notice(Kind.UNITS, f"{part.label}: {quoted(cells[position])} is in {quoted(unit)}.")
    if name in (*_UNITS, "quantity"):
        cells[position] += f" ({unit})"
    found = dict(header.found)
    if name == "weight" and name not in header.mapped:  # With a unit of mass, it is not how often the SKU is picked.
        found.setdefault("kg", found.pop("weight"))
    return replace(part, header=replace(header, cells=cells, found=found))
