"""The cheapest schedule that takes each train's run from one of two others."""

from dataclasses import replace

import numpy as np

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Schedule, clashes, run_cost


def fuse(graph: Graph, base: Schedule, other: Schedule) -> Schedule:
    """A train that takes its `other` run forces every train whose `base` run is in its way to do the same.

    The best set that is closed under this rule is a minimum cut.
    """
    differing = [train for train in base if base[train] != other[train]]
    count = len(differing)
    gain = np.array([run_cost(graph, base[train]) - run_cost(graph, other[train]) for train in differing])
    if not (gain > 0).any():
        return base
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    both = dict(enumerate([*(base[train] for train in differing), *(other[train] for train in differing)]))
    unlinked = replace(graph, links=()) if graph.links else graph
    forced = {
        (high - count, low) for low, high, _ in clashes(unlinked, both) if low < count <= high != low + count
    }
    # Two trains with a link between them change together, which keeps it as it is in one of the schedules.
    place = {train: index for index, train in enumerate(differing)}
    for link in graph.links:
        if link.feeder in place and link.taker in place:
            forced |= {(place[link.feeder], place[link.taker]), (place[link.taker], place[link.feeder])}
    source, sink, unlimited = count, count + 1, 2**30
    # Flows are whole numbers. Rounding can cost a trifle of the gain, but never feasibility.
    worth = np.floor(gain * (unlimited / 2 / np.abs(gain).sum())).astype(int).tolist()
    arcs = [(tail, head, unlimited) for tail, head in forced]
    arcs += [
        (source, train, value) if value > 0 else (train, sink, -value) for train, value in enumerate(worth)
    ]
    tails, heads, capacities = np.array(arcs, np.int32).T
    capacity = coo_array((capacities, (tails, heads)), shape=(count + 2, count + 2)).tocsr()
    spare = capacity - maximum_flow(capacity, source, sink).flow
    spare.eliminate_zeros()
    switching = breadth_first_order(spare, source, return_predecessors=False)[1:]
    return base | {differing[index]: other[differing[index]] for index in switching}
