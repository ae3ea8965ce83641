"""Paths through the operation graph with their times, and what they hold and cost."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple, TypeAlias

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
    held: defaultdict[int, list[tuple[float, float, int, bool]]] = defaultdict(list)
    operations, tick = graph.operations, graph.tick
    # As `holdings`, which is too slow here by its calls alone.
    for train, (path, times) in schedule.items():
        for index, start, end in zip(path, times, [*times[1:], inf], strict=True):
            for resource, after_start, after_end, shared in operations[index].claims:
                timed, freed = start + after_start, end + after_end
                held[resource].append((start, (timed if timed < freed else freed) + tick, train, shared))
    found = {link_clash(link) for link in broken_links(graph, schedule, OVERRUN) if link.price == inf}
    for resource, spells in held.items():
        if spells[0][2] == spells[-1][2]:
            continue  # They are listed train by train, so these are all one train's.
        spells.sort()
        first, last_end = 0, -inf
        for position, (start, end, train, shared) in enumerate(spells):
            if start < last_end - TOUCH:
                for _, other_end, other, other_shared in spells[first:position]:
                    if start < other_end - TOUCH and other != train and not (shared and other_shared):
                        found.add((min(train, other), max(train, other), resource))
            else:
                first = position
            if end > last_end:
                last_end = end
    return found
