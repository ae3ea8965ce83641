"""Writes the CPLEX LP format."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..matrix.model import Flags, Floats, Model
from ..matrix.names import safe_ids, spaced_row_names
from ..matrix.words import Vocabulary, WordIds, in_order, side_by_side
from .parsing.lp_symbols import KEYWORD
from .sides import notes, one_sided
from .text import (
    PLACEHOLDER,
    Chunk,
    Chunks,
    column_words,
    comments,
    distinct_numbers,
    lines,
    number_words,
    numerals,
    runs,
    senses,
)

_LINE_LENGTH = 255
_NUMBER_WIDTH = len(" - 1.2345678901234567e-100")
_KEYWORD = f"{KEYWORD.pattern}|to|that|free"
_VALID_NAME = re.compile(rf"(?!inf|nan|({_KEYWORD})$)[a-df-z][a-z0-9_(),.]{{0,99}}", re.IGNORECASE | re.ASCII)


def lp_chunks(model: Model, mark: str) -> Chunks:
    ending = notes(model, "\\") + b"End\n"
    model = one_sided(model if len(model.cost) else _with_a_column(model))
    words = Vocabulary()
    first_row = words.add(spaced_row_names(model))
    first_column = words.add(column_words(model, _VALID_NAME))
    binary = model.integer & (model.column_lower == 0) & (model.column_upper == 1)
    # Each section adds its words when it is set up, and spells only when it is drawn on.
    sections = {
        "Minimize": _objective(model, words, first_column),
        "Subject To": _constraints(model, words, first_row, first_column),
        "Bounds": _bounds(model, ~binary, words, first_column),
        "Generals": _listing(model.integer & ~binary, words, first_column),
        "Binaries": _listing(binary, words, first_column),
    }
    yield (comments(model, mark, "\\") + f"\\ Problem: {safe_ids([model.name], 60)[0]}\n").encode()
    for title, chunks in sections.items():
        if chunks is not None:
            yield f"{title}\n".encode()
            yield from chunks
    yield ending


def _with_a_column(model: Model) -> Model:
    zero = np.zeros(1)
    return replace(
        model,
        matrix=csr_array((len(model.row_lower), 1)),
        column_lower=zero,
        column_upper=zero,
        cost=zero,
        integer=zero != 0,
        column_names=(PLACEHOLDER,),
    )


def _objective(model: Model, words: Vocabulary, first_column: int) -> Chunks:
    """Lists every column: readers number the columns as they first meet them."""
    count = len(model.cost)
    name, ending = np.array([words.word(" obj")]), np.array([[0, words.word("\n")]])
    return _sums(words, name, np.array([0, count]), model.cost, first_column + np.arange(count), ending)


def _constraints(model: Model, words: Vocabulary, first_row: int, first_column: int) -> Chunks:
    if not len(model.row_lower):
        return lines(words, 1, words.word(f" {PLACEHOLDER}: 0"), first_column, words.word(" >= 0\n"))
    matrix = _without_empty_rows(model.matrix)
    sense, side = senses(model)
    count = len(sense)
    endings = side_by_side(count, sense + words.add([" >=", " <=", " ="]), number_words(words, side))
    names = first_row + np.arange(count)
    return _sums(words, names, matrix.indptr, matrix.data, first_column + matrix.indices, endings)


def _without_empty_rows(matrix: csr_array) -> csr_array:
    """An empty row is written as zero times the first column."""
    empty = np.diff(matrix.indptr) == 0
    if not empty.any():
        return matrix
    places = matrix.indptr[:-1][empty]
    starts = matrix.indptr + np.append(0, np.cumsum(empty))
    return csr_array((np.insert(matrix.data, places, 0), np.insert(matrix.indices, places, 0), starts))


def _sums(
    words: Vocabulary,
    names: WordIds,
    starts: NDArray[Any],
    values: Floats,
    columns: WordIds,
    endings: WordIds,
) -> Chunks:
    """Rows of `name: + 2 x - y ending`. `name:`, each term and the ending are pieces of two words."""
    distinct, coefficients = distinct_numbers(values)
    coefficients += words.add(
        (" -" if negative else " +") + ("" if size == "1" else f" {size}")
        for negative, size in zip((distinct < 0).tolist(), numerals(np.abs(distinct)), strict=True)
    )
    colon, newline = words.word(":"), words.word("\n")

    stride = _LINE_LENGTH - _NUMBER_WIDTH - int(words.lengths.max())

    def assemble(rows: slice) -> Chunk:
        entries = slice(starts[rows.start], starts[rows.stop])
        edges = starts[rows.start : rows.stop + 1] - entries.start
        edges += 2 * np.arange(len(edges))
        heads, tails = edges[:-1], edges[1:] - 1
        left, right = np.empty((2, edges[-1]), np.int32)
        is_term = np.ones(len(left), np.bool_)
        is_term[heads] = is_term[tails] = False
        left[is_term], right[is_term] = coefficients[entries], columns[entries]
        left[heads], right[heads] = names[rows], colon
        left[tails], right[tails] = endings[rows].T
        breaks = _line_breaks(words.lengths.take(left) + words.lengths.take(right), edges, stride)
        return words.spell(np.insert(side_by_side(len(left), left, right).ravel(), 2 * breaks, newline))

    return in_order(assemble, runs(starts))


def _line_breaks(widths: NDArray[np.int32], edges: NDArray[Any], stride: int) -> NDArray[np.intp]:
    """The pieces that begin a new line. `edges` says where each row's pieces begin."""
    offsets = np.append(0, np.cumsum(widths))
    begins, ends = offsets[edges[:-1]], offsets[edges[1:]]
    long = np.flatnonzero(ends - begins > _LINE_LENGTH)
    # Breaking at the first piece past each multiple of the stride leaves room for one piece to overhang.
    counts = (offsets[edges[long + 1] - 1] - begins[long]) // stride
    multiples = np.arange(1, counts.sum() + 1) - np.repeat(np.cumsum(counts) - counts, counts)
    limits: NDArray[np.intp] = np.repeat(begins[long], counts) + stride * multiples
    return np.searchsorted(offsets, limits)


def _bounds(model: Model, eligible: Flags, words: Vocabulary, first_column: int) -> Chunks | None:
    columns = np.flatnonzero(eligible & ((model.column_lower != 0) | np.isfinite(model.column_upper)))
    if not columns.size:
        return None
    lower, upper = model.column_lower[columns], model.column_upper[columns]
    fixed, open_above = lower == upper, np.isposinf(upper)
    free = open_above & np.isneginf(lower)
    before = np.where(fixed | open_above, 0, number_words(words, lower, after=" <="))
    relation = words.add([" <=", " =", " free\n", " >="]) + np.select([fixed, free, open_above], [1, 2, 3])
    after = np.where(free, 0, number_words(words, np.where(open_above, lower, upper)))
    return lines(words, len(columns), before, first_column + columns, relation, after)


def _listing(chosen: Flags, words: Vocabulary, first_column: int) -> Chunks | None:
    columns = np.flatnonzero(chosen)
    return lines(words, len(columns), first_column + columns, words.word("\n")) if columns.size else None
