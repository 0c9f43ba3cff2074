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


def possible_mass(table: Table | None) -> str | None:
    """The title of a column that is read as the pick weight only for its name, where no other gives a mass."""
    if table is None or key(title := table.title("weight")) != "weight":
        return None
    return None if "weight" in table.parts[0].header.mapped or table.has("kg") else title


def mention_mass(table: Table, title: str, weights: Floats, is_needed: bool) -> None:
    """In a system's list of products, "Weight" is a mass. Our own tables spell it "weight".

    A mass `is_needed` where the locations have a load limit, which is left out for want of one.
    """
    measured = table.has("volume") or any(key(other) in ("length", "width", "height") for other in table.ignored)
    if is_needed or title != "weight" or units_beside(table, MASS) is not None or (measured and any(weights % 1 > 0)):
        mass = Option("columns", {"skus.kg": title})
        picks = Option("columns", {"skus.weight": title} | ({"locations.max_kg": ""} if is_needed else {}))
        said = f"In skus, {quoted(title)} is read as how often an SKU is picked"
        said += ", so the locations' max_kg is left out" * is_needed
        kind = Kind.RULES if is_needed else Kind.WEIGHTS
        table.findings.warn(kind, said, ". If it is a mass, use ", mass, "; if not, ", picks, ".")
