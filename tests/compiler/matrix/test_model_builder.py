import numpy as np
import pytest
from hypothesis import given, strategies

from railmilp.compiler.matrix import builder
from railmilp.compiler.matrix.builder import ModelBuilder, Rows, Tag, Term


@pytest.mark.parametrize("tall", [1, 4, builder.TALL])
@given(strategies.integers(0, 2**20))
def test_the_matrix_is_the_sum_of_its_terms_however_it_is_assembled(tall, seed):
    draw, width = np.random.default_rng(seed), 6
    families, blocks = [], []
    for number in range(5):
        count, terms = int(draw.integers(1, 8)), []
        block = np.zeros((count, width))
        for _ in range(draw.integers(4)):
            rows = draw.integers(count, size=draw.integers(9)) if draw.random() < 0.2 else None
            size = count if rows is None else len(rows)
            term = Term(
                draw.integers(width, size=size), draw.integers(-2, 3, draw.choice([None, size])), rows
            )
            np.add.at(block, (np.arange(count) if rows is None else rows, term.columns), term.values)
            terms.append(term)
        families.append(Rows(f"f{number}", count, terms, Tag(), lower=0.0))
        blocks.append(block)

    collector = ModelBuilder()
    collector.columns("x", width, Tag())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(builder, "TALL", tall)
        matrix = collector.build("", families, (), (), 0.0).matrix
    dense = np.vstack(blocks)
    rows, columns = dense.nonzero()
    assert np.array_equal(matrix.indices, columns)
    assert np.array_equal(matrix.data, dense[rows, columns])
    assert np.array_equal(np.diff(matrix.indptr), np.count_nonzero(dense, axis=1))
