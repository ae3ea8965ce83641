"""From when a train's delay counts."""

from math import floor, inf
from weakref import WeakKeyDictionary

from ..clock import seconds_since
from ..layout import Layout
from ..scenario import Chain, Rules, Scenario, Train
from .booked import timed_itinerary
from .profiles import with_profiles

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
    """When the train would exit if its chain ran alone, with no closures, connections or past."""
    chain = scenario.chain_of[train.id]
    known = _known.setdefault(scenario, {})
    # Counted from the chain's own start, one search serves every origin.
    start = floor(chain[0].ready_time)
    if train.id not in known:
        known |= zip(
            [each.id for each in chain],
            earliest_exits(scenario.layout, chain, start, scenario.rules),
            strict=True,
        )
    return known[train.id] + (start - origin)


def ready_time(train: Train, origin: int) -> float:
    """When the train can enter, in seconds since `origin`."""
    return seconds_since(origin, train.entry_time) + train.delay


def earliest_exits(layout: Layout, chain: Chain, origin: int = 0, rules: Rules | None = None) -> list[float]:
    """Of each train of a chain that runs alone, in seconds since `origin`. Infinite if it has no route.

    Where its entry time is derived, it keeps to its booked platforms if it can.
    """
    stages = with_profiles(timed_itinerary(layout, chain), rules or Rules(), chain).stages
    reached = [ready_time(chain[0], origin)] + [inf] * len(stages)
    exits = [inf] * len(chain)
    for time_there, legs in zip(reached, stages, strict=False):
        for leg in legs:
            block, stops, onward, member, _, _ = leg
            train, time, arrival = chain[member], time_there, inf
            for index, run in enumerate(leg.run_times(train.speed)):
                time = arrival = time + run
                if index in stops:
                    stop = train.stops[stops[index]]
                    time += stop.dwell
                    if stop.earliest_departure is not None:
                        time = max(time, seconds_since(origin, stop.earliest_departure))
            if block.onward is None:
                exits[member] = min(exits[member], arrival if train.terminates else time)
            if onward is not None and time < reached[onward]:
                reached[onward] = time
    return exits
