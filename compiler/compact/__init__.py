"""The compact formulation: a binary x an operation, a time t a train and depth, and shared order binaries y.

docs/model.md lists its rows and columns, and says why it keeps the optimum. The modules, in reading order:

    frame                   the operations within the windows, their slots, and the columns t and x
    train_rows              each train's path, running times and time limits
    delays, stops, links    the objective, and connections
    reservations, claims    who holds each resource, from which slot to which
    conflicts               which two of those can meet
    orders, dominance       the columns y, and which hand-overs need a row
    coupling                the rows that keep trains apart, written with `expression` and `sums`
    cuts                    which of the optional families are written

Each family of rows is built whole, from arrays. Much of that works on runs of a sorted array: see
`matrix.runs`.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import compress
from math import inf

import numpy as np

from ..formulated import Steps
from ..graph.exactness import HELD
from ..graph.floors import Floor
from ..graph.operations import Graph
from ..graph.retime import earliest_schedule, link_precedences
from ..graph.schedule import NO_RESOURCE, Clash, Run, Schedule, broken_links
from ..graph.windows import Windows
from ..matrix.builder import ModelBuilder, Rows, Tag, Term
from ..matrix.model import NONE, Floats, Ints
from ..matrix.runs import find
from . import train_rows
from .coupling import Coupling
from .cuts import Cuts, families_of
from .delays import Delays
from .frame import Frame
from .links import Links
from .stops import StopDelays

# A floor is lowered by this share, so that rounding never cuts off the plan that meets it.
_FLOOR_MARGIN = 1e-8


class CompactModel:
    """The matrix, as `model`, for some trains within their windows, none of which may be empty.

    It is complete unless `only` names the clashes to prevent, or `forbid_swaps` is off: it is then a
    relaxation. Each of the `floors` becomes a row. With more hand-overs than `lean_from`, a small file
    counts for more than a strong one: no `cuts` are written unless named, and each M is rounded up to a
    whole number.
    """

    def __init__(
        self,
        graph: Graph,
        windows: Mapping[int, Windows],
        only: Collection[Clash] | None = None,
        forbid_swaps: bool = True,
        floors: Sequence[Floor] = (),
        lean_from: float = inf,
        cuts: Cuts = None,
    ) -> None:
        builder = ModelBuilder()
        self._frame = frame = Frame(graph, windows, builder)
        self._delays = delays = Delays(frame, builder)
        self._stops = stops = StopDelays(frame, builder) if graph.arrays.item.max(initial=-1) >= 0 else None
        self._links = links = Links(frame, builder)
        on_resources = None if only is None else [clash for clash in only if clash[2] != NO_RESOURCE]
        self._coupling = coupling = Coupling(frame, on_resources, builder)
        lean = len(coupling.possible.holder) > lean_from
        order = coupling.hand_over_first(whole_m=lean)
        families = families_of(frozenset() if lean and cuts is None else cuts, order.count, coupling.big_m)
        rows = [
            train_rows.take_one_path(frame),
            train_rows.take_running_time(frame),
            train_rows.start_no_earlier(frame),
            train_rows.depart_on_timetable(frame),
            train_rows.start_no_later(frame),
            train_rows.clear_before_closure(frame),
            delays.measure_delay(),
            delays.charge_increment(),
            *([stops.measure_lateness()] if stops else []),
            *([stops.count_unavoidable()] if stops and "surely_late" in families else []),
            *links.wait_for_feeders(),
            *coupling.define_sums(),
            order,
            coupling.rule_out_impossible(),
            *([coupling.delay_the_second()] if "knock_on" in families else []),
            *([coupling.keep_order_while_held()] if "no_pass" in families else []),
        ]
        self._rank: Ints | None = None
        if forbid_swaps and len(coupling.instant_hand_overs()):
            self._rank = builder.columns(
                "rank", frame.slot_count, frame.slot_tag(), upper=frame.slot_count - 1.0
            )
            rows += [self._rank_in_turn(self._rank), coupling.forbid_swaps(self._rank)]
        rows += [_cost_at_least(builder, floors)] if floors else []
        self.model = builder.build(
            graph.name, rows, graph.train_ids, graph.resource_ids, max(coupling.big_m, links.big_m)
        )

    def _rank_in_turn(self, rank: Ints) -> Rows:
        """rank(slot) ≥ rank(slot − 1) along each train"""
        slots = self._frame.slot_depth.nonzero()[0]
        terms = [Term(rank[slots]), Term(rank[slots - 1], -1.0)]
        return Rows("in_turn", len(slots), terms, self._frame.slot_tag(slots), lower=0.0)

    def steps(self) -> Steps:
        """Return what the companion file needs to turn a solution into a plan: each operation's columns."""
        frame, graph = self._frame, self._frame.graph
        ways = [graph.operations[index].way for index in frame.operation.tolist()]
        # When a train exits follows from its other steps, unless a link or a closure may have a say.
        exits_matter = bool(graph.links) or bool((graph.arrays.latest_end < np.inf).any())
        kept = np.array([way != () for way in ways], np.bool_) | (frame.is_exit & exits_matter)
        slot = frame.at[kept]
        rank = np.full(len(slot), NONE) if self._rank is None else self._rank[slot]
        moves = tuple(compress(ways, kept))
        return Steps(
            frame.train[kept],
            frame.chosen[kept],
            frame.time[slot],
            rank,
            moves,
            graph.clock_origin,
            frame.time[frame.to[kept]],
            frame.operation[kept],
        )

    def schedule(self, values: Floats) -> Schedule | None:
        """Return the earliest schedule with a solution's routes and orders.

        None if they allow no times: the solver's tolerances hid a conflict, or listed events form a cycle.
        """
        frame = self._frame
        taken = ~frame.optional | (values[frame.chosen] > 0.5)
        paths: dict[int, list[int]] = {}
        for train, operation in zip(
            frame.train[taken].tolist(), frame.operation[taken].tolist(), strict=True
        ):
            paths.setdefault(train, []).append(operation)
        waits = link_precedences(self._links.held(values), paths)
        return earliest_schedule(frame.graph, paths, [*self._coupling.precedences(values, taken), *waits])

    def values(self, schedule: Mapping[int, Run]) -> Floats | None:
        """Return each column's value in a schedule, as a MIP start. None if it leaves the windows' routes."""
        frame = self._frame
        runs = [schedule[train] for train in frame.train[frame.is_exit].tolist()]
        place = find(frame.operation, np.concatenate([run.operations for run in runs]))
        if (place < 0).any():
            return None
        values = np.zeros(len(self.model.cost))
        taken = np.zeros(len(frame.operation), np.bool_)
        taken[place] = True
        values[frame.chosen[taken & frame.optional]] = 1.0
        # A slot that a path skips takes the time of its next operation.
        next_event = frame.at[place].searchsorted(np.arange(frame.slot_count))
        times = np.concatenate([run.times for run in runs])[next_event]
        values[frame.time] = (np.floor(times) if frame.graph.whole_numbers else times).clip(
            frame.low, frame.high
        )
        values[frame.paid] = 1.0
        self._delays.fill(values, taken)
        if self._stops:
            self._stops.fill(values, taken)
        self._links.fill(values, broken_links(frame.graph, schedule, HELD))
        self._coupling.fill(values, times)
        if self._rank is not None:
            values[self._rank[times.argsort(kind="stable")]] = np.arange(frame.slot_count)
        return values


def _cost_at_least(builder: ModelBuilder, floors: Sequence[Floor]) -> Rows:
    """Σ cost·column ≥ the floor's bound, over the columns that belong to its trains alone"""
    columns, cost, train, other = builder.objective()
    terms = []
    for row, floor in enumerate(floors):
        members = list(floor.trains)
        own = (np.isin(train, members) & np.isin(other, [NONE, *members])).nonzero()[0]
        terms.append(Term(columns[own], cost[own], np.full(len(own), row)))
    first, last = np.array([(min(floor.trains), max(floor.trains)) for floor in floors]).T
    tag = Tag(first, np.where(first == last, NONE, last), step=[len(floor.trains) for floor in floors])
    return Rows(
        "floor", len(floors), terms, tag, lower=[floor.bound * (1 - _FLOOR_MARGIN) for floor in floors]
    )
