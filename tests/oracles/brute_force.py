"""Exact search for tiny problems, straight from the rules. It shares only data types with the product."""

from functools import cache
from heapq import heappop, heappush
from itertools import combinations, groupby, product
from math import inf
from typing import NamedTuple

from railmilp.infra_specs.displib import DisplibProblem
from railmilp.plans.plan import DisplibSolution, Event, Passage, Plan, TrainRun

EPSILON = 1e-7


def best_plan(problem):
    """An optimal plan, or None if there is none."""
    return _best_solution(problem) if isinstance(problem, DisplibProblem) else _best_plan(problem)


def optimum(problem):
    plan = best_plan(problem)
    return None if plan is None else plan.objective


def routes_of(layout, train):
    """Each route is a list of (track, the node that the train runs towards), stops not considered."""
    if train.start:
        first, node = layout.tracks[train.start.track], train.start.towards
    else:
        gate = layout.boundaries[train.entry].node
        first = next(track for track in layout.tracks.values() if gate in (track.from_node, track.to_node))
        node = first.other_end(gate)

    def extend(path):
        last, node = path[-1]
        if node == layout.boundaries[train.exit].node:
            yield path
        for track in layout.tracks.values():
            if node not in (track.from_node, track.to_node) or any(track is used for used, _ in path):
                continue
            if node in layout.switches and {last.id, track.id} not in map(set, layout.switches[node].moves):
                continue
            if track.circuit == last.circuit or all(used.circuit != track.circuit for used, _ in path):
                yield from extend([*path, (track, track.other_end(node))])

    return list(extend([(first, node)]))


class Moment(NamedTuple):
    """A time variable plus a constant. A train gets a new variable wherever it may wait."""

    variable: tuple[str, int]
    offset: float

    def plus(self, seconds):
        return Moment(self.variable, self.offset + seconds)

    def at(self, times):
        return times[self.variable] + self.offset


class Claim(NamedTuple):
    """Held from `start` (None: always) until the earliest of `ends`."""

    circuit: str
    start: Moment | None
    ends: tuple[Moment, ...]
    overlap: bool


class RoutedTrain:
    """One train on one route. `arcs` are pairs of moments, the first no later than the second."""

    def __init__(self, scenario, train, route):
        self.train = train
        self.parts = [list(part) for _, part in groupby(route, lambda step: step[0].circuit)]
        self.circuits = [part[0][0].circuit for part in self.parts]
        facing = {(signal.track, signal.node) for signal in scenario.layout.signals.values()}
        self.at_signal = [(part[-1][0].id, part[-1][1]) in facing for part in self.parts]
        self.run = [sum(track.length / self._speed(track) for track, _ in part) for part in self.parts]
        self._lay_out_times(scenario.layout)
        self.claims = list(self._claims(scenario.layout, scenario.rules))

    def _speed(self, track):
        return min(track.speed, self.train.speed) / 3.6

    def _lay_out_times(self, layout):
        pending = list(self.train.stops)
        self.e = [Moment((self.train.id, 0), 0.0)]
        self.earliest = {self.e[0].variable: self.train.entry_time + self.train.delay}
        self.arcs = []
        for i, circuit in enumerate(self.circuits):
            ready, departure = self.e[i].plus(self.run[i]), None
            if pending and circuit in [layout.platforms[name].circuit for name in pending[0].platforms]:
                stop = pending.pop(0)
                ready, departure = ready.plus(stop.dwell), stop.earliest_departure
            if self.at_signal[i] or departure is not None:
                leave = Moment((self.train.id, i + 1), 0.0)
                self.earliest[leave.variable] = max(
                    ready.at(self.earliest), -inf if departure is None else departure
                )
                self.arcs.append((ready, leave))
                ready = leave
            self.e.append(ready)
        self.makes_all_stops = not pending
        self.exit_alone = self.e[-1].at(self.earliest)

    def _claims(self, layout, rules):
        count, e = len(self.parts), self.e
        lengths = [sum(track.length for track, _ in part) for part in self.parts]

        def locked(i):
            first = max((k + 1 for k in range(i) if self.at_signal[k]), default=0)
            return None if first == 0 and self.train.start else e[first].plus(-layout.formation_time)

        for i, circuit in enumerate(self.circuits):
            clear = self.train.length / self._speed(self.parts[i][-1][0])
            under = [
                j for j in range(i + 1, count) if round(sum(lengths[i + 1 : j + 1]), 6) < self.train.length
            ]
            j = max(under, default=i) if rules.hold_tail else i
            end = e[j + 1].plus(max(0.0, clear - sum(self.run[i + 1 : j + 1])) + layout.release_time)
            yield Claim(circuit, locked(i), (end,), False)
            if rules.overlaps != "off" and i and self.at_signal[i - 1]:
                timer = e[i - 1].plus(layout.overlap_time)
                if timer != locked(i - 1):  # an overlap of no duration holds nothing
                    yield Claim(circuit, locked(i - 1), (timer, locked(i)), True)

    def timed(self, times, due):
        at = [moment.at(times) for moment in self.e]
        passages = tuple(
            Passage(self.circuits[i], tuple(track.id for track, _ in part), at[i], at[i + 1])
            for i, part in enumerate(self.parts)
        )
        return TrainRun(self.train.id, at[-1], max(0.0, at[-1] - due), passages)


def journeys_of(scenario, train):
    journeys = (RoutedTrain(scenario, train, route) for route in routes_of(scenario.layout, train))
    return sorted((journey for journey in journeys if journey.makes_all_stops), key=lambda j: j.exit_alone)


