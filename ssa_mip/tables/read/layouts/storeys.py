"""The storeys of a building, and the stairs and lifts between them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd

from ssa_mip.tables.files.sheets import Sheet
from ssa_mip.tables.findings import Findings
from ssa_mip.tables.parse.cells import as_word
from ssa_mip.tables.parse.load import read_table
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.layouts.lengths import Lengths
from ssa_models.arrays import Array, Floats, Ints
from ssa_models.notices import Kind, Option
from ssa_models.wording import counted, some

GROUND = ("g", "gf", "ground", "ground floor", "eg", "erdgeschoss", "rdc", "rez-de-chaussée", "pb", "planta baja", "bg")
BASEMENT = ("basement", "ug", "keller", "untergeschoss", "sous-sol", "sótano", "kelder")


@dataclass(frozen=True, eq=False)
class Storeys:
    """The storeys of a building that has several.

    Attributes:
        number: each storey's number, by its label.
        names: the labels that are no numbers, by the numbers that they got.
        ground: the storey of a place that names none.
        of_locations: per location, its storey.
        links, table: rows of (x, y, storey1, storey2, length), and the table that they come from.
    """

    number: dict[str, int]
    names: dict[int, str]
    ground: int
    of_locations: Ints
    links: Floats
    table: Table

    def numbered(self, labels: Array) -> Floats:
        """The number of each of these storeys: NaN for an empty label, and inf for an unknown one."""
        return _numbered(labels, self.number)


def read_storeys(
    labels: Array, links: Sequence[Sheet], walkways: Table | None, lengths: Lengths, table: Table
) -> Storeys | None:
    """None for a building of one storey, or for storeys that cannot be used.

    `labels` are the storeys of the locations, which come from `table`.
    """
    findings, distinct = table.findings, [label for label in pd.unique(labels) if label]
    several = len({_canonical(label) for label in distinct}) > 1
    off = Option("tables", {"links": ""})
    with findings.optional("the links table" + ", and with it the storeys" * several, off) as tried:
        if found := read_table("links", list(links), table.options, findings):
            xy, ends = lengths.read(found, "xy"), [found.codes(column) for column in ("storey1", "storey2")]
            length = lengths.converted(found, ["length"], found.numbers("length", least=0)[:, None])
    if tried.failed or not found:
        if several and not tried.failed:
            missing = "no links table (x, y, storey1, storey2, length) says where the stairs and lifts are"
            leave_storeys_out(f"the locations are on {some(distinct)}, but {missing}", findings)
        return None
    if not distinct:
        said = f"{links[0].label} is left out, since no location has a storey. Name that column with "
        column = Option("columns", {"locations.storey": "HEADER"})
        findings.warn(Kind.LAYOUT, said, column, ", or ignore the table with ", off, ".")
        return None

    others = [*ends, *([walkways.peek_codes("storey").values] if walkways else [])]
    number, names = _numbers([*distinct, *(label for column in others for label in pd.unique(column) if label)])
    if len(set(number.values())) < 2:
        return None
    if names:
        findings.notice(Kind.LAYOUT, f"Storeys are numbered: {', '.join(f'{n} is {names[n]}' for n in sorted(names))}.")
    ground = min(number.values(), key=lambda n: (n < 0, abs(n)))
    storey = _numbered(labels, number)
    if empty := int(np.isnan(storey).sum()):
        said = f"The storey is empty for {counted(empty, 'location')}, and taken as {names.get(ground, ground)}."
        findings.warn(Kind.LAYOUT, said)
    rows = np.column_stack((xy, *(_numbered(end, number) for end in ends), length))
    return Storeys(number, names, ground, np.nan_to_num(storey, nan=ground).astype(np.int64), rows, found)


def leave_storeys_out(cause: str, findings: Findings) -> None:
    said = f"Storeys are left out, and all locations count as on one floor: {cause}. To ignore the column, use "
    findings.warn(Kind.LAYOUT, said, Option("columns", {"locations.storey": ""}), ".")


def _canonical(label: str) -> str:
    """One spelling for 1, 01 and 1.0, and for Ground and ground."""
    whole = re.fullmatch(r"([+-]?\d{1,9})(?:[.,]0+)?", label)
    return str(int(whole[1])) if whole else as_word(label)


def _numbered(labels: Array, number: dict[str, int]) -> Floats:
    index, distinct = pd.factorize(labels)
    return np.array([number.get(_canonical(label), np.inf) if label else np.nan for label in distinct], float)[index]


def _numbers(labels: Iterable[str]) -> tuple[dict[str, int], dict[int, str]]:
    """A number for each label, and the names of those that are no numbers. Names follow the numbers, in their order."""
    spelling = {_canonical(label): label for label in reversed(list(labels))}
    number = {word: int(word) for word in spelling if re.fullmatch(r"-?\d{1,9}", word, re.ASCII)}
    named = sorted(spelling.keys() - number.keys())
    for word in named:
        usual = 0 if word in GROUND else -1 if word in BASEMENT else None
        if usual is not None and usual not in number.values():
            number[word] = usual
    following = count(max([0, *number.values()]) + 1)
    number |= {word: next(following) for word in named if word not in number}
    return number, {number[word]: spelling[word] for word in named}
