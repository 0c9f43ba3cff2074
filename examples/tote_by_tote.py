"""A warehouse system's loop: read the building once, then plan each tote as it arrives."""

from pathlib import Path

import pandas as pd

import ssa_mip

folder = Path(__file__).parent / "mezzanine"
building = ssa_mip.read_warehouse(folder)
arrivals = pd.read_csv(folder / "inbound.csv", dtype=str)

pending = pd.DataFrame()  # The rows that the floor has not done yet. Their goods count as stock.
for tote, goods in arrivals.groupby("tote"):
    warehouse = building.with_goods(inbound=goods, pending=pending)
    result = ssa_mip.solve(warehouse, time_limit=0.1)
    rows = ssa_mip.put_away_list(warehouse, result)
    pending = pd.concat([pending, rows])
    print(f"Tote {tote}: {warehouse.items.sum()} items, gap {result.gap:.1%}", *warehouse.warnings, sep="\n")
    print(rows.head(3).to_string(index=False))

assert pending.quantity.sum() == building.inbound.sum()
