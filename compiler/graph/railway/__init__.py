"""A scenario as an operation graph: the one place in the compiler that knows the rules of a railway.

A train of the graph is a chain of the scenario. Its pattern gets the timetable's times, then its past, then
the closures.
"""

from collections.abc import Hashable
from math import floor, inf

from ....infra_specs.clock import seconds_since
from ....infra_specs.errors import InputError
from ....infra_specs.problem import origin_of
from ....infra_specs.routing.due import due_time, ready_time
from ....infra_specs.routing.profiles import with_profiles
from ....infra_specs.routing.routes import itinerary_of
from ....infra_specs.scenario import Chain, Scenario
from ..operations import Call, Charge, Graph, Operation
from .closures import ClosedTimes
from .connections import links_of, with_least_waits
from .frozen import with_past
from .pattern import Pattern
from .stretches import Running


def scenario_graph(scenario: Scenario) -> Graph:
    chains, circuits = scenario.chains, scenario.layout.circuits
    resources = {circuit: index for index, circuit in enumerate(circuits)}
    origin = floor(min((chain[0].ready_time for chain in chains), default=0.0)) - 1
    patterns, closed = _Patterns(scenario, resources), ClosedTimes(scenario, resources, origin)
    operations: list[Operation] = []
    spans = []
    for chain in chains:
        first_node = operations[-1].target + 1 if operations else 0
        own = _with_timetable(scenario, chain, patterns.of(chain), first_node, origin)
        if scenario.past is not None:
            own = with_past(scenario, scenario.past, chain, own, origin)
        own = closed.around(own)
        spans.append(range(len(operations), len(operations) + len(own)))
        operations += own
    links = links_of(scenario, operations, spans)
    with_least_waits(operations, spans, links)
    return Graph(
        scenario.name, tuple(chain[0].id for chain in chains), circuits, operations, spans, origin, links
    )


class _Patterns:
    def __init__(self, scenario: Scenario, resources: dict[str, int]) -> None:
        self._scenario, self._resources = scenario, resources
        self._awaited = {(link.taker, link.taker_stop) for link in scenario.connections}
        self._known: dict[Hashable, Pattern] = {}

    def of(self, chain: Chain) -> Pattern:
        scenario, inside = self._scenario, chain[0].start is not None
        itinerary = with_profiles(itinerary_of(scenario.layout, *chain), scenario.rules, chain)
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
        key = (itinerary, inside, *waits, *runs_as)
        if key not in self._known:
            members = [
                Running(scenario, *member, self._resources) for member in zip(chain, waits, strict=True)
            ]
            self._known[key] = Pattern(scenario, itinerary, members, inside, self._resources)
        return self._known[key]


def _with_timetable(
    scenario: Scenario, chain: Chain, pattern: Pattern, first_node: int, origin: int
) -> list[Operation]:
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
            charges: tuple[Charge, ...] = ()
            for call, offset in arrivals:
                if charge := booked.get(call):
                    charges += (Charge(charge.threshold - offset, charge.rate, 0.0, charge.item),)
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
                    charges,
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
    return [*operations, Operation(exit_node, exit_node + 1, 0.0, (), (), charges=charges)]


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
