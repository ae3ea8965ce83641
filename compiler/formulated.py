"""A problem's matrix, and the table that turns its solutions back into plans."""

import zlib
from dataclasses import dataclass, field
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from ..infra_specs.changes import WhatIf
from ..infra_specs.dump import problem_to_data
from ..infra_specs.problem import Problem
from .graph.operations import Graph
from .matrix.model import Floats, Ints, Model

Formulation = Literal["compact", "paper"]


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
    """A model as it was compiled. `model` is None if only a changed one was stored.

    Such a one may have come with the `cost` of each original column. It then only adds to the original.
    The `graph` that a model was built from is kept, since each change would need it again.
    """

    problem: Problem
    model: Model | None
    digest: int | None
    cost: Floats | None = None
    graph: Graph | None = None


@dataclass(frozen=True, eq=False)
class Formulated:
    """The data of a `Compiled`, which explains the fields.

    The formulations make this and `changes/` works on it, so neither needs `Compiled`, which calls on both.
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
        if self.problem.max_delay != original.problem.max_delay:
            return True
        return problem_to_data(self.problem) != problem_to_data(original.problem)

    @property
    def horizon(self) -> float:
        """The time by which every plan of this matrix has ended."""
        steps = self.steps
        latest = self.model.column_upper[steps.time if steps.end is None else steps.end].max(initial=0.0)
        return steps.origin + float(latest if latest < inf else self.model.big_m)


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
