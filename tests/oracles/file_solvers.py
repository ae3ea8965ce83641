"""Each of the seven solvers, used as on another machine: it reads a model file and writes solution files.

A function takes the model's path, and perhaps a start file and a relative gap. With a start, it stops before
it could find anything itself. It returns the solver's count of rows and columns, and the files by name.
"""

import re
import shutil
import subprocess
from typing import NamedTuple

import pytest

from samples.solver_models import installed


class Written(NamedTuple):
    shape: tuple[int, int]
    files: dict


def beside(model, *names):
    return {name: model.with_name(name) for name in names}


def highs(model, start=None, gap=1e-7):
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", gap)
    solver.readModel(str(model))
    if start:
        assert solver.readSolution(str(start), 0) == highspy.HighsStatus.kOk
        solver.setOptionValue("mip_max_nodes", 0)
    solver.run()
    styles = {"raw": 0, "pretty": 1, "glpk-raw": 2, "glpk-pretty": 3, "sparse": 4, "old": -1}
    files = beside(model, *(f"highs-{style}.sol" for style in styles))
    for path, style in zip(files.values(), styles.values(), strict=True):
        solver.writeSolution(str(path), style)
    return Written((solver.getNumRow(), solver.getNumCol()), files)


def scip(model, start=None, gap=1e-7):
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(model))
    shape = solver.getNConss(), solver.getNVars()
    solver.setParam("limits/gap", gap)
    solver.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    if start:
        solver.readProblem(str(start))
        solver.setParam("limits/nodes", 0)
    solver.optimize()
    files = beside(model, "scip.sol", "scip-zeros.sol")
    solver.writeBestSol(str(files["scip.sol"]))
    solver.writeBestSol(str(files["scip-zeros.sol"]), write_zeros=True)
    return Written(shape, files)


def gurobi(model, start=None, gap=1e-7):
    installed("gurobi")
    import gurobipy

    with (
        gurobipy.Env(params={"OutputFlag": 0}) as environment,
        gurobipy.read(str(model), environment) as solver,
    ):
        solver.setParam("MIPGap", gap)
        if start:
            solver.read(str(start))
            solver.setParam("SolutionLimit", 1)
            solver.setParam("TimeLimit", 5)
        solver.optimize()
        files = beside(model, "gurobi.json", *["gurobi.sol"] * bool(solver.SolCount))
        for path in files.values():
            solver.write(str(path))
        return Written((solver.NumConstrs, solver.NumVars), files)


def cplex(model, start=None, gap=1e-7):
    installed("cplex")
    import cplex

    with cplex.Cplex() as solver:
        for silence in (solver.set_log_stream, solver.set_results_stream, solver.set_warning_stream):
            silence(None)
        solver.read(str(model))
        solver.parameters.mip.tolerances.mipgap.set(gap)
        if start:
            solver.MIP_starts.read(str(start))
            solver.parameters.mip.limits.solutions.set(1)
            solver.parameters.timelimit.set(5)
        solver.solve()
        files = {}
        if solver.solution.is_primal_feasible():
            files = beside(model, "cplex.sol")
            solver.solution.write(str(files["cplex.sol"]))
            if solver.get_problem_type() == solver.problem_type.MILP:
                files |= beside(model, "cplex-pool.sol")
                solver.solution.pool.write(str(files["cplex-pool.sol"]))
        return Written((solver.linear_constraints.get_num(), solver.variables.get_num()), files)


def xpress(model, start=None, gap=1e-7):
    installed("xpress")
    from railmilp.solvers.backends.xpress import new_problem

    solver = new_problem()
    solver.readProb(str(model))
    shape = solver.attributes.rows, solver.attributes.cols
    solver.setControl({"miprelstop": gap, "miprelcutoff": gap})
    if start:
        solver.readSlxSol(str(start))
        solver.setControl({"maxmipsol": 1, "timelimit": 5, "heuremphasis": 0})
    solver.optimize()
    solver.postSolve()
    files = beside(model, "xpress.slx", "xpress.asc")
    solver.writeSlxSol(str(files["xpress.slx"]))
    solver.writeSol(str(model.with_name("xpress")))
    return Written(shape, files)


def cbc(model, start=None, gap=1e-7):
    installed("cbc")
    files = beside(model, "cbc.sol", "cbc-all.sol")
    begin = ["-mipstart", start, "-maxNodes", "0", "-heuristics", "off"] if start else []
    write = ["-solution", files["cbc.sol"], "-printingOptions", "all", "-solution", files["cbc-all.sol"]]
    log = run("cbc", model, "-mixed", "off", "-ratioGap", str(gap), *begin, "-solve", *write)
    assert "errors on input" not in log
    # Its LP reader prints no counts, so they are taken from the listing of all rows and columns.
    indices = [
        int(line.lstrip("* ").split()[0]) for line in files["cbc-all.sol"].read_text().splitlines()[1:]
    ]
    return Written((len(indices) - indices[-1] - 1, indices[-1] + 1), files)


def glpk(model, start=None, gap=0):
    if shutil.which("glpsol") is None:
        pytest.skip("glpsol is not on PATH")
    files = beside(model, "glpk.sol", "glpk.txt")
    kind = "--lp" if ".lp" in model.suffixes else "--freemps"
    run("glpsol", kind, model, "--mipgap", str(gap), "-w", files["glpk.sol"], "-o", files["glpk.txt"])
    counts = re.search(r"^s \w+ (\d+) (\d+)", files["glpk.sol"].read_text(), re.MULTILINE)
    return Written((int(counts[1]), int(counts[2])), files)


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=50).stdout


FILE_SOLVERS = {solver.__name__: solver for solver in (highs, scip, gurobi, cplex, xpress, cbc, glpk)}
