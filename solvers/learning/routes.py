"""Encodes each train by itself: its path through the graph, and its times along it."""

import numpy as np

from ...compiler.compact.frame import Frame
from ...compiler.matrix.model import Ints
from ...compiler.matrix.runs import ranges
from .formula import Formula, edge, negated_each
from .kernel.literals import TRUE
from .units import Units


class Routes:
    """`times` has a variable for each slot of the frame, and `taken` a flag for each operation.

    `least_time` is, for each slot, the sum of the least durations of its train's slots before it.
    """

    def __init__(self, frame: Frame, units: Units, formula: Formula) -> None:
        self.frame, self.units, self.formula = frame, units, formula
        self._any_of: dict[bytes, int] = {}
        least, most = units.at_least(frame.low).tolist(), units.at_most(frame.high).tolist()
        self.times: Ints = np.array(list(map(formula.new_variable, least, most, frame.slot_train.tolist())))
        self.taken: Ints = np.array(self._one_path_each(), np.int64)
        self._running_times()
        self._windows()

    def takes_any(self, operations: Ints, certain: bool = False) -> int:
        """Return the flag that a train takes one of these operations, which may be `certain`."""
        if certain or len(operations) == 1:
            return TRUE if certain else int(self.taken[operations[0]])
        key = operations.tobytes()
        if key not in self._any_of:
            self._any_of[key] = self.formula.new_flag(int(self.frame.train[operations[0]]))
            self.formula.is_any_of(self._any_of[key], self.taken[operations].tolist())
        return self._any_of[key]

    def takes_any_of_each(self, operations: Ints, first: Ints, size: Ints) -> Ints:
        """Return `takes_any` for each run of these operations, all at once: a day has some 100,000."""
        formula, known, width = self.formula, self._any_of, operations.itemsize
        as_bytes, trains = operations.tobytes(), self.frame.train[operations[first]].tolist()
        keys = [as_bytes[at:stop] for at, stop in (width * np.column_stack([first, first + size])).tolist()]
        new = []
        for run, key in enumerate(keys):
            if key not in known:
                known[key] = formula.new_flag(trains[run])
                new.append(run)
        flags = np.array([known[key] for key in keys], np.int64)
        if new:
            formula.each_is_any_of(
                flags[new], size[new], self.taken[operations[ranges(first[new], size[new])]]
            )
        return flags

    def _one_path_each(self) -> list[int]:
        """Add that a train leaves each node that it reaches by one operation. Return the operations' flags.

        An operation with no alternative has the flag of its node.
        """
        frame, formula = self.frame, self.formula
        target, trains = frame.target.tolist(), frame.train.tolist()
        firsts = [*frame.node_first.tolist(), len(target)]
        # A path passes a node for sure if nothing else starts in its slot or skips it.
        sure = (frame.ways_past[frame.at[frame.node_first]] == np.diff(firsts)).tolist()
        arriving: list[list[int]] = [[] for _ in sure]
        taken: list[int] = []
        for node, ways_in in enumerate(arriving):
            leaving, train = range(firsts[node], firsts[node + 1]), trains[firsts[node]]
            there = TRUE if sure[node] else ways_in[0] if len(ways_in) == 1 else formula.new_flag(train)
            if len(ways_in) > 1:
                formula.is_any_of(there, ways_in)
            ways_out = [there if len(leaving) == 1 else formula.new_flag(train) for _ in leaving]
            if len(ways_out) > 1:
                formula.is_any_of(there, ways_out)
                formula.at_most_one(ways_out)
            for operation, flag in zip(leaving, ways_out, strict=True):
                if target[operation] != node:
                    arriving[target[operation]].append(flag)
            taken += ways_out
        return taken

    def _running_times(self) -> None:
        """Add that a slot lasts as long as its quickest operation, and as any slower one that is taken."""
        frame, times, edges = self.frame, self.times.tolist(), self.formula.edges
        least = np.full(frame.slot_count, np.inf)
        np.minimum.at(least, frame.at, frame.duration)
        can_be_skipped = np.bincount(frame.at, minlength=frame.slot_count) < frame.ways_past
        least[can_be_skipped] = 0.0
        before = np.concatenate([[0], self.units.at_least(least)[:-1]]) * (frame.slot_depth > 0)
        total = before.cumsum()
        self.least_time: Ints = total - total[np.arange(frame.slot_count) - frame.slot_depth]
        slots = (frame.slot_depth[1:] > 0).nonzero()[0]
        for slot, weight in zip(slots.tolist(), self.units.at_least(least[slots]).tolist(), strict=True):
            edges.append(edge(times[slot], times[slot + 1], weight))
        slower = (frame.duration > least[frame.at]).nonzero()[0]
        weights, flags = self.units.at_least(frame.duration[slower]).tolist(), self.taken[slower].tolist()
        for slot, weight, flag in zip(frame.at[slower].tolist(), weights, flags, strict=True):
            edges.append(edge(times[slot], times[slot + 1], weight, [flag]))

    def _windows(self) -> None:
        """Add that an operation which is taken keeps to its window, where that is tighter than its slots'."""
        frame, units = self.frame, self.units
        for slots, seconds, is_latest in (
            (frame.at, frame.earliest, False),
            (frame.to, frame.earliest_end, False),
            (frame.at, frame.latest, True),
            (frame.to, frame.latest_end, True),
        ):
            tighter = seconds < frame.high[slots] if is_latest else seconds > frame.low[slots]
            which = (tighter & ~frame.is_exit).nonzero()[0]
            values = -units.at_most(seconds[which]) if is_latest else units.at_least(seconds[which])
            times = self.times[slots[which]]
            self.formula.each_implies(self.taken[which], negated_each(times) if is_latest else times, values)
