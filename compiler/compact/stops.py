"""Costs that every path pays once, though in an operation and a slot that depend on the path."""

import numpy as np

from ..matrix.builder import ModelBuilder, Rows, Tag, Term
from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import runs_of, spread
from .frame import Frame


class StopDelays:
    """One column for each item that a train is charged for: its lateness at one stop."""

    def __init__(self, frame: Frame, builder: ModelBuilder) -> None:
        arrays = frame.graph.arrays
        self.frame = frame
        operation, charge = spread(arrays.first_charge[frame.operation], arrays.charge_count[frame.operation])
        named = arrays.item[charge] >= 0
        operation, charge = operation[named], charge[named]
        order = np.lexsort((frame.at[operation], arrays.item[charge], frame.train[operation]))
        self.member, charge = operation[order], charge[order]
        self.threshold: Floats = arrays.threshold[charge] - frame.graph.origin
        self.first, self.size, self.item = runs_of(frame.train[self.member], arrays.item[charge])
        self._tag = Tag(frame.train[self.member[self.first]], step=arrays.item[charge[self.first]])
        self.delay = builder.columns(
            "stop_delay", len(self.first), self._tag, cost=arrays.rate[charge[self.first]]
        )
        self._surely_late: Floats = np.maximum(frame.earliest[self.member] - self.threshold, 0.0)

    def measure_lateness(self) -> Rows:
        """delay ≥ t - Σ threshold·x, for each slot in which the stop can be made.

        A path that stops in a later slot gets there later still, so only an earlier stop needs an M.
        """
        frame = self.frame
        leader = runs_of(self.item, frame.at[self.member])[0]
        slot, item = frame.at[self.member[leader]], self.item[leader]
        row, member = spread(self.first[item], self.size[item])
        earlier = frame.at[self.member[member]] < slot[row]
        allowed = np.where(earlier, frame.high[slot[row]] - self._surely_late[member], self.threshold[member])
        base = np.full(len(slot), np.inf)
        np.minimum.at(base, row, allowed)
        terms = [
            Term(self.delay[item]),
            Term(frame.time[slot], -1.0),
            self._taken(member, allowed - base[row], row),
        ]
        return Rows("late_at_stop", len(slot), terms, frame.slot_tag(slot), lower=-base)

    def count_unavoidable(self) -> Rows:
        """delay ≥ Σ (earliest - threshold)·x: a cut, where a stop has several slots."""
        slots = self.frame.at[self.member]
        items = (slots[self.first] != slots[self.first + self.size - 1]).nonzero()[0]
        row, member = spread(self.first[items], self.size[items])
        terms = [Term(self.delay[items]), self._taken(member, -self._surely_late[member], row)]
        tag = Tag(np.asarray(self._tag.train)[items], step=np.asarray(self._tag.step)[items])
        return Rows("surely_late", len(items), terms, tag, lower=0.0)

    def fill(self, values: Floats, taken: Flags) -> None:
        late = values[self.frame.time[self.frame.at[self.member]]] - self.threshold
        np.maximum.at(values, self.delay[self.item], late * taken[self.member])

    def _taken(self, member: Ints, factor: Floats, row: Ints) -> Term:
        matters = np.abs(factor) > 1e-9
        return Term(self.frame.chosen[self.member[member[matters]]], factor[matters], row[matters])
