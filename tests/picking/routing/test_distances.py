"""Tours over storeys and with reach, in each form that the ways can take."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from ssa_mip import Picking, generate
from ssa_mip.picking.routing import distances
from ssa_mip.picking.routing.distances import find_depot, survey
from ssa_mip.picking.routing.picker import THOROUGH, picking_floor, visit

WAREHOUSE = generate(aisles=3, blocks=1, bays=2, skus=5, storeys=2, rules=True, points=1)


@pytest.mark.parametrize("limits", [{}, {"LARGEST_SPOT_TABLE": 0}, {"LARGEST_TABLE": 3, "HUBS": 2}])
def test_a_tour_takes_the_stairs_and_pays_each_reach_once(limits, monkeypatch):
    """Two locations in one place are two visits, and two items for one location are one."""
    for name, value in limits.items():
        monkeypatch.setattr(distances, name, value)
    floor, rng = survey(WAREHOUSE), np.random.default_rng(0)
    places = np.vstack((WAREHOUSE.location_places, WAREHOUSE.depot))
    walk = WAREHOUSE.layout.distances(places, places)
    for _ in range(20):
        first = 2 * rng.integers(len(WAREHOUSE.locations) // 2)
        stops = np.r_[first, first + 1, first, rng.integers(len(WAREHOUSE.locations), size=3)]
        tours = itertools.permutations(set(stops))
        shortest = min(sum(walk[leg] for leg in itertools.pairwise((-1, *tour, -1))) for tour in tours)
        assert visit(floor, floor.spot[stops], THOROUGH, 0)[0] == shortest + WAREHOUSE.reach[np.unique(stops)].sum()


def test_a_serpentine_tour_pays_each_reach_once_too():
    """The walk itself is the same as without reach."""
    warehouse, stops = replace(WAREHOUSE, picking=Picking(routing="serpentine")), np.array([0, 1, 6, 13, 22, 23])
    floors = picking_floor(warehouse), picking_floor(replace(warehouse, reach=None))
    with_reach, without = (visit(floor, floor.spot[stops], THOROUGH, 0)[0] for floor in floors)
    assert with_reach - without == warehouse.reach[stops].sum() > 0


def test_a_depot_has_a_storey_exactly_where_the_building_has_any():
    """It is the ground storey unless another is named."""
    assert [find_depot(WAREHOUSE, depot) for depot in (None, (3, 0), (3, 0, 2))] == [(0, 0, 1), (3, 0, 1), (3, 0, 2)]
    for warehouse in (WAREHOUSE, generate(aisles=1, skus=2)):
        with pytest.raises(ValueError, match=r"^depot is"):
            find_depot(warehouse, (0, 0, 7))
