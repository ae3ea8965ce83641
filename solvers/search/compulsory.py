"""Compulsory parts (Lahrichi, 1982): what a train with fixed times holds in every schedule.

A train that stands in a platform at 0, and cannot move before 60, holds it until 60 whatever else it does.
While that train is not placed, its compulsory parts stand in for it, so that no other takes the platform.
"""

from math import inf
from typing import NamedTuple, TypeAlias

from ...compiler.graph.operations import Graph

# By resource, and whether the claim is shared: until when it is held.
Held: TypeAlias = dict[tuple[int, bool], float]

# A claim is followed through so many operations that take no time. Each more multiplies the paths to try.
_LOOK_AHEAD = 3


class Part(NamedTuple):
    """From `start` on, a train is sure to hold these resources."""

    start: float
    held: Held


def compulsory_parts(graph: Graph, train: int) -> list[Part]:
    """Return a part for each of the train's first nodes that all its paths must leave by a given time."""
    node, time, parts = graph.operations[graph.spans[train].start].source, 0.0, []
    while options := [graph.operations[index] for index in graph.leaving(node)]:
        start = max(operation.latest for operation in options)
        if not -inf < start < inf:
            break
        held = _held_until(graph, node, time, _LOOK_AHEAD)
        parts.append(Part(start, {key: end for key, end in held.items() if end > start}))
        if len({operation.target for operation in options}) > 1:
            break
        node, time = options[0].target, min(max(time, each.earliest) + each.duration for each in options)
    return parts


def _held_until(graph: Graph, node: int, time: float, depth: int) -> Held:
    """Return what every way on from a node, reached at `time`, holds, and the earliest that it is freed."""
    common: Held | None = None
    for index in graph.leaving(node):
        operation = graph.operations[index]
        start = max(time, operation.earliest)
        end = max(start + operation.duration, operation.earliest_end)
        looks_on = depth > 1 and not operation.duration
        onward = _held_until(graph, operation.target, end, depth - 1) if looks_on else {}
        held = {}
        for resource, after_start, after_end, shared in operation.claims:
            kept_on = onward.get((resource, shared), -inf) if after_start == inf else -inf
            held[resource, shared] = max(min(start + after_start, end + after_end), kept_on)
        if common is not None:
            held = {key: min(until, common[key]) for key, until in held.items() if key in common}
        common = held
    return common or {}
