"""The pick router against the published optima of Heßler and Irnich, and against PyVRP.

    python benchmarks/routing.py FOLDER [--peer] [--prove SECONDS]

FOLDER holds instances from github.com/katrinhessler/SPRP-SS, and optima.csv with the columns file,
single_block_tour and two_block_tour. --prove solves a MIP wherever a tour for up to 7 lines is longer than the
published one, and lists the published values that it refutes.
"""

import argparse
import csv
import re
import time
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, coo_array, eye_array

from ssa_mip.picking.floor import survey
from ssa_mip.picking.picker import THOROUGH, pick, shelve
from ssa_models.layout import Layout, ladder
from ssa_models.warehouse import Orders, Warehouse

LAYOUTS = {"single_block_tour": "one block", "two_block_tour": "two blocks"}


def read(path, two_blocks):
    """An instance as a warehouse with one order. Aisles are 3 apart, cells 1, and the depot is beyond the last."""
    text = path.read_text("latin-1")
    aisles, cells, depot = (int(re.search(rf"{key} : (\d+)", text)[1]) for key in ("AISLES", "CELLS", "DEPOT_AISLE"))
    sku, aisle, cell, pieces = np.array(re.findall(r"ID (\d+) AISLE (\d+) CELL (\d+) QUANTITY (\d+)", text), int).T
    wanted, quantity = np.array(re.findall(r"ID (\d+) QUANTITY (\d+)", text), int).T
    depth, skus = cells + 1 + two_blocks, max(sku.max(), wanted.max()) + 1
    return Warehouse(
        layout=Layout(ladder(3 * np.arange(aisles), [0, depth] + [cells // 2 + 1] * two_blocks)),
        locations=tuple(map(str, range(len(sku)))),
        location_xy=np.column_stack((3 * aisle, cell + 1 + two_blocks * (cell >= cells // 2))),
        capacity=pieces,
        point_xy=[(0, 0)],
        skus=tuple(map(str, range(skus))),
        weights=np.ones(skus),
        per_slot=np.ones(skus),
        inbound=np.zeros(skus),
        stock=np.column_stack((np.arange(len(sku)), sku, pieces)),
        orders=Orders(np.zeros(len(wanted)), wanted, quantity),
        depot=(3 * depot, depth),
    )


def ours(warehouse, effort=THOROUGH):
    floor, orders = survey(warehouse), warehouse.orders
    shelves = shelve(warehouse.stock, floor.spot, len(warehouse.skus))
    start = time.process_time()
    tour = pick(floor, shelves, orders.sku.copy(), orders.quantity.copy(), effort, 0)
    return tour.length, time.process_time() - start


def pyvrp_tour(warehouse, seconds=0.02):
    """One group of clients per line. A group visits exactly one of its clients, so quantities can't be modelled."""
    import pyvrp

    xy = np.vstack((warehouse.depot, warehouse.location_xy))
    distance = warehouse.layout.distances(xy, xy).round().astype(int)
    sku = warehouse.stock[:, 1]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in xy],
        clients=[pyvrp.Client(k + 1, required=False, group=int(i)) for k, i in enumerate(sku)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType()],
        distance_matrices=[distance],
        duration_matrices=[np.zeros_like(distance)],
        groups=[pyvrp.ClientGroup(np.flatnonzero(sku == i).tolist()) for i in range(sku.max() + 1)],
    )
    start = time.process_time()
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False, display=False)
    return result.cost(), time.process_time() - start


def proven_bound(warehouse, seconds):
    """No tour is shorter than this. A tour walks each edge at most twice, meets each node an even number of times,
    and carries each line's pieces to the depot along edges that it walks."""
    segments, (location, sku, pieces) = warehouse.layout.segments, warehouse.stock.T
    crossings = [(x, y) for x in np.unique(segments[:, ::2]) for y in np.unique(segments[:, 1::2])]
    xy, node = np.unique(np.vstack((warehouse.depot, warehouse.location_xy, crossings)), axis=0, return_inverse=True)
    on = [np.flatnonzero(((xy >= s[:2]) & (xy <= s[2:])).all(axis=1)) for s in segments]
    u, v = np.concatenate([np.c_[nodes[:-1], nodes[1:]] for nodes in on]).T
    edges, nodes, lines = len(u), len(xy), len(warehouse.orders.sku)
    leaves, enters = (coo_array((np.ones(edges), (end, np.arange(edges))), (nodes, edges)) for end in (u, v))
    each, width = eye_array(edges), 3 + 2 * lines
    # Columns: edges walked once, edges walked twice, half of each node's degree, then two flows per line.
    rows = [[leaves + enters, None, -2 * eye_array(nodes)] + [None] * (2 * lines), [each, each] + [None] * (width - 2)]
    low, high = [np.zeros(nodes), np.zeros(edges)], [np.zeros(nodes), np.ones(edges)]
    for line, (wanted, need) in enumerate(zip(warehouse.orders.sku, warehouse.orders.quantity, strict=True)):
        flows, capacity = [None] * width, [-need / 2 * each, -need * each] + [None] * (width - 2)
        flows[3 + 2 * line : 5 + 2 * line] = leaves - enters, enters - leaves
        capacity[3 + 2 * line : 5 + 2 * line] = each, each
        least, most = np.zeros(nodes), np.bincount(node[1 + location], pieces * (sku == wanted), nodes)
        least[node[0]] = most[node[0]] = -need
        rows += [flows, capacity]
        low += [least, np.full(edges, -np.inf)]
        high += [most, np.zeros(edges)]
    length, rest = np.abs(xy[u] - xy[v]).sum(axis=1), 2 * lines * edges
    result = milp(
        np.r_[length, 2 * length, np.zeros(nodes + rest)],
        constraints=LinearConstraint(block_array(rows), np.concatenate(low), np.concatenate(high)),
        integrality=np.r_[np.ones(2 * edges + nodes), np.zeros(rest)],
        bounds=Bounds(0, np.inf),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    return np.ceil((result.mip_dual_bound or 0) - 1e-6)


def print_row(router, demand, layout, runs, optima):
    lengths, seconds = np.array(runs).T
    gaps = lengths / optima - 1
    print(
        f"| {router} | {demand} | {layout} | {len(gaps)} | {gaps.mean():.2%} | {gaps.max():.1%} | {(gaps == 0).sum()} "
        f"| {(gaps < 0).sum()} | {1000 * seconds.mean():.1f} |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--peer", action="store_true")
    parser.add_argument("--prove", type=float, default=0, metavar="SECONDS")
    args = parser.parse_args()
    listed = list(csv.DictReader((args.folder / "optima.csv").read_text().splitlines()))
    ours(read(args.folder / listed[0]["file"], False))
    print("| router | demand | layout | orders | mean excess | worst | equal | below | ms an order |")
    print("|---|---|---|--:|--:|--:|--:|--:|--:|")
    longer = []
    for demand in ("unit", "varying"):
        rows = [row for row in listed if row["file"].startswith(demand)]
        for two_blocks, (column, layout) in enumerate(LAYOUTS.items()):
            cases = [read(args.folder / row["file"], two_blocks) for row in rows]
            optima, runs = np.array([float(row[column]) for row in rows]), [ours(case) for case in cases]
            print_row("ssa-mip", demand, layout, runs, optima)
            if args.peer and demand == "unit":
                print_row("PyVRP", demand, layout, [pyvrp_tour(case) for case in cases], optima)
            if demand == "varying" and two_blocks:
                print_row("ssa-mip, 20 × effort", demand, layout, [ours(case, 20 * THOROUGH) for case in cases], optima)
            found = zip(rows, cases, optima, runs, strict=True)
            longer += [(row["file"], layout, case, best, run[0]) for row, case, best, run in found if run[0] > best]
    if args.prove:
        print("\n| instance | layout | published | proven bound | ssa-mip |\n|---|---|--:|--:|--:|")
        for name, layout, case, published, length in longer:
            if len(case.orders.sku) <= 7 and (bound := proven_bound(case, args.prove)) > published:
                print(f"| {name} | {layout} | {published:g} | {bound:g} | {length:g} |", flush=True)


if __name__ == "__main__":
    main()
