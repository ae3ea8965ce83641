"""Each of the seven solvers' readers: the counts of rows, columns, integers and non-zeros in a model file."""

import re
import shutil

import pytest

from oracles.file_solvers import run
from samples.solver_models import installed


def counts(model):
    return (*model.matrix.shape, int(model.integer.sum()), model.matrix.nnz)


def highs(path):
    import highspy

    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    integers = solver.getLp().integrality_.count(highspy.HighsVarType.kInteger)
    return solver.getNumRow(), solver.getNumCol(), integers, solver.getNumNz()


def in_scip(*paths):
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    for path in paths:
        solver.readProblem(str(path))
    return solver


def scip(path):
    solver = in_scip(path)
    entries = sum(len(solver.getValsLinear(row)) for row in solver.getConss())
    return solver.getNConss(), solver.getNVars(), solver.getNBinVars() + solver.getNIntVars(), entries


def gurobi(path):
    installed("gurobi")
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.read(str(path), environment) as read:
        return read.NumConstrs, read.NumVars, read.NumIntVars, read.NumNZs


def cplex(path):
    installed("cplex")
    import cplex

    with cplex.Cplex() as solver:
        solver.set_results_stream(None)
        solver.read(str(path))
        rows, columns = solver.linear_constraints, solver.variables
        integers = columns.get_num_binary() + columns.get_num_integer()
        return rows.get_num(), columns.get_num(), integers, rows.get_num_nonzeros()


def xpress(path):
    installed("xpress")
    from railmilp.solvers.backends.xpress import new_problem

    solver = new_problem()
    solver.readProb(str(path))
    read = solver.attributes
    return read.rows, read.cols, read.mipents, read.elems


def cbc(path):
    installed("cbc")
    log = run("cbc", path, "-presolve", "off", "-statistics")
    assert not re.search(r"errors on input|Invalid", log), log
    sizes = re.search(r"Problem has (\d+) rows, (\d+) columns \(.*\) and (\d+) elements", log)
    integers = re.search(r"Original problem has (\d+) integers", log)
    return int(sizes[1]), int(sizes[2]), int(integers[1]) if integers else 0, int(sizes[3])


def glpk(path):
    if shutil.which("glpsol") is None:
        pytest.skip("glpsol is not on PATH")
    log = run("glpsol", "--lp" if ".lp" in path.suffixes else "--freemps", path, "--check")
    rows, columns, entries = (
        int(re.search(rf"Number of {what} += +(\d+)", log)[1])
        for what in ("rows", "columns", r"non-zeros \(matrix\)")
    )
    integers = re.search(r"(\d+) integer variables|One variable is", log)
    return rows, columns, int(integers[1] or 1) if integers else 0, entries


READERS = {reader.__name__: reader for reader in (highs, scip, gurobi, cplex, xpress, cbc, glpk)}
