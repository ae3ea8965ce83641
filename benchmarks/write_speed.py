"""Writes one model as MPS with railmilp and HiGHS, and as LP with railmilp and linopy, and compares times.

    pip install ".[bench]"
    python benchmarks/write_speed.py

The model is the paper's formulation. railmilp's time includes making the names and flushing the file to the
disk; the others do not flush. HiGHS is handed railmilp's names for free. linopy writes its default short
names (x1, c1), which is its quickest way. Each time is the best of its runs. Exits with 1 if a file that
HiGHS reads back has other counts than the model.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import numpy as np
from build_linopy import LinopyBuild
from growing_traffic import first_trains, timed, trains_for

from railmilp.compiler.formats.reading import read_model
from railmilp.compiler.formats.writing import write_model
from railmilp.compiler.matrix.model import Model
from railmilp.compiler.matrix.names import column_names, row_names
from railmilp.compiler.paper import compile_paper, index_sets
from railmilp.infra_specs.scenario import Rules

GOALS = (("MPS", "HiGHS", 2), ("LP", "linopy", 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--non-zeros", type=int, default=1_000_000, help="the least size of the model")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()

    trains = trains_for(options.non_zeros, "paper")
    scenario = replace(first_trains(trains), rules=Rules())
    model = compile_paper(scenario).model
    highs, linopy = _in_highs(model), LinopyBuild(index_sets(scenario)).model(False)
    writers: dict[tuple[str, str], Callable[[Path], object]] = {
        ("MPS", "railmilp"): lambda path: write_model(model, path),
        ("MPS", "HiGHS"): lambda path: highs.writeModel(str(path)),
        ("LP", "railmilp"): lambda path: write_model(model, path),
        ("LP", "linopy"): lambda path: linopy.to_file(path, progress=False),
    }
    best, sizes = dict.fromkeys(writers, np.inf), {}
    with TemporaryDirectory() as folder:
        for run in range(max(1, options.runs)):
            for (kind, author), write in writers.items():
                path = Path(folder) / f"{author}.{kind.lower()}"
                best[kind, author] = min(best[kind, author], timed(write, path)[0])
                sizes[kind, author] = path.stat().st_size
                if run == 0 and _counts(read_model(path)) != _counts(model):
                    raise SystemExit(f"the {kind} file of {author} holds another model")
                path.unlink()

    print("{} trains: {:,} rows, {:,} columns, {:,} non-zeros".format(trains, *_counts(model)))
    print(f"HiGHS {version('highspy')}, linopy {version('linopy')}\n")
    for (kind, author), seconds in best.items():
        print(f"{kind:<4} {author:<9} {seconds:8.3f} s {sizes[kind, author] / 1e6:8.1f} MB")
    print()
    for kind, rival, goal in GOALS:
        ratio = best[kind, rival] / best[kind, "railmilp"]
        verdict = "met" if ratio >= goal else "MISSED"
        print(f"{kind}: {ratio:.2f} times as fast as {rival}: the goal of {goal} is {verdict}")


def _counts(model: Model) -> tuple[int, int, int]:
    return *model.matrix.shape, model.matrix.nnz


def _in_highs(model: Model) -> Any:
    """Column-wise, as HiGHS's writer wants it."""
    lp, matrix = highspy.HighsLp(), model.matrix.tocsc()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.col_lower_, lp.col_upper_, lp.col_cost_ = model.column_lower, model.column_upper, model.cost
    lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in model.integer]
    lp.row_names_, lp.col_names_ = row_names(model), column_names(model)
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    return highs


if __name__ == "__main__":
    main()
