"""SCIP, through PySCIPOpt. Its search uses one thread."""

from contextlib import ExitStack
from shutil import rmtree
from typing import Any, ClassVar

import numpy as np

from ...compiler.matrix.model import Floats, Model
from ...infra_specs.errors import InputError
from .objective import ObjectiveOptions
from .protocol import Answer, Monitor, Settings
from .scratch import following, scratch_folder, write_mps
from .solver_run import SolverRun, require, unknown_option

# Each of SCIP's three groups of settings is DEFAULT, FAST, AGGRESSIVE or OFF. TUNED is applied after them.
TUNED_GROUPS = {"setPresolve": "DEFAULT", "setSeparating": "OFF", "setHeuristics": "FAST"}
TUNED: dict[str, bool | int | float | str] = {}

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class Scip:
    name = "scip"
    precise_options: ClassVar = {"numerics/feastol": "1e-9"}
    node_limit_option = "limits/nodes"
    objective_options = ObjectiveOptions(
        ("limits/primal", "limits/dual", "limits/objectivestop"), ("limits/absgap",)
    )

    def version(self) -> str:
        scip = _pyscipopt().Model(createscip=True, defaultPlugins=False)
        return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"

    def solve(self, model: Model, settings: Settings, start: Floats | None, monitor: Monitor) -> Answer:
        run = SolverRun(self, model, settings, monitor)
        scip = _pyscipopt().Model()
        scip.hideOutput()
        with ExitStack() as cleanup:
            folder = cleanup.enter_context(scratch_folder())
            if settings.log:
                cleanup.enter_context(following(folder / "log"))
                scip.setLogfile(str(folder / "log"))
            # The event handler and the model refer to each other, so the collector would free them late.
            cleanup.callback(scip.freeProb)
            try:
                # Reading a file is five times faster than adding rows one by one.
                names = write_mps(model, folder / "model.mps")
                scip.readProblem(str(folder / "model.mps"))
                if not settings.log:
                    # Now, since a solve that is abandoned never comes to tidy up.
                    rmtree(folder, ignore_errors=True)
                _configure(scip, settings, run)
                return _optimise(scip, names, start, run)
            except InputError:
                raise
            except Exception as error:  # PySCIPOpt raises plain exceptions.
                raise run.failure(error) from error


def _pyscipopt() -> Any:
    return require("scip", "pyscipopt", "6.0", lambda package: package.__version__)


def _configure(scip: Any, settings: Settings, run: SolverRun) -> None:
    """Apply `TUNED` if asked for, then the limits and the seed, and last the user's options."""
    if settings.tuned:
        for group, level in TUNED_GROUPS.items():
            if level != "DEFAULT":
                getattr(scip, group)(getattr(_pyscipopt().SCIP_PARAMSETTING, level))
        scip.setParams(TUNED)
    scip.setParams(
        {
            "misc/catchctrlc": False,
            "limits/time": run.seconds_left,
            "limits/gap": settings.gap,
            "randomization/randomseedshift": settings.seed,
        }
    )
    known = scip.getParams() if settings.options else {}
    for key, text in settings.options.items():
        if key not in known:
            raise run.wrong_option(key, unknown_option(key, known))
        try:
            kind = type(known[key])
            scip.setParam(key, _TRUTHS[text.lower()] if kind is bool else kind(text))
        except (KeyError, ValueError, TypeError, OverflowError) as error:
            raise run.wrong_option(key, f"not a value it allows (now {known[key]})") from error


def _optimise(scip: Any, names: list[str], start: Floats | None, run: SolverRun) -> Answer:
    """Run SCIP from `start`, report each better solution as it is found, and return the answer."""
    pyscipopt = _pyscipopt()
    # SCIP regroups the columns by type.
    by_name = {column.name: column for column in scip.getVars()}
    columns = [by_name[name] for name in names]
    if start is not None:
        solution = scip.createSol()
        for index in np.flatnonzero(start):
            scip.setSolVal(solution, columns[index], start[index])
        scip.addSol(solution)

    def best_values() -> list[float]:
        best = scip.getBestSol()
        return [best[column] for column in columns]

    def on_solution(_scip: Any, _event: Any) -> None:
        # The primal bound still holds the previous solution here, and before the search there is no dual one.
        bound = scip.getDualbound() if scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING else None
        run.found(scip.getSolObjVal(scip.getBestSol()), bound, best_values())

    def interrupt() -> None:
        if scip.getStage() in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
            scip.interruptSolve()

    scip.attachEventHandlerCallback(on_solution, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
    with run.running(interrupt):
        scip.optimizeNogil()
    status, nodes = scip.getStatus(), scip.getNTotalNodes()
    if status == "infeasible":
        return run.infeasible(nodes)
    if status in ("unbounded", "inforunbd"):
        return run.infeasible_or_unbounded()
    return run.answer(best_values() if scip.getNSols() else None, scip.getDualbound(), nodes)
