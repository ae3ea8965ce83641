"""Models that need a search first: one that holds all that was proved, and a plain one with its start."""

from typing import NamedTuple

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
from ..plans.plan import AnyPlan, Status
from .offline.start_values import start_values
from .request import checked_request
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
        cause = "is infeasible" if proven else f"has no plan within {_FIRST_PLAN_SECONDS:.0f} s"
        super().__init__(f"{origin_of(problem)}: {cause}, so there is no first plan to use")
        self.proven = proven


class Tightened(NamedTuple):
    """A tightened model, the best plan in its columns, and what the search proved of that plan."""

    compiled: Compiled
    start: Floats
    status: Status
    objective: float
    bound: float | None


def tighten_problem(
    problem: Problem,
    start: AnyPlan | None,
    seconds: float,
    row_order: str,
    seed: int,
    threads: int | None = None,
) -> Tightened:
    """Search for so many seconds, and return the model of the plans that are as cheap as the best found."""
    request = checked_request(time_limit=seconds, threads=threads, seed=seed)
    search = finished(GraphSearch(problem, request, request.budget()), start)
    if search.incumbent.best is None and not search.incumbent.is_infeasible:
        search = first_plan(problem, _FIRST_PLAN_SECONDS)
    graph, best = _best_of(search)
    best, incumbent = retime(graph, best) or best, search.incumbent
    floors = incumbent.floors or search.floors_alone()
    cost = checked_plan(problem, graph, best).objective
    total = incumbent.scale.rounded_up(sum(floor.bound for floor in floors))
    status, bound, contradiction = incumbent.conclude(cost, total)
    compiled, values = compile_tightened(
        problem, graph, best, search.floors_alone() if contradiction else floors, row_order, seed
    )
    return Tightened(compiled, values, status, cost, bound)


def compile_with_start(
    problem: Problem, start: AnyPlan | None, formulation: Formulation, row_order: str, seed: int
) -> tuple[Compiled, Floats | None]:
    """Return the plain model, and in its columns `start` or else a first plan. None if that fails."""
    if start is None:
        graph, schedule = _best_of(first_plan(problem, _FIRST_PLAN_SECONDS))
    else:
        graph = graph_of(problem)
        schedule = schedule_of_plan(problem, graph, start)
    compiled = compile_problem(problem, formulation, row_order, seed, graph)
    return compiled, start_values(compiled, graph, schedule, _START_SECONDS)


def _best_of(search: GraphSearch) -> tuple[Graph, Schedule]:
    if search.incumbent.best is None:
        raise NoFirstPlan(search.problem, search.incumbent.is_infeasible)
    return search.graph, search.incumbent.best
