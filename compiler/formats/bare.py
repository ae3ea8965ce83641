"""A Model from what a file holds: numbers and column names, with no trains behind them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ...infra_specs.errors import InputError
from ..matrix.model import NONE, Floats, Labels, Model


def bare_model(
    path: Path,
    *,
    name: str,
    matrix: "csr_array[Any]",
    rows: tuple[ArrayLike, ArrayLike],
    columns: tuple[ArrayLike, ArrayLike],
    cost: ArrayLike,
    integer: ArrayLike,
    names: Sequence[str],
    sign: float,
    offset: float,
) -> Model:
    """`rows` and `columns` are the lower and upper bounds. `cost` is to be minimised."""
    height, width = matrix.shape

    def refuse(cause: str) -> InputError:
        return InputError(f"{path}: is not a valid model: {cause}")

    def vector(values: ArrayLike, size: int, what: str, *barred: float) -> Floats:
        array = np.asarray(values, np.float64).ravel()
        if len(array) != size:
            raise refuse(f"it has {len(array):,} {what}, where {size:,} are needed")
        for place in np.flatnonzero(np.isnan(array) | np.isin(array, barred))[:1]:
            raise refuse(f"number {place + 1} of its {what} is {array[place]}")
        # Adding zero turns -0 into 0, and makes a copy: the coefficients are too many for that.
        return array if what == "coefficients" else array + 0.0

    matrix.check_format(full_check=True)
    data = vector(matrix.data, matrix.nnz, "coefficients", -np.inf, np.inf)
    matrix = csr_array(
        (data, matrix.indices.astype(np.int32, copy=False), matrix.indptr.astype(np.int32, copy=False)),
        (height, width),
    )
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if len(names) != width or len(set(names)) != width:
        raise refuse("its columns do not each have a name of their own")
    if sign not in (1, -1) or not np.isfinite(offset):
        raise refuse(f"its objective has the sign {sign} and the constant {offset}")
    return Model(
        name=name,
        matrix=matrix,
        row_lower=vector(rows[0], height, "lower row bounds", np.inf),
        row_upper=vector(rows[1], height, "upper row bounds", -np.inf),
        column_lower=vector(columns[0], width, "lower bounds", np.inf),
        column_upper=vector(columns[1], width, "upper bounds", -np.inf),
        cost=vector(cost, width, "costs", -np.inf, np.inf),
        integer=vector(integer, width, "integrality flags") != 0,
        rows=numbered("row", height),
        columns=numbered("column", width),
        column_names=tuple(names),
        objective_sign=sign,
        objective_offset=offset + 0.0,
    )


def numbered(family: str, count: int) -> Labels:
    none = np.full(count, NONE, np.int32)
    families = (family,) if count else ()
    return Labels(
        families, np.zeros(count, np.int32), none, none, none, np.arange(count, dtype=np.int32), none
    )
