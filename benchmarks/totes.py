"""The time to plan one tote of 30 items through `with_goods`, step by step, beside reading the tables again.

    python benchmarks/totes.py [FOLDER]

The totes are drawn from FOLDER's delivery, and the lists of earlier totes are pending. Without a folder, a generated
warehouse is used.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

import ssa_mip

TOTES, ITEMS, TIME_LIMIT = 20, 30, 0.05
seconds: dict[str, list[float]] = defaultdict(list)


@contextmanager
def timed(step: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    seconds[step].append(time.perf_counter() - start)


def plan_totes(folder: Path) -> list[float]:
    """Plan one tote after the other, and return the proven gaps."""
    building, pending, gaps = ssa_mip.read_warehouse(folder), pd.DataFrame(), []
    items = np.random.default_rng(0).permutation(np.repeat(np.arange(len(building.skus)), building.items))
    for number, sku in enumerate(items[: TOTES * ITEMS].reshape(-1, ITEMS)):
        tote = pd.DataFrame({"sku": np.array(building.skus)[sku], "quantity": building.per_slot[sku], "tote": number})
        with timed("the whole tote"):
            with timed("`with_goods`"):
                warehouse = building.with_goods(inbound=tote, pending=pending)
            with timed("its `instance`"):
                instance = warehouse.instance
            with timed(f"`solve`, with a limit of {TIME_LIMIT} s"):
                result = ssa_mip.solve(instance, time_limit=TIME_LIMIT)
            with timed("`put_away_list`"):
                rows = ssa_mip.put_away_list(warehouse, result)
        with timed("`read_warehouse` and `instance` instead of the first two"):
            instance = ssa_mip.read_warehouse(folder, inbound=tote, pending=pending).instance
        pending = pd.concat([pending, rows])
        gaps.append(result.gap)
    return gaps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    given = parser.parse_args().folder
    ssa_mip.warm_up()
    with tempfile.TemporaryDirectory() as generated:
        if given is None:
            ssa_mip.write_warehouse(ssa_mip.generate(aisles=23, bays=25, slots=18, skus=3000, fill=0.7), generated)
        gaps = plan_totes(given or Path(generated))
    print("| step | median | slowest |\n|---|--:|--:|")
    for step, times in seconds.items():
        print(f"| {step} | {1000 * np.median(times):.0f} ms | {1000 * max(times):.0f} ms |")
    print(f"\nProven gap: median {np.median(gaps):.3%}, largest {max(gaps):.3%}")


if __name__ == "__main__":
    main()
