"""The process that compiles and solves.

It reads a task a line. For each it writes two lines: the run once it is compiled, and once it is over.
"""

import json
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ..compiler.compile import compile_problem
from ..compiler.compiled import Compiled
from ..compiler.limits import ModelTooLarge
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, with_rules
from ..infra_specs.reading.parse import problem_from_data
from ..infra_specs.scenario import Scenario
from ..solvers.backends.registry import get_backend
from ..solvers.backends.supervise import has_abandoned_solver
from ..solvers.background import has_busy_workers
from ..solvers.native import fill_cache
from ..solvers.request import checked_request
from ..solvers.result import Result
from ..solvers.solve import solve
from ..solvers.tighten import SEARCH_SECONDS, NoFirstPlan, tighten_problem
from .design import Task
from .machine import hardware, software
from .run import RunRecord, Size

WARM_UP_SECONDS = 1.0

_warm: set[tuple[str, str, str]] = set()


def perform(task: Task) -> Iterator[RunRecord]:
    run = RunRecord.unfinished(task).having(hardware=hardware(), software=software())
    # The first call of anything pays for imports and a licence check, which are no part of any run.
    kind = (task.setup.solver, task.setup.formulation, task.setup.overlaps)
    try:
        if kind not in _warm and (task.strategy != "direct" or task.setup.formulation == "tightened"):
            # Or the first runs would be timed without them, and beside their compiler.
            fill_cache()
        trifle = None if kind in _warm else _compile(_first_train(_problem(task)), task)
        problem = _problem(task)
        began = time.perf_counter()
        compiled = _compile(problem, task)
        if isinstance(compiled, Compiled):
            run = run.having(compile_seconds=time.perf_counter() - began, size=_size(compiled))
    except Exception as error:
        yield run
        yield _failed(run, error)
        return
    yield run
    try:
        run = run.having(solver_version=get_backend(task.setup.solver).version())
        if trifle is not None:
            _solve(trifle, task, WARM_UP_SECONDS)
            _warm.add(kind)
        run = _with_result(run, _solve(compiled, task, task.time_limit), task.time_limit)
    except Exception as error:
        run = _failed(run, error)
    yield run


def _problem(task: Task) -> Problem:
    """Read afresh, so that no run's compile time gains from blocks and routes that another has derived."""
    problem = problem_from_data(json.loads(task.scenario), f"scenario {task.number}")
    return with_rules(problem, **vars(task.rules)) if task.rules else problem


def _first_train(problem: Problem) -> Problem:
    if isinstance(problem, Scenario):
        return replace(problem, trains=problem.chains[0], connections=())
    costs = tuple(cost for cost in problem.objective if cost.train == 0)
    return replace(problem, trains=problem.trains[:1], objective=costs)


def _compile(problem: Problem, task: Task) -> Compiled | Problem:
    """Return the setup's matrix; or the problem itself, if that is very large and the strategy needs none."""
    formulation, order, seed = task.setup.formulation, task.setup.row_order, task.row_seed
    if formulation == "tightened":
        # By work and not by time, so that all runs of a scenario get the same matrix.
        request = checked_request(work_limit=SEARCH_SECONDS, threads=1)
        with suppress(NoFirstPlan):
            return tighten_problem(problem, None, request, order, seed).compiled
        formulation = "compact"
    if task.strategy == "direct" or formulation == "paper":
        return compile_problem(problem, formulation, order, seed)
    with suppress(ModelTooLarge):
        return compile_problem(problem, formulation, order, seed, warn=_refuse_large)
    return problem


def _refuse_large(warning: str) -> None:
    raise ModelTooLarge(warning)


def _solve(compiled: Compiled | Problem, task: Task, time_limit: float) -> Result:
    try:
        return solve(
            compiled,
            solver=task.setup.solver,
            strategy=task.strategy,
            row_order=None if isinstance(compiled, Compiled) else task.setup.row_order,
            time_limit=time_limit,
            threads=task.threads,
            seed=task.solver_seed,
        )
    finally:
        # A solver that ran on would take a core from the next run. If it never ends, the parent kills us.
        while has_abandoned_solver() or has_busy_workers():
            time.sleep(0.05)


def _size(compiled: Compiled) -> Size:
    model = compiled.model
    rows, columns = model.matrix.shape
    return Size(rows=rows, columns=columns, binaries=int(model.integer.sum()), nonzeros=model.matrix.nnz)


def _with_result(run: RunRecord, result: Result, time_limit: float) -> RunRecord:
    use = result.engines.get(get_backend(run.setup.solver).name)
    unproven = result.status in ("feasible", "no_plan")
    return run.having(
        status=result.status,
        note="; ".join(result.warnings),
        # A search ends a little before its limit. One that ends long before has given up, or lost its proof.
        timed_out=unproven and result.timings["total"] > time_limit / 2,
        solve_seconds=result.timings["solve"],
        objective=result.objective,
        bound=result.bound,
        nodes=result.nodes,
        found_by=result.found_by,
        proven_by=result.proven_by,
        solver_calls=use.calls if use else 0,
        incumbents=[
            (step.seconds, step.objective) for step in result.incumbents if step.objective is not None
        ],
    )


def _failed(run: RunRecord, error: Exception) -> RunRecord:
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return run.having(status="error", note=cause)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Solvers print. The answers get a descriptor of their own, and all else goes to standard error.
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)
        for line in sys.stdin.buffer:
            for run in perform(Task.model_validate_json(line)):
                answers.write(run.model_dump_json().encode() + b"\n")
                answers.flush()


if __name__ == "__main__":
    main()
