"""The compact formulation: a binary an operation, a time a train and depth, and shared order binaries."""

from collections.abc import Collection, Mapping

import numpy as np

from ..compiled import Steps
from ..graph.operations import Graph
from ..graph.retime import earliest_schedule
from ..graph.schedule import Clash, Run, Schedule
from ..graph.windows import Windows
from ..matrix.builder import ModelBuilder, Rows, Term
from ..matrix.model import NONE, Floats, Ints
from ..matrix.runs import find
from . import train_rows
from .coupling import Coupling
from .delays import Delays
from .frame import Frame


class CompactModel:
    """The matrix for some trains within their windows, none of which may be empty.

    It is complete unless `only` names the clashes to prevent, or `forbid_swaps` is off: it is then a
    relaxation.
    """

    def __init__(
        self,
        graph: Graph,
        windows: Mapping[int, Windows],
        only: Collection[Clash] | None = None,
        forbid_swaps: bool = True,
    ) -> None:
        builder = ModelBuilder()
        self._frame = frame = Frame(graph, windows, builder)
        self._delays = delays = Delays(frame, builder)
        self._coupling = coupling = Coupling(frame, only, builder)
        rows = [
            train_rows.take_one_path(frame),
            train_rows.take_running_time(frame),
            train_rows.start_no_earlier(frame),
            train_rows.depart_on_timetable(frame),
            train_rows.start_no_later(frame),
            delays.measure_delay(),
            delays.charge_increment(),
            coupling.hand_over_first(),
            coupling.rule_out_hopeless(),
            coupling.keep_order_while_held(),
            coupling.orders.keep_time_order(),
        ]
        self._rank: Ints | None = None
        if forbid_swaps and len(coupling.instant_hand_overs()):
            self._rank = builder.columns(
                "rank", frame.slot_count, frame.slot_tag(), upper=frame.slot_count - 1.0
            )
            rows += [self._rank_in_turn(self._rank), coupling.forbid_swaps(self._rank)]
        self.model = builder.build(graph.name, rows, graph.train_ids, graph.resource_ids, coupling.big_m)

    def _rank_in_turn(self, rank: Ints) -> Rows:
        slots = self._frame.slot_depth.nonzero()[0]
        terms = [Term(rank[slots]), Term(rank[slots - 1], -1.0)]
        return Rows("in_turn", len(slots), terms, self._frame.slot_tag(slots), lower=0.0)

    def steps(self) -> Steps:
        frame, graph = self._frame, self._frame.graph
        ways = [graph.operations[index].way for index in frame.operation.tolist()]
        kept = np.array([way != () for way in ways], np.bool_)
        slot = frame.at[kept]
        rank = np.full(len(slot), NONE) if self._rank is None else self._rank[slot]
        moves = tuple(way for way in ways if way != ())
        return Steps(frame.train[kept], frame.chosen[kept], frame.time[slot], rank, moves, graph.origin)

    def schedule(self, values: Floats) -> Schedule | None:
        """The earliest schedule with a solution's routes and orders. None if its trains swap or rotate."""
        frame = self._frame
        taken = ~frame.optional | (values[frame.chosen] > 0.5)
        paths: dict[int, list[int]] = {}
        for train, operation in zip(
            frame.train[taken].tolist(), frame.operation[taken].tolist(), strict=True
        ):
            paths.setdefault(train, []).append(operation)
        return earliest_schedule(frame.graph, paths, self._coupling.precedences(values, taken))

    def values(self, schedule: Mapping[int, Run]) -> Floats | None:
        """A schedule of this model's trains as a solver's start. None if it leaves the windows' routes."""
        frame = self._frame
        runs = [schedule[train] for train in frame.train[frame.is_exit].tolist()]
        place = find(frame.operation, np.concatenate([run.operations for run in runs]))
        if (place < 0).any():
            return None
        values = np.zeros(len(self.model.cost))
        taken = np.zeros(len(frame.operation), np.bool_)
        taken[place] = True
        values[frame.chosen[taken & frame.optional]] = 1.0
        next_event = frame.at[place].searchsorted(np.arange(frame.slot_count))
        times = np.concatenate([run.times for run in runs])[next_event] - frame.graph.origin
        values[frame.time] = (np.floor(times) if frame.graph.whole_numbers else times).clip(
            frame.low, frame.high
        )
        self._delays.fill(values, taken)
        self._coupling.orders.fill(values, times)
        if self._rank is not None:
            values[self._rank[times.argsort(kind="stable")]] = np.arange(frame.slot_count)
        return values
