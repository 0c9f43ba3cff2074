"""Placing items as a small flow problem.

SKUs that may use the same positions form a *family*, and positions open to the same families form a *region*.
A perfect matching of items and slots is then a flow from families to regions that carries every item.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ssa_models.arrays import Bools, Ints, distinct_rows
from ssa_models.instance import Instance

NETWORKX_ARCS = 2_000
"""networkx can take a tenth of a second for this many arcs. Larger networks go to scipy's compiled flow."""


@dataclass(frozen=True, eq=False)
class Network:
    family: Ints  # per SKU
    region: Ints  # per position
    allowed: Bools  # families × regions
    items: Ints  # per family
    slots: Ints  # per region


def network(instance: Instance) -> Network:
    groups, group = np.unique(instance.group, return_inverse=True)
    sets, family = distinct_rows(instance.allowed[groups])
    columns, region = distinct_rows(sets.T)
    items, slots = np.zeros(len(sets), dtype=np.int64), np.zeros(len(columns), dtype=np.int64)
    np.add.at(items, family[group], instance.items)
    np.add.at(slots, region, instance.capacity)
    return Network(family[group], region, np.ascontiguousarray(columns.T), items, slots)


def largest_flow(net: Network, prefer_scipy: bool = False) -> Ints:
    """Families × regions: how many items go where in a largest partial plan.

    `prefer_scipy` is for the steps of every solve, since loading networkx takes longer than a small solve.
    """
    family, region = np.nonzero(net.allowed)
    families, regions = net.allowed.shape
    source, sink = families + regions, families + regions + 1
    tail = np.r_[family, np.full(families, source), families + np.arange(regions)]
    head = np.r_[families + region, np.arange(families), np.full(regions, sink)]
    limit = np.r_[net.items[family], net.items, np.minimum(net.slots, net.items.sum())]
    flow = np.zeros(net.allowed.shape, dtype=np.int64)
    if families == 1:  # All SKUs may use the same positions, which are one region, so no library need be loaded.
        flow[family, region] = np.minimum(net.items[family], net.slots[region])
    elif len(family) and (prefer_scipy or len(tail) > NETWORKX_ARCS) and net.items.sum() <= np.iinfo(np.int32).max:
        arcs = csr_array((limit.astype(np.int32), (tail, head)), shape=(sink + 1, sink + 1))
        flow[:] = maximum_flow(arcs, source, sink).flow[:families, families:source].toarray()
    elif len(family):
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_weighted_edges_from(zip(tail.tolist(), head.tolist(), limit.tolist(), strict=True), "capacity")
        sent = nx.maximum_flow(graph, source, sink)[1]
        flow[family, region] = [sent[f][families + z] for f, z in zip(family.tolist(), region.tolist(), strict=True)]
    return flow


def crowded_families(net: Network, flow: Ints) -> Bools:
    """The source's side of a minimum cut: families with an item left over, and all that compete with them."""
    families, regions = net.allowed.shape
    left_over = csr_array([flow.sum(axis=1) < net.items])
    residual = block_array(
        [
            [csr_array((1, 1)), left_over, None],
            [None, None, csr_array(net.allowed)],
            [None, csr_array(flow.T > 0), None],
        ],
        format="csr",
    )
    reached = np.zeros(1 + families + regions, dtype=bool)
    reached[breadth_first_order(residual, 0, return_predecessors=False)] = True
    return reached[1 : 1 + families]
