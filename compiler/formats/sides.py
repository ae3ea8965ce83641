"""Ranged and free rows in MPS, LP and .mat files.

Solvers disagree on both, so a ranged row is written as two rows and a free one is left out. Notes that
solvers pass over say which rows these were, and give our reader the model back as it was.
"""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from ..matrix.model import Ints, Model
from .bare import numbered
from .text import numerals

_NOTE = re.compile(rb" railmilp (rows|ranged|free) ([-+.e\d ]+)")
_TERMS_IN_A_NOTE = 6


class Reshaped(NamedTuple):
    """The places in the model of its `ranged` and `free` rows, and the free ones' coefficients."""

    ranged: Ints
    free: Ints
    free_matrix: "csr_array[Any]"


def _side_counts(model: Model) -> NDArray[np.int8]:
    sides = np.isfinite(model.row_lower).astype(np.int8) + np.isfinite(model.row_upper)
    sides[model.row_lower == model.row_upper] = 1
    return sides


def one_sided(model: Model) -> Model:
    """The rows as they are written."""
    sides = _side_counts(model)
    if (sides == 1).all():
        return model
    split = model.with_rows_in(np.repeat(np.arange(len(sides)), sides))
    lower, upper = split.row_lower.copy(), split.row_upper.copy()
    second = np.cumsum(sides)[sides == 2] - 1
    upper[second - 1], lower[second] = np.inf, -np.inf
    return replace(split, row_lower=lower, row_upper=upper)


def reshaped(model: Model) -> Reshaped | None:
    sides = _side_counts(model)
    ranged, free = np.flatnonzero(sides == 2), np.flatnonzero(sides == 0)
    return Reshaped(ranged, free, model.matrix[free]) if ranged.size or free.size else None


def restored(written: Model, rows: Reshaped) -> Model:
    """Raises ValueError or IndexError if the rows are not what `one_sided` made of such a model."""
    height = len(written.row_lower)
    sides = np.ones(height - len(rows.ranged) + len(rows.free), np.int8)
    sides[rows.ranged], sides[rows.free] = 2, 0
    source = np.cumsum(sides) - sides
    first = source[rows.ranged]
    if sides.sum() != height or (written.matrix[first] - written.matrix[first + 1]).count_nonzero():
        raise ValueError("the two sides of a ranged row differ")
    source[rows.free] = height + np.arange(len(rows.free))
    endless = np.full(len(rows.free), np.inf)
    lower, upper = np.append(written.row_lower, -endless), np.append(written.row_upper, endless)
    lower[first] = np.maximum(lower[first], lower[first + 1])
    upper[first] = np.minimum(upper[first], upper[first + 1])
    return replace(
        written,
        matrix=csr_array(vstack([written.matrix, rows.free_matrix], format="csr"))[source],
        row_lower=lower[source],
        row_upper=upper[source],
        rows=numbered("row", len(source)),
    )


def notes(model: Model, sign: str) -> bytes:
    """Comment lines. That of a free row has its place, and then pairs of a column and a coefficient."""
    rows = reshaped(model)
    if rows is None:
        return b""
    lines = [f"rows {len(model.row_lower)}", *(f"ranged {row}" for row in rows.ranged.tolist())]
    matrix = rows.free_matrix
    terms = [
        f" {column} {value}" for column, value in zip(matrix.indices, numerals(matrix.data), strict=True)
    ]
    for row, start, end in zip(rows.free, matrix.indptr, matrix.indptr[1:], strict=False):
        for at in range(start, max(end, start + 1), _TERMS_IN_A_NOTE):
            lines.append(f"free {row}{''.join(terms[at : min(at + _TERMS_IN_A_NOTE, end)])}")
    return "".join(f"{sign} railmilp {line}\n" for line in lines).encode()


def restored_from_notes(written: Model, comments: list[bytes]) -> Model:
    """Notes that an edit has outdated are passed over: with or without them, the solutions are the same."""
    found = [(note[1], note[2].split()) for note in map(_NOTE.fullmatch, comments) if note]
    if not found:
        return written
    try:
        ranged = np.array([int(words[0]) for kind, words in found if kind == b"ranged"], np.int64)
        listed = [words for kind, words in found if kind == b"free"]
        free, place = np.unique(np.array([int(words[0]) for words in listed], np.int64), return_inverse=True)
        rows = np.repeat(place, np.array([len(words) // 2 for words in listed], np.int64))
        columns = np.array([int(word) for words in listed for word in words[1::2]], np.int64)
        values = np.array([float(word) for words in listed for word in words[2::2]])
        matrix = csr_array((values, (rows, columns)), (len(free), len(written.cost)))
        model = restored(written, Reshaped(ranged, free, matrix))
        return model if found[0] == (b"rows", [b"%d" % len(model.row_lower)]) else written
    except (ValueError, IndexError, OverflowError):
        return written
