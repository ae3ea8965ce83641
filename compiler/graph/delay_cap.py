"""A cap on what each train may lose beyond its run alone, as latest starts in the graph.

A train is timed at its exit, and at each stop at which its lateness costs. Its delay there may be at most the
cap more than it is in the train's cheapest run alone. So that run always keeps the cap. The windows pass
these limits back along the train, which then meets only those trains that run at about its time.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import floor, inf

from .alone import run_alone
from .operations import Charge, Graph
from .schedule import Run, run_cost
from .windows import cost_elsewhere, train_windows

# Among the items of a train's charges, which count its stops from 0.
_EXIT = -1


def with_delay_cap(graph: Graph, max_delay: float) -> Graph:
    """Return the graph in which no train loses more than `max_delay`, with its `cost_beyond_cap`."""
    operations = list(graph.operations)
    cost_alone, least_extra = 0.0, inf
    for train in range(len(graph.spans)):
        run = run_alone(graph, train)
        if run is None:
            # There is no plan, with a cap or without.
            return graph
        windows = train_windows(graph, train, inf)
        elsewhere, own_cost = cost_elsewhere(graph, windows), run_cost(graph, run)
        cost_alone += own_cost
        for index, latest in _latest_starts(graph, train, run, max_delay):
            if index in windows and latest < operations[index].latest:
                operations[index] = operations[index]._replace(latest=latest)
                too_late = max(windows[index][0], latest + graph.whole_numbers)
                cost = elsewhere[index] + graph.charge(operations[index], too_late)
                least_extra = min(least_extra, max(0.0, cost - own_cost))
    return replace(graph, operations=operations, cost_beyond_cap=cost_alone + least_extra)


def with_priced_limits(graph: Graph, factor: float) -> Graph:
    """Return a capped graph in which a train may pass its limits, at `factor` times the dearest delay."""
    rate = factor * (float(graph.arrays.rate.max(initial=0.0)) or 1.0)
    operations = list(graph.operations)
    for index, operation in enumerate(operations):
        is_timed = graph.arrays.is_exit[index] or any(charge.item >= 0 for charge in operation.charges)
        if is_timed and -inf < operation.latest < inf:
            charges = (*operation.charges, Charge(operation.latest, rate))
            operations[index] = operation._replace(latest=inf, charges=charges)
    return replace(graph, operations=operations)


def _latest_starts(graph: Graph, train: int, alone: Run, max_delay: float) -> Iterator[tuple[int, float]]:
    """Yield each operation at which the train is timed, on any route, with the latest start that it has."""
    delay_alone = {
        item: max(0.0, time - due)
        for index, time in zip(*alone, strict=True)
        for item, due in _timing_points(graph, train, index, alone)
    }
    for index in graph.spans[train]:
        for item, due in _timing_points(graph, train, index, alone):
            latest = due + delay_alone[item] + max_delay
            yield index, floor(latest) if graph.whole_numbers else latest


def _timing_points(graph: Graph, train: int, index: int, alone: Run) -> list[tuple[int, float]]:
    """Return the stops, or the exit, that an operation reaches: each with the start from which it is late.

    An exit at which lateness costs nothing is late from its time in the run `alone`.
    """
    charges = graph.operations[index].charges
    if index == graph.spans[train][-1]:
        return [(_EXIT, min((charge.threshold for charge in charges), default=alone.times[-1]))]
    return [(charge.item, charge.threshold) for charge in charges if charge.item >= 0]
