"""A scenario as an operation graph: the one place in the compiler that knows the rules of a railway.

A train of the graph is a chain of the scenario. Its pattern gets the timetable's times, then its past, then
the closures.
"""

from collections.abc import Hashable, Iterator
from math import floor, inf
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ....infra_specs.clock import seconds_since
from ....infra_specs.errors import InputError
from ....infra_specs.layout import Layout
from ....infra_specs.problem import origin_of
from ....infra_specs.routing.due import due_time, ready_time
from ....infra_specs.routing.profiles import with_profiles
from ....infra_specs.routing.slow import itinerary_for
from ....infra_specs.scenario import Chain, Scenario
from ..operations import Call, Charge, Graph, Operation
from .closures import ClosedTimes
from .connections import links_of, with_least_waits
from .estimate import likely_paths, tracks_of
from .frozen import Timetabled, from_now_on
from .pattern import Arc, Pattern
from .position import Situation, charges_for
from .stretches import Running


class _Shape(NamedTuple):
    """What is kept of a `Pattern`."""

    nodes: list[tuple[Arc, ...]]
    ready: list[int]


# The patterns of each layout's last replan, for the next one.
_last_shapes: WeakKeyDictionary[Layout, dict[Hashable, _Shape]] = WeakKeyDictionary()


def scenario_graph(scenario: Scenario) -> Graph:
    chains, circuits = scenario.chains, scenario.layout.circuits
    resources = {circuit: index for index, circuit in enumerate(circuits)}
    origin = floor(min(_first_times(scenario), default=0.0)) - 1
    patterns, closed = _Patterns(scenario, resources), ClosedTimes(scenario, resources, origin)
    operations: list[Operation] = []
    spans = []
    remaining = None
    if scenario.past is not None:
        timetabled = [_with_timetable(scenario, chain, patterns.of(chain), 0, origin) for chain in chains]
        remaining = from_now_on(Situation(scenario, scenario.past, origin, resources), timetabled, closed)
        _last_shapes[scenario.layout] = patterns.used
    for index, chain in enumerate(chains):
        first = operations[-1].target + 1 if operations else 0
        if remaining is None:
            own = closed.around(
                _with_timetable(scenario, chain, patterns.of(chain), first, origin).operations
            )
        else:
            own = [
                Operation(first + each.source, first + each.target, *each[2:]) for each in remaining[index]
            ]
        spans.append(range(len(operations), len(operations) + len(own)))
        operations += own
    links = links_of(scenario, operations, spans)
    with_least_waits(operations, spans, links)
    return Graph(
        scenario.name, tuple(chain[0].id for chain in chains), circuits, operations, spans, origin, links
    )


def ways_so_far(scenario: Scenario, chain: Chain) -> list[tuple[str, ...]]:
    """Return the tracks up to each position that the past leaves open for a chain: none before it enters."""
    past = scenario.past
    if past is None or not any(past.has_entered(train.id) for train in chain):
        return []
    resources = {circuit: index for index, circuit in enumerate(scenario.layout.circuits)}
    operations = _with_timetable(scenario, chain, _Patterns(scenario, resources).of(chain), 0, 0).operations
    return list(dict.fromkeys(map(tracks_of, likely_paths(scenario, past, chain, operations))))


def _first_times(scenario: Scenario) -> Iterator[float]:
    """Yield times, the least of which no operation starts before."""
    yield from (chain[0].ready_time for chain in scenario.chains)
    if (past := scenario.past) is not None:
        for train in scenario.trains:
            yield min([past.left.get(train.id, past.now), *past.entered.get(train.id, {}).values()])


class _Patterns:
    def __init__(self, scenario: Scenario, resources: dict[str, int]) -> None:
        self._scenario, self._resources = scenario, resources
        self._awaited = {(link.taker, link.taker_stop) for link in scenario.connections}
        self._earlier = _last_shapes.get(scenario.layout, {})
        self.used: dict[Hashable, _Shape] = {}

    def of(self, chain: Chain) -> _Shape:
        scenario, inside = self._scenario, chain[0].start is not None
        itinerary = with_profiles(itinerary_for(scenario, chain), scenario.rules, chain)
        if not itinerary.stages:
            raise InputError(f"{origin_of(scenario)}: train {chain[0].id} has no route")
        waits = [
            frozenset(
                index
                for index, stop in enumerate(train.stops)
                if stop.earliest_departure is not None
                or (train.id, index) in self._awaited
                or (index == 0 and train.originates)
            )
            for train in chain
        ]
        runs_as = [
            (train.speed, train.length, *[(stop.dwell, stop.planned) for stop in train.stops])
            for train in chain
        ]
        key = (itinerary, scenario.rules, inside, *waits, *runs_as)
        shape = self.used.get(key) or self._earlier.get(key)
        if shape is None:
            members = [
                Running(scenario, *member, self._resources) for member in zip(chain, waits, strict=True)
            ]
            pattern = Pattern(scenario, itinerary, members, inside, self._resources)
            shape = _Shape(pattern.nodes, pattern.ready)
        return self.used.setdefault(key, shape)


def _with_timetable(
    scenario: Scenario, chain: Chain, pattern: _Shape, first_node: int, origin: int
) -> Timetabled:
    """Return the pattern's operations with the chain's own times, which count from `origin`."""
    head, last = chain[0], len(pattern.nodes) - 1
    may_wait = scenario.rules.entry == "hold" and head.start is None
    ready = ready_time(head, origin)
    bounds = {last: (0.0, 0.0)} | dict.fromkeys(pattern.ready, (ready, inf if may_wait else ready))
    departures = {
        (member, index): seconds_since(origin, stop.earliest_departure)
        for member, train in enumerate(chain)
        for index, stop in enumerate(train.stops)
        if stop.earliest_departure is not None
    }
    booked, exit_node, change = (
        _booked_arrivals(scenario, chain, origin),
        first_node + last,
        scenario.platform_change_cost,
    )
    operations = []
    for node in range(last, 0, -1):
        earliest, latest = bounds.get(node, (-inf, inf))
        for target, duration, claims, way, courses, arrivals, departure, changes in pattern.nodes[node]:
            operations.append(
                Operation(
                    exit_node - node,
                    exit_node - target,
                    duration,
                    claims,
                    way,
                    earliest,
                    latest,
                    departures.get(departure, -inf) if departure else -inf,
                    charges_for(arrivals, booked) if arrivals else (),
                    inf,
                    change * changes,
                    courses,
                    arrivals,
                    departure,
                )
            )
    train = chain[-1]
    # A train that terminates exits on arrival, and its operation ends a dwell later.
    due = due_time(scenario, train, origin) + (train.stops[-1].dwell if train.terminates else 0.0)
    charges = (Charge(due, train.weight),) if train.weight else ()
    operations.append(Operation(exit_node, exit_node + 1, 0.0, (), (), charges=charges))
    return Timetabled(chain, operations, booked)


def _booked_arrivals(scenario: Scenario, chain: Chain, origin: int) -> dict[Call, Charge]:
    """The stops at which lateness costs, but for the one with which the chain ends."""
    booked: dict[Call, Charge] = {}
    for member, train in enumerate(chain):
        for index, stop in enumerate(train.stops):
            arrival = None if stop.arrival is None else seconds_since(origin, stop.arrival)
            if train.terminates and index == len(train.stops) - 1:
                arrival = None if train is chain[-1] else due_time(scenario, train, origin)
            if arrival is not None and train.weight:
                booked[member, index] = Charge(arrival, train.weight, item=len(booked))
    return booked
