"""The objective: columns and rows for delays, and for DISPLIB's increments."""

import numpy as np

from ..matrix.builder import ModelBuilder, Rows, Tag, Term
from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import runs_of, spread
from .frame import Frame


class Delays:
    """One entry for each charge without an item, shared by the operations of a slot that carry it."""

    def __init__(self, frame: Frame, builder: ModelBuilder) -> None:
        arrays = frame.graph.arrays
        self.frame = frame
        operation, charge = spread(arrays.first_charge[frame.operation], arrays.charge_count[frame.operation])
        unnamed = arrays.item[charge] < 0
        operation, charge = operation[unnamed], charge[unnamed]
        keys = (arrays.increment[charge], arrays.rate[charge], arrays.threshold[charge], frame.at[operation])
        order = np.lexsort(keys)
        self.first, self.size, _ = runs_of(*(key[order] for key in keys))
        self.member: Ints = operation[order]
        leader = order[self.first]
        self.increment, self.rate = keys[0][leader], keys[1][leader]
        self.threshold: Floats = keys[2][leader] - frame.graph.origin
        self.slot: Ints = keys[3][leader]
        self.optional: Flags = self.size < frame.ways_past[self.slot]

        reachable = frame.high[self.slot] >= self.threshold
        self.timed = ((self.rate > 0) & reachable).nonzero()[0]
        self.stepped = ((self.increment > 0) & reachable).nonzero()[0]
        self.delay = builder.columns(
            "delay", len(self.timed), frame.slot_tag(self.slot[self.timed]), cost=self.rate[self.timed]
        )
        self.late = builder.binaries(
            "late", len(self.stepped), frame.slot_tag(self.slot[self.stepped]), self.increment[self.stepped]
        )

    def measure_delay(self) -> Rows:
        """delay ≥ t - threshold, if the operation is taken."""
        slot, threshold = self.slot[self.timed], self.threshold[self.timed]
        big = (self.frame.high[slot] - threshold) * self.optional[self.timed]
        terms = [Term(self.delay), Term(self.frame.time[slot], -1.0), self._taken(self.timed, -big)]
        return Rows("lateness", len(slot), terms, self.frame.slot_tag(slot), lower=-threshold - big)

    def charge_increment(self) -> Rows:
        """t ≤ threshold - 1 unless late, if the operation is taken; late ≥ x if t is always past it."""
        if not len(self.stepped):
            return Rows("increment", 0, [], Tag())
        frame, slot, last_free = self.frame, self.slot[self.stepped], self.threshold[self.stepped] - 1
        avoidable = frame.low[slot] <= last_free
        big = np.where(avoidable, frame.high[slot] - last_free, 1.0)
        slack = big * self.optional[self.stepped]
        terms = [
            Term(self.late, big),
            Term(frame.time[slot], -1.0 * avoidable),
            self._taken(self.stepped, -slack),
        ]
        lower = np.where(avoidable, -last_free, 1.0) - slack
        return Rows("increment", len(slot), terms, frame.slot_tag(slot), lower=lower)

    def fill(self, values: Floats, taken: Flags) -> None:
        """Set the columns of a start whose times are set."""
        charged = np.logical_or.reduceat(taken[self.member], self.first)
        past = values[self.frame.time[self.slot]] - self.threshold
        values[self.delay] = (np.maximum(past, 0.0) * charged)[self.timed]
        values[self.late] = ((past >= 0) & charged)[self.stepped]

    def _taken(self, charges: Ints, factor: Floats) -> Term:
        row, member = spread(self.first[charges], self.size[charges] * self.optional[charges])
        return Term(self.frame.chosen[self.member[member]], factor[row], row)
