"""What a train with fixed times holds whatever it does. The others keep clear of that while it is off the
board."""

from math import inf
from typing import TypeAlias

from ...compiler.graph.operations import Graph

# By resource, and whether the claim is shared: until when.
Held: TypeAlias = dict[tuple[int, bool], float]


def stubs_of(graph: Graph, train: int) -> list[tuple[float, Held]]:
    """From when it holds what, for each of the first nodes that all its paths leave by a given time."""
    node, time, stubs = graph.operations[graph.spans[train].start].source, graph.origin, []
    while options := [graph.operations[index] for index in graph.leaving(node)]:
        start = max(operation.latest for operation in options)
        if not -inf < start < inf:
            break
        stubs.append(
            (start, {key: end for key, end in _held_until(graph, node, time, 3).items() if end > start})
        )
        if len({operation.target for operation in options}) > 1:
            break
        node, time = options[0].target, min(max(time, each.earliest) + each.duration for each in options)
    return stubs


def _held_until(graph: Graph, node: int, time: float, depth: int) -> Held:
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
