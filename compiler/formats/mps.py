"""Writes free MPS."""

import re
from itertools import chain

import numpy as np

from ..matrix.model import Model
from ..matrix.names import safe_ids, spaced_row_names
from ..matrix.words import Vocabulary, in_order, side_by_side
from .parsing.mps_sections import TITLES
from .sides import notes, one_sided
from .text import Chunk, Chunks, column_words, comments, lines, number_words, runs, senses

# `$` and `*` begin comments, and a quote a marker. Some readers take a name for a section or for a set.
_RESERVED = "|".join(["NAME", "BND", "MARKER", *TITLES])
_VALID_NAME = re.compile(rf"(?![$*']|(?i:{_RESERVED})$)[!-~]{{1,255}}")


def mps_chunks(model: Model, mark: str) -> Chunks:
    ending, model = notes(model, "*") + b"ENDATA\n", one_sided(model)
    words = Vocabulary()
    first_row = words.add(spaced_row_names(model))
    first_column = words.add(column_words(model, _VALID_NAME))
    # Each section adds its words when it is set up, and spells only when it is drawn on: so the table of
    # words is built once.
    rows, right_sides = _rows_and_right_sides(model, words, first_row)
    columns = _columns(model, words, first_row, first_column)
    bounds = _bounds(model, words, first_column)

    yield f"NAME {safe_ids([model.name], 60)[0]} FREE\n{comments(model, mark, '*')}ROWS\n N obj\n".encode()
    yield from rows
    yield b"COLUMNS\n"
    yield from columns
    yield b"RHS\n"
    yield from right_sides
    yield b"BOUNDS\n"
    yield from bounds
    yield ending


def _rows_and_right_sides(model: Model, words: Vocabulary, first_row: int) -> tuple[Chunks, Chunks]:
    sense, side = senses(model)
    sense += words.add([" G", " L", " E"])
    given = np.flatnonzero(side)
    return (
        lines(words, len(sense), sense, first_row + np.arange(len(sense)), words.word("\n")),
        lines(words, len(given), words.word(" RHS"), first_row + given, number_words(words, side[given])),
    )


def _columns(model: Model, words: Vocabulary, first_row: int, first_column: int) -> Chunks:
    matrix = model.matrix.tocsc()
    starts, heights = matrix.indptr, np.diff(matrix.indptr)
    values = number_words(words, matrix.data)
    continued = number_words(words, matrix.data, after="") if model.terse else None
    costs = number_words(words, model.cost, before=" obj ")
    # A column exists only through its entries, so an empty one gets a cost even if that is zero.
    has_cost = (model.cost != 0) | (heights == 0)
    has_marker = np.diff(model.integer, prepend=False)
    closing = " MARKER 'MARKER' 'INTEND'\n"
    markers = words.add([closing, " MARKER 'MARKER' 'INTORG'\n"])

    def assemble(columns: slice) -> Chunk:
        entries = slice(starts[columns.start], starts[columns.stop])
        names = first_column + np.arange(columns.start, columns.stop, dtype=np.int32)
        marked, priced = has_marker[columns], has_cost[columns]
        sizes = heights[columns] + marked + priced
        tops = np.cumsum(sizes) - sizes
        ids = side_by_side(int(sizes.sum()), np.repeat(names, sizes), 0, 0)
        marker_lines, cost_lines = tops[marked], (tops + marked)[priced]
        ids[marker_lines, 0] = markers + model.integer[columns][marked]
        ids[cost_lines, 1] = costs[columns][priced]
        is_entry = np.ones(len(ids), np.bool_)
        is_entry[marker_lines] = is_entry[cost_lines] = False
        ids[:, 1][is_entry] = first_row + matrix.indices[entries]
        ids[:, 2][is_entry] = values[entries]
        if continued is not None:
            # Two entries share a line, and so their column's name.
            place = np.arange(entries.start, entries.stop) - np.repeat(starts[columns], heights[columns])
            second = np.flatnonzero(place % 2)
            line = np.flatnonzero(is_entry)[second]
            ids[line, 0], ids[line - 1, 2] = 0, continued[entries][second - 1]
        return words.spell(ids)

    return chain(in_order(assemble, runs(starts)), [closing.encode()] if model.integer[-1:].any() else [])


def _bounds(model: Model, words: Vocabulary, first_column: int) -> Chunks:
    lower, upper = model.column_lower, model.column_upper
    fixed, free = lower == upper, np.isneginf(lower) & np.isposinf(upper)
    # Readers disagree on an integer's default bounds, and on the lower bound under a negative upper one.
    has_lower = fixed | model.integer | (lower != 0) | (upper < 0)
    has_upper = ~fixed & ~free & (model.integer | np.isfinite(upper))
    column, is_upper = np.nonzero(np.column_stack([has_lower, has_upper]))
    value = np.where(is_upper, upper[column], lower[column])
    infinite = np.isinf(value)
    kinds = words.add(f" {kind} BND" for kind in ("LO", "UP", "MI", "PL", "FX", "FR"))
    kind = kinds + np.select([fixed[column], free[column]], [4, 5], is_upper + 2 * infinite)
    ending = np.where(infinite, words.word("\n"), number_words(words, value))
    return lines(words, len(column), kind, first_column + column, ending)
