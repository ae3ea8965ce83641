"""What stands in a train's way: the reservations of other trains, and closures."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..infra_specs.scenario import Chain, Closure, Scenario
from .calls import Call
from .checking.conflicts import exclude_each_other
from .checking.reservations import Reservation

# Above the checker's millisecond, so that rounding is never shown as a wait.
NOTICEABLE = 0.005


class Obstacle(NamedTuple):
    """A `closure` of a circuit, or a `train` that holds it, perhaps as an `overlap`."""

    circuit: str
    start: float
    end: float
    train: str | None = None
    overlap: bool = False
    closure: Closure | None = None


class Obstacles:
    """`held` has each train's reservations, in route order."""

    def __init__(self, scenario: Scenario, held: Mapping[str, Sequence[Reservation]]) -> None:
        self._scenario, self.held = scenario, held
        self._spans = {name: (own[0].start, own[-1].end) for name, own in held.items()}
        self._holds: defaultdict[str, list[Reservation]] = defaultdict(list)
        for hold in sorted((hold for holds in held.values() for hold in holds), key=lambda hold: hold.end):
            if hold.end > hold.start:
                self._holds[hold.circuit].append(hold)
        self._closures: defaultdict[str, list[Closure]] = defaultdict(list)
        for closure in scenario.closures:
            for circuit in closure.closed_circuits(scenario.layout):
                self._closures[circuit].append(closure)

    def before_moving(self, train: str, moves: float, start: float, end: float) -> list[Obstacle]:
        """Return what keeps a train from `start` to `end`, in turn, where it stands until it `moves`.

        They are on the circuits that it locks as it moves off. Each one's `end` is cut to when the next
        takes over.
        """
        locks, start, end = (time - self._scenario.layout.formation_time for time in (moves, start, end))
        found = [
            obstacle
            for needed in self.held[train]
            if abs(needed.start - locks) <= NOTICEABLE and needed.start < needed.end
            for obstacle in self._meeting(needed._replace(start=start + NOTICEABLE, end=end - NOTICEABLE))
        ]
        in_turn: list[Obstacle] = []
        until = end
        while until > start + NOTICEABLE and (found := [each for each in found if each.start < until]):
            last = max(found, key=lambda each: (round(min(each.end, until), 2), -each.start))
            if not in_turn or (last.train, last.closure) != (in_turn[-1].train, in_turn[-1].closure):
                in_turn.append(last._replace(end=min(last.end, until)))
            until = last.start
        return in_turn[::-1]

    def at_booked_platform(self, call: Call) -> Obstacle | None:
        """Return what is on a changed call's booked platform during its stay, a closure before any train."""
        platforms = self._scenario.layout.platforms
        used, chain = platforms[call.platform].circuit, self._scenario.chain_of[call.train]
        # Both trains of a turnaround hold the platform when it passes from one to the other.
        moment = call.arrival if call.originates else call.departure
        stay = [
            hold
            for train in chain
            for hold in self.held.get(train.id, ())
            if hold.circuit == used and hold.start - NOTICEABLE <= moment <= hold.end + NOTICEABLE
        ]
        start = min([call.arrival, *(hold.start for hold in stay)])
        end = max([call.departure, *(hold.end for hold in stay)])
        booked = platforms[str(call.booked_platform)].circuit
        return next(self._meeting(Reservation(call.train, booked, start, end, False)), None)

    def none_during(self, chain: Chain) -> bool:
        """Whether nothing is closed, and no other train holds anything, while the chain runs."""
        names = {train.id for train in chain} & self.held.keys()
        start = min(chain[0].ready_time, *(self._spans[name][0] for name in names))
        end = max(self._spans[name][1] for name in names)
        if any(closure.start < end and start < closure.end for closure in self._scenario.closures):
            return False
        return all(
            name in names for name, (first, last) in self._spans.items() if start < last and first < end
        )

    def _meeting(self, wanted: Reservation) -> Iterator[Obstacle]:
        """Yield the closures and then the holds that would conflict with a reservation."""
        for closure in self._closures[wanted.circuit]:
            if closure.start < wanted.end and wanted.start < closure.end:
                yield Obstacle(wanted.circuit, closure.start, closure.end, closure=closure)
        holds = self._holds[wanted.circuit]
        for index in range(bisect_right(holds, wanted.start, key=lambda hold: hold.end), len(holds)):
            other = holds[index]
            if exclude_each_other(self._scenario, wanted, other):
                if other.start >= wanted.end:
                    break
                yield Obstacle(other.circuit, other.start, other.end, other.train, other.overlap)
