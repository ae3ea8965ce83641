"""Gurobi, through gurobipy."""

import sys
from typing import Any, ClassVar

import numpy as np

from ...compiler.matrix.model import Floats, Model
from .objective import ObjectiveOptions
from .protocol import Answer, Monitor, Settings
from .solver_run import SolverRun, is_older, require, row_senses, unknown_option

_PIP_LIMIT = "2,000 rows and 2,000 columns"


class Gurobi:
    name = "gurobi"
    precise_options: ClassVar = {"IntFeasTol": "1e-9", "FeasibilityTol": "1e-9"}
    node_limit_option = "NodeLimit"
    objective_options = ObjectiveOptions(("cutoff", "bestobjstop", "bestbdstop"), ("mipgapabs", "poolgapabs"))
    note = f"without a licence of your own, it solves up to {_PIP_LIMIT}"

    def version(self) -> str:
        return _version(_gurobipy())

    def solve(self, model: Model, settings: Settings, start: Floats | None, monitor: Monitor) -> Answer:
        run = SolverRun(self, model, settings, monitor)
        gurobipy = _gurobipy()
        try:
            with gurobipy.Env(empty=True) as environment:
                _configure(environment, settings, run)
                with gurobipy.Model(env=environment) as gurobi:
                    columns = _load(gurobi, model)
                    if start is not None:
                        columns.Start = start
                    _optimise(gurobi, columns, settings, run)
                    return _answer(gurobi, columns, run)
        except gurobipy.GurobiError as error:
            if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise run.too_large(_PIP_LIMIT) from error
            raise run.failure(error) from error


def _gurobipy() -> Any:
    return require("gurobi", "gurobipy", "11", _version)


def _version(gurobipy: Any) -> str:
    return ".".join(map(str, gurobipy.gurobi.version()))


def _configure(environment: Any, settings: Settings, run: SolverRun) -> None:
    """Set the limits, the seed and last the user's options, and start the environment.

    All is set before it starts, so that options can also name a licence server.
    """
    gurobipy = _gurobipy()
    environment.setParam("OutputFlag", 0)
    environment.setParam("LogToConsole", 0)
    environment.setParam("TimeLimit", run.seconds_left)
    environment.setParam("Threads", settings.threads)
    environment.setParam("Seed", settings.seed % (gurobipy.GRB.MAXINT + 1))
    environment.setParam("MIPGap", settings.gap)
    environment.setParam("MIPGapAbs", 0.0)
    known = {name.lower(): name for name in dir(gurobipy.GRB.Param) if name[0].isupper()}
    for key in settings.options:
        name = known.get(key.lower().replace("_", ""))
        if name is None:
            raise run.wrong_option(key, unknown_option(key, known.values()))
        _set_option(environment, name, key, settings.options[key], run)
    if settings.log:
        environment.setParam("OutputFlag", 1)
    environment.start()
    # Only now has it read any gurobi.env in the working folder.
    run.cutoff = environment.getParam("Cutoff")


def _set_option(environment: Any, name: str, key: str, text: str, run: SolverRun) -> None:
    """Set the parameter `name`, which the user has spelt `key`, to a value of its own type."""
    try:
        kind = type(environment.getParam(name))
    except _gurobipy().GurobiError:
        # A password cannot be read.
        kind = str
    try:
        environment.setParam(name, kind(text))
    except (ValueError, OverflowError) as error:
        raise run.wrong_option(key, f"not a value of type {kind.__name__}") from error
    except _gurobipy().GurobiError as error:
        raise run.wrong_option(key, error) from error


def _load(gurobi: Any, model: Model) -> Any:
    """Pass the model to Gurobi, and return its columns. A ranged row becomes two."""
    columns = gurobi.addMVar(
        len(model.cost),
        lb=model.column_lower,
        ub=model.column_upper,
        obj=model.cost,
        vtype=np.where(model.integer, "I", "C"),
    )
    senses, sides, _ = row_senses(model)
    bounded, ranged = np.flatnonzero(senses != "N"), np.flatnonzero(senses == "R")
    signs = np.select([senses == "E", senses == "L"], ["=", "<"], ">")
    if bounded.size:
        gurobi.addMConstr(model.matrix[bounded], columns, signs[bounded], sides[bounded])
    if ranged.size:
        gurobi.addMConstr(model.matrix[ranged], columns, "<", model.row_upper[ranged])
    gurobi.update()
    return columns


def _optimise(gurobi: Any, columns: Any, settings: Settings, run: SolverRun) -> None:
    """Run the solver, and report each better solution as it is found."""
    codes = _gurobipy().GRB.Callback

    def on_event(_gurobi: Any, where: int) -> None:
        if where == codes.MIPSOL:
            objective, bound = gurobi.cbGet(codes.MIPSOL_OBJ), gurobi.cbGet(codes.MIPSOL_OBJBND)
            run.found(objective, bound, gurobi.cbGetSolution(columns))
        elif where == codes.MESSAGE and settings.log:
            sys.stderr.write(gurobi.cbGet(codes.MSG_STRING))

    # Before version 13 there is no choosing: Gurobi calls back at every event.
    only = {} if is_older(_version(_gurobipy()), "13") else {"wheres": [codes.MIPSOL, codes.MESSAGE]}
    with run.running(gurobi.terminate):
        gurobi.optimize(on_event, **only)


def _answer(gurobi: Any, columns: Any, run: SolverRun) -> Answer:
    """Return the answer that the solver's status, solution and bound amount to."""
    codes = _gurobipy().GRB
    nodes = int(gurobi.NodeCount)
    if gurobi.Status in (codes.INFEASIBLE, codes.CUTOFF):
        return run.infeasible(nodes)
    if gurobi.Status in (codes.INF_OR_UNBD, codes.UNBOUNDED):
        return run.infeasible_or_unbounded()
    if gurobi.Status == codes.NUMERIC and not gurobi.SolCount:
        raise run.failure("it met numerical trouble")
    if gurobi.IsMIP:
        return run.answer(columns.X if gurobi.SolCount else None, getattr(gurobi, "ObjBound", None), nodes)
    if gurobi.Status == codes.OPTIMAL:
        return run.answer(columns.X, gurobi.ObjVal, nodes)
    return run.answer(None, None, nodes)
