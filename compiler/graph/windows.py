"""When each operation can start in an optimal schedule. Windows give every row its own small M."""

from collections.abc import Iterable, Mapping
from math import floor, inf
from typing import TypeAlias

from .operations import Graph, Operation

# The earliest and latest start of each operation of one train that is still possible, in order.
Windows: TypeAlias = dict[int, tuple[float, float]]

NOISE = 1e-7


def horizon(graph: Graph, trains: Iterable[int]) -> float:
    """A time by which some optimal schedule of these trains has started everything.

    Costs never fall with time, so some optimum starts everything as early as its routes and orders allow.
    There, each time is one given lower bound plus a chain of arcs that passes no event twice. An arc out of
    an event is at most its operation's duration or timed claim, or a release of the operation before it.
    """
    last_bound, chain = graph.origin, 0.0
    for train in trains:
        longest: dict[int, float] = {}
        for operation in graph.operations[graph.spans[train].start : graph.spans[train].stop]:
            last_bound = max(last_bound, operation.earliest, operation.earliest_end)
            span, release = operation.duration, 0.0
            for _, after_start, after_end, _ in operation.claims:
                if span < after_start < inf:
                    span = after_start
                if release < after_end < inf:
                    release = after_end
            length = longest.get(operation.source, 0.0) + max(span, operation.duration + release)
            longest[operation.target] = max(longest.get(operation.target, 0.0), length)
        chain += max(longest.values())
    return last_bound + chain


def train_windows(graph: Graph, train: int, deadline: float, budget: float = inf) -> Windows:
    """The windows of a train that starts nothing after `deadline` and costs at most `budget`."""
    limits = {}
    for index in graph.spans[train]:
        operation = graph.operations[index]
        latest = min(operation.latest, deadline)
        if operation.charges and budget < inf:
            latest = min(latest, _affordable(graph, operation, budget))
        limits[index] = (operation.earliest, latest)
    return narrowed(graph, train, limits)


def narrowed(graph: Graph, train: int, limits: Mapping[int, tuple[float, float]]) -> Windows:
    """Pass the limits along the train's graph, both ways. Empty if they leave the train no path."""
    operations, span = graph.operations, graph.spans[train]
    reached = {operations[span.start].source: graph.origin}
    forward = []
    for index, (earliest, latest) in limits.items():
        operation = operations[index]
        if operation.source in reached:
            earliest = max(earliest, reached[operation.source])
            if earliest <= latest + NOISE:
                end = max(earliest + operation.duration, operation.earliest_end)
                if end < reached.get(operation.target, inf):
                    reached[operation.target] = end
                forward.append((index, earliest, latest, end))
    due = {operations[span[-1]].target: inf}
    kept = []
    for index, earliest, latest, end in reversed(forward):
        operation = operations[index]
        if end <= due.get(operation.target, -inf) + NOISE:
            latest = max(earliest, min(latest, due[operation.target] - operation.duration))
            if latest > due.get(operation.source, -inf):
                due[operation.source] = latest
            kept.append((index, (earliest, latest)))
    return dict(reversed(kept))


def _affordable(graph: Graph, operation: Operation, budget: float) -> float:
    latest = inf
    for threshold, rate, increment in operation.charges:
        if increment > budget:
            latest = min(latest, threshold - 1)
        elif rate:
            latest = min(latest, threshold + (budget - increment) / rate)
    # A millisecond to spare keeps rounding from cutting off the schedule that set the budget.
    return floor(latest + 1e-3) if graph.whole_numbers and latest < inf else latest + 1e-3


def least_cost(graph: Graph, windows: Windows) -> float:
    """A lower bound on a train's cost: the cheapest path when each operation starts at its earliest."""
    cost: dict[int, float] = {}
    total = inf
    for index, (earliest, _) in windows.items():
        operation = graph.operations[index]
        total = cost.get(operation.source, 0.0)
        if operation.charges:
            total += graph.charge(operation, earliest)
        if total < cost.get(operation.target, inf):
            cost[operation.target] = total
    return total
