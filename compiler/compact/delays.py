"""The objective: columns and rows for delays, and for DISPLIB's increments."""

import numpy as np

from ..matrix.builder import ModelBuilder, Rows, Tag, Term
from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import runs_of, spread
from .frame import Frame


class Delays:
    """The charges that have no item. The operations of a slot that carry equal ones share a column.

    Below, `taken` is Σ x over those operations, or 1 if no path avoids them.
    """

    def __init__(self, frame: Frame, builder: ModelBuilder) -> None:
        arrays = frame.graph.arrays
        self._frame = frame
        operation, charge = spread(arrays.first_charge[frame.operation], arrays.charge_count[frame.operation])
        has_no_item = arrays.item[charge] < 0
        operation, charge = operation[has_no_item], charge[has_no_item]
        keys = (arrays.increment[charge], arrays.rate[charge], arrays.threshold[charge], frame.at[operation])
        order = np.lexsort(keys)
        # Each distinct charge is a run of the operations that carry it.
        self._operation: Ints = operation[order]
        self._first, self._size, _ = runs_of(*(key[order] for key in keys))
        charge, slot = charge[order[self._first]], frame.at[self._operation[self._first]]
        increment, rate = arrays.increment[charge], arrays.rate[charge]
        self._threshold: Floats = arrays.threshold[charge]
        self._slot: Ints = slot
        self._optional: Flags = self._size < frame.ways_past[slot]

        reachable = frame.high[slot] >= self._threshold
        self._with_rate = linear = ((rate > 0) & reachable).nonzero()[0]
        self._with_increment = stepped = ((increment > 0) & reachable).nonzero()[0]
        self._delay = builder.columns("delay", len(linear), frame.slot_tag(slot[linear]), cost=rate[linear])
        self._late = builder.binaries("late", len(stepped), frame.slot_tag(slot[stepped]), increment[stepped])

    def measure_delay(self) -> Rows:
        """delay − t + M·(1 − taken) ≥ −threshold"""
        frame, charges = self._frame, self._with_rate
        slot, threshold = self._slot[charges], self._threshold[charges]
        big_m = (frame.high[slot] - threshold) * self._optional[charges]
        terms = [Term(self._delay), Term(frame.time[slot], -1.0), self._taken(charges, -big_m)]
        return Rows("lateness", len(slot), terms, frame.slot_tag(slot), lower=-threshold - big_m)

    def charge_increment(self) -> Rows:
        """t ≤ threshold − 1 + M·late + M·(1 − taken), or late ≥ taken where t cannot be that early

        Only DISPLIB has increments, and its times are whole.
        """
        frame, charges = self._frame, self._with_increment
        if not len(charges):
            return Rows("increment", 0, [], Tag())
        slot, last_free = self._slot[charges], self._threshold[charges] - 1
        can_be_early = frame.low[slot] <= last_free
        big_m = np.where(can_be_early, frame.high[slot] - last_free, 1.0)
        route_m = big_m * self._optional[charges]
        terms = [
            Term(self._late, big_m),
            Term(frame.time[slot], -1.0 * can_be_early),
            self._taken(charges, -route_m),
        ]
        lower = np.where(can_be_early, -last_free, 1.0) - route_m
        return Rows("increment", len(slot), terms, frame.slot_tag(slot), lower=lower)

    def fill(self, values: Floats, taken: Flags) -> None:
        """Set `delay` and `late` in `values`, from its times and the operations `taken`."""
        charged = np.logical_or.reduceat(taken[self._operation], self._first)
        past = values[self._frame.time[self._slot]] - self._threshold
        values[self._delay] = (np.maximum(past, 0.0) * charged)[self._with_rate]
        values[self._late] = ((past >= 0) & charged)[self._with_increment]

    def _taken(self, charges: Ints, factor: Floats) -> Term:
        """Return factor · Σ x over each charge's operations, if a path can avoid them."""
        row, member = spread(self._first[charges], self._size[charges] * self._optional[charges])
        return Term(self._frame.chosen[self._operation[member]], factor[row], row)
