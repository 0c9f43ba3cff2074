"""The column weight of skus: how often an SKU is picked, and not its mass."""

import numpy as np
import pandas as pd

from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.parse.units import MASS
from ssa_mip.tables.read.goods.piece_sizes import units_beside
from ssa_mip.tables.schema import key
from ssa_models.arrays import Floats
from ssa_models.notices import Kind, Option
from ssa_models.wording import quoted

ABC_WEIGHTS = {"A": 16.0, "B": 4.0, "C": 1.0}


def read_weights(table: Table) -> Floats | None:
    """Per row of skus, its weight or NaN. None if the table gives none."""
    if table.has("weight") and not np.isnan(weights := _weights(table)).all():
        _mention_mass(table, weights)
        return weights
    if abc := [cell for cell in table.parts[0].header.cells if key(cell).startswith("abc")]:
        table.findings.notice(
            Kind.WEIGHTS, "To weigh SKUs by their ABC class, use ", Option("columns", {"weight": abc[0]}), "."
        )
    return None


def _weights(table: Table) -> Floats:
    index, cells = pd.factorize(table.peek_codes("weight").values)
    if {cell.upper() for cell in cells} - {""} - ABC_WEIGHTS.keys() or not any(cells):
        return table.numbers("weight", required=False, least=0)
    table.findings.notice(Kind.WEIGHTS, f"{table.label}: the classes A, B and C weigh 16, 4 and 1.")
    return np.array([ABC_WEIGHTS.get(cell.upper(), np.nan) for cell in cells])[index]


def _mention_mass(table: Table, weights: Floats) -> None:
    """In a system's list of products, "Weight" is a mass. Our own tables spell it "weight"."""
    title = table.title("weight")
    if key(title) != "weight" or "weight" in table.parts[0].header.mapped or table.has("kg"):
        return
    measured = table.has("volume") or any(key(other) in ("length", "width", "height") for other in table.ignored)
    if title != "weight" or units_beside(table, MASS) is not None or (measured and (weights % 1 > 0).any()):
        mass, picks = (Option("columns", {f"skus.{column}": title}) for column in ("kg", "weight"))
        said = f"In skus, {quoted(title)} is read as how often an SKU is picked. If it is a mass, use "
        table.findings.warn(Kind.WEIGHTS, said, mass, "; if not, ", picks, ".")
