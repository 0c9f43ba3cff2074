"""The skus table: what is known of each SKU, whether it is held or not."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ssa_mip.tables.findings import Findings
from ssa_mip.tables.options import ReadOptions
from ssa_mip.tables.parse.cells import as_word
from ssa_mip.tables.parse.keyed import Keyed, indices_in
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.goods.pack_units import pack_size_in
from ssa_mip.tables.read.goods.piece_sizes import read_apart, read_sizes
from ssa_mip.tables.read.goods.weight_column import read_weights
from ssa_models.arrays import Array, Ints
from ssa_models.notices import Kind, Option
from ssa_models.wording import counted, quoted, some

NOTHING = {"per_slot": 1, "weight": np.nan, "class": np.nan, "zone": "", "volume": np.nan, "kg": np.nan, "apart": ""}
"""What each column holds for an SKU of which nothing is known."""


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Columns of the skus table. Each has an entry for every name, and a last one for all other SKUs.

    Attributes:
        label: the file, or "" where there is none.
        columns: only `per_slot` is always there. It is -1 where its cell is bad.
        by_style: whether the names are styles, of which the SKUs are sizes or colours.
    """

    label: str
    names: pd.Index
    columns: dict[str, Array]
    by_style: bool = False

    def entries(self, skus: Sequence[str]) -> Ints:
        """Per SKU, its entry, or -1."""
        codes = [re.sub(r"[-_;:/ ][^-_;:/ ]*$", "", sku) for sku in skus] if self.by_style else skus
        return self.names.get_indexer(pd.Index(codes, dtype=object))

    def of(self, skus: Sequence[str]) -> dict[str, Array]:
        entries = self.entries(skus)
        return {name: values[entries] for name, values in self.columns.items()}

    def mention_missing(self, skus: Sequence[str], findings: Findings) -> None:
        missing = [skus[k] for k in np.flatnonzero(self.entries(skus) < 0).tolist()]
        if missing and self.label and "weight" not in self.columns:
            findings.notice(
                Kind.GOODS, f"{counted(len(missing), 'SKU')} not in {self.label} got the defaults: {some(missing)}."
            )


def read_catalogue(table: Table | None, held: Sequence[str], options: ReadOptions, findings: Findings) -> Catalogue:
    """The defaults apply to every SKU that the table lacks, and also where there is no table."""
    per_slot = options.default_count("skus", "per_slot", least=1)
    quiet = Findings()
    others = _columns(
        Keyed(Table.of_codes("skus", "sku", ["*"], options, quiet), "sku", np.array(["*"], dtype=object)), per_slot
    )
    findings.problems += [problem._replace(row=None) for problem in quiet.problems if table is None]
    if table is None:
        return Catalogue("", pd.Index([], dtype=object), others)
    if not table.has("per_slot") and (title := pack_size_in(table)):
        said = f"{table.label} has no per_slot, so each piece is put away by itself. If a pack fills a slot, use "
        packs, pieces = Option("columns", {"skus.per_slot": title}), Option("defaults", {"per_slot": 1})
        findings.warn(Kind.UNITS, said, packs, "; if not, ", pieces, ".")
    keyed = Keyed(table, "sku", table.codes("sku"))
    columns = {
        name: np.append(values, others.get(name, np.array([NOTHING[name]], dtype=values.dtype)))
        for name, values in _columns(keyed, per_slot).items()
    }
    catalogue = _by_style_if_so(Catalogue(table.label, pd.Index(keyed.names, dtype=object), columns), held, findings)
    table.leave_out(~np.isin(keyed.entry, catalogue.entries(held)), "neither in stock nor inbound")
    return catalogue


def zones_in(cell: str) -> tuple[str, ...]:
    return tuple(sorted({as_word(zone) for zone in re.split("[|;,]", cell)} - {""}))


def _columns(keyed: Keyed, per_slot: int) -> dict[str, Array]:
    table = keyed.table
    found = {"per_slot": table.counts("per_slot", default=per_slot, least=1), "weight": read_weights(table)}
    found["class"] = table.numbers("class", required=False) if table.has("class") else None
    found["zone"] = table.codes("zone", required=False) if table.has("zone") else None
    columns = {name: keyed.agreed(name, values) for name, values in found.items() if values is not None}
    return columns | read_sizes(keyed) | read_apart(keyed)


def _by_style_if_so(catalogue: Catalogue, held: Sequence[str], findings: Findings) -> Catalogue:
    if (indices_in(catalogue.names, np.array(held, dtype=object)) >= 0).any():
        return catalogue
    styles = replace(catalogue, by_style=True)
    found = styles.entries(held)
    if 2 * (found >= 0).sum() <= len(held):
        return catalogue
    k = int((found >= 0).argmax())
    said = f"{catalogue.label} names no SKU in full, so each SKU takes the row of its first part: "
    findings.notice(Kind.CODES, f"{said}{quoted(held[k])} that of {quoted(catalogue.names[found[k]])}.")
    return styles
