"""Finds the resources for which trains may queue, as the single machines of `kernel/queues.py`."""

from collections.abc import Collection, Sequence

import numpy as np

from ...compiler.matrix.model import Floats, Ints
from .formula import Edge
from .kernel.literals import TRUE
from .kernel.tables import Queues
from .resources import Reservations
from .routes import Routes

# The order of two trains is one flag, which says as much as a queue would.
_SHORTEST_QUEUE = 3


class Jobs:
    """Each reservation that a train makes on all its paths, for itself alone, and before a charge.

    If it starts at the time step t, the train costs at least `rate` · (t - `due`).
    """

    def __init__(self, routes: Routes, reservations: Reservations, charges: Sequence[Edge]) -> None:
        claims, step = reservations.claims, routes.units.time_step
        rate, due = _rates_and_dues(routes, charges)
        length = np.minimum.reduceat(reservations.shortest, claims.holder_first[claims.first_holder]) // step
        wanted = ~claims.user_optional & ~claims.shared & (length > 0) & (rate[claims.slot] > 0)
        # Of a train's reservations of one resource, the first is taken.
        keys = routes.frame.slot_train[claims.slot] * claims.resource_count + claims.resource
        users = wanted.nonzero()[0][np.unique(keys[wanted], return_index=True)[1]]
        slot = claims.slot[users]
        self._train, self._resource = routes.frame.slot_train[slot], claims.resource[users]
        self._start, self._length, self._rate, self._due = (
            routes.times[slot],
            length[users],
            rate[slot],
            due[slot],
        )

    def lay_out(self, queues: Queues, trains: Collection[int], costs: Ints) -> int:
        """Put each of these trains into a queue, and return how many there are, or 0 if none is of use.

        The resource with the most load gets its trains first. The last queue has the rest, with no length.
        """
        chosen = self._by_load(trains)
        if not chosen:
            return 0
        jobs = np.concatenate(chosen)
        queueing, rest = slice(len(jobs)), slice(len(jobs), len(trains))
        queues.first[1 : len(chosen) + 2] = [*np.cumsum(list(map(len, chosen))), len(trains)]
        queues.cost[queueing], queues.start[queueing] = costs[self._train[jobs]], self._start[jobs]
        queues.length[queueing], queues.due[queueing] = self._length[jobs], self._due[jobs]
        queues.priority[queueing] = self._rate[jobs] / self._length[jobs]
        queues.cost[rest] = costs[sorted(set(trains).difference(self._train[jobs].tolist()))]
        queues.start[rest], queues.length[rest] = TRUE, 0
        return len(chosen) + 1

    def _by_load(self, trains: Collection[int]) -> list[Ints]:
        """Return the jobs of each queue. A load is the sum of rate · length."""
        left, chosen = np.isin(self._train, list(trains)).nonzero()[0], list[Ints]()
        while len(left):
            resource = self._resource[left]
            load = np.bincount(resource, self._rate[left] * self._length[left])
            load[np.bincount(resource) < _SHORTEST_QUEUE] = 0
            if not load.any():
                break
            chosen.append(left[resource == load.argmax()])
            left = left[~np.isin(self._train[left], self._train[chosen[-1]])]
        return chosen


def _rates_and_dues(routes: Routes, charges: Sequence[Edge]) -> tuple[Floats, Ints]:
    """Return, for each slot, the sum of the rates of the charges from there on, and their mean due time.

    Only charges that every path pays count, each brought forward by the least running time to it.
    """
    frame, step = routes.frame, routes.units.time_step
    rate, weighted = np.zeros(frame.slot_count), np.zeros(frame.slot_count)
    for charge in {edge.sink: edge for edge in charges if edge.flags[0] == TRUE}.values():
        slot = int(routes.times.searchsorted(charge.source))
        before = slice(slot - frame.slot_depth[slot], slot + 1)
        running = (routes.least_time[slot] - routes.least_time[before]) // step
        rate[before] += charge.rate
        weighted[before] += charge.rate * (-(-charge.weight // step) - running)
    return rate, np.ceil(weighted / np.where(rate > 0, rate, 1.0)).astype(np.int64)
