"""How long the platforms are at which trains stop."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from ..scenario import Scenario, Train
from .routes import MICROMETRE, Itinerary, itinerary_of

# By member of the chain and stop: the longest way through each circuit on which that stop can be made.
StopLengths: TypeAlias = dict[tuple[int, int], dict[str, float]]


class Overhang(NamedTuple):
    """A train that is longer than a platform at which it calls, or at which it is booked."""

    train: Train
    platform: str
    length: float


def stop_lengths(itinerary: Itinerary) -> StopLengths:
    lengths: StopLengths = {}
    for legs in itinerary.stages:
        for leg in legs:
            for index, stop in leg.stops.items():
                section, known = leg.block.sections[index], lengths.setdefault((leg.member, stop), {})
                known[section.circuit] = max(section.length, known.get(section.circuit, 0.0))
    return lengths


def overhangs(scenario: Scenario) -> Iterator[Overhang]:
    """At most one for each train."""
    layout, known = scenario.layout, dict[Itinerary, StopLengths]()
    whole: dict[str, float] = {}
    for track in layout.tracks.values():
        whole[track.circuit] = whole.get(track.circuit, 0.0) + track.length

    def calls(train: Train, member: int, lengths: StopLengths) -> Iterator[Overhang]:
        for index, stop in enumerate(train.stops):
            usable = lengths[member, index]
            for name in stop.platforms:
                circuit = layout.platforms[name].circuit
                if circuit in usable or name == stop.planned:
                    length = usable.get(circuit, whole[circuit])
                    if length < train.length - MICROMETRE:
                        yield Overhang(train, name, length)

    for chain in scenario.chains:
        itinerary = itinerary_of(layout, *chain)
        if itinerary not in known:
            known[itinerary] = stop_lengths(itinerary)
        for member, train in enumerate(chain):
            if overhang := next(calls(train, member, known[itinerary]), None):
                yield overhang
