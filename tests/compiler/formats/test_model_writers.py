import gzip
import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import load_npz

from railmilp.compiler.formats import text
from railmilp.compiler.formats.dec import write_decomposition
from railmilp.compiler.formats.reading import read_model
from railmilp.compiler.formats.writing import write_model
from railmilp.compiler.matrix import words
from railmilp.compiler.matrix.model import NONE
from railmilp.compiler.matrix.names import column_names, row_names
from railmilp.infra_specs.errors import InputError

from oracles.file_readers import READERS, counts, in_scip
from samples.models import SUFFIXES, assert_same_model, compiled_case, compiled_models
from samples.solver_models import INF, model_of

LOWER, UPPER = [-INF, -INF, -5, 2, 0, 0, 3], [INF, -2, -1, INF, INF, 1, 3]
DEGENERATE = {
    "no rows": model_of([1, 0], upper=3, integer=[False, True]),
    "no columns": model_of([], [(-1, [], INF)]),
    "nothing": model_of([]),
    "empty rows and columns": model_of(
        [0, 0, 1], [(-1, [0, 0, 0], INF), (1, [1, 0, 0], INF), (0, [0, 0, 0], 0)]
    ),
    "every bound": model_of(
        [-0.0] * 14, [(-0.0, [1e-7] + [-1] * 13, INF)], LOWER * 2, UPPER * 2, [True] * 7 + [False] * 7
    ),
}


def assert_scip_reads(path, model):
    solver = in_scip(path)
    names = column_names(model)
    columns = sorted(solver.getVars(), key=lambda column: column.getIndex())
    assert [column.name for column in columns] == names
    assert [row.name for row in solver.getConss()] == row_names(model)
    for row, wanted in zip(solver.getConss(), model.matrix.toarray(), strict=True):
        assert solver.getValsLinear(row) == {names[place]: wanted[place] for place in np.flatnonzero(wanted)}
    for found, wanted in (
        (map(solver.getLhs, solver.getConss()), model.row_lower),
        (map(solver.getRhs, solver.getConss()), model.row_upper),
        ((column.getLbOriginal() for column in columns), model.column_lower),
        ((column.getUbOriginal() for column in columns), model.column_upper),
        ((column.getObj() for column in columns), model.cost),
        ((column.vtype() != "CONTINUOUS" for column in columns), model.integer),
    ):
        assert list(found) == np.clip(wanted, -solver.infinity(), solver.infinity()).tolist()


@given(compiled_models("random"), st.booleans())
def test_we_and_scip_read_the_same_matrix_in_the_same_order(tmp_path, model, terse):
    model = replace(model, terse=terse)
    for path in (tmp_path / "m.mps", tmp_path / "m.lp"):
        write_model(model, path)
        assert_same_model(read_model(path), model)
        assert_scip_reads(path, model)


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(("formulation", "terse"), [("compact", False), ("compact", True), ("paper", False)])
def test_all_seven_readers_count_alike(tmp_path, reader, formulation, terse):
    model = replace(compiled_case("five-01", formulation).model, terse=terse)
    rows, columns, integers, entries = counts(model)
    if reader == "cbc":  # Its statistics leave out integers that are fixed.
        integers -= (model.integer & (model.column_lower == model.column_upper)).sum()
    for suffix in (".mps", ".lp", ".mps.gz", ".lp.gz"):
        write_model(model, tmp_path / f"m{suffix}")
        assert READERS[reader](tmp_path / f"m{suffix}") == (rows, columns, integers, entries), suffix


@pytest.mark.parametrize("suffix", [".mps", ".lp", ".mat", ".npz"])
@pytest.mark.parametrize("case", DEGENERATE)
def test_degenerate_models_come_back(tmp_path, case, suffix):
    write_model(DEGENERATE[case], tmp_path / f"m{suffix}")
    assert_same_model(read_model(tmp_path / f"m{suffix}"), DEGENERATE[case])


@pytest.mark.parametrize("reader", READERS)
def test_all_seven_readers_take_degenerate_models(tmp_path, reader):
    for case, model in DEGENERATE.items():
        for suffix, least in ((".mps", 0), (".lp", 1)):
            write_model(model, tmp_path / f"m{suffix}")
            shape = tuple(max(least, size) for size in model.matrix.shape)
            assert READERS[reader](tmp_path / f"m{suffix}")[:2] == shape, (case, suffix)


ROWS_OF_ALL_KINDS = model_of(
    [1, -1, 0, 0, 0, 0, 0],
    [
        (-INF, [1e-7, -2, 3, 4, 5, 6, 7.5], INF),
        (0.1, [1, 0, 0, 0, 0, 0, 0], 0.3),
        (-INF, [0] * 7, INF),
        (2, [0, 0, 1, 1, 0, 0, 0], 2),
        (-5, [0, 1, 0, 0, 0, 0, 0], 4),
    ],
)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("rows", [[0, 1, 2, 3, 4], [0], [1], [4, 2]])
def test_ranged_and_free_rows_come_back(tmp_path, suffix, rows):
    model = ROWS_OF_ALL_KINDS.with_rows_in(np.array(rows))
    write_model(model, tmp_path / f"m{suffix}")
    assert_same_model(read_model(tmp_path / f"m{suffix}"), model)


