"""The cheapest schedule that takes each train's run from one of two others.

This is a fusion move (Lempitsky, Rother, Roth and Blake, 2010). As both schedules are feasible, the only
constraints have the form "if this train switches, so must that one". The best choice is then a closure of
maximum weight, which a minimum cut finds (Picard, 1976).
"""

from dataclasses import replace

import numpy as np

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Schedule, clashes, run_cost
from ...compiler.matrix.model import Floats

# A capacity that no cut can afford. SciPy's flows are 32-bit integers, and gains are scaled to half this.
_UNLIMITED = 2**30


def fuse(graph: Graph, base: Schedule, other: Schedule) -> Schedule:
    """Return `base`, with the `other` runs of the set of trains that saves most. Both must be feasible."""
    differing = [train for train in base if base[train] != other[train]]
    gain = np.array([run_cost(graph, base[train]) - run_cost(graph, other[train]) for train in differing])
    if not (gain > 0).any():
        return base
    switching = _best_closure(gain, _implications(graph, base, other, differing))
    return base | {differing[index]: other[differing[index]] for index in switching}


def _implications(
    graph: Graph, base: Schedule, other: Schedule, differing: list[int]
) -> set[tuple[int, int]]:
    """Return the pairs (a, b) of places in `differing` such that b must switch to `other` if a does."""
    count = len(differing)
    # The clashes of a schedule that has each train twice show whose `base` run is in an `other` run's way.
    both = dict(enumerate([*(base[train] for train in differing), *(other[train] for train in differing)]))
    unlinked = replace(graph, links=()) if graph.links else graph
    pairs = {
        (high - count, low) for low, high, _ in clashes(unlinked, both) if low < count <= high != low + count
    }
    # Two trains with a link between them switch together, which keeps it as it is in one of the schedules.
    place = {train: index for index, train in enumerate(differing)}
    for link in graph.links:
        if link.feeder in place and link.taker in place:
            pairs |= {(place[link.feeder], place[link.taker]), (place[link.taker], place[link.feeder])}
    return pairs


def _best_closure(gain: Floats, implications: set[tuple[int, int]]) -> list[int]:
    """Return the indices with the greatest sum of `gain` among the sets that obey the implications."""
    # Imported late, as most solves end before they fuse, and SciPy is slow to load.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    source, sink = len(gain), len(gain) + 1
    # Rounding can cost a trifle of the gain, but never feasibility.
    worth = np.floor(gain * (_UNLIMITED / 2 / np.abs(gain).sum())).astype(int).tolist()
    arcs = [(tail, head, _UNLIMITED) for tail, head in implications]
    arcs += [
        (source, index, value) if value > 0 else (index, sink, -value) for index, value in enumerate(worth)
    ]
    tails, heads, capacities = np.array(arcs, np.int32).T
    capacity = coo_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1)).tocsr()
    residual = capacity - maximum_flow(capacity, source, sink).flow
    residual.eliminate_zeros()
    source_side: list[int] = breadth_first_order(residual, source, return_predecessors=False).tolist()
    return source_side[1:]
