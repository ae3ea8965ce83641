"""Solves a model that a user has changed. docs/algorithms.md has the pseudocode.

The changes are restated on the operation graph, where all engines obey them. That gives a bound, and routes
and orders. A plan counts only once it is settled in the changed matrix itself, which the MILP solver gets
whole if the graph leaves a gap.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf

from ...compiler.changes.moments import graph_behind
from ...compiler.changes.ties import tied
from ...compiler.compiled import Compiled
from ...compiler.graph.schedule import Schedule, schedule_cost
from ...compiler.translate import schedule_of_plan
from ...infra_specs.errors import InputError
from ...plans.plan import AnyPlan, Progress
from ..budget import Budget
from ..offline.changed_plans import caveats
from ..outcome import result_of
from ..request import Request
from ..result import Result
from ..scheduler import Turn, run_turns
from ..statistics import Statistics
from ..supervision import supervise
from ..whole_matrix import WholeMatrix
from .least_cap import LeastCap
from .nearest import nearest_limits
from .search import ChangedSearch, OnGraph


def solve_changed(
    compiled: Compiled,
    request: Request,
    budget: Budget,
    statistics: Statistics,
    start: AnyPlan | None,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    """Return the best plan that obeys the changed model's rows, with the status and bound of that model."""
    if request.strategy == "fcfs":
        raise InputError(
            "first come, first served knows nothing of a changed model's rows and costs; use the strategy "
            "auto, milp or direct, or solve the model's `problem`"
        )
    with statistics.compiling():
        search = ChangedSearch(tied(compiled), graph_behind(compiled), request, budget, statistics)
    given = None if start is None else schedule_of_plan(compiled.problem, search.graph, start)
    supervise(search, lambda: run_turns(_turns(search, given), statistics), on_progress, patient=True)
    plan, objective, _ = search.incumbent.best or (None, None, None)
    if plan is not None and search.incumbent.bound is None and (least := search.least_cost()) > -inf:
        search.incumbent.raise_bound(least, "column_bounds")
    result = result_of(search, plan, objective)
    return replace(
        result, warnings=(*result.warnings, *caveats(search.compiled, search.graph, result.status, objective))
    )


def _turns(search: ChangedSearch, start: Schedule | None) -> Iterator[Turn]:
    """Yield the turns on the graph, and then the whole matrix's if there is time for it."""
    budget, model, params = search.budget, search.compiled.model, search.params.changed
    # The last solution is settled after its engine has stopped, and that too must end within the limit.
    settling = params.settling_seconds_a_nonzero * model.matrix.nnz
    budget.hold_back(min(settling, budget.seconds_left / 2))
    if start is not None:
        with search.statistics.using("start"):
            search.offer(start, "start")
        if search.incumbent.best is None:
            search.statistics.warn(
                "the start was set aside: its routes and orders do not fit the changed model"
            )
    is_direct = search.request.strategy == "direct"
    if not is_direct:
        yield from _graph_turns(search, start)
    loading = 0.0 if search.incumbent.best is None else params.loading_seconds_a_nonzero * model.matrix.nnz
    if is_direct or budget.left > loading:
        solver = WholeMatrix(search, model, search.decoded, lambda best, _: best.values, tuned=not is_direct)
        yield Turn(solver, budget)


def _graph_turns(search: ChangedSearch, start: Schedule | None) -> Iterator[Turn]:
    """Yield the relaxation's turn. If it cannot say all, a search under limits that it can follows."""
    budget, params = search.budget, search.params.changed
    relaxation = search.restated()
    first = OnGraph(search, relaxation, start, bounds=True)
    yield Turn(first, budget.portion(budget.left * (1.0 if relaxation.is_exact else params.relaxation_share)))
    if relaxation.is_exact or first.best is None or budget.is_over():
        return
    if (least_cap := LeastCap.if_of_use(search)) is not None:
        yield Turn(least_cap, budget.portion(params.cap_share * budget.left))
        second = OnGraph(search, search.restated(least_cap.limits), first.best, first.found_by)
    elif search.is_met(relaxation.objective(schedule_cost(relaxation.graph, first.best))):
        second = OnGraph(search, relaxation, first.best, first.found_by, bounds=True)
    elif limits := nearest_limits(
        search, relaxation, first.best, budget.portion(params.nearest_share * budget.left)
    ):
        second = OnGraph(search, search.restated(limits), first.best, first.found_by)
    else:
        return
    yield Turn(second, budget.portion(params.second_share * budget.left))
