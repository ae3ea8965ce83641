"""What a railway may really do: a plan for other delays, speeds and routes, with no margins."""

from dataclasses import replace
from typing import NamedTuple

from railmilp.plans.checking.steps import steps_of

from .random_cases import Draws
from .random_operations import misjudged, operations_scenario
from oracles.brute_force import best_plan


class Reality(NamedTuple):
    """The `scenario` as it was planned, the plan that `really` ran, and a time at which to look."""

    scenario: object
    really: object
    now: float


def random_reality(seed):
    draw = Draws(seed)
    while True:
        scenario = operations_scenario(draw.choice(range(10**9)))
        if draw.chance(0.3):
            trains = (replace(train, acceleration=0.6, braking=0.8) for train in scenario.trains)
            scenario = replace(scenario, trains=tuple(trains))
        if (really := best_plan(as_it_really_is(draw, scenario))) is not None:
            times = [time for run in really.trains for passage in run.passages for time in passage[2:]]
            return Reality(scenario, really, draw.choice(times) + draw.choice([0.37, 4.37, 30.37, -2.37]))


def as_it_really_is(draw, scenario):
    trains = (
        replace(
            train,
            speed=train.speed * draw.choice([0.6, 1, 1.5]),
            delay=train.delay
            if train.formed_from or train.start
            else train.delay + draw.choice([-20, 0, 15, 90]),
            stops=tuple(replace(stop, dwell=stop.dwell * draw.choice([0.5, 1, 3])) for stop in train.stops),
        )
        for train in misjudged(draw, scenario).trains
    )
    return replace(
        scenario,
        trains=tuple(trains),
        layout=replace(scenario.layout, formation_time=0.0, release_time=0.0),
        rules=replace(scenario.rules, entry="hold"),
        platform_change_cost=1000.0,
        closures=(),
        connections=(),
    )


def reports_of(scenario, really, now, only_at_signals=False):
    """What had happened by `now`. A train describer sees each train begin, pass a signal, and leave."""
    trains, reports = {train.id: train for train in scenario.trains}, []
    for run in really.trains:
        train = trains[run.id]
        steps = steps_of(scenario, train, run)
        for index, step in enumerate(steps):
            begins_block = index == 0 or steps[index - 1].signal or (index == 1 and train.originates)
            if begins_block or not only_at_signals:
                reports.append((train.id, step.circuit, step.enter))
        if train.exit is not None:
            reports.append((train.id, train.exit, steps[-1].leave))
    return [report for report in reports if report[2] < now]
