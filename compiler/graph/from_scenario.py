"""A scenario as an operation graph.

An operation is a block section, or the part of one up to a timetabled stop. Every reservation and overlap
begins the formation time before its block is entered. Moving them all later by that time changes no
conflict, and lets each claim begin with its operation.
"""

from collections.abc import Iterator
from math import floor, inf
from typing import NamedTuple, TypeAlias

from ...infra_specs.errors import InputError
from ...infra_specs.problem import origin_of
from ...infra_specs.routing.blocks import children_first
from ...infra_specs.routing.due import due_time
from ...infra_specs.routing.routes import Leg, itinerary_of
from ...infra_specs.scenario import Scenario, Train
from .operations import Charge, Claim, Entry, Graph, Operation

# A circuit still under the train: its resource, and the metres and seconds left until it is clear.
Tail: TypeAlias = tuple[int, float, float]
# What the rest of a journey depends on: the itinerary's stage, the tail, and the overlap that was locked.
State: TypeAlias = tuple[int, tuple[Tail, ...], str | None]
# An operation without its source: target, duration, claims, entries and earliest end.
Arc: TypeAlias = tuple[int, float, tuple[Claim, ...], tuple[Entry, ...], float]

_EXIT = 0
_NOISE = 1e-9
# Whether a tail is just clear must not hang on how lengths were rounded.
_MICROMETRE = 1e-6


class _Part(NamedTuple):
    """A stretch with no wait inside. `enters` has each circuit's entry, then the least duration."""

    entries: tuple[Entry, ...]
    lengths: list[float]
    runs: list[float]
    enters: list[float]
    departure: float
    claims: list[Claim]
    tails: list[Tail]


def scenario_graph(scenario: Scenario) -> Graph:
    resources = {circuit: index for index, circuit in enumerate(scenario.layout.circuits)}
    origin = floor(min((train.ready_time for train in scenario.trains), default=0.0)) - 1.0
    operations: list[Operation] = []
    spans = []
    for train in scenario.trains:
        first = len(operations)
        first_node = operations[-1].target + 1 if operations else 0
        operations += _TrainSearch(scenario, train, resources).operations(first_node, origin)
        spans.append(range(first, len(operations)))
    train_ids = tuple(train.id for train in scenario.trains)
    return Graph(scenario.name, train_ids, scenario.layout.circuits, operations, spans, origin)


