"""Variables, clauses and edges in Python's lists, while a problem is being encoded."""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple, TypeAlias

from ...compiler.matrix.model import Flags, Ints
from .kernel.literals import HUGE, TRUE, negated, positive, value_of
from .kernel.tables import FLAGS_PER_EDGE, NO_RATE

# (var, value) says that the signed variable `var` is at least `value`.
Literal: TypeAlias = tuple[int, int]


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


def flags_for(variables: Ints, values: Flags) -> Ints:
    """Return the flags that say that these 0-1 variables have these values."""
    return 2 * variables + ~values


class Formula:
    """Each variable is (least, most, train, is_flag). The first is the one behind TRUE."""

    def __init__(self) -> None:
        self.variables: list[tuple[int, int, int, bool]] = [(1, 1, 0, False)]
        self.clauses: list[list[Literal]] = []
        self.edges: list[Edge] = []

    def new_variable(self, least: int, most: int, train: int, is_flag: bool = False) -> int:
        self.variables.append((least, most, train, is_flag))
        return positive(len(self.variables) - 1)

    def new_flag(self, train: int) -> int:
        return self.new_variable(0, 1, train, True)

    def new_cost(self, train: int) -> int:
        return self.new_variable(0, HUGE, train)

    def implies(self, flag: int, *options: Literal) -> None:
        """Add that if the flag holds, one of these literals does."""
        self.clauses.append([holds(negated(flag)), *options])

    def is_any_of(self, flag: int, options: list[int]) -> None:
        """Add that the flag holds exactly if one of these other flags does."""
        options = list(dict.fromkeys(options))
        self.implies(flag, *map(holds, options))
        if flag != TRUE:
            literal = holds(flag)
            self.clauses += [[holds(negated(option)), literal] for option in options]

    def at_most_one(self, flags: list[int]) -> None:
        self.clauses += map(list, combinations([holds(negated(flag)) for flag in flags], 2))
