"""The one way from a finished search to a result."""

from dataclasses import replace
from typing import Any

from ..compiler.graph.operations import Graph
from ..compiler.graph.retime import retime
from ..compiler.graph.schedule import Schedule, run_cost, schedule_cost
from ..compiler.translate import checked_plan, exits_of, tidy_cost
from ..infra_specs.problem import Problem
from ..infra_specs.scenario import Scenario
from ..plans.plan import AnyPlan, Baseline, Plan, Progress, Status, StopReason
from .native import kernel_warning
from .result import Result
from .state import GraphSearch, Search

# A backend that proved nothing and ran for less than this share of the search was hardly used.
_HARDLY_USED = 0.5
_KERNELS_CAME_LATE = (
    "the search began before its kernels were compiled, so another run may find a better plan"
)


def result_of_schedule(search: GraphSearch) -> Result:
    """Return the result of a search on the graph, with its best schedule retimed and checked."""
    searched, best = search.budget.elapsed, search.incumbent.best
    if best is None:
        return result_of(search, None, None)
    # Annealing can leave a train waiting for one that has since moved.
    earliest = best if best is search.fcfs else retime(search.graph, best) or best
    plan = checked_plan(search.problem, search.graph, earliest)
    fcfs = _baseline(search.problem, search.graph, search.fcfs) if search.fcfs else None
    result = result_of(search, plan, plan.objective, fcfs, searched)
    if isinstance(result.plan, Plan):
        result = replace(result, plan=replace(result.plan, status=result.status, bound=result.bound))
    return result


def result_of(
    search: Search[Any],
    plan: AnyPlan | None,
    objective: float | None,
    fcfs: Baseline | None = None,
    searched: float | None = None,
) -> Result:
    """Return the status, figures and credits of a search whose incumbent became `plan`, at `objective`.

    `searched` is when the search ended, if that was a while ago.
    """
    incumbent, statistics, request = search.incumbent, search.statistics, search.request
    searched = search.budget.elapsed if searched is None else searched
    status: Status = "infeasible" if incumbent.is_infeasible else "no_plan"
    bound = incumbent.bound
    if objective is not None:
        status, bound, _ = incumbent.conclude(objective, bound)
    if statistics.missed_kernel and status not in ("optimal", "infeasible"):
        statistics.warn(kernel_warning() or _KERNELS_CAME_LATE)
    if search.solver_seconds is None:
        seconds = max(0.0, searched - statistics.compile_seconds)
        steps = (*incumbent.progress, Progress(searched, objective, bound))
    else:
        seconds, steps = search.solver_seconds, search.solver_progress
    if objective is not None:
        steps = tuple(_not_contradicted(step, objective, search) for step in steps)
    timings = {
        "read": 0.0,
        "compile": statistics.compile_seconds,
        "solve": seconds,
        "total": search.budget.elapsed,
    }
    result = Result(
        status,
        plan,
        objective,
        bound,
        statistics.nodes,
        timings,
        steps,
        fcfs,
        statistics.warnings,
        search.interrupted,
        found_by=incumbent.found_by,
        proven_by=incumbent.proven_by if bound is not None or status == "infeasible" else None,
        engines=statistics.engines,
        stopped_by=_stop_reason(search, status, searched),
    )
    if advice := _if_hardly_used(search, result):
        result = replace(result, warnings=(*result.warnings, advice))
    if isinstance(plan, Plan):
        solver = None if request.strategy == "fcfs" else request.backend.name
        provenance = result.provenance(solver, request.strategy, request.formulation)
        result = replace(result, plan=replace(plan, provenance=provenance))
    return result


def _stop_reason(search: Search[Any], status: Status, searched: float) -> StopReason:
    budget = search.budget
    if search.interrupted:
        return "interrupted"
    if status in ("optimal", "infeasible"):
        return "proven"
    if search.request.strategy == "fcfs" and search.incumbent.best is not None:
        return "exhausted"
    if searched >= budget.deadline:
        return "time_limit"
    if budget.counts_work and not budget.left:
        return "work_limit"
    return "out_of_memory" if search.statistics.ran_out_of_memory else "exhausted"


def _if_hardly_used(search: Search[Any], result: Result) -> str | None:
    """Return a warning if the caller chose a solver or a row order that had next to no part in the result."""
    request, name = search.request, search.request.backend.name
    calls, seconds = result.engines.get(name, (0, 0.0))
    did_the_work = result.proven_by == name or (calls and seconds >= _HARDLY_USED * result.timings["solve"])
    if request.strategy != "auto" or not request.named or did_the_work:
        return None
    ran = f"ran for only {seconds:.2f} s of {result.timings['solve']:.2f} s" if calls else "was never called"
    return (
        f"the {' and '.join(sorted(request.named, reverse=True))} that you named hardly mattered: "
        f"{name} {ran}, since the strategy auto prefers railmilp's own engines. "
        "With --strategy milp, every bound comes from the solver, on matrices in the row order"
    )


def _not_contradicted(step: Progress, objective: float, search: Search[Any]) -> Progress:
    """Return a step of the progress without a bound that the final plan has shown to be false."""
    if step.bound is None or step.bound <= objective:
        return step
    return step._replace(bound=search.incumbent.conclude(objective, step.bound).bound)


def _baseline(problem: Problem, graph: Graph, schedule: Schedule) -> Baseline:
    if isinstance(problem, Scenario):
        delays = {
            train: delay
            for chain, run in schedule.items()
            for train, (_, delay) in exits_of(problem, graph, chain, run).items()
        }
    else:
        delays = {graph.train_ids[train]: run_cost(graph, run) for train, run in schedule.items()}
    return Baseline(tidy_cost(schedule_cost(graph, schedule)), delays)
