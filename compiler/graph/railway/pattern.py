"""A chain's graph without the clock, which all chains that run alike share.

An operation is a block section, or the part of one up to a stop at which the train may wait. The search is
over blocks, never over routes, and merges the states that have the same future.
"""

from collections.abc import Iterator, Sequence
from itertools import repeat
from math import inf
from typing import NamedTuple, TypeAlias

from ....infra_specs.routing.blocks import children_first
from ....infra_specs.routing.routes import Itinerary, Leg
from ....infra_specs.scenario import Scenario
from ..operations import Call, Claim, Course
from .stretches import Running, Stretch, Tail

# A leg, as its stage and its place among that stage's legs.
_Choice: TypeAlias = tuple[int, int]


class Arc(NamedTuple):
    """An operation without its source and its clock times. Nodes count from the exit, which is 0."""

    target: int
    duration: float
    claims: tuple[Claim, ...]
    way: tuple[str, ...] = ()
    courses: tuple[Course, ...] = ()
    arrivals: tuple[tuple[Call, float], ...] = ()
    departure: Call | None = None
    changes: int = 0


class _State(NamedTuple):
    """What the rest of a journey depends on: the itinerary's stage, the circuits under the tail, the blocks
    that are locked from that stage on, and the circuit that is locked beyond them as an overlap."""

    stage: int
    tails: tuple[Tail, ...] = ()
    locked: tuple[_Choice, ...] = ()
    overlap: str | None = None


