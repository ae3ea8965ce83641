"""Reads the CPLEX LP format."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ....infra_specs.errors import InputError
from ...matrix.model import Floats, Model
from ..bare import bare_model
from ..kinds import MARK
from ..text import PLACEHOLDER
from .lp_bounds import Domains
from .lp_symbols import KEYWORD, Section, sections, signs_of, symbols
from .tokens import Indices, Tokens, unsupported

_LABEL = rb"(?:l:?)?"
_SUM = rb"(?:[+-]{0,2}n?v(?:[+-]{1,2}n?v)*+)?"
_OBJECTIVE = re.compile(_LABEL + rb"(?:[+-]{0,2}(?:n?v|n)(?:[+-]{1,2}(?:n?v|n))*+)?")
_LEFT = re.compile(_LABEL + _SUM)
_ROW = re.compile(_LEFT.pattern + rb"[<>=][+-]{0,2}[ni]")
_ROWS = re.compile(rb"(?:" + _ROW.pattern + rb")*+")
_CONSTANT = re.compile(rb"[+-]*n(?!v)")
_BLOCK_COMMENT = re.compile(rb"\\.*|(?<!\S)/\*(?s:.*?)\*/")


def without_block_comments(content: bytes) -> bytes:
    return _BLOCK_COMMENT.sub(
        lambda found: found[0] if found[0].startswith(b"\\") else b"\n" * found[0].count(b"\n"), content
    )


def model_from_lp(tokens: Tokens) -> Model:
    tokens, classes, doubts = symbols(tokens)
    try:
        model = _model_of(tokens, classes)
    except InputError as error:
        raise InputError("\n".join((str(error), *doubts))) from None
    return replace(model, warnings=(*doubts, *model.warnings))


def _model_of(tokens: Tokens, classes: NDArray[np.uint8]) -> Model:
    parts = sections(tokens, classes)
    objective = parts[0]
    rows = parts[1] if parts[1].title == "rows" else Section("rows", 0, objective.end, objective.end)
    _mark_keywords(tokens, classes, parts)
    letters = classes.tobytes()
    _check_objective(tokens, letters, objective)
    _check_rows(tokens, letters, rows)

    mentions = np.flatnonzero(classes == ord("v")).astype(np.int32)
    firsts = _first_mentions(tokens, mentions)
    column_of = np.full(tokens.word_count, -1, np.int32)
    column_of[tokens.ids[firsts]] = np.arange(len(firsts))
    names = tokens.names(tokens.ids[firsts])
    _check_names(tokens, parts, column_of, firsts[firsts >= rows.end])

    in_objective, in_rows, _ = np.split(mentions, np.searchsorted(mentions, [objective.end, rows.end]))
    weights = _coefficients(tokens, classes, in_objective)
    cost = np.bincount(column_of[tokens.ids[in_objective]], weights, len(names))
    figures = np.flatnonzero(classes[: objective.end] == ord("n"))
    constants = figures[classes[figures + 1] != ord("v")]
    relations = np.flatnonzero(np.isin(classes[: rows.end], list(b"<>=")))
    starts = np.append(0, np.searchsorted(in_rows, relations))
    matrix: csr_array[Any] = csr_array(
        (_coefficients(tokens, classes, in_rows), column_of[tokens.ids[in_rows]], starts.astype(np.int32)),
        (len(relations), len(names)),
    )
    side = _right_sides(tokens, classes, relations)

    domains = Domains(tokens, letters, column_of, len(names))
    for part in parts:
        if part.title == "bounds":
            domains.read_bounds(part)
        elif part.title in ("generals", "integers", "binaries"):
            domains.read_list(part)
    lower, upper, integer, crossed = domains.finish()

    height, width = matrix.shape
    if any(MARK.encode() in comment for comment in tokens.comments[:1]):
        height -= height == 1 and tokens.word(rows.start) == f"{PLACEHOLDER}:"
        width -= names == [PLACEHOLDER]
    sign = -1.0 if objective.title == "max" else 1.0
    model = bare_model(
        tokens.path,
        name=tokens.path.name.partition(".")[0],
        matrix=matrix if matrix.shape == (height, width) else matrix[:height, :width],
        rows=(
            np.where(classes[relations] == ord("<"), -np.inf, side)[:height],
            np.where(classes[relations] == ord(">"), np.inf, side)[:height],
        ),
        columns=(lower[:width], upper[:width]),
        cost=sign * cost[:width],
        integer=integer[:width],
        names=names[:width],
        sign=sign,
        offset=float(signs_of(classes, constants) @ tokens.numbers(constants, finite=True)),
    )
    warning = "{} has a negative upper bound, but in LP its lower bound is 0 unless another is given"
    return replace(model, warnings=tuple(tokens.at(token, warning) for token in firsts[crossed][:1]))


def _mark_keywords(tokens: Tokens, classes: NDArray[np.uint8], parts: list[Section]) -> None:
    """Titles, and `free` after a name among the bounds, get classes of their own: they are no columns."""
    for title, head, start, end in parts:
        classes[head:start] = ord("t")
        if title == "bounds":
            names = start + np.flatnonzero(classes[start:end] == ord("v"))
            free = names[tokens.which_of(names, ("FREE",)) == 0]
            free = free[(classes[free - 1] == ord("v")) & (tokens.line_of(free - 1) == tokens.line_of(free))]
            classes[free] = ord("f")


def _check_objective(tokens: Tokens, letters: bytes, part: Section) -> None:
    if not _OBJECTIVE.fullmatch(letters, part.start, part.end):
        if (at := letters.find(b"q", part.start, part.end)) >= 0:
            raise tokens.refusal(at, unsupported("a quadratic objective"))
        raise _unexpected(tokens, letters, _end_of(_OBJECTIVE, letters, part.start), "a term with its sign")


def _check_rows(tokens: Tokens, letters: bytes, part: Section) -> None:
    if _ROWS.fullmatch(letters, part.start, part.end):
        return
    for letter, what in ((b"q", "quadratic constraints"), (b"a", "indicator constraints")):
        if (at := letters.find(letter, part.start, part.end)) >= 0:
            raise tokens.refusal(at, unsupported(what))
    at = part.start
    while found := _ROW.match(letters, at, part.end):
        at = found.end()
    at = _end_of(_LEFT, letters, at)
    if constant := _CONSTANT.match(letters, at):
        raise tokens.refusal(
            constant.end() - 1,
            "{} is a constant on the left of a row, which solvers read differently; move it to the right, "
            "and write a range as two rows",
        )
    if letters[at] in b"<>=":
        raise _unexpected(tokens, letters, at + 1, "a number on the right of the row")
    raise _unexpected(tokens, letters, at, "a term with its sign, or <=, >= or =")


def _end_of(pattern: re.Pattern[bytes], letters: bytes, start: int) -> int:
    found = pattern.match(letters, start)
    return found.end() if found else start


def _unexpected(tokens: Tokens, letters: bytes, at: int, wanted: str) -> InputError:
    while letters[at] in b"+-":
        at += 1
    return tokens.refusal(at, f"expected {wanted}, not {{}}; if that is part of a name, write MPS instead")


def _first_mentions(tokens: Tokens, mentions: Indices) -> Indices:
    """Columns are numbered as they are first met."""
    first = np.full(tokens.word_count, len(tokens.ids), np.int32)
    np.minimum.at(first, tokens.ids[mentions], mentions)
    return np.sort(first[first < len(tokens.ids)])


def _check_names(tokens: Tokens, parts: list[Section], column_of: Indices, unused: Indices) -> None:
    """`unused` are the first mentions of the columns that are in no row, and not in the objective."""
    heads = np.array([part.head for part in parts])
    tokens.refuse_any(
        heads[column_of[tokens.ids[heads]] >= 0], "{} is both a column and a keyword; rename it, or write MPS"
    )
    keywords = [KEYWORD.fullmatch(name) is not None for name in tokens.names(tokens.ids[unused])]
    tokens.refuse_any(unused[keywords], "the keyword {} must begin a line")


def _coefficients(tokens: Tokens, classes: NDArray[np.uint8], names: Indices) -> Floats:
    # A number before a name may also be the right side of the row above.
    before = classes[names - 2]
    is_side = np.isin(before, list(b"<>="))
    signed = np.flatnonzero(np.isin(before, list(b"+-")))
    first_sign = names[signed] - 2
    first_sign -= np.isin(classes[first_sign - 1], list(b"+-"))
    is_side[signed] = np.isin(classes[first_sign - 1], list(b"<>="))
    given = (classes[names - 1] == ord("n")) & ~is_side
    values = signs_of(classes, names - given)
    values[given] *= tokens.numbers(names[given] - 1, finite=True)
    return values


def _right_sides(tokens: Tokens, classes: NDArray[np.uint8], relations: Indices) -> Floats:
    sides = relations + 1
    for _sign in range(2):
        sides += np.isin(classes[sides], list(b"+-"))
    unlabelled = sides[:-1][classes[sides[:-1] + 1] != ord("l")]
    tokens.refuse_any(
        unlabelled[tokens.line_of(unlabelled) == tokens.line_of(unlabelled + 1)] + 1,
        "{} follows the right side of a row, which must be one number",
    )
    return signs_of(classes, sides) * tokens.numbers(sides)
