"""Reads MPS."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from ...matrix.model import Flags, Floats, Model
from ..bare import bare_model
from .mps_bounds import column_bounds, require_one_set
from .mps_sections import Lines, objective_sign, sections
from .tokens import Indices, Tokens, repeats

_SENSES = ("N", "G", "L", "E")
_FREE, _AT_LEAST, _AT_MOST, _EQUAL = range(4)


class _Columns(NamedTuple):
    """`matrix` has all the rows of the file, the objective too. `words` are the ids of the names."""

    matrix: "csr_array[Any]"
    words: Indices
    marked: Flags


def model_from_mps(tokens: Tokens) -> Model:
    parts = sections(tokens)
    sign, warnings = objective_sign(tokens, parts["OBJSENSE"])
    sense, row_of = _rows(tokens, parts["ROWS"])
    objective = np.flatnonzero(sense == _FREE)[:1]
    named = parts["OBJNAME"].first
    tokens.refuse_any(
        named[~np.isin(row_of[tokens.ids[named]], objective)],
        "OBJNAME is not supported; make the objective the first N row",
    )
    matrix, words, marked = _columns(tokens, parts.pop("COLUMNS"), row_of, len(sense))
    lower, upper, integer = column_bounds(tokens, parts["BOUNDS"], _places(tokens, words), marked)
    side = np.nan_to_num(_by_row(tokens, parts["RHS"], row_of, len(sense), "RHS"), False, 0, np.inf, -np.inf)
    width = _by_row(tokens, parts["RANGES"], row_of, len(sense), "RANGES")
    kept = np.flatnonzero(sense != _FREE)
    cost = matrix[objective].toarray().sum(axis=0)
    matrix = matrix[kept]
    model = bare_model(
        tokens.path,
        name=tokens.path.name.partition(".")[0],
        matrix=matrix,
        rows=_row_bounds(sense[kept], side[kept], width[kept]),
        columns=(lower, upper),
        cost=sign * cost,
        integer=integer,
        names=tokens.names(words),
        sign=sign,
        offset=-float(side[objective].sum()),
    )
    return replace(model, warnings=warnings)


def _places(tokens: Tokens, words: Indices) -> Indices:
    """For each word of the file, its place among these, or -1."""
    places = np.full(tokens.word_count, -1, np.int32)
    places[words] = np.arange(len(words), dtype=np.int32)
    return places


def _rows(tokens: Tokens, lines: Lines) -> tuple[Indices, Indices]:
    longer = lines.first[lines.length > 2] + 2
    tokens.refuse_any(longer[~tokens.begins_with(longer, "$")], "{} follows a row's name; has that a space?")
    sense = tokens.which_of(lines.first, _SENSES)
    tokens.refuse_any(lines.first[sense < 0], "a row is N, G, L or E, not {}")
    words = tokens.ids[lines.first + 1]
    tokens.refuse_any(lines.first[repeats(words)] + 1, "two rows have the same name, {}")
    return sense, _places(tokens, words)


def _without_remarks(tokens: Tokens, lines: Lines, row_of: Indices) -> Lines:
    """A `$` where a row's name would stand begins a comment."""
    count = lines.length
    for place in (3, 5):
        longer = np.flatnonzero(count > place)
        word = lines.first[longer] + place
        if (remarked := longer[tokens.begins_with(word, "$") & (row_of[tokens.ids[word]] < 0)]).size:
            count = count.copy()
            count[remarked] = place
    return Lines(lines.first, count)


def _pairs(tokens: Tokens, first: Indices, double: Flags, row_of: Indices) -> tuple[Indices, Indices]:
    """The token and the row of each pair of a row's name and a value. A `double` line has two."""
    if double.any():
        first = np.insert(first, np.flatnonzero(double) + 1, first[double] + 2)
    rows = row_of[tokens.ids[first]]
    tokens.refuse_any(first[rows < 0], "there is no row {} in ROWS")
    return first, rows


def _columns(tokens: Tokens, lines: Lines, row_of: Indices, height: int) -> _Columns:
    lines = _without_remarks(tokens, lines, row_of)
    tokens.refuse_any(
        lines.first[(lines.length != 3) & (lines.length != 5)],
        "the column {} must be followed by one or two rows, each with a value",
    )
    unknown = np.flatnonzero(row_of[tokens.ids[lines.first + 1]] < 0)
    markers = unknown[tokens.which_of(lines.first[unknown] + 1, ("'MARKER'",)) == 0]
    marker_tokens = lines.first[markers] + 2
    opens = tokens.which_of(marker_tokens, ("'INTEND'", "'INTORG'"))
    tokens.refuse_any(marker_tokens[opens < 0], "the marker {} is neither 'INTORG' nor 'INTEND'")
    tokens.refuse_any(marker_tokens[np.diff(opens, prepend=0) == 0], "the marker {} is out of turn")
    first, double = np.delete(lines.first, markers), np.delete(lines.length == 5, markers)

    words = tokens.ids[first]
    begins = np.ones(len(first) + 1, np.bool_)
    begins[1:-1] = words[1:] != words[:-1]
    begins[markers - np.arange(len(markers))] = True
    edges = np.flatnonzero(begins)
    words, heads = words[edges[:-1]], first[edges[:-1]]
    tokens.refuse_any(
        heads[repeats(words)], "{} has the same name as an earlier column; a column's lines must be together"
    )
    first += 1
    first, rows = _pairs(tokens, first, double, row_of)
    first += 1
    starts = (edges + np.searchsorted(np.flatnonzero(double), edges)).astype(np.int32)
    matrix = csc_array((tokens.numbers(first, finite=True), rows, starts), (height, len(words))).tocsr()
    if not matrix.has_canonical_format:
        column = np.repeat(np.arange(len(words)), np.diff(starts))
        tokens.refuse_any(
            first[repeats(column * height + rows)] - 1,
            "a second value for the row {} in one column. Some solvers add the two and some take the first",
        )
    return _Columns(matrix, words, np.searchsorted(marker_tokens, heads) % 2 == 1)


def _by_row(tokens: Tokens, lines: Lines, row_of: Indices, height: int, section: str) -> Floats:
    """NaN for a row that has no value. In fixed MPS, the name of the set may be blank."""
    lines = _without_remarks(tokens, lines, row_of)
    tokens.refuse_any(
        lines.first[lines.length > 5], "{} must be followed by one or two rows with a value each"
    )
    named = lines.length % 2 == 1
    first, rows = _pairs(tokens, lines.first + named, lines.length > 3, row_of)
    require_one_set(tokens, lines, named, 0, section)
    given, values = tokens.numbers(first + 1), np.full(height, np.nan)
    values[rows] = given
    tokens.refuse_any(
        first[values[rows] != given],
        f"the row {{}} has two values in {section}. Some solvers take the first and some the last; keep one",
    )
    return values


def _row_bounds(sense: Indices, side: Floats, width: Floats) -> tuple[Floats, Floats]:
    lower, upper = np.where(sense == _AT_MOST, -np.inf, side), np.where(sense == _AT_LEAST, np.inf, side)
    ranged = np.flatnonzero(~np.isnan(width))
    downwards = (sense[ranged] == _AT_MOST) | ((sense[ranged] == _EQUAL) & (width[ranged] < 0))
    down, up = ranged[downwards], ranged[~downwards]
    with np.errstate(invalid="ignore"):
        lower[down], upper[up] = side[down] - np.abs(width[down]), side[up] + np.abs(width[up])
    return lower, upper
