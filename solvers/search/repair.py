"""A plan from runs that nearly fit together, such as those of groups that were each solved alone."""

from collections import Counter
from collections.abc import Iterator

from ...compiler.graph.operations import Graph
from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule, clashes
from .first_plan import Dispatcher


def repairs(graph: Graph, dispatcher: Dispatcher, runs: Schedule) -> Iterator[Schedule]:
    """Yield up to two feasible schedules near `runs`.

    In the first, of two trains that clash, the one that comes second waits. In the second, the trains that
    clash most, a greedy vertex cover of the clashes, find other paths.
    """
    if waited := retime(graph, runs):
        yield waited
    pairs = {clash[:2] for clash in clashes(graph, runs)}
    kept = dict(runs)
    while pairs:
        worst = Counter(train for pair in pairs for train in pair).most_common(1)[0][0]
        pairs = {pair for pair in pairs if worst not in pair}
        del kept[worst]
    if rerouted := dispatcher.by_pushing(0, kept):
        yield retime(graph, rerouted) or rerouted