class Pattern:
    """`nodes` has the arcs that leave each node. The last node is the chain's first.

    A train that starts `inside` first holds its circuits from the origin of time, up to the `ready` nodes.
    """

    def __init__(
        self,
        scenario: Scenario,
        itinerary: Itinerary,
        members: Sequence[Running],
        inside: bool,
        resources: dict[str, int],
    ) -> None:
        self._layout, self._rules, self._resources = scenario.layout, scenario.rules, resources
        self._stages, self._members, self._inside = itinerary.stages, members, inside
        self._stretches = [[members[leg.member].stretches(leg) for leg in legs] for legs in self._stages]
        self._moves: dict[_State, list[tuple[list[Arc], _State | None]]] = {}
        self._numbers: dict[tuple[Arc, ...], int] = {(): 0}
        node_of: dict[_State | None, int] = {None: 0}
        for state in children_first([_State(0)], self._expand):
            node_of[state] = self._node(
                tuple([self._joined(arcs, node_of[to]) for arcs, to in self._moves[state]])
            )
        self.ready = self._stand_in_first_block() if inside else [len(self._numbers) - 1]
        self.nodes = list(self._numbers)

    def _node(self, arcs: tuple[Arc, ...]) -> int:
        return self._numbers.setdefault(arcs, len(self._numbers))

    def _joined(self, arcs: list[Arc], target: int) -> Arc:
        for arc in arcs[:0:-1]:
            target = self._node((Arc(target, *arc[1:]),))
        return Arc(target, *arcs[0][1:])

    def _stand_in_first_block(self) -> list[int]:
        """Put before each first operation one that holds its circuits from the origin. Return their ends."""
        first_arcs, _ = self._numbers.popitem()
        ready = [
            self._node((arc._replace(claims=tuple([claim for claim in arc.claims if claim[1]])),))
            for arc in first_arcs
        ]
        holds = [tuple([(claim[0], inf, 0.0, claim[3]) for claim in arc.claims]) for arc in first_arcs]
        self._node(tuple([Arc(node, 0.0, held) for node, held in zip(ready, holds, strict=True)]))
        return ready

    def _leg(self, choice: _Choice) -> Leg:
        return self._stages[choice[0]][choice[1]]

    def _expand(self, state: _State) -> list[_State]:
        moves = self._moves[state] = []
        for locked, overlap in self._lockings(state.locked, state.stage, state.overlap):
            leg = self._leg(locked[0])
            arcs, tails = self._run(locked, overlap, state.tails)
            if leg.onward is None:
                moves.append((arcs, None))
            elif not leg.terminates:
                moves.append((arcs, _State(leg.onward, tails, locked[1:], overlap)))
            else:
                for standing, (stretch,) in zip(
                    self._stages[leg.onward], self._stretches[leg.onward], strict=True
                ):
                    onward = (
                        None if standing.onward is None else _State(standing.onward, tuple(stretch.tails))
                    )
                    moves.append(([*arcs[:-1], _turned_round(arcs[-1], stretch)], onward))
        return [to for _, to in moves if to is not None]

    def _lockings(
        self, locked: tuple[_Choice, ...], stage: int, overlap: str | None
    ) -> Iterator[tuple[tuple[_Choice, ...], str | None]]:
        """Each way of locking all that a train must hold on entering a block: the blocks, and the overlap."""
        if locked:
            last = self._leg(locked[-1])
            if last.onward is None or last.terminates or last.stands:
                yield locked, None
                return
            stage = last.onward
            if not self._looks_past(last, locked):
                for circuit in (
                    [overlap]
                    if overlap is not None or self._rules.overlaps == "off"
                    else self._first_circuits(stage)
                ):
                    yield locked, circuit
                return
        for index, leg in enumerate(self._stages[stage]):
            if overlap is None or leg.block.sections[0].circuit == overlap:
                yield from self._lockings((*locked, (stage, index)), stage, None)

    def _looks_past(self, last: Leg, locked: tuple[_Choice, ...]) -> bool:
        """With n aspects, a signal is cleared n - 2 blocks ahead, but not past a stop or a standing start."""
        aspects = self._layout.signals[str(last.block.signal)].aspects or self._rules.aspects
        return len(locked) <= aspects - 2 and not last.stops and not (self._inside and locked[-1][0] == 0)

    def _first_circuits(self, stage: int) -> list[str | None]:
        return list(dict.fromkeys(leg.block.sections[0].circuit for leg in self._stages[stage]))

    def _run(
        self, locked: tuple[_Choice, ...], overlap: str | None, tails: tuple[Tail, ...]
    ) -> tuple[list[Arc], tuple[Tail, ...]]:
        """The operations of the first locked block, as yet without targets, and the tail that they leave."""
        (stage, index), ahead = locked[0], locked[1:]
        running, stretches = self._members[self._stages[stage][index].member], self._stretches[stage][index]
        held_ahead = [
            (self._resources[section.circuit], inf, 0.0, False)
            for choice in ahead
            for section in self._leg(choice).block.sections
        ]
        arcs = []
        for stretch in stretches:
            claims, still_under = list(stretch.claims), list(stretch.tails)
            if tails:
                running.follow_tails(zip(repeat(0), tails), stretch, claims, still_under)
            claims += held_ahead
            if overlap is not None:
                always_held = self._inside and stage == 0 and stretch is stretches[0]
                claims += self._overlap(
                    overlap, None if ahead or stretch is not stretches[-1] else stretch, always_held
                )
            arcs.append(
                Arc(
                    -1,
                    stretch.enters[-1],
                    tuple(claims),
                    stretch.way,
                    (stretch.course,),
                    stretch.arrivals,
                    stretch.departure,
                    stretch.changes,
                )
            )
            tails = tuple(still_under)
        return arcs, tails

    def _overlap(self, circuit: str, up_to_signal: Stretch | None, always_held: bool) -> list[Claim]:
        """On the stretch up to its signal it ends with its timer, or when the train passes and so reserves
        it."""
        resource, shared = self._resources[circuit], self._rules.overlaps == "shared"
        if up_to_signal is None:
            return [(resource, inf, 0.0, shared)]
        timer = up_to_signal.enters[-2] + self._layout.overlap_time + self._layout.formation_time
        # An overlap of no length holds nothing, but that of a start train has always been held.
        if timer <= 0 and not always_held:
            return []
        return [(resource, timer, 0.0 if timer > up_to_signal.enters[-1] else inf, shared)]


def _turned_round(arriving: Arc, standing: Stretch) -> Arc:
    """A train cannot wait before it forms the next, so arriving and standing are one operation."""
    platform = standing.claims[0][0]
    return Arc(
        -1,
        arriving.duration + standing.enters[-1],
        (*(claim for claim in arriving.claims if claim[0] != platform), *standing.claims),
        arriving.way + standing.way,
        (*arriving.courses, standing.course._replace(offsets=(arriving.duration,))),
        arriving.arrivals,
        standing.departure,
        arriving.changes + standing.changes,
    )
