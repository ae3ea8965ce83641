"""How one train runs through one block, and what it holds meanwhile.

Every reservation and overlap begins the formation time before some block is entered. Moving them all later by
that time changes no conflict, and lets each claim begin with its operation.
"""

from collections.abc import Container, Iterable
from itertools import accumulate
from math import inf
from typing import NamedTuple, TypeAlias

from ....infra_specs.routing.routes import MICROMETRE, Leg
from ....infra_specs.scenario import Scenario, Train
from ..exactness import ROUNDING
from ..operations import Call, Claim, Course

# Circuits still under the train: their resources, and the metres and seconds left until they are clear.
Tail: TypeAlias = tuple[tuple[int, ...], float, float]


class Stretch(NamedTuple):
    """Circuits with no place to wait among them. `enters` has each one's entry, then the least duration.

    It makes the `arrivals`, each so long after its start, and `changes` of platform. It ends with the
    `departure` from a stop, if the train may wait there.
    """

    course: Course
    way: tuple[str, ...]
    lengths: tuple[float, ...]
    runs: tuple[float, ...]
    enters: list[float]
    arrivals: tuple[tuple[Call, float], ...]
    departure: Call | None
    changes: int
    claims: list[Claim]
    tails: list[Tail]


class Running:
    """One train's way of running. It may wait at the stops in `waits`."""

    def __init__(self, scenario: Scenario, train: Train, waits: Container[int], resources: dict[str, int]):
        self._layout, self._rules = scenario.layout, scenario.rules
        self._train, self._waits, self._resources = train, waits, resources
        self._margin = scenario.layout.release_time + scenario.layout.formation_time

    def stretches(self, leg: Leg) -> list[Stretch]:
        train = self._train
        runs = leg.run_times(train.speed)
        if not leg.stops:
            return [self._stretch(leg, range(len(runs)), runs, list(accumulate(runs, initial=0.0)))]
        stretches, first, enters = [], 0, [0.0]
        for index, run in enumerate(runs):
            stop = leg.stops.get(index)
            enters.append(enters[-1] + run + (0.0 if stop is None else train.stops[stop].dwell))
            if stop in self._waits or index == len(runs) - 1:
                stretches.append(self._stretch(leg, range(first, index + 1), runs, enters))
                first, enters = index + 1, [0.0]
        return stretches

    def follow_tails(
        self, tails: Iterable[tuple[int, Tail]], over: Stretch, claims: list[Claim], under: list[Tail]
    ) -> None:
        """Claim the circuits that the head left on entering a section, until the tail has left too."""
        lengths, runs, enters, margin, count = (
            over.lengths,
            over.runs,
            over.enters,
            self._margin,
            len(over.runs),
        )
        for head, (resources, metres, seconds) in tails:
            already_claimed = -inf if head else max(seconds, 0.0)
            while head < count and lengths[head] < metres - MICROMETRE:
                metres -= lengths[head]
                seconds -= runs[head]
                head += 1
            clearing = seconds if seconds > 0 else 0.0
            if head == count:
                after_start, after_end = inf, clearing + margin
                if metres:
                    under.append((resources, metres, seconds))
            elif enters[head] + clearing > already_claimed + ROUNDING:
                after_start, after_end = enters[head] + clearing + margin, inf
            else:
                continue
            for resource in resources:
                claims.append((resource, after_start, after_end, False))

    def _stretch(self, leg: Leg, span: range, runs: tuple[float, ...], enters: list[float]) -> Stretch:
        circuits, _, lengths, tracks, _ = zip(*leg.block.sections[span.start : span.stop], strict=True)
        arrivals, changes = [], 0
        for index, stop in leg.stops.items():
            if index in span:
                arrivals.append(((leg.member, stop), enters[index - span.start] + runs[index]))
                planned = self._train.stops[stop].planned
                booked = None if planned is None else self._layout.platforms[planned].circuit
                changes += booked not in (None, leg.block.sections[index].circuit)
        last_stop = leg.stops.get(span[-1], -1)
        stretch = Stretch(
            Course(circuits, tracks, tuple(enters), leg.member, span.start == 0),
            sum(tracks, ()),
            lengths,
            runs[span.start : span.stop],
            enters,
            tuple(arrivals),
            (leg.member, last_stop) if last_stop in self._waits else None,
            changes,
            [],
            [],
        )
        self._claim(leg, span, runs, stretch)
        return stretch

    def _claim(self, leg: Leg, span: range, runs: tuple[float, ...], stretch: Stretch) -> None:
        train, sections, claims = self._train, leg.block.sections, stretch.claims
        resources = tuple([self._resources[section.circuit] for section in sections])
        as_a_whole, ends_block = self._rules.release == "route", span.stop == len(sections)
        # Without hold_tail, equation (8) treats the train as a point that takes its clearing time.
        length, clears = train.length if self._rules.hold_tail else 0.0, leg.clear_times(train)
        tails: list[tuple[int, Tail]] = []
        if not as_a_whole:
            tails = [(head, ((resources[at],), length, clears[at])) for head, at in enumerate(span, 1)]
        elif ends_block:
            tails = [(len(span), (resources, length, clears[-1]))]
        else:
            claims += [(resource, inf, 0.0, False) for resource in resources]
        if ends_block and leg.terminates:
            del tails[-1]
            arrival = stretch.arrivals[-1][1] + self._margin
            claims += [(resource, arrival, inf, False) for resource in resources[:-1] if as_a_whole]
            claims.append((resources[-1], stretch.enters[-1] + self._margin, inf, False))
        self.follow_tails(tails, stretch, claims, stretch.tails)
        if not (as_a_whole or ends_block):
            claims += [(resources[index], inf, runs[index], False) for index in range(span.stop, len(runs))]
