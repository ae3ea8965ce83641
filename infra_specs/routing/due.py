"""From when a train's delay counts."""

from math import inf
from weakref import WeakKeyDictionary

from ..layout import Layout
from ..scenario import Chain, Scenario, Train
from .routes import itinerary_of

_known: WeakKeyDictionary[Scenario, dict[str, float]] = WeakKeyDictionary()


def due_time(scenario: Scenario, train: Train) -> float:
    """The paper's exit_t. A train that terminates exits when it arrives."""
    stated = stated_exit(train)
    return earliest_exit(scenario, train) if stated is None else stated


def stated_exit(train: Train) -> float | None:
    """When the timetable has the train exit, if it says."""
    if train.exit_time is None and train.terminates:
        return train.stops[-1].arrival
    return train.exit_time


def earliest_exit(scenario: Scenario, train: Train) -> float:
    """When the train would exit if its chain ran alone, with no closures, connections or past."""
    chain = scenario.chain_of[train.id]
    known = _known.setdefault(scenario, {})
    if train.id not in known:
        known |= zip([member.id for member in chain], earliest_exits(scenario.layout, chain), strict=True)
    return known[train.id]


def earliest_exits(layout: Layout, chain: Chain) -> list[float]:
    """Of each train of a chain that runs alone. Infinite if it has no route."""
    stages = itinerary_of(layout, *chain).stages
    reached = [chain[0].ready_time] + [inf] * len(stages)
    exits = [inf] * len(chain)
    for time_there, legs in zip(reached, stages, strict=False):
        for leg in legs:
            block, stops, onward, member, _ = leg
            train, time, arrival = chain[member], time_there, inf
            for index, run in enumerate(leg.run_times(train.speed)):
                time = arrival = time + run
                if index in stops:
                    stop = train.stops[stops[index]]
                    time += stop.dwell
                    if stop.earliest_departure is not None and stop.earliest_departure > time:
                        time = stop.earliest_departure
            if block.onward is None:
                exits[member] = min(exits[member], arrival if train.terminates else time)
            if onward is not None and time < reached[onward]:
                reached[onward] = time
    return exits
