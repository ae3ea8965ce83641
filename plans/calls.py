"""The stops that a checked plan makes, beside their booking, and the connections between them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..infra_specs.layout import Layout
from ..infra_specs.scenario import Connection, Scenario, Train
from .checking.steps import Step, platform_at, steps_of
from .checking.times import TOLERANCE
from .plan import Plan
from .premises import as_planned


class Call(NamedTuple):
    """A train's stop number `stop`, made on its `passage`; both count from 0.

    The booked fields are the stop's `planned`, `arrival` and `earliest_departure`; where a train terminates,
    its `exit_time` stands in for the arrival. Where it `originates`, `arrival` is when it is first at the
    platform. Where it `terminates`, `departure` is when it is taken away or forms the next train.
    """

    train: str
    stop: int
    passage: int
    station: str | None
    platform: str
    arrival: float
    departure: float
    booked_platform: str | None
    booked_arrival: float | None
    booked_departure: float | None
    originates: bool
    terminates: bool

    @property
    def platform_changed(self) -> bool:
        return self.booked_platform not in (None, self.platform)

    @property
    def arrival_delay(self) -> float | None:
        return None if self.booked_arrival is None else max(0.0, self.arrival - self.booked_arrival)

    @property
    def departure_delay(self) -> float | None:
        return None if self.booked_departure is None else max(0.0, self.departure - self.booked_departure)


class Transfer(NamedTuple):
    """A connection, and the two calls that it links."""

    connection: Connection
    feeder: Call
    taker: Call

    @property
    def ready(self) -> float:
        """When the passengers have changed trains."""
        return self.feeder.arrival + self.connection.transfer

    @property
    def held(self) -> bool:
        return self.taker.departure >= self.ready - TOLERANCE


def calls(scenario: Scenario, plan: Plan) -> list[Call]:
    """Train by train in the plan's order."""
    scenario = as_planned(scenario, plan)
    layout, trains = scenario.layout, {train.id: train for train in scenario.trains}
    return [
        call
        for run in plan.trains
        for call in calls_along(layout, trains[run.id], steps_of(scenario, trains[run.id], run))
    ]


def calls_along(layout: Layout, train: Train, steps: Sequence[Step]) -> list[Call]:
    made: list[Call] = []
    for index, step in enumerate(steps):
        if (stop := step.stop) is None:
            continue
        platform = str(platform_at(layout, step))
        terminates = train.terminates and len(made) == len(train.stops) - 1
        made.append(
            Call(
                train=train.id,
                stop=len(made),
                passage=index,
                station=stop.station or layout.platforms[platform].station,
                platform=platform,
                arrival=step.arrival,
                departure=step.leave,
                booked_platform=stop.planned,
                booked_arrival=train.exit_time if terminates and stop.arrival is None else stop.arrival,
                booked_departure=stop.earliest_departure,
                originates=train.originates and not made,
                terminates=terminates,
            )
        )
    return made


def transfers_between(scenario: Scenario, made: Iterable[Call]) -> list[Transfer]:
    """In the scenario's order, for each connection whose two calls are among those `made`."""
    at = {(call.train, call.stop): call for call in made}
    return [
        Transfer(connection, feeder, taker)
        for connection in scenario.connections
        if (feeder := at.get((connection.feeder, connection.feeder_stop)))
        and (taker := at.get((connection.taker, connection.taker_stop)))
    ]
