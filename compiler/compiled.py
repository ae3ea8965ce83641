"""A model together with what turns its solutions back into plans."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ..infra_specs.changes import WhatIf
from ..infra_specs.problem import Problem
from .changes.quantity import Quantity, quantity
from .matrix.model import Ints, Model

Formulation = Literal["compact", "paper"]
# For all rows or for each: seconds, or a time such as "17:05".
Limit: TypeAlias = float | str | Sequence[float | str] | np.ndarray[Any, Any]


@dataclass(frozen=True, eq=False)
class Steps:
    """Which columns say where and when each train goes, whatever the formulation.

    Step i belongs to `train[i]`, and is taken if column `chosen[i]` is 1, or always if that is NONE. It
    begins at `origin` plus column `time[i]`; column `rank[i]`, unless NONE, orders steps at one instant.
    `ways[i]` is the ids of the tracks that it runs, or the index of a DISPLIB operation. The steps that a
    train takes stand in the order of its journey, and begin at least at each signal and timetabled stop.

    Stored models keep this table, so they stay readable when a formulation changes. Of the last two fields,
    only a changed model stores `end`, the time column at which each step ends. `operation` is each step's
    place in the graph, if the model was just built from one.
    """

    train: Ints
    chosen: Ints
    time: Ints
    rank: Ints
    ways: tuple[tuple[str, ...] | int, ...]
    origin: float
    end: Ints | None = None
    operation: Ints | None = None


class Original(NamedTuple):
    """A model as it was compiled. `model` is None if only a changed one was stored."""

    problem: Problem
    model: Model | None
    digest: int | None


@dataclass(frozen=True, eq=False)
class Compiled:
    """A matrix with what it was made from, ready to be solved or written.

    `model` is the matrix of `problem` in the `formulation` "compact" or "paper". `steps` says which columns
    hold each train's route and times. `row_order` names the order of the rows, or is "custom" for a function,
    and `seed` is what that order was given. `original` is for telling whether the model has `changed`.
    `what_if` is what the command line added to `problem`, which the model's plans record.

    A changed model is what gets solved, written and decoded. `with_rows` and `with_costs` make one, and the
    other methods give the Quantity that they take. A `stop` is a station's name or an index into the train's
    stops, and may be left out if there is only one.
    """

    problem: Problem
    model: Model
    steps: Steps
    formulation: Formulation
    row_order: str = "by-family"
    seed: int = 0
    original: Original | None = field(default=None, repr=False)
    what_if: WhatIf = field(default_factory=WhatIf)

    @property
    def changed(self) -> bool:
        """Whether the matrix may be another than the problem's, by whatever means it came to be."""
        original = self.original
        if original is None or digest_of(self.model) != original.digest:
            return True
        if self.problem is original.problem:
            return False
        from ..infra_specs.dump import problem_to_data

        return problem_to_data(self.problem) != problem_to_data(original.problem)

    @property
    def horizon(self) -> float:
        """The time by which every plan of this matrix has ended."""
        steps = self.steps
        latest = self.model.column_upper[steps.time if steps.end is None else steps.end].max(initial=0.0)
        return steps.origin + float(latest if latest < inf else self.model.big_m)

    def with_rows(
        self,
        matrix: "Quantity | Sequence[Quantity] | Any",
        lower: Limit | None = None,
        upper: Limit | None = None,
    ) -> "Compiled":
        """With the rows `lower` ≤ `matrix` ≤ `upper`.

        `matrix` is a Quantity, a list of them, or coefficients of the model's columns, dense or sparse.
        """
        from .changes.apply import with_rows

        return with_rows(self, matrix, lower, upper)

    def with_costs(self, costs: "Quantity | Any", *, add: bool = False) -> "Compiled":
        """With `costs`, a Quantity or a number for each column, as the objective, or added to it."""
        from .changes.apply import with_costs

        return with_costs(self, costs, add)

    def delay(self, train: str) -> Quantity:
        """Its `exit_delay`: by how many seconds it exits late, unweighted."""
        return quantity(self.problem, "delay", train)

    def entry(self, train: str) -> Quantity:
        return quantity(self.problem, "entry", train)

    def exit(self, train: str) -> Quantity:
        return quantity(self.problem, "exit", train)

    def arrival(self, train: str, stop: int | str | None = None) -> Quantity:
        return quantity(self.problem, "arrival", train, stop)

    def departure(self, train: str, stop: int | str | None = None) -> Quantity:
        return quantity(self.problem, "departure", train, stop)

    def uses(self, train: str, place: str, stop: int | str | None = None) -> Quantity:
        """1 if its route takes this platform or circuit, else 0. With `stop`: if it stops there then."""
        return quantity(self.problem, "uses", train, stop, place)


def as_original(compiled: Compiled) -> Compiled:
    """Vouch that the model is its problem's whole matrix."""
    return replace(compiled, original=Original(compiled.problem, compiled.model, digest_of(compiled.model)))


def digest_of(model: Model) -> int:
    """Of all that a solver sees. The arrays are read-only, but even so they can be changed in place."""
    matrix = model.matrix
    arrays = (matrix.data, matrix.indices, matrix.indptr, model.row_lower, model.row_upper, model.cost)
    digest = zlib.crc32(
        repr((matrix.shape, matrix.format, model.objective_sign, model.objective_offset)).encode()
    )
    for array in (*arrays, model.column_lower, model.column_upper, model.integer):
        digest = zlib.crc32(np.ascontiguousarray(array).data, digest)
    return digest
