"""Whether a vector solves a model, as far as a solver's tolerances and a file's digits can tell."""

from typing import Literal, NamedTuple

import numpy as np

from .model import Floats, Model

# The loosest default among the solvers is 1e-5, for integrality. Twice that leaves room for their scaling.
TOLERANCE = 2e-5
# SCIP, CBC and GLPK measure a row's violation against the size of its terms.
_RELATIVE = 1e-6


class Fault(NamedTuple):
    """The worst of `total` columns or rows that are at fault in one way, and its value or activity."""

    kind: Literal["fractional", "bound", "row"]
    at: int
    value: float
    total: int


def first_fault(model: Model, values: Floats, digits: int = 15) -> Fault | None:
    """`digits` is how many significant digits of each value are known.

    An integer may be off by the tolerance, and a solver may round it only as it writes it, so a big-M row may
    miss by M times as much. Times are worked out afresh from routes and orders, so that does no harm.
    """
    fractional = np.where(model.integer, np.abs(values - values.round()), 0.0)
    if fault := _worst("fractional", values, fractional - TOLERANCE):
        return fault
    outside = np.maximum(model.column_lower - values, values - model.column_upper)
    if fault := _worst("bound", values, outside - _doubt(values, digits)):
        return fault
    activity = model.matrix @ values
    missed = np.maximum(model.row_lower - activity, activity - model.row_upper)
    return _worst("row", activity, missed - row_tolerances(model, values, digits))


def row_tolerances(model: Model, values: Floats, digits: int) -> Floats:
    moved: Floats = abs(model.matrix) @ _doubt(values, digits)
    return moved + TOLERANCE


def cost_floor(model: Model) -> float:
    """The least cost that the columns' bounds alone allow."""
    costly = model.cost != 0
    return float(
        model.cost[costly] @ np.where(model.cost > 0, model.column_lower, model.column_upper)[costly]
    )


def _doubt(values: Floats, digits: int) -> Floats:
    return np.abs(values) * (5.0 * 10.0**-digits + _RELATIVE) + TOLERANCE


def _worst(kind: Literal["fractional", "bound", "row"], values: Floats, excess: Floats) -> Fault | None:
    total = int(np.count_nonzero(~(excess <= 0)))
    if not total:
        return None
    at = int(np.argmax(excess))
    return Fault(kind, at, float(values[at]), total)
