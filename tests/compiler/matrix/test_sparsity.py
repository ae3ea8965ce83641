from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from railmilp.compiler.matrix.builder import ModelBuilder, Rows, Tag, Term
from railmilp.compiler.matrix.model import NONE
from railmilp.compiler.matrix.row_order import order_rows
from railmilp.compiler.matrix.sparsity import MOST_CELLS_A_SIDE, draw_sparsity, family_cells
from railmilp.compiler.paper import compile_paper
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load_problem

from support import CASES


def model_of(case):
    return compile_paper(load_problem(CASES / f"{case}.json")).model


def texts_of(path):
    return [element.text for element in ElementTree.parse(path).iterfind(".//{*}text")]


def test_a_small_matrix_has_a_cell_an_entry():
    model = model_of("crossing-priority")
    wanted = np.where(model.matrix.toarray() != 0, model.rows.family[:, None], NONE)
    assert np.array_equal(family_cells(model), wanted)


def test_each_cell_of_a_large_matrix_shows_a_family_that_is_in_it():
    model = order_rows(model_of("ten-01"), "random", 1)
    rows, columns = model.matrix.nonzero()
    places = (
        rows * MOST_CELLS_A_SIDE // model.matrix.shape[0],
        columns * MOST_CELLS_A_SIDE // model.matrix.shape[1],
    )
    present = set(zip(*places, model.rows.family[rows], strict=True))
    cells = family_cells(model)
    shown = {(row, column, cells[row, column]) for row, column in np.argwhere(cells != NONE)}
    assert shown <= present
    assert {cell[:2] for cell in shown} == {cell[:2] for cell in present}


def test_the_picture_shows_the_row_order_and_is_reproducible(tmp_path):
    model = model_of("five-01")
    for name, order in (("a", "by-family"), ("b", "by-family"), ("c", "block-angular")):
        draw_sparsity(order_rows(model, order), tmp_path / f"{name}.PNG")
    assert (tmp_path / "a.PNG").read_bytes() == (tmp_path / "b.PNG").read_bytes()
    assert (imread(tmp_path / "a.PNG") != imread(tmp_path / "c.PNG")).any(axis=2).mean() > 0.005


def test_the_legend_counts_each_family(tmp_path):
    model = model_of("crossing-priority")
    draw_sparsity(model, tmp_path / "m.svg")
    texts = texts_of(tmp_path / "m.svg")
    assert {text.split()[0] for text in texts} >= set(model.rows.families)
    assert "c12_route  (2)" in texts


@pytest.mark.parametrize("count", [0, 1])
def test_an_odd_model_is_drawn_too(count, tmp_path):
    builder = ModelBuilder()
    rows = Rows("$x^$<b>", count, [Term(builder.columns("x", count, Tag()))], Tag(), lower=0.0)
    draw_sparsity(builder.build("", [rows], (), (), 0.0), tmp_path / "m.svg")
    assert ("$x^$<b>  (1)" in texts_of(tmp_path / "m.svg")) == bool(count)


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"m\.jpg: .*\.png or \.svg"):
        draw_sparsity(model_of("crossing-alone"), tmp_path / "m.jpg")
    assert not list(tmp_path.iterdir())


def test_the_trains_blocks_are_named_beside_the_coupling_rows(tmp_path):
    model = order_rows(model_of("crossing-priority"), "random")
    draw_sparsity(model, tmp_path / "m.svg")
    coupling = int((model.rows.other != NONE).sum())
    assert {*model.train_ids, f"{coupling:,}", "coupling rows"} <= set(texts_of(tmp_path / "m.svg"))
