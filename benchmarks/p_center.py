"""The public p-center instances: how soon our search reaches the best published radius, and what the hybrid proves.

    python -m benchmarks.p_center FOLDER [--only FAMILY,FAMILY]

FOLDER holds OR-Library's pmed/pmedN.txt and TSPLIB's tsplib/NAME.tsp. In each of the two folders, optima.csv has the
columns instance, p and radius. CP-SAT gets the first instance of each family, with the same time.
"""

import csv
import math
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from benchmarks.common import duration, header, parser_for, row
from benchmarks.peers import run_peer
from ssa_mip import Instance, Result, solve

RUNS = [("pmed", "hybrid", 1), ("u1060", "hybrid", 60), ("rl1323", "search", 12), ("u1817", "search", 12)]
RUNS += [("pcb3038", "search", 60)]
"""Family, method and seconds. `search` is stopped at the published radius, and `hybrid` goes on to a proof."""
PEER_SECONDS = 10


def graph_distances(path: Path) -> np.ndarray:
    """OR-Library lists some edges twice, and means the last length."""
    (nodes, _, _), *edges = (list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip())
    lengths = np.zeros((nodes, nodes))
    for one, other, length in edges:
        lengths[min(one, other) - 1, max(one, other) - 1] = length
    return shortest_path(lengths, directed=False)


def plane_distances(path: Path) -> np.ndarray:
    rows = [line.split() for line in path.read_text().splitlines()]
    places = [list(map(float, words[1:])) for words in rows if words and words[0].isdigit()]
    return cdist(places, places).round(2)


def families(folder: Path) -> dict[str, list[dict[str, str]]]:
    found = defaultdict(list)
    for source in ("pmed", "tsplib"):
        for case in csv.DictReader((folder / source / "optima.csv").read_text().splitlines()):
            found["pmed" if source == "pmed" else case["instance"]].append(case)
    return found


def instance_of(folder: Path, case: dict[str, str]) -> Instance:
    name = case["instance"]
    if name.startswith("pmed"):
        return Instance(graph_distances(folder / "pmed" / f"{name}.txt"), [int(case["p"])])
    return Instance(plane_distances(folder / "tsplib" / f"{name}.tsp"), [int(case["p"])])


def run(instance: Instance, radius: float, method: str, seconds: float) -> tuple[Result, float]:
    """The result, and when it reached the radius."""
    times = []

    def note(step) -> None:
        if step.objective <= radius + 1e-6:
            times.append(step.time)

    result = solve(instance, method, seconds, progress=note, stop=lambda: method == "search" and bool(times))
    return result, min(times, default=math.inf)


def main(argv: list[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default=",".join(family for family, _, _ in RUNS), help="default: %(default)s")
    args = parser.parse_args(argv)
    cases, peer_seconds = families(args.folder), args.scale * PEER_SECONDS
    figures = ["limit", "at the published radius", "the last after", "proven optimal", "the last after"]
    header(["instances", "method"], figures, [f"CP-SAT on the first, {peer_seconds:g} s"])
    for family, method, seconds in (entry for entry in RUNS if entry[0] in args.only.split(",")):
        own, seconds = cases[family], args.scale * seconds
        runs = [run(instance_of(args.folder, case), float(case["radius"]), method, seconds) for case in own]
        reached = [time for _, time in runs if time < math.inf]
        proven = [result.runtime for result, _ in runs if result.status == "optimal"]
        cells = [f"{len(reached)} of {len(own)}", duration(max(reached, default=0))]
        cells += [f"{len(proven)} of {len(own)}", duration(max(proven, default=0))] if method == "hybrid" else ["", ""]
        peer = run_peer("cp-sat", instance_of(args.folder, own[0]), peer_seconds, args.memory_gib)
        title = family if family == "pmed" else f"{family}, p = {own[0]['p']} to {own[-1]['p']}"
        row(title, f"`{method}`", f"{seconds:g} s", *cells, peer.gap_at())


if __name__ == "__main__":
    main()
