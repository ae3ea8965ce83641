"""Every way in which a train can run, and what it then holds, straight from the rules."""

from itertools import accumulate, groupby
from math import inf
from typing import NamedTuple

from railmilp.plans.plan import Passage, TrainRun

from .integration import times_at


def routes_of(layout, train):
    """Each route is a list of (track, the node that the train runs towards).

    Stops are not considered, but for the circuits in which a train may originate or terminate.
    """
    tracks_at, found = {}, []
    for track in layout.tracks.values():
        for node in (track.from_node, track.to_node):
            tracks_at.setdefault(node, []).append(track)

    def onward(last, node):
        moves = layout.switches[node].moves if node in layout.switches else None
        return [
            track
            for track in tracks_at[node]
            if track is not last and (moves is None or {last.id, track.id} in map(set, moves))
        ]

    def at_an_end(last, node):
        beyond = onward(last, node)
        return not beyond or any(track.circuit != last.circuit for track in beyond)

    def extend(path):
        last, node = path[-1]
        if train.terminates:
            if last.circuit in circuits_of(layout, train.stops[-1]) and at_an_end(last, node):
                found.append(path)
        elif node == layout.boundaries[train.exit].node:
            found.append(path)
        for track in onward(last, node):
            if any(track is used for used, _ in path):
                continue
            if track.circuit == last.circuit or all(used.circuit != track.circuit for used, _ in path):
                extend([*path, (track, track.other_end(node))])

    if train.originates:
        for track in layout.tracks.values():
            for rear in (track.from_node, track.to_node):
                if track.circuit in circuits_of(layout, train.stops[0]) and at_an_end(track, rear):
                    extend([(track, track.other_end(rear))])
    elif train.start:
        extend([(layout.tracks[train.start.track], train.start.towards)])
    else:
        gate = layout.boundaries[train.entry].node
        extend([(tracks_at[gate][0], tracks_at[gate][0].other_end(gate))])
    return [route for route in found if _is_in_the_route_table(layout, train, route)]


def circuits_of(layout, stop):
    return {layout.platforms[name].circuit for name in stop.platforms}


def signals_along(layout, route):
    facing = {(signal.track, signal.node): signal for signal in layout.signals.values()}
    return [facing.get((track.id, node)) for track, node in route]


def _is_in_the_route_table(layout, train, route):
    signals = signals_along(layout, route)
    for here, signal in enumerate(signals):
        if signal is None or signal.routes is None or (train.terminates and here == len(route) - 1):
            continue
        end = next((k + 1 for k in range(here + 1, len(route)) if signals[k]), len(route))
        block = tuple(track.id for track, _ in route[here + 1 : end])
        ends_in_it = train.terminates and end == len(route)
        if block not in [listed[: len(block)] if ends_in_it else listed for listed in signal.routes]:
            return False
    return True


class Moment(NamedTuple):
    """A time variable plus a constant. A train gets a new variable wherever it may wait."""

    variable: tuple[str, int] | None
    offset: float

    def plus(self, seconds):
        return Moment(self.variable, self.offset + seconds)

    def at(self, times):
        return self.offset if self.variable is None else times[self.variable] + self.offset


def clock(time):
    return Moment(None, time)


class Claim(NamedTuple):
    """Held from `start` (None: always) until the earliest of `ends` (none: for ever).

    A train's claim is for its passage `index`, and starts `formation_time` before it enters passage `lock`.
    """

    circuit: str
    start: Moment | None
    ends: tuple[Moment, ...]
    overlap: bool = False
    index: int | None = None
    lock: int | None = None
    outlasts_closure: bool = False


