"""Models that need a search first: one that holds all that was proved, and a plain one with its start."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..compiler.compact.cuts import Cuts
from ..compiler.compile import compile_problem
from ..compiler.compiled import Compiled
from ..compiler.formulated import Formulation
from ..compiler.graph.operations import Graph
from ..compiler.graph.retime import retime
from ..compiler.graph.schedule import Schedule
from ..compiler.matrix.model import Floats
from ..compiler.tighten import compile_tightened
from ..compiler.translate import checked_plan, graph_of, schedule_of_plan
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, origin_of
from ..plans.credit import within_cap
from ..plans.plan import AnyPlan, Plan
from .offline.start_values import start_values
from .request import Request
from .result import Result, for_user
from .solve import finished, first_plan
from .state import GraphSearch

SEARCH_SECONDS = 10.0
# Where the search has found no plan, a first one may take so much longer.
_FIRST_PLAN_SECONDS = 30.0
# To put a plan into a model's columns is part of the task, and so has next to no limit.
_START_SECONDS = 600.0


class NoFirstPlan(InputError):
    """There is no plan to tighten by, or to start from. `proven` says that none exists."""

    def __init__(self, problem: Problem, proven: bool) -> None:
        cause = "is infeasible" if proven else f"got no plan in {_FIRST_PLAN_SECONDS:.0f} s"
        cause += within_cap(problem.max_delay)
        super().__init__(f"{origin_of(problem)}: {cause}, so there is no first plan to use")
        self.proven = proven


class Tightened(NamedTuple):
    """What `tighten` returns.

    `compiled` is the model, which keeps the problem's optimum, but no plan that is dearer than the search's
    best. `result` has that plan and what the search proved, and `start` is that plan in the model's columns.
    """

    compiled: Compiled
    start: Floats
    result: Result


def tighten_problem(
    problem: Problem, start: AnyPlan | None, request: Request, row_order: str, seed: int
) -> Tightened:
    """Search as requested, and return the model of the plans that are as cheap as the best found."""
    search = finished(GraphSearch(problem, request, request.budget()), start)
    if search.incumbent.best is None and not search.incumbent.is_infeasible:
        search = first_plan(problem, _FIRST_PLAN_SECONDS)
    graph, best = _best_of(search)
    best, incumbent = retime(graph, best) or best, search.incumbent
    floors = incumbent.floors or search.floors_alone()
    plan = checked_plan(problem, graph, best)
    total = incumbent.scale.rounded_up(sum(floor.bound for floor in floors))
    status, bound, contradiction = incumbent.conclude(plan.objective, total)
    compiled, values = compile_tightened(
        problem,
        graph,
        best,
        search.floors_alone() if contradiction else floors,
        row_order,
        seed,
        request.cuts,
    )
    if isinstance(plan, Plan):
        plan = replace(plan, status=status, bound=bound)
    result = Result(status, plan, plan.objective, bound, found_by=incumbent.found_by)
    return Tightened(compiled, values, for_user(result, problem, graph))


def compile_with_start(
    problem: Problem,
    start: AnyPlan | None,
    formulation: Formulation,
    row_order: str,
    seed: int,
    warn: Callable[[str], None] | None = None,
    cuts: Cuts = None,
) -> tuple[Compiled, Floats | None]:
    """Return the plain model, and in its columns `start` or else a first plan. None if that fails."""
    if start is None:
        graph, schedule = _best_of(first_plan(problem, _FIRST_PLAN_SECONDS))
    else:
        graph = graph_of(problem)
        schedule = schedule_of_plan(problem, graph, start)
    compiled = compile_problem(problem, formulation, row_order, seed, graph, warn=warn, cuts=cuts)
    return compiled, start_values(compiled, graph, schedule, _START_SECONDS)


def _best_of(search: GraphSearch) -> tuple[Graph, Schedule]:
    if search.incumbent.best is None:
        raise NoFirstPlan(search.problem, search.incumbent.is_infeasible)
    return search.graph, search.incumbent.best
