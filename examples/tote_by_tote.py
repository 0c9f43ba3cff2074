"""A warehouse system's loop: read the building once, then plan each tote as it arrives."""

from pathlib import Path

import pandas as pd

import ssa_mip

folder = Path(__file__).parent / "mezzanine"
building = ssa_mip.read_warehouse(folder)
arrivals = pd.read_csv(folder / "inbound.csv", dtype=str)

ordered = []  # The lists that the floor has not finished. Their goods count as stock.
for tote, goods in arrivals.groupby("tote"):
    warehouse = building.with_goods(inbound=goods, pending=ordered)
    result = ssa_mip.solve(warehouse, time_limit=0.1)
    ordered.append(ssa_mip.put_away_list(warehouse, result))
    print(f"Tote {tote}: {warehouse.items.sum()} items, gap {result.gap:.1%}", *warehouse.warnings, sep="\n")
    print(ordered[-1].head(3).to_string(index=False))

assert pd.concat(ordered).quantity.sum() == building.inbound.sum()
