"""The radius model (see `formulations.radius`), cut down to the plans inside a scope. Each reduction is a relaxation.

- Positions with equal distances and permissions merge into one *site*.
- x_is is binary, and says that SKU i has a useful item at site s. Its other items are *fillers*, which only need a
  slot: they flow from families to regions, as in the feasibility check, and that flow is whole wherever x is.
- A covering row is dropped if another row implies it.
"""

import numpy as np
from scipy.sparse import block_diag, csr_array, hstack

from ssa_heuristics.feasibility.construct import matching
from ssa_heuristics.feasibility.flow import network
from ssa_heuristics.runtime.positions import equal_positions
from ssa_mip.exact.covering_rows import covering_rows
from ssa_mip.exact.matrix_form import MatrixForm, rows_of, stacked
from ssa_models.arrays import Bools, Floats, Ints
from ssa_models.instance import Instance
from ssa_models.plan import Evaluation, weighted_sum


class Reduced:
    """The model, and the translation between its solutions and plans. Its columns are x, then u, then the fillers."""

    def __init__(self, instance: Instance, levels: list[Floats], usable: Bools) -> None:
        self.instance, self.net, self.levels = instance, network(instance), levels
        self.site, self.first = equal_positions(instance.distance, instance.allowed, instance.capacity)
        usable = usable & instance.allowed[instance.group] & (self.site >= 0) & (instance.items > 0)[:, None]
        blocks, pairs = zip(*(self._sku_rows(sku, usable[sku]) for sku in range(instance.n_skus)), strict=True)
        self.pairs, self.arcs = np.concatenate(pairs), np.argwhere(self.net.allowed)
        of_x, of_u, lower = zip(*blocks, strict=True)
        rises = np.concatenate([w * np.diff(radii) for w, radii in zip(instance.weights, levels, strict=True)])
        self.sizes = x, u, fillers = len(self.pairs), len(rises), len(self.arcs)
        covers = block_diag(of_x, format="csr")
        covers = hstack([covers, block_diag(of_u, format="csr"), csr_array((covers.shape[0], fillers))])
        net, (sku, site), (family, region) = self.net, self.pairs.T, self.arcs.T
        slots = np.bincount(self.site + 1, instance.capacity, len(self.first) + 1)[1:]
        rows = [
            rows_of(covers, np.concatenate(lower)),
            rows_of(self._sums(instance.n_skus, sku), upper=instance.items),
            rows_of(self._sums(len(slots), site), upper=np.minimum(slots, instance.n_items)),
            rows_of(self._sums(len(net.items), net.family[sku], family), net.items, net.items),
            rows_of(
                self._sums(len(net.slots), net.region[self.first[site]], region),
                upper=np.minimum(net.slots, instance.n_items),
            ),
        ]
        whole = np.arange(sum(self.sizes)) < x + u
        cost, lowest = np.r_[np.zeros(x), rises, np.zeros(fillers)], np.array([radii[0] for radii in levels])
        upper = np.where(whole, 1.0, instance.n_items)
        self.form = MatrixForm(cost, stacked(rows), 0 * upper, upper, whole, weighted_sum(instance, lowest))

    def _sku_rows(self, sku: int, usable: Bools) -> tuple[tuple[csr_array, csr_array, Floats], Ints]:
        """The SKU's rows (5) and (6), as their parts in x and u and their lower limits; and its pairs (SKU, site)."""
        instance, radii, own = self.instance, self.levels[sku], np.unique(self.site[usable])
        distance = instance.distance[:, self.first[own]]
        level, covers = covering_rows(distance, instance.stock_distance[sku], radii, int(instance.items[sku]))
        useful, u = covers.any(axis=0), len(radii) - 1
        order = (np.eye(u) - np.eye(u, k=1))[:-1]
        of_x = np.r_[covers[:, useful], np.zeros((len(order), useful.sum()))]
        of_u = np.r_[np.eye(u + 1, u)[level], order]
        lower = np.r_[np.ones(len(level)), np.zeros(len(order))]
        return (csr_array(of_x), csr_array(of_u), lower), np.column_stack((np.full(useful.sum(), sku), own[useful]))

    def _sums(self, count: int, of_x: Ints, of_fillers: Ints | None = None) -> csr_array:
        """A row for each key, which adds up the columns that have it."""
        x, u, fillers = self.sizes
        keys, columns = of_x, np.arange(x)
        if of_fillers is not None:
            keys, columns = np.r_[keys, of_fillers], np.r_[columns, x + u + np.arange(fillers)]
        return csr_array((np.ones(len(keys)), (keys, columns)), shape=(count, x + u + fillers))

    def values(self, plan: Evaluation) -> Floats:
        """Each column's value in a plan from inside the scope."""
        net, sites, (sku, position) = self.net, len(self.first), plan.placements.T
        x = np.isin(self.pairs @ [sites, 1], sku * sites + self.site[position])
        flow = np.zeros(net.allowed.shape)
        np.add.at(flow, (net.family[sku], net.region[position]), 1)
        np.add.at(flow, (net.family[self.pairs[x, 0]], net.region[self.first[self.pairs[x, 1]]]), -1)
        u = [radius > radii[:-1] for radius, radii in zip(plan.radii, self.levels, strict=True)]
        return np.concatenate((x, *u, flow[net.allowed]), dtype=float)

    def plan(self, values: Floats) -> Ints:
        """The plan with the solution's useful items, and the fillers wherever they fit."""
        instance, room = self.instance, self.instance.capacity.copy()
        useful = self.pairs[values[: len(self.pairs)] > 0.5]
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