class Journey:
    """One train on one route, formed by the journey `former` if there is one.

    `arcs` are pairs of moments, the first no later than the second. `earliest` has the least value of each
    variable on an empty railway, and `calls` the passage of each stop. With the `facts` of a replan, its
    first times are `known`, and the rules apply from the last of those.
    """

    def __init__(self, scenario, train, route, former=None, facts=None):
        self.scenario, self.train, self.former, self.facts = scenario, train, former, facts
        self.parts = [list(part) for _, part in groupby(route, lambda step: step[0].circuit)]
        self.circuits = [part[0][0].circuit for part in self.parts]
        self.tracks = [tuple(track.id for track, _ in part) for part in self.parts]
        self.lengths = [sum(track.length for track, _ in part) for part in self.parts]
        self.signals = signals_along(scenario.layout, [part[-1] for part in self.parts])
        self.calls = list(self._calls())
        self.known, entered = (
            (facts.times.get(train.id, []), facts.circuits.get(train.id, [])) if facts else ([], [])
        )
        self.reported = bool(facts and facts.reported)
        if self.reported and train.start and not self.known:
            self.known = [train.entry_time + train.delay]
        self.is_open = (
            self.circuits[: None if len(self.known) > len(entered) > 0 else len(entered)] == entered
            and len(self.calls) == len(train.stops)
            and (not train.originates or self.calls[0] == 0)
            and (not train.terminates or self.calls[-1] == len(self.parts) - 1)
            and (former is None or self.tracks[0] in (former.tracks[-1], former.tracks[-1][::-1]))
        )
        if self.is_open:
            self._time_the_circuits()
            self._lay_out_times()
            self.all_claims = list(self._claims())
            # An overlap of no duration holds nothing.
            self.claims = [claim for claim in self.all_claims if claim.start not in claim.ends]

    def _speed(self, track, towards):
        limit = track.speed if towards == track.to_node else track.speed_back or track.speed
        return min(limit, self.train.speed)

    def _time_the_circuits(self):
        train, rules = self.train, self.scenario.rules
        has_rates = rules.running == "profile" and train.acceleration is not None
        self.rates = (train.acceleration, train.braking) if has_rates else None
        self.ends = list(accumulate(self.lengths))
        if has_rates or rules.clearing == "route":
            left, cleared = self.times_by_distance()
            self.run = [leave - enter for enter, leave in zip([0.0, *left], left, strict=False)]
            self.clear = [clear - leave for leave, clear in zip(left, cleared, strict=True)]
        else:
            self.run = [
                sum(step[0].length / (self._speed(*step) / 3.6) for step in part) for part in self.parts
            ]
            self.clear = [train.length / (self._speed(*part[-1]) / 3.6) for part in self.parts]
            if train.originates:
                self.run[0] = 0.0

    def times_by_distance(self):
        """When the head, with no dwells or waits, is at each circuit's end, and a train's length beyond."""
        train, ends = self.train, self.ends
        times = times_at(
            (*ends, *(end + train.length for end in ends)),
            tuple((track.length, self._speed(track, node)) for part in self.parts for track, node in part),
            train.speed,
            train.length,
            self.rates,
            tuple(ends[i] for i in self.calls),
            ends[0] if train.originates else 0.0,
            not train.terminates,
        )
        return times[: len(ends)], times[len(ends) :]

    def _calls(self):
        train, number = self.train, 0
        for i, circuit in enumerate(self.circuits):
            if number < len(train.stops) and circuit in circuits_of(
                self.scenario.layout, train.stops[number]
            ):
                must_fit = (train.originates and number == 0) or (
                    train.terminates and number == len(train.stops) - 1
                )
                if not must_fit or round(self.lengths[i], 6) >= train.length:
                    number += 1
                    yield i

    def _lay_out_times(self):
        train, scenario = self.train, self.scenario
        if self.known:
            self.e, self.earliest, self.arcs = [clock(self.known[0])], {}, []
        elif self.former:
            self.e, self.earliest, self.arcs = [self.former.e[-1]], dict(self.former.earliest), []
        else:
            self.e, ready = [Moment((train.id, 0), 0.0)], train.entry_time + train.delay
            self.earliest = {self.e[0].variable: max(ready, self.facts.now) if self.reported else ready}
            is_fixed = train.start or (scenario.rules.entry == "fixed" and not self.reported)
            self.arcs = [(self.e[0], clock(ready))] if is_fixed else []
        connecting = [self.calls[each.taker_stop] for each in scenario.connections if each.taker == train.id]
        stops = dict(zip(self.calls, train.stops, strict=True))
        for i in range(len(self.parts)):
            ready, departure = self.e[i].plus(self.run[i]), None
            if i in stops:
                ready, departure = ready.plus(stops[i].dwell), stops[i].earliest_departure
            if i + 1 < len(self.known):
                self.e.append(clock(self.known[i + 1]))
                continue
            if i + 1 == len(self.known):
                ready = clock(max(ready.offset, self.facts.now))
            may_wait = (
                self.signals[i] or departure is not None or i in connecting or (train.originates and i == 0)
            )
            if may_wait and not (train.terminates and i == len(self.parts) - 1):
                leave = Moment((train.id, i + 1), 0.0)
                self.earliest[leave.variable] = max(
                    ready.at(self.earliest), -inf if departure is None else departure
                )
                self.arcs.append((ready, leave))
                ready = leave
            self.e.append(ready)
        self.exit = self.arrival(-1) if train.terminates else self.e[-1]
        self.exit_alone = self.exit.at(self.earliest)

    def arrival(self, stop):
        return self.e[self.calls[stop]].plus(self.run[self.calls[stop]])

    def departure(self, stop):
        return self.e[self.calls[stop] + 1]

    def _claims(self):
        layout, rules, train, e = self.scenario.layout, self.scenario.rules, self.train, self.e
        last = len(self.parts) - 1
        firsts = [0] + [i + 1 for i in range(last) if self.signals[i] or (train.originates and i == 0)]
        block = [sum(first <= i for first in firsts) - 1 for i in range(last + 1)]

        # The last block that a reported train keeps: the one that it is in, or where it is to be formed.
        self.kept = block[min(len(self.known), last + 1) - 1] if self.reported and self.known else -1
        is_inside = self.kept >= 0
        if not is_inside and self.former and self.former.keeps_its_end:
            self.kept = 0
        self.keeps_its_end = is_inside and self.kept == block[last]

        def lock(b):
            if b == self.kept + 1:
                return b
            if b == 0 or b - 1 in [block[i] for i in self.calls] or (b == 1 and train.start):
                return b
            aspects = self.signals[firsts[b] - 1].aspects or rules.aspects
            return max(lock(b - 1), b - (aspects - 2))

        def locked(i):
            return (
                None
                if (block[i] == 0 and train.start) or block[i] <= self.kept
                else e[firsts[lock(block[i])]].plus(-layout.formation_time)
            )

        def cleared(i):
            if train.terminates and i == last:
                return e[-1]
            end_of_block = max(k for k in range(last + 1) if block[k] == block[i])
            if rules.release == "route" and i != end_of_block:
                return (
                    self.arrival(-1) if train.terminates and end_of_block == last else cleared(end_of_block)
                )
            under = [
                j for j in range(i + 1, last + 1) if round(sum(self.lengths[i + 1 : j + 1]), 6) < train.length
            ]
            j = max(under, default=i) if rules.hold_tail else i
            return e[j + 1].plus(max(0.0, self.clear[i] - sum(self.run[i + 1 : j + 1])))

        for i, circuit in enumerate(self.circuits):
            yield Claim(
                circuit, locked(i), (cleared(i).plus(layout.release_time),), False, i, firsts[lock(block[i])]
            )
            if rules.overlaps != "off" and i and self.signals[i - 1] and not (train.originates and i == 1):
                ends = (e[i - 1].plus(layout.overlap_time), locked(i))
                if locked(i) is not None:
                    yield Claim(circuit, locked(i - 1), ends, True, i, firsts[lock(block[i - 1])])

    def cost(self, times, due):
        """Of lateness and of platform changes."""
        train, scenario = self.train, self.scenario
        late, changes = max(0.0, self.exit.at(times) - due), 0
        for number, stop in enumerate(train.stops):
            if stop.arrival is not None and not (train.terminates and number == len(train.stops) - 1):
                late += max(0.0, self.arrival(number).at(times) - stop.arrival)
            if stop.planned is not None:
                changes += (
                    scenario.layout.platforms[stop.planned].circuit != self.circuits[self.calls[number]]
                )
        return train.weight * late + scenario.platform_change_cost * changes

    def timed(self, times, due):
        at, exit_time = [moment.at(times) for moment in self.e], self.exit.at(times)
        passages = tuple(map(Passage, self.circuits, self.tracks, at, at[1:]))
        return TrainRun(self.train.id, exit_time, max(0.0, exit_time - due), passages)


def journeys_of(scenario, train):
    """Of a train that is not formed from another, the earliest exit first."""
    return sorted((way[0] for way in ways_of(scenario, [train])), key=lambda journey: journey.exit_alone)


def chains_of(scenario):
    chains = [[train] for train in scenario.trains if train.formed_from is None]
    for chain in chains:
        while formed := [train for train in scenario.trains if train.formed_from == chain[-1].id]:
            chain += formed
    return chains


def ways_of(scenario, chain, facts=None):
    """Each way in which a chain can run is a tuple with a journey for each of its trains."""
    ways = [()]
    for train in chain:
        routes = routes_of(scenario.layout, train)
        ways = [
            (*way, journey)
            for way in ways
            for route in routes
            if (not way or route[0][0].circuit == way[-1].circuits[-1])
            and (journey := Journey(scenario, train, route, way[-1] if way else None, facts)).is_open
        ]
    return ways
