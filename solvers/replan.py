"""Planning again: the past is kept, the old plan is the start, and nothing is changed without need."""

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
from ..compiler.translate import checked_plan, graph_of, run_along, schedule_of_plan, trace_of
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, origin_of
from ..infra_specs.scenario import Scenario
from ..plans.check import PlanRejected, check
from ..plans.past import with_past
from ..plans.plan import AnyPlan, Plan
from .backends.protocol import Settings
from .backends.registry import get_backend
from .backends.supervise import run_backend
from .result import Result
from .search.first_plan import Dispatcher
from .search.flatten import flatten
from .search.fusion import fuse
from .solve import Prepared, solve

# Of the time limit, for undoing needless changes.
_STEADYING_SHARE = 0.1
# To regain its old place or platform, a train may be this much later than in either plan, if that is free.
_LEEWAY_SECONDS = 900.0
_SHORT_WAIT_SECONDS = 120.0


def replan(
    scenario: Problem, plan: AnyPlan, now: float, *, time_limit: float = 30.0, **options: Any
) -> Result:
    """The cheapest plan for `scenario` that keeps what `plan` had done and locked by `now`, in seconds.

    `time_limit` and the `options` are those of `solve`.
    """
    began = perf_counter()
    if not (isinstance(scenario, Scenario) and isinstance(plan, Plan)):
        raise InputError(f"{origin_of(scenario)}: only a scenario can be planned again, from a plan for one")
    if not abs(now) < inf:
        raise InputError(f"now is {now}; it must be a finite number of seconds")
    ahead = with_past(scenario, plan, now)
    graph = graph_of(ahead)
    old = _old_runs(ahead, graph, plan)
    continued = _continued(graph, old, began + time_limit / 2)
    prepared = perf_counter() - began
    left = max(0.0, (1 - _STEADYING_SHARE) * time_limit - 2 * prepared)
    result = solve(ahead, start=Prepared(graph, continued), time_limit=left, **options)
    if not isinstance(found := result.plan, Plan):
        return result
    if not result.interrupted and options.get("strategy") != "fcfs":
        best = schedule_of_plan(ahead, graph, found)
        seconds = min(began + time_limit - prepared - perf_counter(), 2 * _STEADYING_SHARE * time_limit)
        steady = checked_plan(ahead, graph, _steadiest(graph, best, old, continued, seconds))
        # A plan that came out cheaper would have a status of its own.
        if isinstance(steady, Plan) and abs(steady.objective - found.objective) <= 1e-6:
            found = replace(found, trains=steady.trains)
    if violations := check(ahead, found, previous=plan, now=now).violations:
        raise PlanRejected("\n".join(violations))
    timings = {**result.timings, "total": perf_counter() - began}
    timings["compile"] += prepared
    steps = tuple(step._replace(seconds=step.seconds + prepared) for step in result.incumbents)
    return replace(result, plan=found, timings=timings, incumbents=steps)


def _old_runs(scenario: Scenario, graph: Graph, plan: Plan) -> Schedule:
    """At their old times, of the chains whose old way is still open to them."""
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


def _continued(graph: Graph, old: Schedule, deadline: float) -> Schedule | None:
    """The old routes and orders, with the trains that are new or meet a closure fitted in afterwards."""

    def is_open(run: Run) -> bool:
        """A delayed entry keeps its way; to wait until a closure is over may be far worse than another."""
        later = zip(run.operations[1:], run.times[1:], strict=True)
        return all(time >= graph.operations[index].earliest - _SHORT_WAIT_SECONDS for index, time in later)

    kept = {train: run for train, run in old.items() if is_open(run) and retime(graph, {train: run})}
    schedule = retime(graph, kept)
    if schedule is not None and len(schedule) < len(graph.spans):
        schedule = Dispatcher(graph, flatten(graph), lambda: perf_counter() > deadline).by_pushing(
            0, schedule
        )
        schedule = schedule and retime(graph, schedule)
    return None if not schedule or clashes(graph, schedule) else schedule


def _steadiest(
    graph: Graph, best: Schedule, old: Schedule, continued: Schedule | None, seconds: float
) -> Schedule:
    """A schedule as cheap as `best`, with as many of the old routes, and then orders, as can be found."""
    cost = schedule_cost(graph, best)

    def if_as_cheap(schedule: Schedule | None) -> Schedule | None:
        schedule = schedule and retime(graph, schedule)
        return schedule if schedule and schedule_cost(graph, schedule) <= cost + 1e-6 else None

    if len(old) == len(best) and (unchanged := if_as_cheap(old)):
        return unchanged
    if continued is not None:
        best = if_as_cheap(fuse(graph, continued, best)) or best
    return (seconds > 0 and if_as_cheap(_nearest(graph, best, best | old, cost, seconds))) or best


def _nearest(graph: Graph, best: Schedule, old: Schedule, cost: float, seconds: float) -> Schedule | None:
    """A small matrix, in which each train has its old way and its new one, and a change is what costs."""
    from ..compiler.changes.extension import Extension

    windows = {}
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
    answer = run_backend(get_backend("highs"), nearest.build(), Settings(seconds, gap=0.0, tuned=True), start)
    return None if answer.values is None else compact.schedule(answer.values)
