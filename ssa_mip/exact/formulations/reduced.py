"""The radius model (see `radius`), cut down to the plans inside a scope. Each reduction keeps it a relaxation.

- Positions with equal distances and permissions merge into one *site*.
- x_is is binary, and says that SKU i has a useful item at site s. Its other items are *fillers*, which only need a
  slot: they flow from families to regions, as in the feasibility check, and that flow is whole wherever x is.
- A covering row is dropped if another row implies it. The others wait in a pool until they are `add`ed.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from scipy.sparse import block_diag, csr_array

from ssa_heuristics.feasibility.construct import matching
from ssa_heuristics.feasibility.flow import Network, network
from ssa_mip.exact.formulations import radius
from ssa_mip.exact.formulations.common import Model, total
from ssa_mip.exact.formulations.covering_rows import covering_rows
from ssa_models.arrays import Bools, Floats, Ints
from ssa_models.instance import Instance
from ssa_models.plan import Evaluation


@dataclass(frozen=True, eq=False)
class Pool:
    """All covering rows. Row r reads u[sku[r], level[r]] + covers[r] · x ≥ 1, and x's columns are `pairs`."""

    sku: Ints
    level: Ints
    covers: csr_array
    pairs: Ints  # rows of (SKU, site)


def sites(instance: Instance, net: Network) -> Ints:
    """Each position's site, named by its first position."""
    seen: dict[tuple[int, bytes], int] = {}
    keys = zip(net.region.tolist(), map(np.ndarray.tobytes, instance.distance.T), strict=True)
    return np.array([seen.setdefault(key, position) for position, key in enumerate(keys)], dtype=np.int64)


def pool(instance: Instance, levels: list[Floats], usable: Bools, site: Ints) -> Pool:
    usable = usable & instance.allowed[instance.group] & (instance.capacity > 0) & (instance.items > 0)[:, None]
    skus, ranks, blocks, pairs = [], [], [], []
    for sku in range(instance.n_skus):
        own = np.unique(site[usable[sku]])
        distance, stock = instance.distance[:, own], instance.stock_distance[sku]
        level, covers = covering_rows(distance, stock, levels[sku], int(instance.items[sku]))
        useful = covers.any(axis=0)
        skus.append(np.full(len(level), sku))
        ranks.append(level)
        blocks.append(csr_array(covers[:, useful]))
        pairs.append(np.column_stack((np.full(useful.sum(), sku), own[useful])))
    covers = csr_array(block_diag(blocks, format="csr", dtype=np.float64))
    return Pool(np.concatenate(skus), np.concatenate(ranks), covers, np.concatenate(pairs))


