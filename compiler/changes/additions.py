"""What a changed model has beyond its problem's own matrix."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..formulated import Formulated
from ..matrix.model import Flags, Floats, Model
from .definitions import DEFINING
from .extension import in_family
from .tidy import are_own, places_in
from .ties import TIE, original_model


class Row(NamedTuple):
    terms: Mapping[int, float]
    lower: float
    upper: float


class Additions(NamedTuple):
    """A user's `rows`, with one for each bound that was narrowed, and the costs that the formulation gave."""

    rows: list[Row]
    original_cost: Floats


def additions_of(compiled: Formulated) -> Additions | None:
    """Return what a tied model adds. None if it also takes something away, or a stored one may have."""
    model, original = compiled.model, original_model(compiled)
    if original is None:
        cost = compiled.original.cost if compiled.original else None
        return None if cost is None else Additions(_rows(model, are_own(model.rows)), cost)
    width = len(original.cost)
    lower, upper = model.column_lower[:width], model.column_upper[:width]
    loosened = (lower < original.column_lower) | (upper > original.column_upper)
    loosened |= original.integer & ~model.integer[:width]
    is_other_problem = compiled.original is not None and compiled.problem is not compiled.original.problem
    if is_other_problem or loosened.any() or (places_in(model, original) < 0).any():
        return None
    rows = _rows(model, (places_in(original, model) < 0) & ~in_family(model.rows, DEFINING, TIE))
    for column in np.flatnonzero((lower > original.column_lower) | (upper < original.column_upper)).tolist():
        least = lower[column] if lower[column] > original.column_lower[column] else -np.inf
        rows.append(Row({column: 1.0}, float(least), float(upper[column])))
    return Additions(rows, original.cost)


def original_cost_to_store(compiled: Formulated) -> Floats | None:
    """Return what a file needs for `additions_of`. None if an addition is not among the rows labelled own."""
    additions, model = additions_of(compiled), compiled.model
    if additions is None or additions.rows != _rows(model, are_own(model.rows)):
        return None
    return additions.original_cost


def _rows(model: Model, which: Flags) -> list[Row]:
    matrix = model.matrix[which]
    columns, factors = (np.split(part, matrix.indptr[1:-1]) for part in (matrix.indices, matrix.data))
    limits = zip(model.row_lower[which].tolist(), model.row_upper[which].tolist(), strict=True)
    return [
        Row(dict(zip(at.tolist(), row.tolist(), strict=True)), *limit)
        for at, row, limit in zip(columns, factors, limits, strict=False)
    ]
