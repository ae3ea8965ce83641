"""The routes that lead by a train's booked platforms."""

from functools import lru_cache

from ..layout import Layout
from ..scenario import Chain, Train
from .routes import Itinerary, Leg, itinerary_of

# For each train of a chain, the circuit of each stop's booked platform, if it has one.
_BookedCircuits = tuple[tuple[str | None, ...], ...]


def timed_itinerary(layout: Layout, chain: Chain) -> Itinerary:
    """Return the routes over which a chain's missing times are worked out.

    With a derived entry time they are those by its booked platforms, if it has any. Otherwise they are all.
    """
    itinerary = itinerary_of(layout, *chain)
    if not chain[0].entry_time_derived:
        return itinerary
    return by_booked_platforms(layout, chain) or itinerary


def by_booked_platforms(
    layout: Layout, chain: Chain, closed: frozenset[str] = frozenset()
) -> Itinerary | None:
    """Return the routes that keep every booked platform and use no `closed` circuit, or None if none do."""
    circuits = tuple(
        tuple(stop.planned and layout.platforms[stop.planned].circuit for stop in train.stops)
        for train in chain
    )
    return _keeping(itinerary_of(layout, *chain), circuits, closed)


@lru_cache(maxsize=256)
def _keeping(itinerary: Itinerary, circuits: _BookedCircuits, closed: frozenset[str]) -> Itinerary | None:
    """Stages keep their numbers, so some may be empty, or out of reach."""
    stages: list[tuple[Leg, ...]] = [()] * len(itinerary.stages)
    for stage in reversed(range(len(stages))):
        stages[stage] = tuple(
            leg
            for leg in itinerary.stages[stage]
            if (leg.onward is None or stages[leg.onward])
            and closed.isdisjoint(section.circuit for section in leg.block.sections)
            and all(
                circuits[leg.member][stop] in (None, leg.block.sections[index].circuit)
                for index, stop in leg.stops.items()
            )
        )
    return Itinerary(tuple(stages), itinerary.stops_reached) if stages and stages[0] else None


def unavoidable_circuits(layout: Layout, train: Train, stop: int) -> frozenset[str]:
    """Return the circuits that the train passes before that stop on every one of its routes."""
    passed: dict[int | None, frozenset[str]] = {0: frozenset()}
    for stage, legs in enumerate(itinerary_of(layout, train).stages):
        for leg in legs if stage in passed else ():
            end = next((index for index, made in leg.stops.items() if made == stop), None)
            circuits = passed[stage] | {section.circuit for section in leg.block.sections[:end]}
            # None stands for the stop.
            onward = leg.onward if end is None else None
            passed[onward] = passed.get(onward, circuits) & circuits
    return passed.get(None, frozenset())
