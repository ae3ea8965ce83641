"""Linear expressions for a whole family of rows at once, so that a constraint reads as its formula."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..matrix.builder import Rows, Tag, Term
from ..matrix.model import NONE, Flags, Floats, Ints


@dataclass(frozen=True, slots=True)
class Expression:
    """In each row of a family: the sum of the terms, plus a constant."""

    terms: list[Term]
    constant: Floats | float = 0.0

    def __add__(self, other: "Expression") -> "Expression":
        return Expression(self.terms + other.terms, self.constant + other.constant)

    def __sub__(self, other: "Expression") -> "Expression":
        negated = [Term(columns, np.negative(values), rows) for columns, values, rows in other.terms]
        return Expression(self.terms + negated, self.constant - other.constant)

    def at_least(self, bound: float, family: str, count: int, tag: Tag) -> Rows:
        """Return the `count` rows that say: this expression ≥ bound."""
        return Rows(family, count, self.terms, tag, lower=bound - self.constant)


def variables(columns: Ints, factors: ArrayLike = 1.0, rows: Ints | None = None) -> Expression:
    """Return factor · column: one in each row, or summed into the given `rows`."""
    return Expression([Term(columns, factors, rows)])


def constants(values: Floats) -> Expression:
    return Expression([], values)


class Literals(NamedTuple):
    """One truth value a row, as constant + sign · column: a binary y, 1 − y, or 0 or 1 where it has NONE."""

    column: Ints
    sign: Floats
    constant: Floats

    def negated(self) -> "Literals":
        return Literals(self.column, -self.sign, 1.0 - self.constant)

    def take(self, which: Ints | Flags) -> "Literals":
        return Literals(self.column[which], self.sign[which], self.constant[which])

    def times(self, factor: Floats | float) -> Expression:
        """Return factor · literal."""
        rows = (self.column != NONE).nonzero()[0]
        return Expression([Term(self.column[rows], (self.sign * factor)[rows], rows)], self.constant * factor)

    def are_true(self, values: Floats) -> Flags:
        """Return which of them hold in a solution."""
        return self.constant + self.sign * values[self.column] > 0.5
