"""Sums of route binaries that many rows repeat. A long one gets a column of its own, for them to use."""

import numpy as np

from ..matrix.builder import ModelBuilder, Rows, Term
from ..matrix.model import Floats, Ints
from ..matrix.runs import spread, starts_of
from .expression import Expression, variables
from .frame import Frame

# A column and the row that defines it must save so many non-zeros, or a solver is quicker without them.
_LEAST_SAVING = 20


class RouteSums:
    """The sums Σ factor·x, each over some operations of one slot. `uses` says how many rows have each.

    Term i belongs to the sum `owner[i]`, and these are sorted. Sums with the same terms share their column,
    which is of the given `family`, as is the row that defines it.
    """

    def __init__(
        self,
        frame: Frame,
        builder: ModelBuilder,
        family: str,
        owner: Ints,
        operation: Ints,
        factor: Floats,
        uses: Ints,
    ) -> None:
        self._size = np.bincount(owner, minlength=len(uses))
        self._first = starts_of(self._size)
        self._columns, self._factors = frame.chosen[operation], factor
        self._own = np.empty(0, np.int64)
        self.definitions: list[Rows] = []
        if ((self._size - 1) * uses).sum() <= _LEAST_SAVING:
            return
        shortened, number, example = self._worth_a_column(uses)
        if not len(example):
            return
        row, term = spread(self._first[example], self._size[example])
        tag = frame.slot_tag(frame.at[operation[self._first[example]]])
        most = np.maximum.reduceat(factor[term], starts_of(self._size[example]))
        self._own = builder.columns(family, len(example), tag, upper=most)
        self._terms = Term(self._columns[term], -factor[term], row)
        self.definitions = [Rows(family, len(example), [Term(self._own), self._terms], tag, 0.0, 0.0)]
        # From now on, such a sum has the one term 1·column.
        self._first[shortened], self._size[shortened] = len(operation) + number, 1
        self._columns = np.append(self._columns, self._own)
        self._factors = np.append(factor, np.ones(len(example)))

    def times(self, which: Ints, factor: Floats) -> Expression:
        """Return, in each row, its `factor` times the sum `which`."""
        row, term = spread(self._first[which], self._size[which])
        return variables(self._columns[term], self._factors[term] * factor[row], row)

    def fill(self, values: Floats) -> None:
        """Set the sums' columns in `values`, in which the route binaries are set."""
        if len(self._own):
            x, negated, row = self._terms
            values[self._own] = -np.bincount(np.asarray(row), values[x] * np.asarray(negated))

    def _worth_a_column(self, uses: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the sums that get a column, the number of each one's column, and one sum for each column."""
        long = (self._size > 1).nonzero()[0]
        terms, kinds = np.column_stack([self._columns, self._factors]), dict[bytes, int]()
        ends = zip(self._first[long].tolist(), (self._first + self._size)[long].tolist(), strict=True)
        kind = np.array([kinds.setdefault(terms[at:end].tobytes(), len(kinds)) for at, end in ends], np.int64)
        example = np.empty(len(kinds), np.int64)
        example[kind] = long
        size = self._size[example]
        pays = np.bincount(kind, uses[long]) * (size - 1) - (size + 1) >= _LEAST_SAVING
        return long[pays[kind]], (pays.cumsum() - 1)[kind[pays[kind]]], example[pays]
