"""Paths through the operation graph with their times, and what they hold and cost."""

from collections.abc import Iterator, Mapping
from itertools import chain
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np

from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import spread
from .exactness import HELD, OVERRUN, TOUCH
from .operations import Graph, Link


class Run(NamedTuple):
    """One train's operations, and the start of each."""

    operations: list[int]
    times: list[float]


Schedule: TypeAlias = dict[int, Run]
# (train, higher train, resource), or NO_RESOURCE where a link between the two is broken
Clash: TypeAlias = tuple[int, int, int]

NO_RESOURCE = -1


def run_cost(graph: Graph, run: Run) -> float:
    operations = graph.operations
    return sum(
        [
            graph.charge(operations[index], time)
            for index, time in zip(*run, strict=True)
            if operations[index].charges or operations[index].price
        ]
    )


def schedule_cost(graph: Graph, schedule: Mapping[int, Run]) -> float:
    """What these trains cost, with the links between them."""
    broken = [link.price for link in broken_links(graph, schedule, HELD) if link.price < inf]
    return sum([run_cost(graph, run) for run in schedule.values()]) + sum(broken)


def link_ends(link: Link, feeder: list[int], taker: list[int]) -> tuple[int, int, float]:
    """Return the steps of two paths that a link joins, and the least time between their starts."""
    arrives = next(step for step, index in enumerate(feeder) if index in link.lags)
    if link.leads:
        leaves = next(step for step, index in enumerate(taker) if index in link.leads)
    else:
        leaves = 1 + next(step for step, index in enumerate(taker) if index in link.waiting)
    return arrives, leaves, link.lags[feeder[arrives]] - link.leads.get(taker[leaves], 0.0)


def broken_links(graph: Graph, schedule: Mapping[int, Run], allowed: float) -> list[Link]:
    """Those between the schedule's trains that are missed by more than `allowed` seconds."""
    broken = []
    for link in graph.links:
        if link.feeder in schedule and link.taker in schedule:
            feeder, taker = schedule[link.feeder], schedule[link.taker]
            arrives, leaves, lag = link_ends(link, feeder.operations, taker.operations)
            if feeder.times[arrives] + lag > taker.times[leaves] + allowed:
                broken.append(link)
    return broken


def holdings(graph: Graph, run: Run) -> Iterator[tuple[int, float, float, bool]]:
    """Each claim of a run as (resource, start, end, shared)."""
    for index, start, end in zip(run.operations, run.times, [*run.times[1:], inf], strict=True):
        for resource, after_start, after_end, shared in graph.operations[index].claims:
            yield resource, start, min(start + after_start, end + after_end) + graph.tick, shared


def link_clash(link: Link) -> Clash:
    return min(link.feeder, link.taker), max(link.feeder, link.taker), NO_RESOURCE


def clashes(graph: Graph, schedule: Mapping[int, Run]) -> set[Clash]:
    """All that a schedule violates: two trains hold a resource at once, or break a link that must hold."""
    found = {link_clash(link) for link in broken_links(graph, schedule, OVERRUN) if link.price == inf}
    resource, start, end, train, shared = _holdings_in_order(graph, schedule)
    # Each holding is compared with the next on its resource, then with the one after, while those overlap it.
    first, later = np.arange(len(start) - 1), np.arange(1, len(start))
    while len(first):
        overlaps = (resource[first] == resource[later]) & (start[later] < end[first] - TOUCH)
        first, later = first[overlaps], later[overlaps]
        clash = (train[first] != train[later]) & ~(shared[first] & shared[later])
        # Of two that start together, one that takes no time goes first.
        clash &= (start[first] < start[later]) | (start[later] < end[later] - TOUCH)
        if clash.any():
            low, high = np.sort([train[first[clash]], train[later[clash]]], axis=0).tolist()
            found.update(zip(low, high, resource[first[clash]].tolist(), strict=True))
        has_next = later < len(start) - 1
        first, later = first[has_next], later[has_next] + 1
    return found


def _holdings_in_order(graph: Graph, schedule: Mapping[int, Run]) -> tuple[Ints, Floats, Floats, Ints, Flags]:
    """Return all `holdings` as the columns resource, start, end, train and shared, by resource and start."""
    arrays, runs = graph.arrays, schedule.values()
    steps = np.array([len(run.times) for run in runs], np.int64)
    operation = np.fromiter(chain.from_iterable(run.operations for run in runs), np.int64)
    start = np.fromiter(chain.from_iterable(run.times for run in runs), np.float64)
    end = np.append(start[1:], inf)
    end[steps.cumsum() - 1] = inf
    by_start = start.argsort(kind="stable")
    place, claim = spread(arrays.first_claim[operation[by_start]], arrays.claim_count[operation[by_start]])
    # NumPy sorts short integers in linear time.
    by_resource = (
        arrays.resource[claim].astype(np.min_scalar_type(len(graph.resource_ids))).argsort(kind="stable")
    )
    step, claim = by_start[place[by_resource]], claim[by_resource]
    freed = (
        np.minimum(start[step] + arrays.after_start[claim], end[step] + arrays.after_end[claim]) + graph.tick
    )
    train = np.array(list(schedule), np.int64).repeat(steps)[step]
    return arrays.resource[claim], start[step], freed, train, arrays.shared[claim]
