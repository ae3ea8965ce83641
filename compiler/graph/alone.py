"""A train's cheapest run on an empty railway. Bounds rest on it, so it is exact."""

from collections.abc import Container
from math import inf
from typing import NamedTuple

from .exactness import OVERRUN
from .operations import Graph
from .schedule import Run


class _Arrival(NamedTuple):
    """One way to reach a node, by `operation`, which began at `start`. It can wait there `until`."""

    time: float
    cost: float
    detours: int
    until: float
    operation: int
    start: float
    before: "_Arrival | None"


def run_alone(graph: Graph, train: int, preferred: Container[int] = ()) -> Run | None:
    """None if the train cannot keep its own time bounds. Ties go to the earlier, then the `preferred` way.

    Costs never fall with time and a train may wait, so an arrival that is later and no cheaper is useless,
    unless it can wait longer.
    """
    operations, span = graph.operations, graph.spans[train]
    reached = {operations[span.start].source: [_Arrival(0.0, 0.0, 0, inf, -1, 0.0, None)]}
    node, arrivals = -1, list[_Arrival]()
    for index in span:
        operation = operations[index]
        if operation.source != node:
            node = operation.source
            arrivals = _undominated(reached.pop(node, []))
        for arrival in arrivals:
            start = max(arrival.time, operation.earliest)
            end = max(start + operation.duration, operation.earliest_end)
            if (
                start <= min(operation.latest, arrival.until) + OVERRUN
                and end <= operation.latest_end + OVERRUN
            ):
                cost = (
                    arrival.cost + graph.charge(operation, start)
                    if operation.charges
                    else arrival.cost + operation.price
                )
                detours = arrival.detours + (index not in preferred)
                reached.setdefault(operation.target, []).append(
                    _Arrival(end, cost, detours, operation.latest_end, index, start, arrival)
                )
    exits = _undominated(reached.get(operations[span[-1]].target, []))
    return _run_to(min(exits, key=lambda arrival: arrival.cost)) if exits else None


def _undominated(arrivals: list[_Arrival]) -> list[_Arrival]:
    if len(arrivals) < 2:
        return arrivals
    kept: list[_Arrival] = []
    for arrival in sorted(arrivals, key=lambda arrival: arrival[:3]):
        for other in reversed(kept):
            if other.cost <= arrival.cost and other.until >= arrival.until:
                break
        else:
            kept.append(arrival)
    return kept


def _run_to(arrival: _Arrival) -> Run:
    run = Run([], [])
    while arrival.before is not None:
        run.operations.append(arrival.operation)
        run.times.append(arrival.start)
        arrival = arrival.before
    return Run(run.operations[::-1], run.times[::-1])