class _TrainSearch:
    """Searches over blocks, never over routes, and merges the states that have the same future."""

    def __init__(self, scenario: Scenario, train: Train, resources: dict[str, int]) -> None:
        self.scenario, self.train, self.resources = scenario, train, resources
        self.stages = itinerary_of(scenario.layout, train).stages
        if not self.stages:
            raise InputError(f"{origin_of(scenario)}: train {train.id} has no route to {train.exit}")
        self.margin = scenario.layout.release_time + scenario.layout.formation_time
        self.parts = [[self._split(leg) for leg in legs] for legs in self.stages]
        self.moves: dict[State, list[tuple[list[tuple[_Part, tuple[Claim, ...]]], State | None]]] = {}
        # Nodes are numbered from the exit backwards, each by the arcs that leave it.
        self.nodes: dict[tuple[Arc, ...], int] = {(): _EXIT}

    def operations(self, first_node: int, origin: float) -> Iterator[Operation]:
        node_of: dict[State | None, int] = {None: _EXIT}
        first: State = (0, (), None)
        for state in children_first([first], self._expand):
            node_of[state] = self._node(tuple(self._chain(run, node_of[to]) for run, to in self.moves[state]))
        train, ready = self.train, self.train.ready_time
        bounds = {len(self.nodes) - 1: (ready, inf if self.scenario.rules.entry == "hold" else ready)}
        if train.start is not None:
            entries = self._stand_in_first_block()
            bounds = dict.fromkeys(entries, (ready, ready)) | {len(self.nodes) - 1: (origin, origin)}
        exit_node = first_node + len(self.nodes) - 1
        for arcs, node in reversed(self.nodes.items()):
            earliest, latest = bounds.get(node, (-inf, inf))
            for target, duration, claims, passed, departure in arcs:
                tracks = tuple([track for entry in passed for track in entry.tracks])
                yield Operation(
                    exit_node - node,
                    exit_node - target,
                    duration,
                    claims,
                    tracks,
                    earliest,
                    latest,
                    departure,
                    entries=passed,
                )
        charge = Charge(due_time(self.scenario, train), train.weight)
        yield Operation(exit_node, exit_node + 1, 0.0, (), (), charges=(charge,) if train.weight else ())

    def _node(self, arcs: tuple[Arc, ...]) -> int:
        return self.nodes.setdefault(arcs, len(self.nodes))

    def _chain(self, run: list[tuple[_Part, tuple[Claim, ...]]], target: int) -> Arc:
        for position in reversed(range(len(run))):
            part, claims = run[position]
            arc = (target, part.enters[-1], claims, part.entries, part.departure)
            if position:
                target = self._node((arc,))
        return arc

    def _stand_in_first_block(self) -> list[int]:
        """Put before each first operation one that holds its circuits from the origin. Return their ends."""
        first_arcs, _ = self.nodes.popitem()
        entries = [
            self._node(((target, duration, tuple(claim for claim in claims if claim[1]), tracks, departure),))
            for target, duration, claims, tracks, departure in first_arcs
        ]
        holds = [
            tuple((resource, inf, 0.0, shared) for resource, _, _, shared in arc[2]) for arc in first_arcs
        ]
        self._node(tuple((entry, 0.0, held, (), -inf) for entry, held in zip(entries, holds, strict=True)))
        return entries

    def _expand(self, state: State) -> list[State]:
        stage, tails_before, locked = state
        moves = self.moves[state] = []
        for leg, parts in zip(self.stages[stage], self.parts[stage], strict=True):
            if locked is not None and leg.block.sections[0].circuit != locked:
                continue
            run, tails = [], tails_before
            for part in parts:
                claims, still_under = list(part.claims), list(part.tails)
                for tail in tails:
                    self._follow_tail(tail, part, 0, claims, still_under)
                run.append((part, tuple(claims)))
                tails = tuple(still_under)
            if leg.onward is None:
                moves.append((run, None))
            elif self.scenario.rules.overlaps == "off":
                moves.append((run, (leg.onward, tails, None)))
            else:
                for circuit in dict.fromkeys(
                    after.block.sections[0].circuit for after in self.stages[leg.onward]
                ):
                    moves.append((self._with_overlap(run, circuit), (leg.onward, tails, circuit)))
        return [to for _, to in moves if to is not None]

    def _with_overlap(
        self, run: list[tuple[_Part, tuple[Claim, ...]]], circuit: str
    ) -> list[tuple[_Part, tuple[Claim, ...]]]:
        """The overlap ends with its timer, or when the train passes the signal and so reserves it."""
        layout, resource = self.scenario.layout, self.resources[circuit]
        shared = self.scenario.rules.overlaps == "shared"
        last, last_claims = run[-1]
        timer = last.enters[-2] + layout.overlap_time + layout.formation_time
        # An overlap of no length holds nothing, but that of a start train has always been held.
        if timer > 0 or (
            self.train.start is not None and last.entries[0].tracks[0] == self.train.start.track
        ):
            last_claims += ((resource, timer, 0.0 if timer > last.enters[-1] else inf, shared),)
        return [
            *((part, (*claims, (resource, inf, 0.0, shared))) for part, claims in run[:-1]),
            (last, last_claims),
        ]

    def _split(self, leg: Leg) -> list[_Part]:
        train, sections = self.train, leg.block.sections
        runs = [section.run_time(train.speed) for section in sections]
        parts, first, enters = [], 0, [0.0]
        for index, run in enumerate(runs):
            stop = train.stops[leg.stops[index]] if index in leg.stops else None
            enters.append(enters[-1] + run + (stop.dwell if stop else 0.0))
            departure = stop.earliest_departure if stop else None
            if departure is not None or index == len(runs) - 1:
                parts.append(self._part(leg, range(first, index + 1), runs, enters, departure))
                first, enters = index + 1, [0.0]
        return parts

    def _part(
        self, leg: Leg, span: range, runs: list[float], enters: list[float], departure: float | None
    ) -> _Part:
        train, sections = self.train, leg.block.sections[span.start : span.stop]
        entries = tuple(
            Entry(section.circuit, tuple([track.id for track in section.tracks]), offset)
            for section, offset in zip(sections, enters, strict=False)
        )
        lengths = [section.length for section in sections]
        ends = -inf if departure is None else departure
        part = _Part(entries, lengths, runs[span.start : span.stop], enters, ends, [], [])
        # Without hold_tail, equation (8) treats the train as a point that takes its clearing time.
        length = train.length if self.scenario.rules.hold_tail else 0.0
        for index, section in enumerate(sections):
            tail = (self.resources[section.circuit], length, section.clear_time(train.speed, train.length))
            self._follow_tail(tail, part, index + 1, part.claims, part.tails)
        for index in range(span.stop, len(runs)):
            part.claims.append((self.resources[leg.block.sections[index].circuit], inf, runs[index], False))
        return part

    def _follow_tail(
        self, tail: Tail, part: _Part, head: int, claims: list[Claim], under: list[Tail]
    ) -> None:
        """Claim a circuit that the head left on entering section `head`, until the tail has left it too."""
        resource, metres, seconds = tail
        already_claimed = max(seconds, 0.0) if head == 0 else -inf
        lengths = part.lengths
        while head < len(lengths) and lengths[head] < metres - _MICROMETRE:
            metres -= lengths[head]
            seconds -= part.runs[head]
            head += 1
        clearing = seconds if seconds > 0 else 0.0
        if head == len(lengths):
            claims.append((resource, inf, clearing + self.margin, False))
            if metres:
                under.append((resource, metres, seconds))
        elif part.enters[head] + clearing > already_claimed + _NOISE:
            claims.append((resource, part.enters[head] + clearing + self.margin, inf, False))
