"""HiGHS, through highspy."""

import sys
from typing import Any, ClassVar

import numpy as np

from ...compiler.matrix.model import Floats, Model
from .objective import ObjectiveOptions
from .protocol import Answer, Monitor, Settings
from .solver_run import SolverRun, require, unknown_option

# A dispatching model is small and comes with a start, so heuristics, restarts and cuts below the root cost
# more time than they save.
TUNED: dict[str, bool | int | float | str] = {
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
    "mip_root_presolve_only": True,
    "mip_pool_soft_limit": 1,
}

# The statuses of a search that a limit has ended. Its solution and its bound still hold.
_STOPPED = {
    "kTimeLimit",
    "kIterationLimit",
    "kSolutionLimit",
    "kObjectiveBound",
    "kObjectiveTarget",
    "kInterrupt",
    "kHighsInterrupt",
}


class Highs:
    name = "highs"
    precise_options: ClassVar = {"mip_feasibility_tolerance": "1e-9"}
    node_limit_option = "mip_max_nodes"
    objective_options = ObjectiveOptions(("objectivebound", "objectivetarget"), ("mipabsgap",))
    note = "the default"

    def version(self) -> str:
        return _version(_highspy())

    def solve(self, model: Model, settings: Settings, start: Floats | None, monitor: Monitor) -> Answer:
        run = SolverRun(self, model, settings, monitor)
        highspy = _highspy()
        highs = highspy.Highs()
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("output_flag", settings.log)
        if settings.log:
            highs.cbLogging.subscribe(lambda event: sys.stderr.write(event.message))
        if _load(highs, model) == highspy.HighsStatus.kError:
            raise run.failure("it refuses the model, as it does one with a coefficient of 1e15 or more")
        _configure(highs, settings, run)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

        def on_solution(event: Any) -> None:
            found = event.data_out
            run.found(found.objective_function_value, found.mip_dual_bound, found.mip_solution)

        highs.cbMipImprovingSolution.subscribe(on_solution)
        # A thread's scheduler keeps its size and refuses another thread count. The caller may use HiGHS too,
        # so we neither inherit one nor leave one behind.
        highs.resetThreadScheduler(True)
        # HiGHS reads its time limit afresh at every check, so lowering it stops the search.
        with run.running(lambda: highs.setOptionValue("time_limit", 0.0)):
            try:
                highs.run()
            finally:
                highs.resetThreadScheduler(True)
        return _answer(highs, model, run)


def _highspy() -> Any:
    return require("highs", "highspy", "1.16.1", _version)


def _version(highspy: Any) -> str:
    return f"{highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"


def _load(highs: Any, model: Model) -> Any:
    """Pass the model to HiGHS, and return its status."""
    highspy, matrix = _highspy(), model.matrix
    return highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        model.cost,
        model.column_lower,
        model.column_upper,
        model.row_lower,
        model.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        model.integer.astype(np.int32),
    )


def _configure(highs: Any, settings: Settings, run: SolverRun) -> None:
    """Set the limits and the seed, then `TUNED` if asked for, and last the user's options."""
    basics = {
        "time_limit": run.seconds_left,
        "threads": settings.threads,
        "random_seed": settings.seed,
        "mip_rel_gap": float(settings.gap),
        "mip_abs_gap": 0.0,
    }
    error = _highspy().HighsStatus.kError
    for key, value in (basics | TUNED if settings.tuned else basics).items():
        if highs.setOptionValue(key, value) == error:
            raise run.failure(f"it refuses the setting {key}={value}")
    for key, text in settings.options.items():
        status, kind = highs.getOptionType(key)
        if status == error:
            raise run.wrong_option(key, unknown_option(key, dir(highs.getOptions())))
        if not _is_of_kind(text, kind.name) or highs.setOptionValue(key, text) == error:
            raise run.wrong_option(key, f"not a value it allows (now {highs.getOptionValue(key)[1]})")
    run.cutoff = highs.getOptionValue("objective_bound")[1]


def _is_of_kind(text: str, kind: str) -> bool:
    """Return whether the text suits an option's type. HiGHS would read any other as the number 0."""
    try:
        return kind not in ("kDouble", "kInt") or not np.isnan(float(text))
    except ValueError:
        return False


def _answer(highs: Any, model: Model, run: SolverRun) -> Answer:
    """Return the answer that the solver's status, solution and bound amount to."""
    status, info = highs.getModelStatus(), highs.getInfo()
    nodes = max(0, info.mip_node_count)
    if status.name == "kInfeasible":
        return run.infeasible(nodes)
    if status.name in ("kUnbounded", "kUnboundedOrInfeasible"):
        return run.infeasible_or_unbounded()
    if status.name != "kOptimal" and status.name not in _STOPPED:
        raise run.failure(highs.modelStatusToString(status))
    solved = info.primal_solution_status == int(_highspy().kSolutionStatusFeasible)
    if model.integer.any():
        bound = info.mip_dual_bound if info.valid else None
    else:
        bound = info.objective_function_value if status.name == "kOptimal" else None
    return run.answer(highs.getSolution().col_value if solved else None, bound, nodes)
