"""What holds for the matrix of any problem, in any formulation."""

import numpy as np
import pytest
from hypothesis import given

from railmilp.compiler.compile import compile_problem
from railmilp.compiler.matrix.model import NONE

from samples.random_cases import displib_problems, scenarios
from samples.random_operations import operations_scenarios

each_kind = pytest.mark.parametrize(
    ("problems", "formulation"),
    [
        (scenarios(), "paper"),
        (scenarios(trains=5), "compact"),
        (operations_scenarios(chains=4), "compact"),
        (displib_problems(trains=4), "compact"),
    ],
    ids=["paper", "compact", "operations", "displib"],
)


@each_kind
def test_the_matrix_is_canonical_and_finite_with_no_stored_zeros(problems, formulation):
    @given(problems)
    def holds(problem):
        model = compile_problem(problem, formulation).model
        matrix = model.matrix
        assert matrix.format == "csr" and matrix.shape == (len(model.row_lower), len(model.cost))
        row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        # From the arrays, for scipy's own flag can be set by hand.
        assert (np.diff(row * matrix.shape[1] + matrix.indices) > 0).all()
        assert ((matrix.indices >= 0) & (matrix.indices < matrix.shape[1])).all()
        assert np.isfinite(matrix.data).all() and matrix.data.all() and np.isfinite(model.cost).all()
        assert (model.column_lower <= model.column_upper).all()
        one_sided = np.isfinite(model.row_lower) != np.isfinite(model.row_upper)
        assert (one_sided | (model.row_lower == model.row_upper)).all()
        assert (model.row_lower <= model.row_upper).all()

    holds()


@each_kind
def test_in_block_angular_order_a_trains_own_rows_come_together_and_touch_only_its_columns(
    problems, formulation
):
    @given(problems)
    def holds(problem):
        model = compile_problem(problem, formulation, "block-angular").model
        coupling = len(model.train_ids)
        row_block, column_block = (
            np.where((labels.train != NONE) & (labels.other == NONE), labels.train, coupling)
            for labels in (model.rows, model.columns)
        )
        assert (np.diff(row_block) >= 0).all()
        rows, columns = model.matrix.nonzero()
        own = row_block[rows] != coupling
        assert (row_block[rows[own]] == column_block[columns[own]]).all()

    holds()