def _best_plan(scenario):
    """For every choice of routes, branch on each way of settling the first conflict in the earliest times."""
    choices = [journeys_of(scenario, train) for train in scenario.trains]
    if not all(choices):
        return None
    due = [
        journeys[0].exit_alone if train.exit_time is None else train.exit_time
        for train, journeys in zip(scenario.trains, choices, strict=True)
    ]
    fixed = {
        (train.id, 0): train.entry_time + train.delay
        for train in scenario.trains
        if train.start or scenario.rules.entry == "fixed"
    }
    best = None
    for journeys in product(*choices):
        rivals = _rivals(journeys, scenario.rules)
        earliest = {variable: time for journey in journeys for variable, time in journey.earliest.items()}
        pending = [([arc for journey in journeys for arc in journey.arcs], earliest)]
        while pending:
            arcs, times = pending.pop()
            times = _least_times(arcs, times)
            if times is None or any(times[variable] > time + EPSILON for variable, time in fixed.items()):
                continue
            cost = sum(
                journey.train.weight * max(0.0, journey.e[-1].at(times) - time)
                for journey, time in zip(journeys, due, strict=True)
            )
            if best is not None and cost >= best.objective - EPSILON:
                continue
            remedies = _remedies(rivals, times)
            if remedies is None:
                runs = tuple(journey.timed(times, time) for journey, time in zip(journeys, due, strict=True))
                best = Plan("optimal", cost, cost, scenario.rules, runs)
            else:
                pending += [([*arcs, arc], times) for arc in remedies]
    return best


def has_conflict(journeys, rules, times):
    return _remedies(_rivals(journeys, rules), times) is not None


def _rivals(journeys, rules):
    return [
        (mine, theirs)
        for one, other in combinations(journeys, 2)
        for mine, theirs in product(one.claims, other.claims)
        if mine.circuit == theirs.circuit
        and not (mine.overlap and theirs.overlap and rules.overlaps == "shared")
    ]


def _least_times(arcs, floor):
    """Bellman-Ford; None if the arcs contradict each other."""
    times = dict(floor)
    for _ in range(len(times) + 1):
        settled = True
        for before, after in arcs:
            if before.at(times) > after.at(times) + EPSILON:
                times[after.variable] = before.at(times) - after.offset
                settled = False
        if settled:
            return times
    return None


def _remedies(rivals, times):
    """The arcs of which one must hold, for the pair in conflict with the fewest; None without a conflict."""
    fewest = None
    for pair in rivals:
        arcs = [
            (end, second.start) for first, second in (pair, pair[::-1]) if second.start for end in first.ends
        ]
        in_conflict = all(end.at(times) > start.at(times) + EPSILON for end, start in arcs)
        if in_conflict and (fewest is None or len(arcs) < len(fewest)):
            fewest = arcs
    return fewest


def _best_solution(problem):
    """Try every order of events, each as early as the events listed before it allow."""

    def cost_of(event):
        return sum(
            cost.coeff * (event.time - cost.threshold) + cost.increment
            for cost in problem.objective
            if (cost.train, cost.operation) == (event.train, event.operation) and event.time >= cost.threshold
        )

    def next_events(now, positions, cooling):
        """`positions` has each train's operation and when it may end; `cooling` the running release times."""
        for train, (current, ready) in enumerate(positions):
            operations = problem.trains[train]
            taken = {
                resource
                for other, (number, _) in enumerate(positions)
                if other != train and number is not None
                for resource, _ in problem.trains[other][number].resources
            }
            for number in (0,) if current is None else operations[current].successors:
                operation = operations[number]
                needs = {resource for resource, _ in operation.resources}
                releases = [
                    until for other, resource, until in cooling if other != train and resource in needs
                ]
                time = max(now, ready, operation.start_lb, *releases)
                if not needs & taken and (operation.start_ub is None or time <= operation.start_ub):
                    yield Event(time, train, number)

    @cache
    def cost_alone(train, current, ready):
        """What the rest of a train's way costs at least."""
        operations = problem.trains[train]
        options = []
        for number in (0,) if current is None else operations[current].successors:
            operation = operations[number]
            time = max(ready, operation.start_lb)
            if operation.start_ub is None or time <= operation.start_ub:
                rest = cost_alone(train, number, time + operation.min_duration)
                options.append(cost_of(Event(time, train, number)) + rest)
        return min(options, default=0 if current == len(operations) - 1 else inf)

    # A*, deepest first among equals.
    pending, seen = [(0, 0, (), 0, (0, ((None, 0),) * len(problem.trains), frozenset()))], set()
    while pending:
        _, _, events, cost, state = heappop(pending)
        if state in seen:
            continue
        seen.add(state)
        _, positions, cooling = state
        if all(at == len(train) - 1 for (at, _), train in zip(positions, problem.trains, strict=True)):
            return DisplibSolution(cost, events)
        for event in next_events(*state):
            time, train, number = event
            operations, current = problem.trains[train], positions[train][0]
            freed = () if current is None else operations[current].resources
            releases = cooling | {(train, resource, time + release) for resource, release in freed}
            moved = [(at, max(ready, time)) for at, ready in positions]
            moved[train] = (number, time + operations[number].min_duration)
            after = (time, tuple(moved), frozenset(entry for entry in releases if entry[2] > time))
            spent = cost + cost_of(event)
            least = spent + sum(cost_alone(other, *position) for other, position in enumerate(moved))
            if least < inf:
                heappush(pending, (least, -len(events), (*events, event), spent, after))
    return None
