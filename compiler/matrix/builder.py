"""Collects families of columns and rows, as whole arrays, into a Model."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .model import NONE, Floats, Ints, Labels, Model

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# From this many rows on, writing a family by itself saves more time than its extra calls take.
TALL = 4_000


class Tag(NamedTuple):
    """The labels of a family's members: each an array, or one number for all."""

    train: ArrayLike = NONE
    other: ArrayLike = NONE
    resource: ArrayLike = NONE
    step: ArrayLike = NONE
    other_step: ArrayLike = NONE


class Term(NamedTuple):
    """Entries of a family: one in each row, or one in each of `rows`, counted within the family."""

    columns: Ints
    values: ArrayLike = 1.0
    rows: Ints | None = None


@dataclass(frozen=True)
class Rows:
    """A family of rows: lower ≤ the sum of the terms ≤ upper."""

    family: str
    count: int
    terms: Sequence[Term]
    tag: Tag
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf


class _Columns(NamedTuple):
    family: str
    size: int
    tag: Tag
    lower: ArrayLike
    upper: ArrayLike
    cost: ArrayLike
    integer: bool


class ModelBuilder:
    def __init__(self) -> None:
        self._columns: list[_Columns] = []
        self._column_count = 0

    def columns(
        self,
        family: str,
        count: int,
        tag: Tag,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: bool = False,
    ) -> Ints:
        """Add a family of columns, and return their indices."""
        self._columns.append(_Columns(family, count, tag, lower, upper, cost, integer))
        self._column_count += count
        return np.arange(self._column_count - count, self._column_count)

    def binaries(self, family: str, count: int, tag: Tag, cost: ArrayLike = 0.0) -> Ints:
        return self.columns(family, count, tag, upper=1.0, cost=cost, integer=True)

    def objective(self) -> tuple[Ints, Floats, Ints, Ints]:
        """The columns so far that have a cost: their indices, costs, trains and other trains."""
        sizes = [family.size for family in self._columns]
        cost = _join([family.cost for family in self._columns], sizes, np.float64)
        train, other = (
            _join([family.tag[part] for family in self._columns], sizes, np.int64) for part in (0, 1)
        )
        costly = cost.nonzero()[0]
        return costly, cost[costly], train[costly], other[costly]

    def build(
        self,
        name: str,
        rows: Sequence[Rows],
        train_ids: Sequence[str],
        resource_ids: Sequence[str],
        big_m: float,
    ) -> Model:
        """Rows come in the order given. Duplicate entries are summed, and zeros dropped."""
        rows = [family for family in rows if family.count]
        columns = [family for family in self._columns if family.size]
        heights = [family.count for family in rows]
        widths = [family.size for family in columns]
        matrix = _matrix(rows, self._column_count)
        matrix.eliminate_zeros()
        return Model(
            name=name,
            matrix=matrix,
            row_lower=_join([family.lower for family in rows], heights, np.float64),
            row_upper=_join([family.upper for family in rows], heights, np.float64),
            column_lower=_join([family.lower for family in columns], widths, np.float64),
            column_upper=_join([family.upper for family in columns], widths, np.float64),
            cost=_join([family.cost for family in columns], widths, np.float64),
            integer=_join([family.integer for family in columns], widths, np.bool_),
            rows=_labels(rows, heights),
            columns=_labels(columns, widths),
            train_ids=tuple(train_ids),
            resource_ids=tuple(resource_ids),
            big_m=big_m,
        )


def _matrix(families: Sequence[Rows], width: int) -> "csr_array":
    """Tall families with rows of one length go straight into the CSR arrays, which saves sorting them."""
    from scipy.sparse import csr_array

    straight = sum(family.count * len(family.terms) for family in families if _is_tall_and_even(family))
    room = _entry_count(families)
    if 3 * straight <= room:  # too few to pay for copying all the others once more
        return _sorted_into_rows(families, width)
    height = sum(family.count for family in families)
    data, indices, indptr = np.empty(room), np.empty(room, np.int32), np.empty(height + 1, np.int32)
    row = filled = 0
    for even, group in groupby(families, _is_tall_and_even):
        if even:
            for family in group:
                step = len(family.terms)
                end = filled + step * family.count
                # Terms mostly keep to a family of columns each, so that this sorts every row at once.
                for first, term in enumerate(sorted(family.terms, key=lambda term: term.columns[0]), filled):
                    data[first:end:step], indices[first:end:step] = term.values, term.columns
                indptr[row : row + family.count] = np.arange(filled, end, step, dtype=np.int32)
                row, filled = row + family.count, end
        else:
            block = _sorted_into_rows(list(group), width)
            end = filled + block.nnz
            data[filled:end], indices[filled:end] = block.data, block.indices
            indptr[row : row + block.shape[0]] = block.indptr[:-1] + filled
            row, filled = row + block.shape[0], end
    indptr[row] = filled
    matrix = csr_array((data[:filled], indices[:filled], indptr), shape=(height, width))
    matrix.sum_duplicates()
    return matrix


def _entry_count(families: Sequence[Rows]) -> int:
    return sum([len(term.columns) for family in families for term in family.terms])


def _is_tall_and_even(family: Rows) -> bool:
    return family.count >= TALL and bool(family.terms) and all(term.rows is None for term in family.terms)


def _sorted_into_rows(families: Sequence[Rows], width: int) -> "csr_array":
    from scipy.sparse import coo_array

    size = _entry_count(families)
    values, rows, columns = np.empty(size), np.empty(size, np.int32), np.empty(size, np.int32)
    first = filled = 0
    for family in families:
        each = np.arange(first, first + family.count, dtype=np.int32)
        for term in family.terms:
            end = filled + len(term.columns)
            values[filled:end], columns[filled:end] = term.values, term.columns
            rows[filled:end] = each if term.rows is None else each[term.rows]
            filled = end
        first += family.count
    return coo_array((values, (rows, columns)), shape=(first, width)).tocsr()


def _join(parts: Sequence[ArrayLike], sizes: Sequence[int], dtype: type) -> NDArray[Any]:
    joined: NDArray[Any] = np.empty(sum(sizes), dtype)
    first = 0
    for part, size in zip(parts, sizes, strict=True):
        joined[first : first + size] = part
        first += size
    return joined


def _labels(families: Sequence[Rows] | Sequence[_Columns], sizes: Sequence[int]) -> Labels:
    names = tuple(dict.fromkeys(family.family for family in families))
    parts = np.full((1 + len(Tag._fields), sum(sizes)), NONE, np.int32)
    first = 0
    for index, size in enumerate(sizes):
        family = families[index]
        for part, values in enumerate((names.index(family.family), *family.tag)):
            if values is not NONE:
                parts[part, first : first + size] = values
        first += size
    return Labels(names, *parts)
