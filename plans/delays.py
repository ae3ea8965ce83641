"""How late each train of a checked plan is, and how much of that is its own."""

from dataclasses import replace
from typing import NamedTuple

from ..infra_specs.routing.due import earliest_exit, earliest_exits, stated_exit
from ..infra_specs.scenario import Chain, Scenario, Stop
from .checking.steps import steps_of
from .plan import Plan
from .premises import as_planned


class Delay(NamedTuple):
    """Seconds by which a train exits after its `booked_exit`, by cause.

    `primary` is the train's `delay`, of which it has `made_up` some by its exit. `too_tight` is what it would
    lose besides on an empty railway, as its booking asks the impossible. `knock_on` comes from other trains,
    the one that forms it included, and from closures.
    """

    train: str
    booked_exit: float
    exit: float
    primary: float
    made_up: float
    too_tight: float
    knock_on: float

    @property
    def total(self) -> float:
        return round(self.primary - self.made_up + self.too_tight + self.knock_on, 3)


def delays(scenario: Scenario, plan: Plan) -> list[Delay]:
    """In the plan's order."""
    scenario = as_planned(scenario, plan)
    exits = {run.id: run.exit for run in plan.trains}
    found = {}
    for chain in scenario.chains:
        undelayed = (replace(chain[0], delay=0.0), *chain[1:])
        # What a formed train inherits is not its own.
        alone = [earliest_exit(scenario, chain[0]), *_exits(scenario, undelayed)[1:]]
        punctual = _exits(scenario, _never_early(undelayed))
        for train, own_exit, punctual_exit in zip(chain, alone, punctual, strict=True):
            stated = stated_exit(train)
            booked, primary = punctual_exit if stated is None else stated, max(0.0, round(train.delay, 3))
            total = max(0.0, round(exits[train.id] - booked, 3))
            own = min(total, max(0.0, round(own_exit - booked, 3)))
            made_up, too_tight, knock_on = (
                max(0.0, round(part, 3)) for part in (primary - own, own - primary, total - own)
            )
            found[train.id] = Delay(train.id, booked, exits[train.id], primary, made_up, too_tight, knock_on)
    return [found[train] for train in exits]


def _exits(scenario: Scenario, chain: Chain) -> list[float]:
    """The earliest, of a chain that may differ from the scenario's, whose own are known already."""
    if chain == scenario.chain_of[chain[0].id]:
        return [earliest_exit(scenario, train) for train in chain]
    return earliest_exits(scenario.layout, chain)


def _never_early(chain: Chain) -> Chain:
    """Where an arrival is booked but no departure, the timetable runs on from that arrival."""

    def booked(stop: Stop, leaves_as: Stop) -> Stop:
        if stop.arrival is None or leaves_as.earliest_departure is not None:
            return stop
        return replace(stop, earliest_departure=stop.arrival + stop.dwell)

    trains = []
    for train, successor in zip(chain, [*chain[1:], None], strict=True):
        leaving = (*train.stops[:-1], successor.stops[0]) if successor else train.stops
        trains.append(replace(train, stops=tuple(map(booked, train.stops, leaving))))
    return tuple(trains)


def detours(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """By train id: how much later than on its fastest route it exits on this one, if nothing hinders it."""
    scenario = as_planned(scenario, plan)
    runs = {run.id: run for run in plan.trains}
    found = {}
    for chain in scenario.chains:
        time, inherited = chain[0].ready_time, 0.0
        for train in chain:
            for step in steps_of(scenario, train, runs[train.id]):
                time = arrival = time + step.run
                if step.stop is not None:
                    time += step.stop.dwell
                    if step.stop.earliest_departure is not None:
                        time = max(time, step.stop.earliest_departure)
            lost = (arrival if train.terminates else time) - earliest_exit(scenario, train)
            found[train.id], inherited = max(0.0, lost - inherited), lost
    return found
