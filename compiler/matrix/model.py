"""The compiled problem: minimise cost·x with row_lower ≤ matrix·x ≤ row_upper and bounds on x."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

# To import it is a third of start-up, and many a search needs no matrix.
if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

NONE = -1


@dataclass(frozen=True, eq=False)
class Labels:
    """What each row, or each column, stands for: arrays with an entry each, -1 where it does not apply.

    `family` indexes the names in `families`; `train` and `other` index the model's `train_ids`, and
    `resource` its `resource_ids`. `other` is set only on what couples two trains. `step` and `other_step` say
    where on each train's way: a route, a depth or an operation.
    """

    families: tuple[str, ...]
    family: NDArray[np.int32]
    train: NDArray[np.int32]
    other: NDArray[np.int32]
    resource: NDArray[np.int32]
    step: NDArray[np.int32]
    other_step: NDArray[np.int32]

    def take(self, order: Ints) -> "Labels":
        parts = (self.family, self.train, self.other, self.resource, self.step, self.other_step)
        return Labels(self.families, *(part[order] for part in parts))


class FormedTrain(NamedTuple):
    """A train that is formed from another. Labels know only its chain, `train`, in which it has a `place`.

    These steps of the chain are its own: the slots from `first_slot` up to the next train's, the
    `operations` that label a column `x`, and the `stops` that label a `stop_delay`.
    """

    id: str
    train: int
    place: int
    first_slot: int
    operations: Sequence[int]
    stops: Sequence[int]


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise `cost`·x with `row_lower` ≤ `matrix`·x ≤ `row_upper` and `column_lower` ≤ x ≤ `column_upper`.

    x is whole where `integer` is set. `matrix` is a scipy.sparse.csr_array, a missing bound is infinite, and
    the arrays are read-only. The compiler makes no ranged or free rows, and no objective constant.

    `name` is the problem's. `rows` and `columns` are the Labels, which index `train_ids` and `resource_ids`.
    `big_m` is the largest big-M in the rows. Names are made only when a file is written; a model that was
    read from a file keeps that file's in `column_names`. A foreign file may maximise or add a constant: the
    Model still minimises cost·x, and the file's objective is `objective_sign` * cost·x + `objective_offset`.
    `warnings` are what the file's reader has to tell the user. `formed` lets names show the trains that are
    formed from others. The files of a `terse` model are kept small: its rows go by their numbers.
    """

    name: str
    matrix: "csr_array"
    row_lower: Floats
    row_upper: Floats
    column_lower: Floats
    column_upper: Floats
    cost: Floats
    integer: Flags
    rows: Labels
    columns: Labels
    train_ids: tuple[str, ...] = ()
    resource_ids: tuple[str, ...] = ()
    big_m: float = 0.0
    column_names: tuple[str, ...] | None = None
    objective_sign: float = 1.0
    objective_offset: float = 0.0
    warnings: tuple[str, ...] = ()
    formed: tuple[FormedTrain, ...] = ()
    terse: bool = False

    def __post_init__(self) -> None:
        vectors = (
            self.row_lower,
            self.row_upper,
            self.column_lower,
            self.column_upper,
            self.cost,
            self.integer,
        )
        for array in (*vectors, self.matrix.data, self.matrix.indices, self.matrix.indptr):
            array.flags.writeable = False

    def with_rows_in(self, order: Ints) -> "Model":
        return replace(
            self,
            matrix=self.matrix[order],
            row_lower=self.row_lower[order],
            row_upper=self.row_upper[order],
            rows=self.rows.take(order),
        )
