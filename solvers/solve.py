"""One entry point for every strategy: it keeps the deadline, and returns only checked plans."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from time import perf_counter
from types import NoneType

from ..compiler.compiled import Compiled
from ..compiler.formulated import Formulation
from ..compiler.matrix.builder import ModelBuilder, Rows, Tag, Term
from ..compiler.matrix.row_order import RowPolicy
from ..compiler.translate import schedule_of_plan
from ..infra_specs.displib import DisplibProblem
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, origin_of, with_max_delay
from ..infra_specs.scenario import Scenario
from ..infra_specs.text.arguments import require
from ..plans.plan import AnyPlan, DisplibSolution, Plan, Progress
from .backends.supervise import run_backend
from .budget import Budget
from .native import fill_cache
from .outcome import result_of_schedule
from .proof import DEFAULT_GAP
from .request import Request, Strategy, checked_request
from .result import Result, for_user
from .state import GraphSearch
from .statistics import Statistics
from .strategies import kernels_lead, run_strategy, uses_whole_matrix
from .supervision import supervise

# For the model of one column on which a solver's options are tried.
_TRIAL_SECONDS = 10.0


def solve(
    problem: Problem | Compiled,
    *,
    solver: str | None = None,
    strategy: Strategy = "auto",
    formulation: Formulation = "compact",
    row_order: str | RowPolicy | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    gap: float = DEFAULT_GAP,
    options: Mapping[str, str] | None = None,
    log: bool = False,
    start: AnyPlan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    max_delay: float | str | None = None,
    cuts: str | Sequence[str] = "auto",
) -> Result:
    """Find the best plan within `time_limit` seconds, compiling included, and return it checked.

    `problem` comes from `load` or `compile`. `solver` names a backend, by default "highs". `strategy` is
    "auto" (our own engines and the solver), "milp" (every bound from the solver, on groups of trains),
    "direct" (the whole matrix, on the untuned solver) or "fcfs" (first come, first served). `formulation`,
    `row_order` and `cuts` shape the solver's matrices, as for `compile`.

    `work_limit` counts work, at about a second a unit: with one thread and one seed, it gives the same plan
    every time. Without either limit, the time limit is 30. `threads` defaults to the cores, up to 8, and
    `seed` sets all that is random. A plan is "optimal" once it is proven to within the relative `gap`.
    `options` are the solver's own, and `log` shows its log on standard error. `start` is a plan to begin
    from. `on_progress` is called about ten times a second.

    `max_delay`, in seconds or as text such as "15min", caps what any train may lose beyond its run alone. The
    result's `max_delay` says whether its status then refers to the capped problem.

    A model that was changed is solved as that matrix, and the status refers to it; "fcfs" refuses one.

    Ctrl-C ends the search and returns the best plan so far, with `interrupted` set.
    """
    began = perf_counter()
    require(problem, "problem", Scenario, DisplibProblem, Compiled)
    require(start, "start", Plan, DisplibSolution, NoneType)
    require_callback(on_progress)
    compiled = problem if isinstance(problem, Compiled) else None
    request = checked_request(
        solver=solver,
        strategy=strategy,
        formulation=formulation,
        row_order=row_order,
        time_limit=time_limit,
        work_limit=work_limit,
        threads=threads,
        seed=seed,
        gap=gap,
        options=options,
        log=log,
        cuts=cuts,
    )
    if isinstance(problem, Compiled):
        request, problem = _as_compiled(request, problem), problem.problem
        if with_max_delay(problem, max_delay) is not problem:
            raise InputError(
                f"{origin_of(problem)}: a compiled model keeps its max delay; compile it again to change that"
            )
    problem = with_max_delay(problem, max_delay)
    changed = compiled is not None and compiled.changed
    budget, statistics = begin(problem, request, began, needs_solver=changed)
    if compiled is not None and changed:
        from .changed import solve_changed

        return for_user(solve_changed(compiled, request, budget, statistics, start, on_progress), problem)

    search = GraphSearch(problem, request, budget, statistics)

    def work() -> None:
        offer_start(search, start)
        run_strategy(search, compiled)

    supervise(search, work, on_progress)
    # A search that was cut short may not have built its graph.
    graph = search.graph if search.incumbent.best is not None or search.incumbent.is_infeasible else None
    return for_user(result_of_schedule(search), problem, graph)


def is_feasible(problem: Problem, time_limit: float, solver: str | None = None) -> bool | None:
    """Return whether the problem has a plan, or None if that is still open after `time_limit` seconds."""
    incumbent = first_plan(problem, time_limit, solver).incumbent
    return True if incumbent.best is not None else False if incumbent.is_infeasible else None


def first_plan(problem: Problem, time_limit: float, solver: str | None = None) -> GraphSearch:
    """Return a search that has ended at its first schedule, at a proof of none, or at the limit."""
    request = checked_request(solver=solver, time_limit=time_limit, threads=1)
    return finished(GraphSearch(problem, request, request.budget(), any_solution=True))


def finished(search: GraphSearch, start: AnyPlan | None = None) -> GraphSearch:
    """Run a search that is one step of a longer task, and return it. Ctrl-C ends that task too."""
    offer_start(search, start)
    supervise(search, lambda: run_strategy(search))
    if search.interrupted:
        raise KeyboardInterrupt
    return search


def offer_start(search: GraphSearch, start: AnyPlan | None) -> None:
    """Make a plan's routes and orders the incumbent. Raises PlanRejected if it fails the check."""
    if start is not None:
        with search.statistics.using("start"):
            search.offer(schedule_of_plan(search.problem, search.graph, start), "start", known_feasible=True)


def require_callback(on_progress: object) -> None:
    if on_progress is not None and not callable(on_progress):
        raise InputError(f"`on_progress` is {on_progress!r}; it must be a function")


def begin(
    problem: Problem, request: Request, began: float, needs_solver: bool = False
) -> tuple[Budget, Statistics]:
    """Load what the strategy needs, and return its budget and statistics.

    Loading counts against the time limit, which runs from `began`, but is no part of the time to solve.
    """
    statistics = Statistics()
    if request.work_limit is not None and request.strategy != "direct":
        # What a search does depends on which kernels it has.
        fill_cache()
    needs_solver |= uses_whole_matrix(request) or not kernels_lead(problem, request)
    if needs_solver and request.strategy != "fcfs":
        with statistics.collecting():
            _try_backend(request)
    return request.budget(perf_counter() - began), statistics


def _as_compiled(request: Request, compiled: Compiled) -> Request:
    """A compiled model keeps its formulation, and its groups' matrices get its row order."""
    keeps_order = "row order" not in request.named and compiled.row_order != "custom"
    row_order = compiled.row_order if keeps_order else request.row_order
    return replace(request, formulation=compiled.formulation, row_order=row_order)


def _try_backend(request: Request) -> None:
    """A missing solver or a wrong option is an error even if the problem turns out to need no solver."""
    request.backend.version()
    import_module("scipy.sparse")
    if request.settings.options:
        builder = ModelBuilder()
        row = Rows("trial", 1, [Term(builder.binaries("trial", 1, Tag(), 1.0))], Tag(), lower=1.0)
        settings = replace(request.settings, time_limit=_TRIAL_SECONDS, log=False)
        run_backend(request.backend, builder.build("trial", [row], (), (), 0.0), settings)
