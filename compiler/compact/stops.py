"""Costs that every path pays once, though in an operation and a slot that depend on the path."""

import numpy as np

from ..graph.exactness import ROUNDING
from ..matrix.builder import ModelBuilder, Rows, Tag, Term
from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import runs_of, spread
from .frame import Frame


class StopDelays:
    """One column for each item that a train is charged for: its lateness at one stop.

    A *call* is an operation that makes the stop. Each path has exactly one of a stop's calls, and each call
    has its own threshold: the latest start that still arrives on time.
    """

    def __init__(self, frame: Frame, builder: ModelBuilder) -> None:
        arrays = frame.graph.arrays
        self._frame = frame
        operation, charge = spread(arrays.first_charge[frame.operation], arrays.charge_count[frame.operation])
        has_item = arrays.item[charge] >= 0
        operation, charge = operation[has_item], charge[has_item]
        order = np.lexsort((frame.at[operation], arrays.item[charge], frame.train[operation]))
        operation, charge = operation[order], charge[order]
        # By call
        self._operation: Ints = operation
        self._slot: Ints = frame.at[operation]
        self._threshold: Floats = arrays.threshold[charge]
        self._surely_late: Floats = np.maximum(frame.earliest[operation] - self._threshold, 0.0)
        # By stop, which is a run of calls
        self._first, self._size, self._stop_of_call = runs_of(frame.train[operation], arrays.item[charge])
        self._train, self._item = frame.train[operation[self._first]], arrays.item[charge[self._first]]
        tag, rate = Tag(self._train, step=self._item), arrays.rate[charge[self._first]]
        self._delay = builder.columns("stop_delay", len(self._first), tag, cost=rate)

    def measure_lateness(self) -> Rows:
        """delay ≥ t(slot) − Σ allowed·x over the stop's calls, for each slot that has one

        `allowed` is the call's threshold. That holds for a call in a later slot too, which starts later
        still. For a call in an earlier slot, it is large enough to switch the row off.
        """
        frame = self._frame
        first_in_slot = runs_of(self._stop_of_call, self._slot)[0]
        slot, stop = self._slot[first_in_slot], self._stop_of_call[first_in_slot]
        row, call = spread(self._first[stop], self._size[stop])
        is_earlier = self._slot[call] < slot[row]
        allowed = np.where(is_earlier, frame.high[slot[row]] - self._surely_late[call], self._threshold[call])
        # Since Σ x = 1, the least of them can be a constant.
        least = np.full(len(slot), np.inf)
        np.minimum.at(least, row, allowed)
        terms = [
            Term(self._delay[stop]),
            Term(frame.time[slot], -1.0),
            self._x(call, allowed - least[row], row),
        ]
        return Rows("late_at_stop", len(slot), terms, frame.slot_tag(slot), lower=-least)

    def count_unavoidable(self) -> Rows:
        """delay ≥ Σ max(0, earliest − threshold)·x over the stop's calls

        A cut, for the stops whose calls lie in several slots.
        """
        stops = (self._slot[self._first] != self._slot[self._first + self._size - 1]).nonzero()[0]
        row, call = spread(self._first[stops], self._size[stops])
        terms = [Term(self._delay[stops]), self._x(call, -self._surely_late[call], row)]
        tag = Tag(self._train[stops], step=self._item[stops])
        return Rows("surely_late", len(stops), terms, tag, lower=0.0)

    def fill(self, values: Floats, taken: Flags) -> None:
        """Set `stop_delay` in `values`, from its times and the operations `taken`."""
        late = values[self._frame.time[self._slot]] - self._threshold
        np.maximum.at(values, self._delay[self._stop_of_call], late * taken[self._operation])

    def _x(self, call: Ints, factor: Floats, row: Ints) -> Term:
        """Return factor · x for each of these calls, in its row."""
        matters = np.abs(factor) > ROUNDING
        return Term(self._frame.chosen[self._operation[call[matters]]], factor[matters], row[matters])
