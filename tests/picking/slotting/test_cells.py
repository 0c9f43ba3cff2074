import numpy as np
import pytest

from ssa_mip import generate
from ssa_mip.picking.routing.distances import survey, walk
from ssa_mip.picking.slotting import cells
from tests.picking.floors import tangle


@pytest.mark.parametrize("seed", range(5))
def test_a_detour_is_the_cheapest_insertion(seed):
    """On walkways at any angle, each cell's detour equals the best of all places in the tour, up to rounding."""
    floor = survey(tangle(seed))
    found, spots = cells.cells_of(floor), range(len(floor.xy))
    stops = np.random.default_rng(seed).integers(len(spots), size=seed)
    detours = np.empty(len(found.table), np.int16)
    cells.write_detours(found.table, found.cell[stops], detours)
    legs = list(zip([0, *stops], [*stops, 0], strict=True))
    for spot in spots:
        least = min(walk(floor.ways, a, spot) + walk(floor.ways, spot, b) - walk(floor.ways, a, b) for a, b in legs)
        assert detours[found.cell[spot]] * found.step == pytest.approx(least, abs=2 * found.step)


def test_few_cells_cover_a_large_floor_evenly(monkeypatch):
    """No spot is farther from another of its cell than twice the least distance between two cells."""
    monkeypatch.setattr(cells, "MOST_CELLS", 12)
    floor = survey(generate(aisles=4))
    found = cells.cells_of(floor)
    assert (len(found.table), found.cell[0]) == (12, 0)
    apart = found.step * found.table[~np.eye(12, dtype=bool)].min()
    assert floor.ways.table[found.cell[:, None] == found.cell].max() <= 2 * (apart + found.step)
