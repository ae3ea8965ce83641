"""From a solver's values to a checked plan."""

from ..plans.plan import AnyPlan
from .compiled import Compiled
from .graph.operations import Graph
from .graph.schedule import Schedule
from .matrix.model import NONE, Floats
from .translate import checked_plan, graph_of, schedule_of_traces


def schedule_from_values(compiled: Compiled, graph: Graph, values: Floats) -> Schedule:
    steps = compiled.steps
    traces: list[list[tuple[tuple[str, ...] | int, float, float]]] = [[] for _ in graph.spans]
    for step in ((steps.chosen == NONE) | (values[steps.chosen] > 0.5)).nonzero()[0].tolist():
        rank = 0.0 if steps.rank[step] == NONE else float(values[steps.rank[step]])
        traces[steps.train[step]].append(
            (steps.ways[step], steps.origin + float(values[steps.time[step]]), rank)
        )
    return schedule_of_traces(graph, traces)


def plan_from_values(compiled: Compiled, values: Floats) -> AnyPlan:
    """Retimed and checked. Raises PlanRejected if the values hold no plan."""
    graph = graph_of(compiled.problem)
    return checked_plan(compiled.problem, graph, schedule_from_values(compiled, graph, values))
