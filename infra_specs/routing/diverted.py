"""Trains that have been sent to a platform which their stops do not list."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

from ..scenario import Chain, Scenario, Train
from .due import due_time, stated_exit
from .routes import Itinerary, itinerary_of

_circuits: WeakKeyDictionary[Itinerary, frozenset[tuple[int, str]]] = WeakKeyDictionary()


def with_diversions(scenario: Scenario, entered: Mapping[str, Mapping[str, float]]) -> Scenario:
    """Return the scenario in which a train may stop at any platform that it has `entered` off its routes.

    It is due when it was before.
    """
    diverted: dict[str, Train] = {}
    for chain in (chain for chain in scenario.chains if any(train.id in entered for train in chain)):
        seen = [
            (member, circuit) for member, train in enumerate(chain) for circuit in entered.get(train.id, ())
        ]
        for place in () if _on_routes(scenario, chain).issuperset(seen) else reversed(seen):
            if place not in _on_routes(scenario, chain):
                options = _with_platform(scenario, chain, *place)
                chain = next((each for each in options if place in _on_routes(scenario, each)), chain)
                diverted |= {train.id: train for train in chain}
    trains = (
        replace(diverted[train.id], exit_time=due_time(scenario, train))
        if train.id in diverted and stated_exit(train) is None
        else diverted.get(train.id, train)
        for train in scenario.trains
    )
    return replace(scenario, trains=tuple(trains)) if diverted else scenario


def _on_routes(scenario: Scenario, chain: Chain) -> frozenset[tuple[int, str]]:
    """Return the circuits that the chain's trains can pass, each after the train's place in the chain."""
    itinerary = itinerary_of(scenario.layout, *chain)
    if itinerary not in _circuits:
        legs = (leg for legs in itinerary.stages for leg in legs)
        _circuits[itinerary] = frozenset(
            (leg.member, each.circuit) for leg in legs for each in leg.block.sections
        )
    return _circuits[itinerary]


def _with_platform(scenario: Scenario, chain: Chain, member: int, circuit: str) -> Iterator[Chain]:
    """Yield the chain with one more platform for a stop of that train, and so for both of a turnaround.

    That is a platform in the circuit, or else one of the stop's station, to which the circuit may lead.
    """
    platforms, train = scenario.layout.platforms, chain[member]
    for platform in sorted(platforms.values(), key=lambda platform: platform.circuit != circuit):
        for index, stop in enumerate(train.stops):
            if platform.station in {platforms[name].station for name in stop.platforms}:
                calls = {(member, index)}
                calls |= {(member + 1, 0)} if index == len(train.stops) - 1 else set()
                calls |= {(member - 1, len(chain[member - 1].stops) - 1)} if member and not index else set()
                yield tuple(
                    replace(
                        each,
                        stops=tuple(
                            replace(own, platforms=(*own.platforms, platform.id))
                            if (place, number) in calls
                            else own
                            for number, own in enumerate(each.stops)
                        ),
                    )
                    for place, each in enumerate(chain)
                )
