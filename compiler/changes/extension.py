"""A model with more rows and columns at its end."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import TypeAlias

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from ..matrix.builder import Tag
from ..matrix.model import NONE, Flags, Labels, Model

# A factor for each column. That of NONE is a constant, just as NONE is chosen by a step that is always taken.
Linear: TypeAlias = Mapping[int, float]


def combined(*parts: tuple[float, Linear]) -> Linear:
    """The sum of the parts, each times its factor."""
    total: dict[int, float] = {}
    for factor, part in parts:
        for column, value in part.items():
            total[column] = total.get(column, 0.0) + factor * value
    return total


class Extension:
    """Collects a few rows and columns, one by one. `build` appends them."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[Linear, float, float]] = []
        self._column_labels: list[tuple[str, Tag]] = []
        self._row_labels: list[tuple[str, Tag]] = []

    def column(self, family: str, tag: Tag, lower: float, upper: float, integer: bool = False) -> int:
        self._columns.append((lower, upper, integer))
        self._column_labels.append((family, tag))
        return len(self.model.cost) + len(self._columns) - 1

    def row(self, family: str, tag: Tag, terms: Linear, lower: float = -inf, upper: float = inf) -> None:
        constant = terms.get(NONE, 0.0)
        entries = {column: value for column, value in terms.items() if column != NONE and value}
        self._rows.append((entries, lower - constant, upper - constant))
        self._row_labels.append((family, tag))

    def zero_if(self, family: str, tag: Tag, terms: Linear, condition: Linear) -> None:
        """The terms add up to 0 if the condition is 1, and are free if it is 0."""
        least, most = self.range_of(terms)
        unless = combined((1.0, {NONE: 1.0}), (-1.0, condition))
        self.row(family, tag, combined((1.0, terms), (-min(least, 0.0), unless)), lower=0.0)
        self.row(family, tag, combined((1.0, terms), (-max(most, 0.0), unless)), upper=0.0)

    def range_of(self, terms: Linear) -> tuple[float, float]:
        ends = [sorted(value * bound for bound in self._bounds(column)) for column, value in terms.items()]
        return sum(least for least, _ in ends), sum(most for _, most in ends)

    def domain(self, column: int) -> tuple[float, float, bool]:
        """Return a column's bounds, and whether it is whole."""
        model = self.model
        if column >= len(model.cost):
            return self._columns[column - len(model.cost)]
        lower, upper = float(model.column_lower[column]), float(model.column_upper[column])
        return lower, upper, bool(model.integer[column])

    def _bounds(self, column: int) -> tuple[float, float]:
        if column == NONE:
            return 1.0, 1.0
        # The paper's times have no bounds of their own: its rows keep them within M.
        lower, upper, _ = self.domain(column)
        return lower if lower > -inf else 0.0, upper if upper < inf else self.model.big_m

    def build(self) -> Model:
        model = self.model
        if not self._rows and not self._columns:
            return model
        height, width = len(model.row_lower), len(model.cost) + len(self._columns)
        entries = [(row, *entry) for row, (terms, _, _) in enumerate(self._rows) for entry in terms.items()]
        row, column, value = np.array(entries, np.float64).reshape(-1, 3).T
        added = coo_array((value, (row.astype(np.int32), column.astype(np.int32))), (len(self._rows), width))
        widened = csr_array((model.matrix.data, model.matrix.indices, model.matrix.indptr), (height, width))
        lower, upper, integer = np.array(self._columns, np.float64).reshape(-1, 3).T
        return replace(
            model,
            matrix=vstack([widened, added.tocsr()], format="csr"),
            row_lower=np.append(model.row_lower, [row[1] for row in self._rows]),
            row_upper=np.append(model.row_upper, [row[2] for row in self._rows]),
            column_lower=np.append(model.column_lower, lower),
            column_upper=np.append(model.column_upper, upper),
            cost=np.append(model.cost, np.zeros(len(lower))),
            integer=np.append(model.integer, integer > 0),
            rows=with_labels(model.rows, self._row_labels),
            columns=with_labels(model.columns, self._column_labels),
            column_names=None if self._columns else model.column_names,
        )


def with_labels(labels: Labels, more: Sequence[tuple[str, Tag]]) -> Labels:
    families = tuple(dict.fromkeys([*labels.families, *(family for family, _ in more)]))
    table = np.array([(families.index(family), *tag) for family, tag in more], np.int32).reshape(-1, 6)
    parts = (labels.family, labels.train, labels.other, labels.resource, labels.step, labels.other_step)
    return Labels(families, *(np.append(part, new) for part, new in zip(parts, table.T, strict=True)))


def in_family(labels: Labels, *families: str) -> Flags:
    return np.isin(labels.family, [at for at, family in enumerate(labels.families) if family in families])
