"""From a solver's values to a checked plan."""

import numpy as np

from ..plans.plan import AnyPlan
from .compiled import Compiled
from .formulated import Steps
from .graph.operations import Graph
from .graph.schedule import Run, Schedule
from .matrix.model import NONE, Floats, Ints
from .translate import checked_plan, graph_of, schedule_of_traces


def schedule_from_values(compiled: Compiled, graph: Graph, values: Floats) -> Schedule:
    """The earliest schedule with the values' routes and orders."""
    steps = compiled.steps
    traces: list[list[tuple[tuple[str, ...] | int, float, float]]] = [[] for _ in graph.spans]
    for step in _taken(steps, values).tolist():
        rank = 0.0 if steps.rank[step] == NONE else float(values[steps.rank[step]])
        traces[steps.train[step]].append(
            (steps.ways[step], steps.origin + float(values[steps.time[step]]), rank)
        )
    return schedule_of_traces(graph, traces)


def plan_from_values(compiled: Compiled, values: Floats) -> AnyPlan:
    """Retimed and checked. Raises PlanRejected if the values hold no plan."""
    graph = graph_of(compiled.problem)
    return checked_plan(compiled.problem, graph, schedule_from_values(compiled, graph, values))


def plan_at_own_times(compiled: Compiled, graph: Graph, values: Floats) -> AnyPlan:
    """Checked, but not retimed, which would undo a changed model's rows. The values must be exact."""
    steps, taken = compiled.steps, _taken(compiled.steps, values)
    assert steps.end is not None
    shift = steps.origin - graph.clock_origin
    begins, ends = shift + values[steps.time[taken]], shift + values[steps.end[taken]]
    if graph.lists_events:
        # Ticks put the events of one instant in the order of their ranks.
        ranks = np.where(steps.rank[taken] == NONE, 0.0, values[steps.rank[taken]]).round(4)
        begins = begins.round() + ranks.argsort(kind="stable").argsort() / (2 * len(taken) or 1)
    schedule = {}
    for train, earliest in schedule_from_values(compiled, graph, values).items():
        own = (steps.train[taken] == train).nonzero()[0]
        sizes = [_size(steps.ways[step]) for step in taken[own].tolist()]
        times = _times_along(graph, earliest, sizes, begins[own].tolist(), ends[own].tolist())
        schedule[train] = Run(earliest.operations, times)
    return checked_plan(compiled.problem, graph, schedule)


def _times_along(
    graph: Graph, run: Run, sizes: list[int], begins: list[float], ends: list[float]
) -> list[float]:
    """An operation begins with a step. One that runs no track begins when the last step has ended."""
    places = np.cumsum([0, *sizes]).tolist()
    begin_at, end_at = dict(zip(places, begins, strict=False)), dict(zip(places[1:], ends, strict=True))
    times, place = [], 0
    for index, earliest in zip(*run, strict=True):
        size = _size(graph.operations[index].way)
        times.append(begin_at[place] if size else end_at.get(place, earliest))
        place += size
    return times


def _size(way: tuple[str, ...] | int) -> int:
    return 1 if isinstance(way, int) else len(way)


def _taken(steps: Steps, values: Floats) -> Ints:
    return np.flatnonzero((steps.chosen == NONE) | (values[steps.chosen] > 0.5))
