import re
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp.compiler.matrix.model import NONE, Labels
from railmilp.compiler.matrix.names import column_names, row_names, safe_ids

from samples.models import compiled_case
from samples.solver_models import model_of

VALID = re.compile(r"[A-DF-Za-df-z][A-Za-z0-9_(),.]{0,99}")


def names_of(members, families=("f",), trains=("T1", "T2"), circuits=("Ew4",)):
    """Each member is (family, train, other, resource, step, other step)."""
    labels = Labels(tuple(families), *np.array(members, np.int32).reshape(-1, 6).T)
    model = replace(model_of([]), rows=labels, train_ids=tuple(trains), resource_ids=tuple(circuits))
    return row_names(model)


def test_a_name_tells_equation_trains_and_circuit():
    members = [(0, 0, 1, 0, 3, 2), (1, 1, NONE, NONE, NONE, NONE), (2, NONE, NONE, 0, 7, NONE)]
    assert names_of(members, ["c10_order", "c12_route", "free"]) == [
        "c10_order(T1,T2,Ew4,3,2)",
        "c12_route(T2)",
        "free(Ew4,7)",
    ]


def test_a_circuit_called_3_is_not_step_3():
    members = [(0, 0, NONE, 0, NONE, NONE), (0, 0, NONE, NONE, 3, NONE)]
    assert names_of(members, circuits=["3"]) == ["f(T1,3,)", "f(T1,,3)"]


def test_equal_labels_are_numbered():
    one, two = (0, 0, *[NONE] * 4), (0, 1, *[NONE] * 4)
    assert names_of([one, two, one, one, two]) == ["f(T1)", "f(T2)", "f(T1).2", "f(T1).3", "f(T2).2"]


def test_awkward_ids_stay_recognisable_and_plain_ids_stay_as_they_are():
    ids = ["Győr", "Gyor", "IC 912", "IC[912]", "Bodø Straße", "東", "", "x" * 199 + "1", "x" * 199 + "2"]
    assert safe_ids(ids, 12) == [
        "Gyor.2",
        "Gyor",
        "IC_912",
        "IC_912.2",
        "Bodo_Strasse",
        "u6771",
        "_",
        "xxxxx..xxxx1",
        "xxxxx..xxxx2",
    ]


texts = st.one_of(
    st.text(max_size=5),
    st.text("aá ._2[,)", max_size=4),
    st.builds("{0}{1}{0}".format, st.just("long" * 25), st.text("ab", max_size=2)),
    st.sampled_from(["e1", "inf", "End", "3"]),
)
index = st.integers(NONE, 3)
step = st.sampled_from([NONE, 0, 3, 2**31 - 1])


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(0, 3), index, index, index, step, step), max_size=40),
    *[st.lists(texts, min_size=4, max_size=4, unique=True)] * 3,
)
def test_names_are_valid_and_distinct_whatever_the_ids(members, families, trains, circuits):
    names = names_of(members * 2, families, trains, circuits)
    assert len(set(names)) == len(names) == 2 * len(members)
    assert all(map(VALID.fullmatch, names))
    assert not any(name.lower().startswith(("inf", "nan")) for name in names)


def test_names_do_not_depend_on_the_row_order():
    for formulation in ("compact", "paper"):
        model = compiled_case("five-01", formulation).model
        names, order = row_names(model), np.random.default_rng(0).permutation(len(model.row_lower))
        moved = model.with_rows_in(order)
        for before, after in zip(np.array(names)[order], row_names(moved), strict=True):
            assert before.partition(")")[0] == after.partition(")")[0]
        assert sorted(row_names(moved)) == sorted(names)
        assert column_names(moved) == column_names(model)
