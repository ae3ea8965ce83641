"""Paths through the operation graph with their times, and what they hold and cost."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple, TypeAlias

from .operations import Graph


class Run(NamedTuple):
    """One train's operations, and the start of each."""

    operations: list[int]
    times: list[float]


Schedule: TypeAlias = dict[int, Run]
# (train, higher train, resource)
Clash: TypeAlias = tuple[int, int, int]

# Claims that overlap by less than this are taken to touch. The checker allows a thousand times more.
TOUCH = 1e-7


def run_cost(graph: Graph, run: Run) -> float:
    operations = graph.operations
    return sum(
        [
            graph.charge(operations[index], time)
            for index, time in zip(*run, strict=True)
            if operations[index].charges
        ]
    )


def schedule_cost(graph: Graph, schedule: Mapping[int, Run]) -> float:
    return sum([run_cost(graph, run) for run in schedule.values()])


def holdings(graph: Graph, run: Run) -> Iterator[tuple[int, float, float, bool]]:
    """Each claim of a run as (resource, start, end, shared)."""
    for index, start, end in zip(run.operations, run.times, [*run.times[1:], inf], strict=True):
        for resource, after_start, after_end, shared in graph.operations[index].claims:
            yield resource, start, min(start + after_start, end + after_end) + graph.tick, shared


def clashes(graph: Graph, schedule: Mapping[int, Run]) -> set[Clash]:
    """Wherever two trains hold a resource at once."""
    held: dict[int, list[tuple[float, float, int, bool]]] = {}
    for train, run in schedule.items():
        for resource, start, end, shared in holdings(graph, run):
            held.setdefault(resource, []).append((start, end, train, shared))
    found = set()
    for resource, spells in held.items():
        spells.sort()
        for position, (_, end, train, shared) in enumerate(spells):
            for later in range(position + 1, len(spells)):
                start, _, other, other_shared = spells[later]
                if start >= end - TOUCH:
                    break
                if other != train and not (shared and other_shared):
                    found.add((min(train, other), max(train, other), resource))
    return found
