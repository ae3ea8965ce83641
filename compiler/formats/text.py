"""What the MPS and LP writers share."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..matrix.model import Floats, Model
from ..matrix.names import spaced_names
from ..matrix.words import BATCH, Vocabulary, WordIds, Words, batches, in_order, side_by_side

Chunk: TypeAlias = bytes | memoryview
Chunks: TypeAlias = Iterator[Chunk]

# An LP file needs a row and a column. This names the one that stands in, and that our reader drops.
PLACEHOLDER = "placeholder"


def numerals(values: Floats) -> list[str]:
    """The shortest texts that read back as the same numbers. Adding zero turns -0 into 0."""
    return [text.removesuffix(".0") for text in map(repr, (values + 0.0).tolist())]


def distinct_numbers(values: Floats) -> tuple[Floats, WordIds]:
    """Each value once, and which of them each entry is, so that no number is formatted twice."""
    # Most coefficients are 1 or -1, and need no search.
    others = np.flatnonzero(np.abs(values) != 1)
    rest = values[others]
    distinct = np.unique(rest)
    which = (values < 0).astype(np.int32)
    which[others] = 2 + np.searchsorted(distinct, rest)
    return np.concatenate([[1.0, -1.0], distinct]), which


def number_words(words: Vocabulary, values: Floats, before: str = " ", after: str = "\n") -> WordIds:
    distinct, which = distinct_numbers(values)
    which += words.add([f"{before}{text}{after}" for text in numerals(distinct)])
    return which


def column_words(model: Model, valid: re.Pattern[str]) -> Words:
    """The names that the model came with, if the format can hold them all; otherwise our own."""
    given = model.column_names
    if given is not None and all(map(valid.fullmatch, given)):
        return Words.of(f" {name}" for name in given)
    return spaced_names(model, model.columns)


def lines(words: Vocabulary, count: int, *fields: ArrayLike) -> Chunks:
    """`count` lines of words. Each field is an array, or one word for all."""
    arrays = [np.broadcast_to(field, count) for field in fields]

    def assemble(batch: slice) -> Chunk:
        return words.spell(side_by_side(batch.stop - batch.start, *(array[batch] for array in arrays)))

    return in_order(assemble, batches(count))


def runs(starts: NDArray[Any]) -> list[slice]:
    """Splits the rows or columns of a compressed matrix into runs of about one batch of entries."""
    weight = starts + np.arange(len(starts))
    cuts = np.searchsorted(weight, np.arange(0, weight[-1], BATCH))
    return [slice(*ends) for ends in pairwise(np.unique(np.append(cuts, len(starts) - 1)).tolist())]


def senses(model: Model) -> tuple[WordIds, Floats]:
    """For one-sided rows: 0, 1 or 2 for ≥, ≤ or =, and the right-hand side."""
    at_most = np.isneginf(model.row_lower)
    sense = at_most.astype(np.int32)
    sense[model.row_lower == model.row_upper] = 2
    return sense, np.where(at_most, model.row_upper, model.row_lower)


def comments(model: Model, mark: str, sign: str) -> str:
    text = f"{sign} {mark}\n"
    if (model.objective_sign, model.objective_offset) != (1, 0):
        factor, offset = numerals(np.array([model.objective_sign, model.objective_offset], np.float64))
        text += f"{sign} The original objective is {factor} times this one, plus {offset}\n"
    return text
