"""Planning again: the past is kept, the old plan is the start, and nothing is changed without need."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from time import perf_counter
from typing import Any

import numpy as np

from ..compiler.compact import CompactModel
from ..compiler.graph.operations import Graph
from ..compiler.graph.retime import retime
from ..compiler.graph.schedule import Run, Schedule, clashes, schedule_cost
from ..compiler.graph.windows import narrowed
from ..compiler.matrix.builder import Tag
from ..compiler.translate import graph_of, run_along, trace_of
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, origin_of, with_max_delay
from ..infra_specs.scenario import Scenario
from ..plans.check import PlanRejected, check
from ..plans.past import with_past
from ..plans.plan import AnyPlan, Plan, Progress
from .backends.protocol import Settings
from .backends.registry import get_backend
from .budget import Budget
from .milp import run_matrix
from .outcome import result_of_schedule
from .request import checked_request
from .result import Result, for_user
from .search.dispatching import Dispatching
from .search.fusion import fuse
from .solve import begin, require_callback
from .state import GraphSearch
from .strategies import run_strategy
from .supervision import supervise

# Of the budget, for undoing needless changes.
_STEADYING_SHARE = 0.1
# To regain its old place or platform, a train may be this much later than in either plan, if that is free.
_LEEWAY_SECONDS = 900.0
_SHORT_WAIT_SECONDS = 120.0


def replan(
    scenario: Problem,
    plan: AnyPlan,
    now: float,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    max_delay: float | str | None = None,
    **options: Any,
) -> Result:
    """Return the cheapest plan for `scenario` that keeps what `plan` had done and locked by `now`.

    `now` is in seconds. `on_progress`, `max_delay` and the `options` are those of `solve`.
    """
    began = perf_counter()
    if not (isinstance(scenario, Scenario) and isinstance(plan, Plan)):
        raise InputError(f"{origin_of(scenario)}: only a scenario can be planned again, from a plan for one")
    if not abs(now) < inf:
        raise InputError(f"now is {now}; it must be a finite number of seconds")
    require_callback(on_progress)
    request = checked_request(**options)
    budget, statistics = begin(scenario, request, began)
    with statistics.compiling():
        ahead = with_max_delay(with_past(scenario, plan, now), max_delay)
        graph = graph_of(ahead)
    # Checking the plan, and then its past, each take about as long as that did.
    budget.hold_back(2 * budget.elapsed)
    steadying = _STEADYING_SHARE * budget.left
    search = GraphSearch(ahead, request, budget.stoppable().leaving(steadying), statistics, graph=graph)
    with statistics.using("start"):
        old = _old_runs(ahead, graph, plan)
        continued = _continued(search, old, budget.portion(budget.left / 2))
        if continued is not None:
            search.offer(continued, "start", known_feasible=True)
    supervise(search, lambda: run_strategy(search), on_progress)
    best = search.incumbent.best
    if best is not None and not search.interrupted and request.strategy != "fcfs":
        with statistics.collecting():
            search.incumbent.best = _steadiest(search, best, old, continued, budget.portion(2 * steadying))
    result = for_user(result_of_schedule(search), ahead, None, graph)
    if result.plan is not None and (
        violations := check(ahead, result.plan, previous=plan, now=now).violations
    ):
        raise PlanRejected("\n".join(violations))
    return result


def _old_runs(scenario: Scenario, graph: Graph, plan: Plan) -> Schedule:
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


def _continued(search: GraphSearch, old: Schedule, budget: Budget) -> Schedule | None:
    """Return the old routes and orders, with the trains that are new or meet a closure fitted in after."""
    graph = search.graph

    def is_open(run: Run) -> bool:
        """A delayed entry keeps its way; to wait until a closure is over may be far worse than another."""
        later = zip(run.operations[1:], run.times[1:], strict=True)
        return all(time >= graph.operations[index].earliest - _SHORT_WAIT_SECONDS for index, time in later)

    kept = {train: run for train, run in old.items() if is_open(run) and retime(graph, {train: run})}
    schedule = retime(graph, kept)
    if schedule is not None and len(schedule) < len(graph.spans):
        with Dispatching(search).within(budget) as dispatcher:
            schedule = dispatcher.by_pushing(0, schedule)
        schedule = schedule and retime(graph, schedule)
    return None if not schedule or clashes(graph, schedule) else schedule


def _steadiest(
    search: GraphSearch, best: Schedule, old: Schedule, continued: Schedule | None, budget: Budget
) -> Schedule:
    """Return a schedule as cheap as `best`, with as many old routes, and then orders, as can be found."""
    graph = search.graph
    best = retime(graph, best) or best
    cost = schedule_cost(graph, best)

    def if_as_cheap(schedule: Schedule | None) -> Schedule | None:
        schedule = schedule and retime(graph, schedule)
        return schedule if schedule and schedule_cost(graph, schedule) <= cost + 1e-6 else None

    if len(old) == len(best) and (unchanged := if_as_cheap(old)):
        return unchanged
    if continued is not None:
        best = if_as_cheap(fuse(graph, continued, best)) or best
    return best if budget.is_over() else if_as_cheap(_nearest(search, best, best | old, cost, budget)) or best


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
    weight = np.array([{"x": 100.0, "y": 1.0}.get(family, 0.0) for family in model.columns.families])
    nearest = Extension(replace(model, cost=weight[model.columns.family] * (1 - 2 * was)))
    nearest.row("cost", Tag(), dict(enumerate(model.cost.tolist())), upper=cost + 1e-6)
    answer = run_matrix(
        get_backend("highs"),
        nearest.build(),
        Settings(gap=0.0, tuned=True),
        budget,
        search.statistics,
        start=start,
    )
    return None if answer.values is None else compact.schedule(answer.values)
