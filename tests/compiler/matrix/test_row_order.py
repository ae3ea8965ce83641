from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railmilp.compiler.matrix.model import NONE
from railmilp.compiler.matrix.row_order import ROW_ORDERS, order_rows
from railmilp.infra_specs.errors import InputError

from samples.models import compiled_case, compiled_models, label_rows
from samples.solver_models import model_of


def whole_rows(model):
    entries = map(np.ndarray.tobytes, model.matrix.toarray())
    return list(zip(entries, model.row_lower, model.row_upper, label_rows(model.rows), strict=True))


@given(compiled_models("by-family"), st.integers(0, 2**31 - 1))
def test_every_order_is_a_permutation_of_the_same_rows(model, seed):
    for name in ROW_ORDERS:
        ordered = order_rows(model, name, seed)
        assert Counter(whole_rows(ordered)) == Counter(whole_rows(model))
        assert ordered.matrix.has_canonical_format


@given(compiled_models("random"))
def test_block_angular_has_the_trains_then_the_circuits(model):
    model = order_rows(model, "block-angular")
    keys = [
        (0, False, train) if other == NONE and train != NONE else (1, resource == NONE, resource)
        for _, train, other, resource, *_ in label_rows(model.rows)
    ]
    assert keys == sorted(keys)
    entries = model.matrix.tocoo()
    own = (model.rows.other[entries.row] == NONE) & (model.rows.train[entries.row] != NONE)
    assert (model.columns.train[entries.col[own]] == model.rows.train[entries.row[own]]).all()
    assert (model.columns.other[entries.col[own]] == NONE).all()


def test_families_and_circuits_stand_together():
    model = compiled_case("five-01", "paper", "random").model
    families = order_rows(model, "by-family").rows.family.tolist()
    assert families == sorted(families) != model.rows.family.tolist()
    circuits = order_rows(model, "by-resource").rows.resource.tolist()
    assert circuits == sorted(circuits, key=lambda circuit: (circuit == NONE, circuit))
    assert circuits[0] != NONE == circuits[-1]


def test_the_random_order_depends_on_the_seed_alone():
    model = compiled_case("five-01").model
    first, again, second = (label_rows(order_rows(model, "random", seed).rows) for seed in (1, 1, 2))
    assert first == again != second


@pytest.mark.parametrize("name", ROW_ORDERS)
def test_a_model_without_rows(name):
    assert order_rows(model_of([1.0]), name).matrix.shape == (0, 1)


def test_a_policy_of_ones_own_gets_the_seed_and_cannot_harm_the_model():
    def rotated(rows, seed):
        rows.family[:] = 0
        return np.roll(np.arange(len(rows.family)), -seed).tolist()

    model = compiled_case().model
    before = whole_rows(model)
    assert whole_rows(order_rows(model, rotated, 3)) == before[3:] + before[:3]
    assert whole_rows(model) == before


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ([0, 1], "shape"),
        (None, "NoneType"),
        ([0, 1, 1], "row 2 is missing"),
        ([-1, 0, 1], "row 2 is missing"),
        ([0.0, 1.0, 2.0], "float64"),
        ([[0], [1, 2]], "ragged"),
    ],
)
def test_a_policy_must_give_a_permutation(order, cause):
    with pytest.raises(InputError, match=cause):
        order_rows(model_of([1], [(0, [1], 0)] * 3), lambda rows, seed: order)


def test_an_unknown_order_lists_the_known_ones():
    with pytest.raises(InputError, match=r"'by-train'.*block-angular, by-family, by-resource, random"):
        order_rows(model_of([1]), "by-train")