@pytest.mark.parametrize("reader", READERS)
def test_all_seven_readers_see_ranged_rows_twice_and_free_ones_not(tmp_path, reader):
    for path in (tmp_path / "m.mps", tmp_path / "m.lp"):
        write_model(ROWS_OF_ALL_KINDS, path)
        assert READERS[reader](path) == (5, 7, 0, 6)


def test_an_edit_outdates_the_notes_on_ranged_rows(tmp_path):
    path = tmp_path / "m.lp"
    write_model(ROWS_OF_ALL_KINDS, path)
    path.write_text(path.read_text().replace("Subject To\n", "Subject To\n mine: z >= 1\n"))
    assert read_model(path).row_lower.tolist() == [1, 0.1, -INF, 2, -5, -INF]


numbers = st.one_of(st.floats(1e-11, 1e14), st.floats(-1e14, -1e-11), st.sampled_from([0.0, -0.0, 1.0, -1.0]))


@given(st.lists(numbers, min_size=1, max_size=30), st.integers(1, 97))
def test_numbers_come_back_exactly_on_short_lines(tmp_path, values, name_length):
    model = model_of(values, [(-INF, values, values[0])], lower=values)
    names = tuple(f"{'x' * name_length}{place}" for place in range(len(values)))
    model = replace(model, column_names=names)
    for path in (tmp_path / "m.mps", tmp_path / "m.lp"):
        write_model(model, path)
        assert_same_model(read_model(path), model)
        assert max(map(len, path.read_text().splitlines())) <= 255
        assert "-0" not in path.read_text().split()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_same_model_gives_the_same_bytes_at_any_time_under_any_name(tmp_path, monkeypatch, suffix):
    model = compiled_case("five-01").model
    first, second = tmp_path / f"a{suffix}", tmp_path / f"b{suffix.upper()}"
    write_model(model, first)
    monkeypatch.setattr(time, "time", lambda: 1e9)
    monkeypatch.setattr(time, "asctime", lambda: "long ago")
    write_model(model, second)
    assert first.read_bytes() == second.read_bytes()
    assert_same_model(read_model(second), model)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_neither_batches_nor_threads_nor_gzip_change_the_text(tmp_path, monkeypatch, suffix):
    model = compiled_case("five-01").model
    write_model(model, tmp_path / f"whole{suffix}")
    monkeypatch.setattr(words, "BATCH", 13)
    monkeypatch.setattr(text, "BATCH", 13)
    write_model(model, tmp_path / f"parts{suffix}.gz")
    parts = gzip.decompress((tmp_path / f"parts{suffix}.gz").read_bytes())
    assert parts == (tmp_path / f"whole{suffix}").read_bytes()


def test_an_unknown_suffix_is_refused_and_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"m\.txt: .*\.mps, \.mps\.gz, \.lp"):
        write_model(compiled_case().model, tmp_path / "m.txt")
    assert not list(tmp_path.iterdir())


def test_the_mat_file_is_what_intlinprog_takes(tmp_path):
    write_model(compiled_case(formulation="paper").model, tmp_path / "m.mat")
    held = loadmat(tmp_path / "m.mat")
    f, intcon, b, beq, lb, ub = (held[key][:, 0] for key in ("f", "intcon", "b", "beq", "lb", "ub"))
    result = milp(
        f,
        integrality=np.isin(np.arange(1, len(f) + 1), intcon),
        bounds=Bounds(lb, ub),
        constraints=[LinearConstraint(held["A"], ub=b), LinearConstraint(held["Aeq"], beq, beq)],
    )
    assert result.fun == pytest.approx(30)
    assert intcon.dtype == np.float64


def test_scipy_loads_the_npz_file(tmp_path):
    model = compiled_case().model
    write_model(model, tmp_path / "m.npz")
    assert (load_npz(tmp_path / "m.npz") != model.matrix).nnz == 0
    with np.load(tmp_path / "m.npz", allow_pickle=False) as held:
        assert held["railmilp_format"] == "railmilp-model/1"
        assert held["cost"].tolist() == model.cost.tolist()


@pytest.mark.parametrize("formulation", ["compact", "paper"])
def test_scip_reads_the_train_blocks(tmp_path, capfd, formulation):
    model = compiled_case("five-01", formulation, "random").model
    write_model(model, tmp_path / "m.mps")
    write_decomposition(model, tmp_path / "m.dec")
    solver = in_scip(tmp_path / "m.mps")
    solver.hideOutput(False)
    solver.readProblem(str(tmp_path / "m.dec"))
    log = capfd.readouterr().out
    assert "Decomposition with 5 blocks" in log
    assert f"Border has {(model.rows.other != NONE).sum()} constraints" in log
    blocks, master = (tmp_path / "m.dec").read_text().split("MASTERCONSS")
    assert sorted(master.split()) == sorted(np.array(row_names(model))[model.rows.other != NONE])
    for train, block in zip(model.train_ids, blocks.split("\nBLOCK ")[1:], strict=True):
        assert all(f"({train}," in name or f"({train})" in name for name in block.split()[1:])
