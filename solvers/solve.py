"""One entry point for every strategy: it keeps the deadline, and returns only checked plans."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from importlib import import_module
from math import inf
from numbers import Integral, Real
from time import perf_counter
from types import NoneType
from typing import Literal, NamedTuple, get_args

from ..compiler.compile import compile_problem
from ..compiler.compiled import Compiled, Formulation
from ..compiler.graph.operations import Graph
from ..compiler.graph.schedule import Schedule
from ..compiler.matrix.builder import ModelBuilder, Rows, Tag, Term
from ..compiler.matrix.row_order import RowPolicy
from ..compiler.translate import schedule_of_plan
from ..infra_specs.displib import DisplibProblem
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem
from ..infra_specs.scenario import Scenario
from ..infra_specs.text.arguments import require, truth
from ..plans.plan import AnyPlan, DisplibSolution, Plan, Progress
from .auto import dispatch, kernels_lead, solve_auto
from .backends.protocol import Backend, Settings
from .backends.registry import get_backend
from .backends.supervise import grace_seconds, run_backend
from .native.interpreter import garbage_uncollected
from .outcome import result_of
from .proof import DEFAULT_GAP
from .race import Race, in_background, watch
from .result import Result, for_user

Strategy = Literal["auto", "direct", "fcfs"]

_GRACE_SECONDS = 0.2


class Prepared(NamedTuple):
    """A `start` from within the package: the problem's graph, and perhaps a feasible schedule on it."""

    graph: Graph
    schedule: Schedule | None


