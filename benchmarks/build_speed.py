"""Builds one model to a sparse matrix in railmilp, linopy and Pyomo, and compares matrices and times.

    pip install ".[bench]"
    python benchmarks/build_speed.py

The model is the paper's formulation, with its rows by family. railmilp starts from the loaded scenario;
the others are handed the listed routes, running times, pairs of trains and M for free. Each time is the best
of its runs, and linopy is judged by the quicker of its two modes. Exits with 1 if the matrices differ.
"""

import argparse
from dataclasses import replace
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
from build_linopy import LinopyBuild
from build_pyomo import PyomoBuild
from growing_traffic import first_trains, timed, trains_for
from pyomo.environ import Var
from scipy.sparse import csr_array

from railmilp.compiler.matrix.model import Model
from railmilp.compiler.paper import compile_paper, index_sets
from railmilp.infra_specs.scenario import Rules

LINOPY_GOAL, PYOMO_GOAL = 10, 50


class Arrays(NamedTuple):
    """Named as in Model."""

    matrix: Any
    row_lower: Any
    row_upper: Any
    column_lower: Any
    column_upper: Any
    cost: Any
    integer: Any


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--non-zeros", type=int, default=1_000_000, help="the least size of the model")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()

    trains = trains_for(options.non_zeros, "paper")
    sets = index_sets(replace(first_trains(trains), rules=Rules()))
    linopy, pyomo = LinopyBuild(sets), PyomoBuild(sets)
    contenders = {
        "linopy": lambda: _from_linopy(*timed(linopy.build, False)),
        "linopy, sparse=True": lambda: _from_linopy(*timed(linopy.build, True)),
        "Pyomo": lambda: _from_pyomo(*timed(pyomo.build)),
    }
    best = dict.fromkeys(["railmilp", *contenders], np.inf)
    for _ in range(max(1, options.runs)):
        seconds, compiled = timed(compile_paper, replace(first_trains(trains), rules=Rules()))
        best["railmilp"] = min(best["railmilp"], seconds)
        for name, contender in contenders.items():
            seconds, arrays = contender()
            best[name] = min(best[name], seconds)
            if wrong := differences(compiled.model, arrays):
                raise SystemExit(f"{name} built another model: it differs in {', '.join(wrong)}")

    matrix = compiled.model.matrix
    print(f"{trains} trains: {matrix.shape[0]:,} rows, {matrix.shape[1]:,} columns, {matrix.nnz:,} non-zeros")
    print(f"linopy {version('linopy')} and Pyomo {version('pyomo')} give the same matrix, bounds and costs\n")
    for name, seconds in best.items():
        print(f"{name:<20} {seconds:8.3f} s")
    print()
    quicker_linopy = min(best["linopy"], best["linopy, sparse=True"])
    for name, seconds, goal in (
        ("linopy", quicker_linopy, LINOPY_GOAL),
        ("Pyomo", best["Pyomo"], PYOMO_GOAL),
    ):
        ratio = seconds / best["railmilp"]
        verdict = "met" if ratio >= goal else "MISSED"
        print(f"{ratio:.1f} times faster than {name}: the goal of {goal} is {verdict}")


def differences(model: Model, arrays: Arrays) -> list[str]:
    if arrays.matrix.shape != model.matrix.shape:
        return ["shape"]
    wrong = ["matrix"] if abs(arrays.matrix - model.matrix).max() > 1e-9 else []
    for name in Arrays._fields[1:]:
        if not np.allclose(getattr(arrays, name), getattr(model, name), rtol=0, atol=1e-9):
            wrong.append(name)
    return wrong


def _from_linopy(seconds: float, built: Any) -> tuple[float, Arrays]:
    lower, upper = (
        np.where(built.sense == "<", -np.inf, built.b),
        np.where(built.sense == ">", np.inf, built.b),
    )
    return seconds, Arrays(built.A, lower, upper, built.lb, built.ub, built.c, built.vtypes == "B")


def _from_pyomo(seconds: float, built: tuple[Any, Any]) -> tuple[float, Arrays]:
    """Pyomo orders columns as it meets them; they go back to the order in which they were declared."""
    model, form = built
    variables = list(model.component_data_objects(Var))
    place = {id(variable): index for index, variable in enumerate(form.columns)}
    order = [place[id(variable)] for variable in variables]
    side, rhs = np.array([int(row.bound_type) for row in form.rows]), np.asarray(form.rhs)
    return seconds, Arrays(
        matrix=csr_array(form.A[:, order]),
        row_lower=np.where(side > 0, -np.inf, rhs),
        row_upper=np.where(side < 0, np.inf, rhs),
        column_lower=[variable.lb for variable in variables],
        column_upper=[np.inf if variable.ub is None else variable.ub for variable in variables],
        cost=form.c.toarray()[0, order],
        integer=[variable.is_binary() for variable in variables],
    )


if __name__ == "__main__":
    main()
