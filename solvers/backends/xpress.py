"""FICO Xpress, through its Python API."""

import sys
import warnings
from typing import Any, ClassVar

import numpy as np

from ...compiler.matrix.model import Floats, Model
from .objective import ObjectiveOptions
from .protocol import Answer, Monitor, Settings
from .signals import keeping_ctrl_c
from .solver_run import SolverRun, require, row_senses, unknown_option

_PIP_LIMIT = "5,000 rows and columns together"


class Xpress:
    name = "xpress"
    precise_options: ClassVar = {"miptol": "1e-9", "feastol": "1e-9"}
    node_limit_option = "maxnode"
    objective_options = ObjectiveOptions(("mipabscutoff",), ("mipabsstop", "mipaddcutoff"), prefix="xprs")
    note = f"without a licence of your own, it solves up to {_PIP_LIMIT}"

    def version(self) -> str:
        return str(_xpress().__version__)

    def solve(self, model: Model, settings: Settings, start: Floats | None, monitor: Monitor) -> Answer:
        run = SolverRun(self, model, settings, monitor)
        xpress = _xpress()
        try:
            problem = new_problem()
            _load(problem, model)
            _configure(problem, settings, run)
            if start is not None:
                problem.addMipSol(start)
            _optimise(problem, settings, run)
            return _answer(problem, model, run)
        except (xpress.SolverError, xpress.ModelError, xpress.InterfaceError, RuntimeError) as error:
            if "too many rows and columns" in str(error):
                raise run.too_large(_PIP_LIMIT) from error
            raise run.failure(error) from error


def _xpress() -> Any:
    return require("xpress", "xpress", "9.8", lambda package: package.__version__)


def new_problem() -> Any:
    """Return an empty problem that prints nothing."""
    xpress = _xpress()
    warnings.filterwarnings("ignore", category=xpress.LicenseWarning)
    problem = xpress.problem()
    problem.setOutputEnabled(False)
    return problem


def _optimise(problem: Any, settings: Settings, run: SolverRun) -> None:
    """Run the solver, and report each better solution as it is found."""
    with keeping_ctrl_c() as restore_ctrl_c:

        def on_message(_problem: Any, _data: None, message: str | None, _kind: int) -> None:
            # The log's first line is the first chance, so the log is on even when it is not shown.
            restore_ctrl_c()
            if settings.log and message is not None:
                print(message, file=sys.stderr)

        problem.addMessageCallback(on_message)
        problem.addIntsolCallback(_on_solution, run)
        with run.running(problem.interrupt):
            problem.optimize()


def _on_solution(problem: Any, run: SolverRun) -> None:
    run.found(problem.attributes.mipobjval, _bound(problem), problem.getCallbackSolution())


def _bound(problem: Any) -> float | None:
    """Return the lower bound, or None until the relaxation is solved: before that, it may read 0."""
    status = _xpress().MIPStatus
    unsolved = problem.attributes.mipstatus in (status.NOT_LOADED, status.LP_NOT_OPTIMAL)
    return None if unsolved else float(problem.attributes.bestbound)


def _load(problem: Any, model: Model) -> None:
    """Pass the model to the solver."""
    senses, sides, widths = row_senses(model)
    matrix = model.matrix.tocsc()
    integers = np.flatnonzero(model.integer)
    problem.loadMIP(
        probname="railmilp",
        rowtype=senses.tolist(),
        rhs=np.where(senses == "R", model.row_upper, sides),
        rng=widths,
        objcoef=model.cost,
        start=matrix.indptr,
        rowind=matrix.indices,
        rowcoef=matrix.data,
        lb=model.column_lower,
        ub=model.column_upper,
        coltype=["I"] * len(integers),
        entind=integers,
    )


def _configure(problem: Any, settings: Settings, run: SolverRun) -> None:
    """Set the limits and the seed, and last the user's options."""
    xpress = _xpress()
    problem.setControl(
        {
            "timelimit": run.seconds_left,
            "threads": settings.threads,
            "randomseed": settings.seed,
            "miprelstop": run.gap_of_the_larger,
            # By default each new solution must be 1e-4 and 1e-5 better: two more gaps, which no bound shows.
            "miprelcutoff": 0.0,
            "mipaddcutoff": 0.0,
        }
    )
    known = problem.getControl() if settings.options else {}
    for key, text in settings.options.items():
        name = key.lower().removeprefix("xprs_")
        if name not in known:
            raise run.wrong_option(key, unknown_option(name, known))
        try:
            kind = next(kind for kind in (int, float, str) if isinstance(known[name], kind))
            problem.setControl(name, kind(text))
        except (ValueError, OverflowError, xpress.SolverError, xpress.InterfaceError) as error:
            raise run.wrong_option(key, error) from error
    run.cutoff = problem.controls.mipabscutoff


def _answer(problem: Any, model: Model, run: SolverRun) -> Answer:
    """Return the answer that the solver's status, solution and bound amount to."""
    xpress, attributes = _xpress(), problem.attributes
    status, nodes = attributes.solstatus, attributes.nodes
    if status == xpress.SolStatus.INFEASIBLE:
        return run.infeasible(nodes)
    if status == xpress.SolStatus.UNBOUNDED:
        return run.infeasible_or_unbounded()
    if attributes.solvestatus == xpress.SolveStatus.FAILED:
        raise run.failure(problem.getLastError() or "it gave no cause")
    values = None if status == xpress.SolStatus.NOTFOUND else problem.getSolution()
    if model.integer.any():
        return run.answer(values, _bound(problem), nodes)
    return run.answer(values, attributes.objval if status == xpress.SolStatus.OPTIMAL else None, nodes)
