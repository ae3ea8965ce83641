"""When each operation can start in an optimal schedule. Windows give every row its own small M."""

from collections.abc import Iterable, Iterator, Mapping
from math import floor, inf
from typing import TypeAlias
from weakref import WeakKeyDictionary

from .exactness import HELD, OVERRUN
from .operations import Graph, Operation

# The earliest and latest start of each operation of one train that is still possible, in order.
Windows: TypeAlias = dict[int, tuple[float, float]]

# Of a budget: what adding its parts in another order can lose.
_ROUNDING = 1e-9
_reaches: WeakKeyDictionary[Graph, dict[int, tuple[float, float]]] = WeakKeyDictionary()


def horizon(graph: Graph, trains: Iterable[int]) -> float:
    """A time by which some optimal schedule of these trains has started everything.

    Costs never fall with time, so some optimum starts everything as early as its routes and orders allow.
    There, each time is one given lower bound plus a chain of arcs that passes no event twice. An arc out of
    an event is at most its operation's duration or timed claim, a release of the operation before it, or a
    link.
    """
    trains, known = set(trains), _reaches.setdefault(graph, {})
    last_bound = 0.0
    chain = sum(max(link.lags.values()) for link in graph.links if {link.feeder, link.taker} <= trains)
    for train in sorted(trains):
        if train not in known:
            known[train] = _reach(graph, train)
        last_bound, chain = max(last_bound, known[train][0]), chain + known[train][1]
    return last_bound + chain


def _reach(graph: Graph, train: int) -> tuple[float, float]:
    """A train's last lower bound, and its longest chain of arcs."""
    last_bound = -inf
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
    return last_bound, max(longest.values())


def train_windows(graph: Graph, train: int, deadline: float, budget: float = inf) -> Windows:
    """The windows of a train that starts nothing after `deadline` and costs at most `budget`."""
    span = graph.spans[train]
    operations = graph.operations[span.start : span.stop]
    limits = {
        index: (each.earliest, min(each.latest, deadline))
        for index, each in zip(span, operations, strict=True)
    }
    if budget == inf:
        return narrowed(graph, train, limits)
    if not any(operation.charges or operation.price for operation in operations[:-1]):
        earliest, latest = limits[span[-1]]
        limits[span[-1]] = (earliest, min(latest, _affordable(graph, operations[-1], budget)))
        return narrowed(graph, train, limits)
    windows, limits = narrowed(graph, train, limits), {}
    for index, elsewhere in cost_elsewhere(graph, windows).items():
        operation, (earliest, latest) = graph.operations[index], windows[index]
        left = budget - elsewhere - operation.price
        if left >= -_ROUNDING * max(1.0, budget):
            limits[index] = (
                earliest,
                min(latest, _affordable(graph, operation, max(0.0, left) + _ROUNDING * budget)),
            )
    return narrowed(graph, train, limits)


def cost_elsewhere(graph: Graph, windows: Windows) -> dict[int, float]:
    """For each operation, the least that the other operations on a path through it cost."""
    operations = graph.operations
    own = {index: graph.charge(operations[index], earliest) for index, (earliest, _) in windows.items()}
    before: dict[int, float] = {}
    after: dict[int, float] = {}
    for index in windows:
        source, target = operations[index][:2]
        before[target] = min(before.get(target, inf), before.get(source, 0.0) + own[index])
    for index in reversed(windows):
        source, target = operations[index][:2]
        after[source] = min(after.get(source, inf), after.get(target, 0.0) + own[index])
    return {
        index: before.get(operations[index].source, 0.0) + after.get(operations[index].target, 0.0)
        for index in windows
    }


def earliest_starts(operations: Iterable[Operation]) -> Iterator[float]:
    """Of one train's operations, in their order, if nothing holds it up. Upper limits are ignored."""
    reached: dict[int, float] = {}
    for operation in operations:
        start = max(operation.earliest, reached.get(operation.source, -inf))
        end = max(start + operation.duration, operation.earliest_end)
        reached[operation.target] = min(end, reached.get(operation.target, inf))
        yield start


def narrowed(graph: Graph, train: int, limits: Mapping[int, tuple[float, float]]) -> Windows:
    """Pass the limits along the train's graph, both ways. Empty if they leave the train no path."""
    operations, span = graph.operations, graph.spans[train]
    reached = {operations[span.start].source: 0.0}
    # The latest time at which the train can still be at a node, where closures set one.
    leaves: dict[int, float] = {}
    forward = []
    for index, (earliest, latest) in limits.items():
        operation = operations[index]
        if operation.source in reached:
            earliest = max(earliest, reached[operation.source])
            latest = min(latest, leaves.get(operation.source, inf), operation.latest_end - operation.duration)
            end = max(earliest + operation.duration, operation.earliest_end)
            if earliest <= latest + OVERRUN and end <= operation.latest_end + OVERRUN:
                if end < reached.get(operation.target, inf):
                    reached[operation.target] = end
                if operation.latest_end > leaves.get(operation.target, -inf):
                    leaves[operation.target] = operation.latest_end
                forward.append((index, earliest, latest, end))
    due = {operations[span[-1]].target: inf}
    kept = []
    for index, earliest, latest, end in reversed(forward):
        operation = operations[index]
        if end <= due.get(operation.target, -inf) + OVERRUN:
            latest = max(earliest, min(latest, due[operation.target] - operation.duration))
            if latest > due.get(operation.source, -inf):
                due[operation.source] = latest
            kept.append((index, (earliest, latest)))
    return dict(reversed(kept))


def _affordable(graph: Graph, operation: Operation, budget: float) -> float:
    latest = inf
    for threshold, rate, increment, _ in operation.charges:
        if increment > budget:
            latest = min(latest, threshold - 1)
        elif rate:
            latest = min(latest, threshold + (budget - increment) / rate)
    # A millisecond to spare keeps rounding from cutting off the schedule that set the budget.
    return floor(latest + HELD) if graph.whole_numbers and latest < inf else latest + HELD
