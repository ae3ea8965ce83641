"""CPLEX, through its Python API."""

import os
import sys
from typing import Any, ClassVar

import numpy as np

from ...compiler.matrix.model import Floats, Model
from .objective import ObjectiveOptions
from .protocol import Answer, Monitor, Settings
from .signals import keeping_ctrl_c
from .solver_run import SolverRun, require, row_senses, unknown_option

_INFINITY = 1e20
_PIP_LIMIT = "1,000 rows and 1,000 columns"
_OPPOSITES = {
    "mip.tolerances.lowercutoff": "mip.tolerances.uppercutoff",
    "mip.limits.lowerobjstop": "mip.limits.upperobjstop",
    "simplex.limits.lowerobj": "simplex.limits.upperobj",
}


class Cplex:
    name = "cplex"
    precise_options: ClassVar = {"mip.tolerances.integrality": "0", "simplex.tolerances.feasibility": "1e-9"}
    node_limit_option = "mip.limits.nodes"
    objective_options = ObjectiveOptions(
        (*_OPPOSITES, *_OPPOSITES.values()),
        ("mip.tolerances.absmipgap", "mip.tolerances.objdifference", "mip.pool.absgap"),
        _OPPOSITES,
        prefix="parameters.",
    )
    note = f"without a licence of your own, it solves up to {_PIP_LIMIT}"

    def version(self) -> str:
        return str(_cplex().__version__)

    def solve(self, model: Model, settings: Settings, start: Floats | None, monitor: Monitor) -> Answer:
        run = SolverRun(self, model, settings, monitor)
        package = _cplex()
        try:
            with package.Cplex() as cplex, package.Aborter() as aborter:
                for kind in ("log", "results", "warning", "error"):
                    getattr(cplex, f"set_{kind}_stream")(sys.stderr if settings.log else None)
                _load(cplex, model)
                _configure(cplex, settings, run)
                if start is not None:
                    pairs = [list(range(len(start))), start.tolist()]
                    cplex.MIP_starts.add(pairs, cplex.MIP_starts.effort_level.auto)
                cplex.set_callback(_Progress(run), package.callbacks.Context.id.global_progress)
                cplex.use_aborter(aborter)
                with keeping_ctrl_c(), run.running(aborter.abort):
                    cplex.solve()
                return _answer(cplex, run)
        except package.exceptions.CplexError as error:
            if package.exceptions.error_codes.CPXERR_RESTRICTED_VERSION in error.args:
                raise run.too_large(_PIP_LIMIT) from error
            raise run.failure(error) from error


class _Progress:
    """CPLEX calls `invoke`. Watching its progress, unlike its candidates, leaves the search as it is."""

    def __init__(self, run: SolverRun) -> None:
        self._run = run
        self._best = _INFINITY

    def invoke(self, context: Any) -> None:
        objective = context.get_double_info(context.info.best_solution)
        if objective < self._best and context.get_int_info(context.info.feasible):
            self._best = objective
            bound = context.get_double_info(context.info.best_bound)
            self._run.found(objective, bound, context.get_incumbent())


def _cplex() -> Any:
    # Read at import. Where the caller has imported it already, `keeping_ctrl_c` takes the handler back.
    os.environ.setdefault("CPLEX_PY_DISABLE_SIGHANDLER", "1")
    return require("cplex", "cplex", "22.1", lambda package: package.__version__)


def _load(cplex: Any, model: Model) -> None:
    """Pass the model to the solver."""
    senses, sides, widths = row_senses(model)
    sides[senses == "N"] = -_INFINITY
    senses[senses == "N"] = "G"
    matrix = model.matrix.tocsc()
    # It refuses numpy's integers, so all goes as lists.
    cplex.copylp(
        numcols=matrix.shape[1],
        numrows=matrix.shape[0],
        objsense=cplex.objective.sense.minimize,
        obj=model.cost.tolist(),
        rhs=sides.tolist(),
        senses="".join(senses),
        matbeg=matrix.indptr[:-1].tolist(),
        matcnt=np.diff(matrix.indptr).tolist(),
        matind=matrix.indices.tolist(),
        matval=matrix.data.tolist(),
        lb=np.maximum(model.column_lower, -_INFINITY).tolist(),
        ub=np.minimum(model.column_upper, _INFINITY).tolist(),
        range_values=widths.tolist(),
    )
    # With types, even all continuous, it is a MIP, and one set of statuses applies.
    cplex.variables.set_types(list(enumerate(np.where(model.integer, "I", "C").tolist())))


def _configure(cplex: Any, settings: Settings, run: SolverRun) -> None:
    """Set the limits and the seed, and last the user's options."""
    parameters = cplex.parameters
    parameters.timelimit.set(run.seconds_left)
    parameters.threads.set(settings.threads)
    parameters.randomseed.set(settings.seed % (parameters.randomseed.max() + 1))
    parameters.mip.tolerances.mipgap.set(min(settings.gap, 1.0))
    parameters.mip.tolerances.absmipgap.set(0.0)
    listed = parameters.get_all() if settings.options else []
    known = {repr(parameter).removeprefix("parameters."): parameter for parameter, _ in listed}
    for key, text in settings.options.items():
        parameter = known.get(key.lower().removeprefix("parameters."))
        if parameter is None:
            raise run.wrong_option(key, unknown_option(key, known))
        try:
            parameter.set(parameter.type()(text))
        except (ValueError, OverflowError, _cplex().exceptions.CplexError) as error:
            raise run.wrong_option(key, f"not a value it allows (now {parameter.get()})") from error
    run.cutoff = parameters.mip.tolerances.uppercutoff.get()


def _answer(cplex: Any, run: SolverRun) -> Answer:
    """Return the answer that the solver's status, solution and bound amount to."""
    solution = cplex.solution
    status, codes = solution.get_status(), solution.status
    nodes = solution.progress.get_num_nodes_processed()
    if status == codes.MIP_infeasible:
        return run.infeasible(nodes)
    if status in (codes.MIP_infeasible_or_unbounded, codes.MIP_unbounded):
        return run.infeasible_or_unbounded()
    if status in (codes.fail_infeasible, codes.fail_infeasible_no_tree, codes.mem_limit_infeasible):
        raise run.failure(solution.get_status_string())
    solved = solution.get_solution_type() != solution.type.none
    return run.answer(solution.get_values() if solved else None, solution.MIP.get_best_objective(), nodes)