class Reduced:
    """The Pyomo model, and the translation between its solutions and plans."""

    def __init__(self, instance: Instance, levels: list[Floats], usable: Bools) -> None:
        self.instance, self.net = instance, network(instance)
        self.site = sites(instance, self.net)
        self.pool = pool(instance, levels, usable, self.site)
        self.model = model = Model("reduced radius")
        model.x = pyo.Var(list(map(tuple, self.pool.pairs.tolist())), domain=pyo.Binary)
        model.fillers = pyo.Var(list(map(tuple, np.argwhere(self.net.allowed).tolist())), bounds=(0, None))
        radius.order_levels(model, levels)
        radius.minimise_levels(model, instance)
        self._limit_useful_items()
        self._place_fillers()
        model.cover_points = pyo.ConstraintList()
        self.x = list(model.x.values())
        self.waiting = np.ones(len(self.pool.sku), dtype=bool)

    def _useful_by(self, keys: Ints) -> dict[int, list[object]]:
        """The variables x, grouped by one key for each."""
        groups: dict[int, list[object]] = {}
        for key, variable in zip(keys.tolist(), self.model.x.values(), strict=True):
            groups.setdefault(key, []).append(variable)
        return groups

    def _limit_useful_items(self) -> None:
        """Σ_s x_is ≤ n_i and Σ_i x_is ≤ c_s."""
        self.model.limits = limits = pyo.ConstraintList()
        capacity = np.bincount(self.site, self.instance.capacity, self.instance.n_positions)
        for keys, most in zip(self.pool.pairs.T, (self.instance.items, capacity), strict=True):
            for key, useful in self._useful_by(keys).items():
                if len(useful) > most[key]:
                    limits.add(total(useful) <= int(most[key]))

    def _place_fillers(self) -> None:
        """Each family's useful items and fillers are all its items, and each region has slots for both."""
        self.model.flow = flow = pyo.ConstraintList()
        net, (sku, site) = self.net, self.pool.pairs.T
        of_family, in_zone = self._useful_by(net.family[sku]), self._useful_by(net.region[site])
        for (family, region), fillers in self.model.fillers.items():
            of_family.setdefault(family, []).append(fillers)
            in_zone.setdefault(region, []).append(fillers)
        for family, items in of_family.items():
            flow.add(total(items) == int(net.items[family]))
        for region, items in in_zone.items():
            flow.add(total(items) <= int(min(net.slots[region], net.items.sum())))

    def add(self, rows: Ints) -> None:
        """Move these rows of the pool into the model."""
        covers = self.pool.covers
        self.waiting[rows] = False
        for row in rows.tolist():
            items = [self.x[k] for k in covers.indices[covers.indptr[row] : covers.indptr[row + 1]].tolist()]
            sku, level = int(self.pool.sku[row]), int(self.pool.level[row])
            self.model.cover_points.add(radius.cover_row(self.model, sku, level, items))

    def add_violated(self, most: int) -> bool:
        """Add each SKU's `most` worst missed rows, short ones first. False if the model's values miss none."""
        missed = self._violations()
        rows = np.flatnonzero(self.waiting & (missed > 1e-3))
        rows = rows[np.lexsort((np.diff(self.pool.covers.indptr)[rows], -missed[rows], self.pool.sku[rows]))]
        skus = self.pool.sku[rows]
        self.add(rows[np.arange(len(rows)) - np.searchsorted(skus, skus) < most])
        return len(rows) > 0

    def _violations(self) -> Floats:
        """By how much the model's values miss each row of the pool."""
        first = np.cumsum([0, *map(len, self.model.levels)])
        exceeds = np.zeros(first[-1])
        for (sku, level), variable in self.model.u.items():
            exceeds[first[sku] + level] = variable.value or 0
        x = np.array([variable.value or 0 for variable in self.x], dtype=float)
        return 1 - self.pool.covers @ x - exceeds[first[self.pool.sku] + self.pool.level]

    def set_start(self, plan: Evaluation) -> None:
        """Give every variable its value in a plan from inside the scope."""
        model, net = self.model, self.net
        for variable in (*self.x, *model.fillers.values()):
            variable.value = 0
        for sku, site in zip(plan.placements[:, 0].tolist(), self.site[plan.placements[:, 1]].tolist(), strict=True):
            if (sku, site) in model.x and not model.x[sku, site].value:
                model.x[sku, site].value = 1
            else:
                model.fillers[int(net.family[sku]), int(net.region[site])].value += 1
        radius.set_levels(model, plan.radii)

    def plan(self) -> Ints:
        """The plan with the solution's useful items, and the fillers wherever they fit."""
        instance, room = self.instance, self.instance.capacity.copy()
        useful = self.pool.pairs[np.flatnonzero([variable.value for variable in self.x])]
        for row in useful:
            row[1] = np.argmax((self.site == row[1]) & (room > 0))
            room[row[1]] -= 1
        fillers = Instance(
            np.zeros((1, instance.n_positions)),
            instance.items - np.bincount(useful[:, 0], minlength=instance.n_skus),
            stock_distance=np.zeros((instance.n_skus, 1)),
            allowed=instance.allowed,
            group=instance.group,
            capacity=room,
        )
        return np.concatenate((useful, matching(fillers)))
