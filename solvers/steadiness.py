"""What a replan takes from the old plan: a start, what is under notice, and all that need not change."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, starmap
from math import inf

import numpy as np

from ..compiler.compact import CompactModel
from ..compiler.graph.operations import Graph, Operation
from ..compiler.graph.retime import retime
from ..compiler.graph.schedule import Run, Schedule, clashes, schedule_cost
from ..compiler.graph.windows import narrowed
from ..compiler.matrix.builder import Tag
from ..compiler.translate import run_along, trace_of
from ..infra_specs.scenario import Scenario
from ..plans.plan import Plan
from .backends.protocol import Settings
from .backends.registry import get_backend
from .budget import Budget
from .milp import run_matrix
from .search.dispatching import Dispatching
from .search.fusion import fuse
from .state import GraphSearch

# To regain its old place or platform, a train may be this much later than in either plan, if that is free.
_LEEWAY_SECONDS = 900.0
# A train whose old route is closed for longer than this is fitted in anew, as another may be far better.
_SHORT_WAIT_SECONDS = 120.0
# What the matrix of needless changes takes to build and solve, for each operation of a schedule.
_MATRIX_SECONDS = 3e-4
# To fit the other trains in by pushing may fail by chance.
_ATTEMPTS = 5
# A schedule that is dearer by no more than this, a solver's tolerance, is as cheap.
_AS_CHEAP = 1e-6
# What changing a binary costs, by its family: old routes (x) are kept before old orders (y).
_COST_OF_A_CHANGE = {"x": 100.0, "y": 1.0}


def old_runs(scenario: Scenario, graph: Graph, plan: Plan) -> Schedule:
    """Return the runs, at their old times, of the chains whose old way is still open to them."""
    runs, old = {run.id: run for run in plan.trains if run.passages}, {}
    for index, chain in enumerate(scenario.chains):
        run = (
            run_along(graph, index, trace_of(chain, runs), {})
            if all(each.id in runs for each in chain)
            else None
        )
        if run is not None:
            old[index] = run
    return old


def continued(graph: Graph, dispatching: Dispatching, old: Schedule, budget: Budget) -> Schedule | None:
    """Return the old routes and orders, retimed, with the other trains fitted in after.

    A train that has in fact got ahead of another gives up its old run, as does one that a closure bars.
    """
    schedule = retime(graph, old)
    if schedule is None:
        schedule = _most_runs(graph, old)
    if len(schedule) < len(graph.spans):
        with dispatching.within(budget) as dispatcher:
            attempts = (dispatcher.by_pushing(seed, schedule) for seed in range(_ATTEMPTS))
            fitted = next(filter(None, attempts), None)
        schedule = (fitted and retime(graph, fitted)) or {}
    return None if not schedule or clashes(graph, schedule) else schedule


def _most_runs(graph: Graph, old: Schedule) -> Schedule:
    """Return those of the old runs, retimed, that still fit together, trying the earliest first."""
    kept: Schedule = {}
    fitting: Schedule = {}
    pending = [sorted(old, key=lambda train: old[train].times[-1])]
    while pending:
        trains = pending.pop()
        more = kept | {train: old[train] for train in trains}
        if (retimed := retime(graph, more)) is not None:
            kept, fitting = more, retimed
        elif len(trains) > 1:
            pending += [trains[len(trains) // 2 :], trains[: len(trains) // 2]]
    return fitting


def without_long_waits(graph: Graph, old: Schedule) -> Schedule:
    """Return the old runs that no closure holds up for long. One that is merely late keeps its way."""

    def is_open(run: Run) -> bool:
        time = graph.operations[run.operations[0]].earliest
        for index, old_time in zip(*run, strict=True):
            operation = graph.operations[index]
            if operation.earliest > max(time, old_time) + _SHORT_WAIT_SECONDS:
                return False
            time = max(max(time, operation.earliest) + operation.duration, operation.earliest_end)
        return True

    return {train: run for train, run in old.items() if is_open(run)}


def under_notice(graph: Graph, old: Schedule, start: Schedule, until: float) -> tuple[Graph, set[int]]:
    """Return the graph in which all that `old` begins before `until` is fixed, at its times in `start`.

    Nothing else may take one of its resources first. Also return the trains for which even `start` has not
    kept such a route or order.
    """
    taken = {index: time for run in start.values() for index, time in zip(*run, strict=True)}
    fixed, broken = set(), set()
    # By resource: the new time, the old time and the train of each fixed operation that reserves it.
    queues: defaultdict[int, list[tuple[float, float, int]]] = defaultdict(list)
    for train, run in old.items():
        for index, time in zip(*run, strict=True):
            if time >= until or index not in taken:
                broken |= {train} if time < until else set()
                break
            fixed.add(index)
            for resource in (claim[0] for claim in graph.operations[index].claims if not claim[3]):
                queues[resource].append((taken[index], time, train))
    for queue in queues.values():
        for (_, was, train), (_, next_was, other) in pairwise(sorted(queue)):
            broken |= {other} if next_was < was and other != train else set()
    last_use = {resource: max(queue)[0] for resource, queue in queues.items()}
    decided = {graph.operations[index].source for index in fixed}

    def bounded(index: int, operation: Operation) -> Operation:
        if index in fixed:
            return operation._replace(earliest=taken[index], latest=taken[index])
        if operation.source in decided:
            return operation._replace(latest=-inf)
        after = max([last_use.get(claim[0], -inf) for claim in operation.claims], default=-inf)
        # `start` itself stays open, even where it has fitted a new train into a gap.
        after = min(after, taken.get(index, inf))
        return operation._replace(earliest=after) if after > operation.earliest else operation

    return replace(graph, operations=list(starmap(bounded, enumerate(graph.operations)))), broken


def steadiest(
    search: GraphSearch, best: Schedule, old: Schedule, start: Schedule | None, budget: Budget
) -> Schedule:
    """Return a schedule as cheap as `best`, with as many old routes, and then orders, as can be found."""
    graph = search.graph
    best = retime(graph, best) or best
    cost = schedule_cost(graph, best)

    def if_as_cheap(schedule: Schedule | None) -> Schedule | None:
        schedule = schedule and retime(graph, schedule)
        return schedule if schedule and schedule_cost(graph, schedule) <= cost + _AS_CHEAP else None

    if len(old) == len(best) and (unchanged := if_as_cheap(old)):
        return unchanged
    if start is not None:
        best = if_as_cheap(fuse(graph, start, best)) or best
    if budget.is_over() or budget.left < _MATRIX_SECONDS * sum(len(run.operations) for run in best.values()):
        return best
    return if_as_cheap(_nearest(search, best, best | old, cost, budget)) or best


def _nearest(
    search: GraphSearch, best: Schedule, old: Schedule, cost: float, budget: Budget
) -> Schedule | None:
    """Solve a small matrix, in which each train has its old way and its new one, and a change costs."""
    from ..compiler.changes.extension import Extension

    graph, windows = search.graph, {}
    for train, run in best.items():
        last = max(run.times[-1], old[train].times[-1]) + _LEEWAY_SECONDS
        both = sorted({*run.operations, *old[train].operations})
        limits = {
            index: (graph.operations[index].earliest, min(graph.operations[index].latest, last))
            for index in both
        }
        windows[train] = narrowed(graph, train, limits)
    compact = CompactModel(graph, windows)
    model, start = compact.model, compact.values(best)
    possible = {
        train: run if set(run.operations) <= windows[train].keys() else best[train]
        for train, run in old.items()
    }
    was = compact.values(possible)
    if start is None or was is None:
        return None
    weight = np.array([_COST_OF_A_CHANGE.get(family, 0.0) for family in model.columns.families])
    nearest = Extension(replace(model, cost=weight[model.columns.family] * (1 - 2 * was)))
    nearest.row("cost", Tag(), dict(enumerate(model.cost.tolist())), upper=cost + _AS_CHEAP)
    answer = run_matrix(
        get_backend("highs"),
        nearest.build(),
        Settings(gap=0.0, tuned=True),
        budget,
        search.statistics,
        start=start,
    )
    return None if answer.values is None else compact.schedule(answer.values)
