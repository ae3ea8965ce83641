"""From when a train's delay counts."""

from functools import lru_cache
from math import floor, inf
from weakref import WeakKeyDictionary

from ..clock import seconds_since
from ..layout import Layout
from ..scenario import Chain, Rules, Scenario, Train
from .booked import timed_itinerary
from .profiles import with_profiles
from .routes import Itinerary

# Each replan makes new scenarios, of nearly the same chains.
_CHAINS_KEPT = 2048
_known: WeakKeyDictionary[Scenario, dict[str, float]] = WeakKeyDictionary()


def due_time(scenario: Scenario, train: Train, origin: int = 0) -> float:
    """The paper's exit_t, in seconds since `origin`. A train that terminates exits when it arrives."""
    stated = stated_exit(train)
    return earliest_exit(scenario, train, origin) if stated is None else seconds_since(origin, stated)


def stated_exit(train: Train) -> float | None:
    """When the timetable has the train exit, if it says."""
    if train.exit_time is None and train.terminates:
        return train.stops[-1].arrival
    return train.exit_time


def earliest_exit(scenario: Scenario, train: Train, origin: int = 0) -> float:
    """When the train would exit if its chain ran alone, with no closures, connections or past.

    Where its entry time is derived, it keeps to its booked platforms if it can.
    """
    chain = scenario.chain_of[train.id]
    known = _known.setdefault(scenario, {})
    # Counted from the chain's own start, one search serves every origin.
    start = floor(chain[0].ready_time)
    if train.id not in known:
        known |= _earliest_exits(scenario.layout, scenario.rules, chain, start)
    return known[train.id] + (start - origin)


@lru_cache(_CHAINS_KEPT)
def _earliest_exits(layout: Layout, rules: Rules, chain: Chain, origin: int) -> dict[str, float]:
    times = earliest_times(with_profiles(timed_itinerary(layout, chain), rules, chain), chain, origin)
    return {train.id: own[-1] for train, own in zip(chain, times, strict=True)}


def ready_time(train: Train, origin: int) -> float:
    """When the train can enter, in seconds since `origin`."""
    return seconds_since(origin, train.entry_time) + train.delay


def earliest_times(itinerary: Itinerary, chain: Chain, origin: int = 0) -> list[list[float]]:
    """Return each train's earliest arrival at each of its stops, and last its earliest exit."""
    reached = [ready_time(chain[0], origin)] + [inf] * len(itinerary.stages)
    earliest = [[inf] * (len(train.stops) + 1) for train in chain]
    for time_there, legs in zip(reached, itinerary.stages, strict=False):
        for leg in legs:
            train, times, time, arrival = chain[leg.member], earliest[leg.member], time_there, inf
            for index, run in enumerate(leg.run_times(train.speed)):
                time = arrival = time + run
                if (number := leg.stops.get(index)) is not None:
                    stop, times[number] = train.stops[number], min(times[number], arrival)
                    time += stop.dwell
                    if stop.earliest_departure is not None:
                        time = max(time, seconds_since(origin, stop.earliest_departure))
            if leg.block.onward is None:
                times[-1] = min(times[-1], arrival if train.terminates else time)
            if leg.onward is not None and time < reached[leg.onward]:
                reached[leg.onward] = time
    return earliest
