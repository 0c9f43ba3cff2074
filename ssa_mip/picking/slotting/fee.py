"""The fee for each unit that is away from home: the Lagrange multiplier of the limit on the number of moves."""

import math

import numpy as np

from ssa_heuristics.feasibility.contents import NONE
from ssa_mip.picking.slotting.exchange import Exchange
from ssa_mip.picking.slotting.units import Units
from ssa_models.arrays import Floats, Ints

SURPLUS = 1.04
"""The fee aims at a few more moves than are allowed, so that the list is full and can leave out the worst."""
LARGEST_CHANGE, LOOK_AHEAD, GAIN = 0.2, 3, 0.4
"""In a round, the fee's logarithm changes by at most the first. It follows, times the last, the relative excess of
moves that so many more rounds like this one would lead to."""
LEAST_SHARE = 1e-3
"""The fee stays above this share of its first value, so that no unit moves for next to nothing."""
SWAP_DISCOUNT = 0.1
"""The share of the fee that a plain swap is spared. Else units that cost the same anywhere would form long cycles."""


class Fee:
    """A fee that is raised and lowered until about `most` of so many `units` are away."""

    def __init__(self, most: int, units: int) -> None:
        self._aim, self._units, self._away = SURPLUS * most + 1, units, 0
        self._fee = self._least = 0.0

    def charge(self, units: Units, arrived: Ints, exchange: Exchange, costs: Floats) -> None:
        """Add the fee to the costs of an exchange. `arrived` is as `arrivals` gives it."""
        if self._fee == 0 and len(costs):
            gains = np.diagonal(costs) - costs.min(axis=1)
            self._fee = max(np.quantile(gains, max(0.0, 1 - 2 * self._aim / self._units)), 0.01 * gains.max())
            self._least = LEAST_SHARE * self._fee
        home = units.home[exchange.units]
        partners_home = np.where(arrived[home] == NONE, NONE, units.home[arrived[home]])
        costs += self._fee * (exchange.locations != home[:, None])
        costs -= self._fee * SWAP_DISCOUNT * (exchange.locations == partners_home[:, None])

    def adjust(self, away: int) -> None:
        """End a round after which so many units are away."""
        excess = (away + LOOK_AHEAD * (away - self._away)) / self._aim - 1
        self._fee = max(self._least, self._fee * math.exp(np.clip(GAIN * excess, -LARGEST_CHANGE, LARGEST_CHANGE)))
        self._away = away