def solve(
    problem: Problem | Compiled,
    *,
    solver: str = "highs",
    strategy: Strategy = "auto",
    formulation: Formulation = "compact",
    row_order: str | RowPolicy = "block-angular",
    time_limit: float = 30.0,
    threads: int | None = None,
    seed: int = 0,
    gap: float = DEFAULT_GAP,
    options: Mapping[str, str] | None = None,
    log: bool = False,
    start: AnyPlan | Prepared | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the best plan within `time_limit` seconds, compiling included.

    `problem` comes from `load` or `compile`. `solver` names a backend. `strategy` is `auto`, `direct` (the
    whole matrix, on the untuned solver) or `fcfs` (first come, first served). `formulation` and `row_order`
    shape a whole matrix, as for `compile`. `threads` defaults to the cores, up to 8, and `seed` sets all that
    is random. A plan is `optimal` once it is proven to within the relative `gap`. `options` are the solver's
    own, and `log` shows its log on standard error. `start` is a plan to begin from. `on_progress` is called
    about ten times a second.

    A model that was changed is solved as that matrix, and the status refers to it; `fcfs` refuses one.

    Ctrl-C ends the search and returns the best plan so far, with `interrupted` set.
    """
    began = perf_counter()
    if strategy not in get_args(Strategy):
        raise InputError(f"there is no strategy {strategy!r}; choose auto, direct or fcfs")
    require(problem, "problem", Scenario, DisplibProblem, Compiled)
    require(solver, "solver", str)
    prepared, start = (start, None) if isinstance(start, Prepared) else (None, start)
    require(start, "start", Plan, DisplibSolution, NoneType)
    if on_progress is not None and not callable(on_progress):
        raise InputError(f"`on_progress` is {on_progress!r}; it must be a function")
    compiled = problem if isinstance(problem, Compiled) else None
    if isinstance(problem, Compiled):
        formulation, problem = problem.formulation, problem.problem
    settings = checked_settings(time_limit, threads, seed, gap, options, log)
    backend = get_backend(solver)
    whole = strategy == "direct" or (strategy == "auto" and formulation != "compact")
    changed = compiled is not None and compiled.changed
    if strategy != "fcfs" and (whole or changed or not kernels_lead(problem, backend, settings)):
        _try_backend(backend, settings)
    # Loading the libraries counts against the limit, but is no part of the time to solve.
    loaded = perf_counter()
    race = Race(
        problem, backend, replace(settings, time_limit=settings.time_limit - (loaded - began)), loaded
    )
    if prepared is not None:
        race.graph = prepared.graph
        if prepared.schedule is not None:
            race.offer(prepared.schedule)

    if compiled is not None and changed:
        from .changed import solve_changed

        return for_user(solve_changed(race, compiled, strategy, start, on_progress), problem, compiled)

    def search() -> None:
        graph = race.graph
        if start is not None:
            race.offer(schedule_of_plan(race.problem, graph, start))
        if whole:
            from .whole_matrix import solve_whole_matrix

            with race.compiling():
                matrix = compiled or compile_problem(race.problem, formulation, row_order, seed, graph)
            if strategy == "auto":
                dispatch(race)
            solve_whole_matrix(race, matrix, tuned=strategy == "auto")
        elif strategy == "auto":
            solve_auto(race)
        else:
            dispatch(race)

    def tick(progress: Progress) -> None:
        quick.close()
        if on_progress is not None:
            on_progress(progress)

    # A solve that ends within the first tick is mostly compiling.
    with ExitStack() as quick:
        quick.enter_context(garbage_uncollected)
        interrupted = _supervise(race, in_background(search), tick)
        result = replace(result_of(race, strategy, formulation), interrupted=interrupted)
    return for_user(result, problem, compiled)


def is_feasible(problem: Problem, time_limit: float, solver: str = "highs") -> bool | None:
    """None if that is still open after `time_limit` seconds."""
    race = first_plan(problem, time_limit, solver)
    return True if race.best is not None else False if race.infeasible else None


def search_for(problem: Problem, settings: Settings, start: AnyPlan | None, patience: float) -> Race:
    """A finished race of `auto`. If it has no plan, a first one may take `patience` seconds more."""
    race = Race(problem, get_backend("highs"), settings, perf_counter())
    if start is not None:
        race.offer(schedule_of_plan(problem, race.graph, start))
    if _supervise(race, in_background(partial(solve_auto, race)), None):
        raise KeyboardInterrupt
    return race if race.best is not None or race.infeasible else first_plan(problem, patience)


def first_plan(problem: Problem, time_limit: float, solver: str = "highs") -> Race:
    """A race that ends at its first schedule."""
    race = Race(problem, get_backend(solver), Settings(time_limit), perf_counter())
    race.first_plan_suffices = True
    if _supervise(race, in_background(partial(solve_auto, race)), None):
        raise KeyboardInterrupt
    return race


def checked_settings(
    time_limit: float,
    threads: int | None,
    seed: int,
    gap: float,
    options: Mapping[str, str] | None,
    log: bool,
) -> Settings:
    require(time_limit, "time_limit", Real)
    require(gap, "gap", Real)
    require(threads, "threads", Integral, NoneType)
    require(seed, "seed", Integral)
    require(options, "options", Mapping, NoneType)
    if not time_limit >= 0:
        raise InputError(f"the time limit is {time_limit}; it must be 0 or more seconds")
    if not 0 <= gap < inf:
        raise InputError(f"the gap is {gap}; it must be 0 or more")
    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(f"the number of threads is {threads}; it must be from 1 to 1024")
    if not 0 <= seed < 2**31:
        raise InputError(f"the seed is {seed}; it must be from 0 to {2**31 - 1}")
    if threads is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        threads = min(cores or 1, 8)
    text = {key: str(value) for key, value in (options or {}).items()}
    return Settings(
        min(float(time_limit), 1e7), int(threads), int(seed), float(gap), log=truth(log, "log"), options=text
    )


def _try_backend(backend: Backend, settings: Settings) -> None:
    """A missing solver or a wrong option is an error even if the problem turns out to need no solver."""
    backend.version()
    import_module("scipy.sparse")
    if settings.options:
        builder = ModelBuilder()
        row = Rows("trial", 1, [Term(builder.binaries("trial", 1, Tag(), 1.0))], Tag(), lower=1.0)
        run_backend(
            backend, builder.build("trial", [row], (), (), 0.0), replace(settings, time_limit=10.0, log=False)
        )


def _supervise(race: Race, search: Future[None], on_progress: Callable[[Progress], None] | None) -> bool:
    """Wait for the search, but never long past the deadline. Return whether Ctrl-C ended it."""
    interrupted = watch(race, search, on_progress)
    # A search that is cut short may be about to hand in a plan. A solver at a whole matrix needs longest.
    grace = _GRACE_SECONDS if race.solver_says is None else grace_seconds(race.backend) + _GRACE_SECONDS
    if wait([search], 0.0 if race.is_settled else grace).done:
        search.result()
    return interrupted
