"""From when a train's delay counts."""

from math import inf
from weakref import WeakKeyDictionary

from ..layout import Layout
from ..scenario import Chain, Scenario, Train
from .routes import itinerary_of

_known: WeakKeyDictionary[Scenario, dict[str, float]] = WeakKeyDictionary()


def due_time(scenario: Scenario, train: Train) -> float:
    """The paper's exit_t. A train that terminates exits when it arrives."""
    if train.exit_time is not None:
        return train.exit_time
    if train.terminates and train.stops[-1].arrival is not None:
        return train.stops[-1].arrival
    return earliest_exit(scenario, train)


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
        for block, stops, onward, member, stands in legs:
            train, time, arrival = chain[member], time_there, inf
            runs = (0.0,) if stands else block.run_times(train.speed)
            for index, run in enumerate(runs):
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
