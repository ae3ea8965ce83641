"""Variables, clauses and edges, while a problem is being encoded."""

from collections.abc import Iterable
from itertools import chain, combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from ...compiler.matrix.model import Flags, Ints
from ...compiler.matrix.runs import distinct, owners, starts_of
from .kernel.literals import HUGE, TRUE, negated, positive, value_of
from .kernel.tables import FLAGS_PER_EDGE, NO_RATE

# (var, value) says that the signed variable `var` is at least `value`.
Literal: TypeAlias = tuple[int, int]


class Clauses(NamedTuple):
    """The `size` of each clause, and all their literals end to end."""

    size: Ints
    var: Ints
    value: Ints


class Edge(NamedTuple):
    """A row of `kernel.tables.Edges`."""

    source: int
    sink: int
    weight: int
    rate: float
    step: int
    flags: tuple[int, ...]


def edge(
    source: int, sink: int, weight: int, flags: Iterable[int] = (), rate: float = NO_RATE, step: int = 0
) -> Edge:
    """Return the constraint that, if the flags hold, sink ≥ source + weight. With a `rate`, it is a cost."""
    needed = [flag for flag in flags if flag != TRUE]
    return Edge(source, sink, weight, rate, step, (*needed, *[TRUE] * (FLAGS_PER_EDGE - len(needed))))


def fact(var: int, value: int) -> Edge:
    """Return the constraint that var ≥ value, as an edge from the variable that is always 1."""
    return edge(TRUE, var, value - 1)


def holds(flag: int) -> Literal:
    return flag, value_of(flag)


def variable_of_each(signed: Ints) -> Ints:
    """Return `literals.variable_of` for an array."""
    return signed >> 1


def holds_each(flags: Ints) -> tuple[Ints, Ints]:
    """Return `holds` for an array."""
    return flags, 1 - (flags & 1)


def negated_each(signed: Ints) -> Ints:
    """Return `literals.negated` for an array."""
    return signed ^ 1


def flags_for(variables: Ints, values: Flags) -> Ints:
    """Return the flags that say that these 0-1 variables have these values."""
    return 2 * variables + ~values


class Formula:
    """Each variable is (least, most, train, is_flag). The first is the one behind TRUE."""

    def __init__(self) -> None:
        self.variables: list[tuple[int, int, int, bool]] = [(1, 1, 0, False)]
        self.edges: list[Edge] = []
        # Those that were added one by one, and those that were added as arrays.
        self._clauses: list[list[Literal]] = []
        self._blocks: list[Clauses] = []

    def new_variable(self, least: int, most: int, train: int, is_flag: bool = False) -> int:
        self.variables.append((least, most, train, is_flag))
        return positive(len(self.variables) - 1)

    def new_flag(self, train: int) -> int:
        return self.new_variable(0, 1, train, True)

    def new_cost(self, train: int) -> int:
        return self.new_variable(0, HUGE, train)

    def implies(self, flag: int, *options: Literal) -> None:
        """Add that if the flag holds, one of these literals does."""
        self._clauses.append([holds(negated(flag)), *options])

    def each_implies(self, flags: Ints, var: Ints, value: Ints) -> None:
        """Add for each flag that, if it holds, the literal in the same place does."""
        pairs = zip(holds_each(negated_each(flags)), (var, value), strict=True)
        self._blocks.append(
            Clauses(np.full(len(flags), 2), *(np.column_stack(pair).ravel() for pair in pairs))
        )

    def is_any_of(self, flag: int, options: list[int]) -> None:
        """Add that the flag holds exactly if one of these other flags does."""
        options = list(dict.fromkeys(options))
        self.implies(flag, *map(holds, options))
        if flag != TRUE:
            literal = holds(flag)
            self._clauses += [[holds(negated(option)), literal] for option in options]

    def each_is_any_of(self, flags: Ints, counts: Ints, options: Ints) -> None:
        """Add `is_any_of` for each flag, with the next so many of the options."""
        signed = 2 * len(self.variables)
        owner, options = np.divmod(distinct(owners(counts) * signed + options)[0], signed)
        counts = np.bincount(owner, minlength=len(flags))
        var = np.insert(options, starts_of(counts), negated_each(flags))
        self._blocks.append(Clauses(counts + 1, *holds_each(var)))
        self.each_implies(options, *holds_each(flags[owner]))

    def at_most_one(self, flags: list[int]) -> None:
        self._clauses += map(list, combinations([holds(negated(flag)) for flag in flags], 2))

    def clauses(self) -> Clauses:
        """Return all the clauses so far."""
        literals = np.fromiter(chain.from_iterable(chain.from_iterable(self._clauses)), np.int64)
        single = Clauses(np.fromiter(map(len, self._clauses), np.int64), literals[::2], literals[1::2])
        return Clauses._make(map(np.concatenate, zip(single, *self._blocks, strict=True)))
