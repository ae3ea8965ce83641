"""A model that was put together by hand, in the shape that solvers and writers rely on."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from ...infra_specs.errors import InputError
from ..matrix.builder import Tag
from ..matrix.model import Flags, Floats, Ints, Labels, Model
from .extension import in_family, with_labels

# The family of a user's rows and columns.
OWN = "own"


def own_family(name: str | None) -> str:
    """Return the family of the rows or columns that a user has named. No formulation's can be the same."""
    return OWN if name is None else f"{OWN}:{name}"


def are_own(labels: Labels) -> Flags:
    return in_family(labels, *(family for family in labels.families if family.partition(":")[0] == OWN))


def tidied(model: Model, original: Model) -> Model:
    """With arrays of the right types and sizes, and labels for all that has none."""
    if (model.objective_sign, model.objective_offset) != (1, 0):
        raise InputError("change a compiled model's costs, not its objective's sign or offset")
    matrix = as_matrix(model.matrix, "the model's matrix")
    (height, width), first_own = matrix.shape, len(original.cost)
    if width < first_own:
        raise InputError(
            f"the model has {width:,} columns, but its plans are read from the first {first_own:,}"
        )
    names = model.column_names
    model = replace(
        model,
        matrix=matrix,
        row_lower=as_vector(model.row_lower, height, "the model's row_lower", np.inf),
        row_upper=as_vector(model.row_upper, height, "the model's row_upper", -np.inf),
        column_lower=as_vector(model.column_lower, width, "the model's column_lower", np.inf),
        column_upper=as_vector(model.column_upper, width, "the model's column_upper", -np.inf),
        cost=as_vector(model.cost, width, "the model's cost", np.inf, -np.inf),
        integer=as_vector(model.integer, width, "the model's integer") != 0,
        columns=_padded(model.columns, width),
        column_names=names if names is not None and len(names) == width else None,
    )
    if len(model.rows.family) != height:
        model = replace(model, rows=_padded(original.rows, len(original.row_lower) + height))
        found = places_in(original, model)
        own = len(original.row_lower) + np.cumsum(found < 0) - 1
        model = replace(model, rows=model.rows.take(np.where(found < 0, own, found)))
    return model


def places_in(other: Model, model: Model) -> Ints:
    """Return where each row of a model stands in the other, or -1.

    Mostly one begins with all the other's rows. If not, a random product tells rows apart.
    """
    shared = min(len(model.row_lower), len(other.row_lower))
    if all(map(np.array_equal, _first_rows(model, shared), _first_rows(other, shared))):
        return np.append(np.arange(shared), np.full(len(model.row_lower) - shared, -1))
    weights = np.random.default_rng(0).random(max(len(model.cost), len(other.cost)))

    def keys(of: Model) -> list[tuple[float, float, float]]:
        products = of.matrix.sorted_indices() @ weights[: of.matrix.shape[1]]
        return list(zip(products.tolist(), of.row_lower.tolist(), of.row_upper.tolist(), strict=True))

    place = {key: row for row, key in enumerate(keys(other))}
    return np.array([place.get(key, -1) for key in keys(model)], np.int64)


def _first_rows(model: Model, count: int) -> tuple[np.ndarray[Any, Any], ...]:
    matrix, end = model.matrix, model.matrix.indptr[count]
    limits = model.row_lower[:count], model.row_upper[:count]
    return *limits, matrix.indptr[: count + 1], matrix.indices[:end], matrix.data[:end]


def _padded(labels: Labels, count: int) -> Labels:
    missing = [(OWN, Tag(step=number)) for number in range(count - len(labels.family))]
    return with_labels(labels, missing).take(np.arange(count))


def as_matrix(given: Any, what: str) -> csr_array:
    """A copy. One row may be given as a vector."""
    try:
        table: Any = given if issparse(given) else np.asarray(given, np.float64)
        matrix = csr_array(table.reshape(1, -1) if table.ndim == 1 else table, dtype=np.float64, copy=True)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a table of numbers, dense or sparse") from None
    if not np.isfinite(matrix.data).all():
        raise InputError(f"{what} holds a coefficient that is infinite or no number")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    indices, starts = (part.astype(np.int32, copy=False) for part in (matrix.indices, matrix.indptr))
    return csr_array((matrix.data, indices, starts), matrix.shape)


def as_vector(given: Any, size: int, what: str, *barred: float) -> Floats:
    """A copy. A row or column of a matrix will do."""
    try:
        vector = np.array(given.toarray() if hasattr(given, "toarray") else given, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be {size:,} numbers") from None
    if vector.size != size or (size and max(vector.shape, default=1) != size):
        count = f"{vector.size:,} numbers" if vector.ndim < 2 else f"the shape {vector.shape}"
        raise InputError(f"{what} has {count}, where {size:,} numbers are needed")
    vector = vector.ravel()
    for place in np.flatnonzero(np.isnan(vector) | np.isin(vector, barred))[:1]:
        raise InputError(f"{what} is {vector[place]} at index {place}")
    return vector
