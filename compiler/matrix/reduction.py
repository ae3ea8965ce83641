"""What is left to decide in a model whose routes, orders or times are fixed.

That is mostly a few thousand of its millions of coefficients. A solver's presolve would find the same, but
takes seconds to load and pass over the rest.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .model import Flags, Floats, Ints, Model

# A row that is missed by no more than this is kept. It covers a schedule's `OVERRUN`.
_TOLERANCE = 1e-5
# What floating point loses in a row's sum.
_ROUNDING = 1e-9


class Reduction(NamedTuple):
    """`model` has only the columns `free` of a larger one. The others are fixed at their `values`."""

    model: Model
    free: Ints
    values: Floats

    def whole(self, free_values: Floats) -> Floats:
        """Return a solution of the reduced model as one of the larger."""
        values = self.values.copy()
        values[self.free] = free_values
        return values


def reduced(model: Model) -> Reduction | None:
    """Return the model without its fixed columns and its rows that always hold. None if it is infeasible.

    A row with one column becomes its bounds, and a column that gains nothing by rising is fixed at its
    lowest. That goes on for as long as it fixes more.
    """
    matrix, rows, free = model.matrix, np.arange(len(model.row_lower)), np.arange(len(model.cost))
    least, most = model.row_lower, model.row_upper
    lower, upper = model.column_lower.copy(), model.column_upper.copy()
    while True:
        is_open = lower[free] < upper[free]
        given = matrix @ np.where(is_open, 0.0, lower[free])
        matrix, free, least, most = matrix[:, is_open], free[is_open], least - given, most - given
        lowest, highest = _activity(matrix, lower[free], upper[free])
        if (lowest > most + _TOLERANCE).any() or (highest < least - _TOLERANCE).any():
            return None
        binds, size = (lowest < least - _ROUNDING) | (highest > most + _ROUNDING), np.diff(matrix.indptr)

        single = np.flatnonzero(binds & (size == 1))
        column, factor = free[matrix.indices[matrix.indptr[single]]], matrix.data[matrix.indptr[single]]
        low, high = _implied_bounds(factor, least[single], most[single], model.integer[column])
        np.maximum.at(lower, column, low)
        np.minimum.at(upper, column, high)
        if (lower > upper + _TOLERANCE).any():
            return None
        upper = np.maximum(lower, upper)

        kept = np.flatnonzero(binds & (size > 1))
        matrix, rows, least, most = matrix[kept], rows[kept], least[kept], most[kept]
        sinks = free[~_must_rise(matrix, least, most) & (model.cost[free] >= 0) & (lower[free] > -np.inf)]
        upper[sinks] = lower[sinks]
        if (lower[free] < upper[free]).all():
            break
    small = replace(
        model,
        matrix=matrix,
        row_lower=least,
        row_upper=most,
        column_lower=lower[free],
        column_upper=upper[free],
        cost=model.cost[free],
        integer=model.integer[free],
        rows=model.rows.take(rows),
        columns=model.columns.take(free),
        column_names=None,
    )
    return Reduction(small, free, lower)


def _activity(matrix: csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Return the least and the most that each row can add up to."""
    rises, at_lower, at_upper = matrix.data > 0, lower[matrix.indices], upper[matrix.indices]

    def sums(bounds: Floats) -> Floats:
        terms = csr_array((matrix.data * bounds, matrix.indices, matrix.indptr), matrix.shape)
        total: Floats = terms @ np.ones(len(lower))
        return total

    return sums(np.where(rises, at_lower, at_upper)), sums(np.where(rises, at_upper, at_lower))


def _implied_bounds(factor: Floats, least: Floats, most: Floats, integer: Flags) -> tuple[Floats, Floats]:
    """Return the bounds on x that least ≤ factor·x ≤ most sets."""
    low, high = np.sort([least / factor, most / factor], axis=0)
    spare = _TOLERANCE / np.abs(factor).clip(min=1.0)
    return np.where(integer, np.ceil(low - spare), low), np.where(integer, np.floor(high + spare), high)


def _must_rise(matrix: csr_array, least: Floats, most: Floats) -> Flags:
    """Return the columns that help some row to hold by being greater."""
    size = np.diff(matrix.indptr)
    helps = np.where(matrix.data > 0, np.isfinite(least).repeat(size), np.isfinite(most).repeat(size))
    return np.bincount(matrix.indices[helps], minlength=matrix.shape[1]) > 0
