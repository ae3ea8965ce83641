"""Where a chain stands at `now`, as one operation that begins with the graph.

It is the rest of the operation in which the chain was last seen. It claims what the chain still holds, and
carries all its passages so far. So the past adds nothing to search, and yet each schedule is a whole plan.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import inf
from typing import NamedTuple

from ....infra_specs.clock import seconds_since
from ....infra_specs.layout import Heading
from ....infra_specs.past import Past
from ....infra_specs.routing.routes import MICROMETRE
from ....infra_specs.scenario import Chain, Scenario
from ..exactness import HELD, ROUNDING
from ..operations import Call, Charge, Claim, Course, Operation
from .estimate import estimated_times, known_times


@dataclass(frozen=True)
class Situation:
    """What all the chains of a replan share. Times count from `origin`."""

    scenario: Scenario
    past: Past
    origin: int
    resources: Mapping[str, int]

    @property
    def now(self) -> float:
        return seconds_since(self.origin, self.past.now) - self.past.rounding

    def held_until(self, train: str) -> float:
        ends = (
            hold.until for hold in self.scenario.holds if hold.train == train and hold.until > self.past.now
        )
        return max((seconds_since(self.origin, end) for end in ends), default=-inf)


class Arrival(NamedTuple):
    """When a chain got to a circuit that it holds, as far as reports say. An overlap counts as first."""

    reserves: bool
    time: float


class Position:
    """A chain on one of its `likely_paths`. `leaving` has all its operations by source.

    `operations` are what stands for the path in the graph. `holds` has the resources that they claim, and
    `block_end` is the last of its block.
    """

    def __init__(
        self,
        situation: Situation,
        chain: Chain,
        path: Sequence[Operation],
        leaving: Mapping[int, list[Operation]],
        booked: Mapping[Call, Charge],
    ) -> None:
        self._situation, self._chain, self._path, self._leaving = situation, chain, path, leaving
        self._entries = [entry for operation in path for entry in operation.entries]
        # Each operation's first entry, and when it would begin on an unhindered run.
        self._firsts = list(accumulate((len(operation.entries) for operation in path), initial=0))
        self._starts = list(accumulate((operation.duration for operation in path), initial=0.0))
        begun = zip(path, self._starts, strict=False)
        self._least = [start + entry.offset for operation, start in begun for entry in operation.entries]
        self._least.append(self._starts[-1])
        known = known_times(situation.past, chain, self._entries, situation.origin)
        self._last_seen, self.passages = max(known), len(self._entries)
        self._has_left = self._last_seen == self.passages
        self._earliest_end = -inf if self._has_left else path[-1].earliest_end
        self._facts = list(estimated_times(known, self._least, self._waits()))
        self._times = [time - situation.past.rounding for time in self._facts]
        if not self._has_left:
            self._times += self._times_ahead()
        self._rest_of_block = self._circuits_of_later_stretches()
        self.operations = self._operations(booked)
        self.block_end = situation.resources[[self._entries[-1].circuit, *self._rest_of_block][-1]]
        self.holds = self._arrivals_at_holds() if situation.past.reported else {}

    def _waits(self) -> list[int]:
        """Return the entries that it may wait for. An exit is one only behind a signal or a departure."""
        runs_out = self._has_left and not self._chain[-1].terminates and not self._ends_at_wait()
        return self._firsts[:-1] if runs_out else self._firsts

    def _times_ahead(self) -> list[float]:
        """Return when it makes the operation's other entries, and ends it, if nothing holds it up."""
        situation, seen, least = self._situation, self._last_seen, self._least
        leaves = max(situation.now, self._times[seen] + least[seen + 1] - least[seen])
        held_until = situation.held_until(self._chain[self._entries[seen].member].id)
        if self._may_wait_at_end():
            self._earliest_end = max(self._earliest_end, held_until)
        else:
            leaves = max(leaves, held_until)
        return [leaves + (time - least[seen + 1]) for time in least[seen + 1 :]]

    def _may_wait_at_end(self) -> bool:
        """Whether the operation ends where it may wait, and with the train that was last seen."""
        return self._entries[-1].member == self._entries[self._last_seen].member and self._ends_at_wait()

    def _ends_at_wait(self) -> bool:
        """Whether the operation ends at a signal or a departure."""
        operation, last, layout = self._path[-1], self._entries[-1], self._situation.scenario.layout
        if operation.departure is not None or self._leaving[operation.target][0].courses:
            return True
        boundary = self._chain[last.member].exit
        return boundary is not None and (
            Heading(last.tracks[-1], layout.boundaries[boundary].node) in layout.signal_facing
        )

    def _circuits_of_later_stretches(self) -> list[str]:
        """Return the circuits of its block that lie beyond the stop at which the operation ends."""
        circuits: list[str] = []
        operation = self._leaving[self._path[-1].target][0]
        while operation.courses and not operation.courses[0].opens_block:
            circuits += operation.courses[0].circuits
            operation = self._leaving[operation.target][0]
        return circuits

    def _operations(self, booked: Mapping[Call, Charge]) -> list[Operation]:
        """Return an empty operation up to each past departure that a connection asks about, then the rest."""
        situation, times = self._situation, self._times
        awaited = {(link.taker, link.taker_stop) for link in situation.scenario.connections}
        operations, start = [], 0.0
        for operation, after in zip(self._path, self._firsts[1:], strict=True):
            call = operation.departure
            if call and after <= self._last_seen and (self._chain[call[0]].id, call[1]) in awaited:
                # A fact cannot give way, so it gets the millisecond that a connection may be missed by.
                end = max(start, min(self._facts[after] + HELD, situation.now, times[-1]))
                operations.append(Operation(-1, -1, end - start, (), (), start, start, departure=call))
                start = end
        arrivals = tuple((call, time - start) for call, time in self._arrivals())
        rest = Operation(
            -1,
            self._path[-1].target,
            times[-1] - start,
            tuple(self._claims(start)),
            sum((entry.tracks for entry in self._entries), ()),
            earliest=start,
            latest=start,
            earliest_end=self._earliest_end,
            latest_end=times[-1] if self._has_left else inf,
            charges=charges_for(arrivals, booked),
            price=sum(operation.price for operation in self._path),
            courses=tuple(self._courses(start)),
            arrivals=arrivals,
            departure=None if self._has_left else self._path[-1].departure,
        )
        return [*operations, rest]

    def _courses(self, start: float) -> Iterator[Course]:
        offsets, first = [time - start for time in [*self._facts, *self._times[len(self._facts) :]]], 0
        for course in (course for operation in self._path for course in operation.courses):
            after = first + len(course.circuits)
            yield course._replace(offsets=tuple(offsets[first:after]))
            first = after

    def _arrivals(self) -> Iterator[tuple[Call, float]]:
        """Yield each stop made, with its time: the running time after the train entered that circuit."""
        for operation, first, start in zip(self._path, self._firsts, self._starts, strict=False):
            for call, offset in operation.arrivals:
                before = sum(entry.offset < offset - ROUNDING for entry in operation.entries[1:])
                entered = (self._facts if first + before <= self._last_seen else self._times)[first + before]
                yield call, entered + start + offset - self._least[first + before]

    def _claims(self, start: float) -> Iterator[Claim]:
        """Yield one claim for each resource that it holds after `now`, as from `start`."""
        situation, end = self._situation, self._times[-1]
        over = situation.now + situation.past.rounding + situation.scenario.layout.formation_time + HELD
        claims: dict[int, Claim] = {}
        for resource, until, after_end, shared in self._timed_claims():
            if until > over or after_end < inf == until:
                other = claims.get(resource)
                # In a tie the later claim wins, for it may last as long as the train waits.
                if other is None or min(until, end + after_end) + ROUNDING >= min(other[1], end + other[2]):
                    claims[resource] = resource, until, after_end, shared
        for resource, until, after_end, shared in claims.values():
            yield resource, until - start, after_end, shared

    def _timed_claims(self) -> Iterator[Claim]:
        """Yield the claims of the whole path, with the time at which each ends in place of `after_start`."""
        situation, times, circuits = self._situation, self._times, self._situation.scenario.layout.circuits
        spans = zip(self._path, self._firsts, self._firsts[1:], self._starts, strict=False)
        for operation, first, after, start in spans:
            is_current = after == self.passages and not self._has_left
            member = self._entries[first].member
            run = {each.circuit: i for i, each in enumerate(self._entries[:after]) if each.member >= member}
            ahead = []
            for claim in operation.claims:
                resource, after_start, after_end, shared = claim
                if (index := run.get(circuits[resource])) is None:
                    ahead.append(claim)
                elif after_end == inf:
                    anchor = self._releasing_entry(index, first, after)
                    yield resource, times[anchor] + start + after_start - self._least[anchor], inf, shared
                elif is_current:
                    yield claim
                else:
                    # The tail leaves it during a later operation, which may have been run slower or faster.
                    anchor = max(after, self._releasing_entry(index, after, self.passages))
                    lost = times[anchor] - self._least[anchor]
                    yield resource, self._least[after] + after_end + lost, inf, shared
            if is_current and ahead:
                yield from ahead if self._rest_of_block else self._claims_beyond_signal(ahead, situation)

    def _claims_beyond_signal(self, ahead: list[Claim], situation: Situation) -> Iterator[Claim]:
        """Yield its overlap, and the blocks that it has locked ahead, which a reported train has not."""
        layout, rules = situation.scenario.layout, situation.scenario.rules
        next_circuit = self._leaving[self._path[-1].target][0].courses[0].circuits[0]
        overlap = situation.resources[next_circuit]
        if not situation.past.reported and (overlap, inf, 0.0, False) in ahead:
            yield from ahead
        elif rules.overlaps != "off":
            timer = self._times[-2] + layout.overlap_time + layout.formation_time
            yield overlap, timer, 0.0 if timer > self._times[-1] else inf, rules.overlaps == "shared"

    def _releasing_entry(self, index: int, first: int, after: int) -> int:
        """Return the entry, from `first` up to `after`, from whose time the release of a passage counts."""
        scenario, entries = self._situation.scenario, self._entries
        train, head = self._chain[entries[index].member], index + 1
        ends = self._block_ends()
        if scenario.rules.release == "route":
            head = next((end for end in ends if end > index), after)
        is_last = head == after and self._path_ends_train(after)
        if train.terminates and (is_last or (head < after and entries[head].member > entries[index].member)):
            # It is taken away from its platform. The rest of a route is released on its arrival.
            return head if head == index + 1 else head - 1
        metres = train.length if scenario.rules.hold_tail else 0.0
        while head < after:
            length = sum(scenario.layout.tracks[track].length for track in entries[head].tracks)
            if length >= metres - MICROMETRE:
                break
            metres, head = metres - length, head + 1
        return max(head, first)

    def _path_ends_train(self, after: int) -> bool:
        return after == self.passages and not self._leaving[self._path[-1].target][0].courses

    def _block_ends(self) -> Iterator[int]:
        """Yield the entry that follows each block but the last."""
        first = 0
        for course in (course for operation in self._path for course in operation.courses):
            if first and course.opens_block:
                yield first
            first += len(course.circuits)

    def _arrivals_at_holds(self) -> dict[int, Arrival]:
        """Its last report stands for the rest of its block. A circuit behind has its own, if any."""
        situation, circuits = self._situation, self._situation.scenario.layout.circuits
        reports = [situation.past.entered.get(train.id, {}) for train in self._chain]
        got_there = {entry.circuit: -inf for entry in self._entries}
        got_there |= {circuit: time for own in reports for circuit, time in own.items()}
        if not self._has_left:
            ahead = [entry.circuit for entry in self._entries[self._last_seen :]]
            got_there |= dict.fromkeys([*ahead, *self._rest_of_block], got_there[ahead[0]])
        member = self._entries[self._firsts[-2]].member
        run = {entry.circuit for entry in self._entries if entry.member >= member}.union(self._rest_of_block)
        overlaps = {circuits[claim[0]] for claim in self._path[-1].claims} - run
        return {
            resource: Arrival(circuits[resource] not in overlaps, got_there.get(circuits[resource], -inf))
            for resource, *_ in self.operations[-1].claims
        }


def charges_for(arrivals: Sequence[tuple[Call, float]], booked: Mapping[Call, Charge]) -> tuple[Charge, ...]:
    """Return the charges of an operation that makes these arrivals, each so long after its start."""
    return tuple(
        [
            Charge(charge.threshold - offset, charge.rate, 0.0, charge.item)
            for call, offset in arrivals
            if (charge := booked.get(call))
        ]
    )
