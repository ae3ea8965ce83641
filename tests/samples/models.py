"""Models to write and read, and what it means for two to be the same."""

from functools import cache

import numpy as np
from hypothesis import strategies as st

from railmilp.compiler.compile import compile_problem
from railmilp.compiler.matrix.names import column_names
from railmilp.infra_specs.load import load_problem

from samples.random_cases import displib_problems, scenarios
from support import CASES

SUFFIXES = [".mps", ".lp", ".mps.gz", ".lp.gz", ".mat", ".npz"]
VECTORS = ["row_lower", "row_upper", "column_lower", "column_upper", "cost", "integer"]


@cache
def compiled_case(name="crossing-priority", formulation="compact", row_order="block-angular"):
    return compile_problem(load_problem(CASES / f"{name}.json"), formulation, row_order)


def compiled_models(row_order="block-angular"):
    return st.one_of(
        scenarios().map(lambda problem: compile_problem(problem, "compact", row_order).model),
        scenarios().map(lambda problem: compile_problem(problem, "paper", row_order).model),
        displib_problems().map(lambda problem: compile_problem(problem, "compact", row_order).model),
    )


def assert_same_model(found, wanted):
    assert found.matrix.shape == wanted.matrix.shape
    assert (found.matrix != wanted.matrix).nnz == 0
    for vector in VECTORS:
        np.testing.assert_array_equal(getattr(found, vector), getattr(wanted, vector), err_msg=vector)
    assert column_names(found) == column_names(wanted)


def label_rows(labels):
    parts = (labels.train, labels.other, labels.resource, labels.step, labels.other_step)
    return list(zip([labels.families[family] for family in labels.family], *map(list, parts), strict=True))
