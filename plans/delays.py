"""How late each train of a checked plan is, and how much of that is its own."""

from dataclasses import replace
from typing import NamedTuple

from ..infra_specs.routing.due import earliest_exit, earliest_exits
from ..infra_specs.scenario import Scenario, Train
from .checking.steps import steps_of
from .plan import Plan
from .premises import as_planned


class Delay(NamedTuple):
    """Seconds by which a train exits after its `booked_exit`: `total` is `primary` plus `knock_on`.

    `booked_exit` is the timetable's, or else the earliest exit had no train been delayed. `primary` is what
    the train would have on an empty railway: its delay `at_entry`, less what it makes up, and whatever its
    booking asks beyond the possible. `knock_on` comes from other trains, the one that forms it included, and
    from closures.
    """

    train: str
    booked_exit: float
    exit: float
    at_entry: float
    primary: float
    knock_on: float

    @property
    def total(self) -> float:
        return self.primary + self.knock_on


def delays(scenario: Scenario, plan: Plan) -> list[Delay]:
    """In the plan's order."""
    scenario = as_planned(scenario, plan)
    exits = {run.id: run.exit for run in plan.trains}
    found = {}
    for chain in scenario.chains:
        alone = [earliest_exit(scenario, train) for train in chain]
        punctual = alone
        if chain[0].delay:
            punctual = earliest_exits(scenario.layout, (replace(chain[0], delay=0.0), *chain[1:]))
        for train, undelayed, own in zip(chain, punctual, [alone[0], *punctual[1:]], strict=True):
            booked = _booked_exit(train, undelayed)
            total = max(0.0, round(exits[train.id] - booked, 3))
            primary = min(total, max(0.0, round(own - booked, 3)))
            knock_on = round(total - primary, 3)
            found[train.id] = Delay(train.id, booked, exits[train.id], train.delay, primary, knock_on)
    return [found[train] for train in exits]


def _booked_exit(train: Train, otherwise: float) -> float:
    arrival = train.stops[-1].arrival if train.terminates else None
    return next(time for time in (train.exit_time, arrival, otherwise) if time is not None)


def detours(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """By train id: how much later than on its fastest route it exits on this one, if nothing hinders it."""
    scenario = as_planned(scenario, plan)
    runs = {run.id: run for run in plan.trains}
    found = {}
    for chain in scenario.chains:
        time, inherited = chain[0].ready_time, 0.0
        for train in chain:
            for step in steps_of(scenario.layout, train, runs[train.id]):
                time = arrival = time + step.run
                if step.stop is not None:
                    time += step.stop.dwell
                    if step.stop.earliest_departure is not None:
                        time = max(time, step.stop.earliest_departure)
            lost = (arrival if train.terminates else time) - earliest_exit(scenario, train)
            found[train.id], inherited = max(0.0, lost - inherited), lost
    return found
