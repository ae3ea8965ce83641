"""When a train enters, where its timetable does not say."""

from dataclasses import replace
from math import inf

from ..layout import Layout
from ..scenario import Chain, Rules, RunningRule, Scenario, Train
from .booked import timed_itinerary
from .profiles import with_profiles
from .routes import Itinerary


def under_rules(scenario: Scenario, rules: Rules) -> Scenario:
    """Return the scenario under these rules. Entry times that were derived follow the rule `running`."""
    if rules.running == scenario.rules.running:
        return scenario if rules == scenario.rules else replace(scenario, rules=rules)

    def retimed(train: Train) -> Train:
        if not train.entry_time_derived or train.acceleration is None:
            return train
        entry = derived_entry(scenario.layout, scenario.chain_of[train.id], rules.running)
        return train if entry is None else replace(train, entry_time=entry)

    conventions = replace(scenario.conventions, running=rules.running)
    return replace(
        scenario, rules=rules, trains=tuple(map(retimed, scenario.trains)), conventions=conventions
    )


def by_quickest_routes(scenario: Scenario) -> Scenario:
    """Return the scenario as earlier releases filled it in, with no regard to booked platforms.

    A stop may then be at any platform of its station, and derived times are taken over all routes.
    """
    changed: dict[str, Train] = {}
    for chain in scenario.chains:
        first, *rest = map(_with_every_platform, chain)
        if first.entry_time_derived and any(stop.planned for train in chain for stop in train.stops):
            # As a given entry time, it leaves the default exits to the quickest routes too.
            first = replace(first, entry_time_derived=False)
            entry = derived_entry(scenario.layout, (first, *rest), scenario.rules.running)
            first = first if entry is None else replace(first, entry_time=entry)
        if (first, *rest) != chain:
            changed |= {train.id: train for train in (first, *rest)}
    trains = tuple(changed.get(train.id, train) for train in scenario.trains)
    return replace(scenario, trains=trains) if changed else scenario


def _with_every_platform(train: Train) -> Train:
    stops = (replace(stop, platforms=stop.in_the_way + stop.platforms, in_the_way=()) for stop in train.stops)
    return replace(train, stops=tuple(stops))


def derived_entry(layout: Layout, chain: Chain, running: RunningRule) -> float | None:
    """Return the entry time that the first train's first timed pass, or else its first stop, asks for."""
    routes = with_profiles(timed_itinerary(layout, chain), Rules(running=running), chain)
    for item in chain[0].passes:
        circuits = {layout.platforms[name].circuit for name in layout.stations.get(item.station, ())}
        if item.stops_before == 0 and (entry := _latest_entry(routes, chain[0], item.time, circuits)) > -inf:
            return entry
    arrival = _first_arrival(chain[0])
    return None if arrival is None else _latest_entry(routes, chain[0], arrival)


def _first_arrival(train: Train) -> float | None:
    """When it is to arrive at its first stop."""
    if not train.stops:
        return None
    stop = train.stops[0]
    if stop.arrival is not None:
        return stop.arrival
    if stop.earliest_departure is not None:
        return stop.earliest_departure - stop.dwell
    return train.exit_time if train.terminates and len(train.stops) == 1 else None


def _latest_entry(routes: Itinerary, train: Train, arrival: float, passed: set[str] | None = None) -> float:
    """From which the train, alone, reaches its first stop at `arrival`, by the quickest of the routes.

    With `passed`, it is to reach the end of one of those circuits, by its first stop: -inf if it cannot.
    """
    stages, speed = routes.stages, train.speed
    reached, quickest = [0.0] + [inf] * len(stages), inf
    for time, legs in zip(reached, stages, strict=False):
        for leg in legs if time < inf else ():
            runs = leg.run_times(speed)
            sections = leg.block.sections[: min(leg.stops, default=len(runs)) + 1]
            ends = leg.stops if passed is None else [i for i, s in enumerate(sections) if s.circuit in passed]
            if ends:
                quickest = min(quickest, time + sum(runs[: min(ends) + 1]))
            elif leg.onward is not None and not leg.stops:
                reached[leg.onward] = min(reached[leg.onward], time + sum(runs))
    # To the microsecond, and not upwards: rounding must not make the train late.
    entry = round(arrival - quickest, 6)
    return round(entry - 1e-6, 6) if entry + quickest > arrival + 1e-9 else entry
