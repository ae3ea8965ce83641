"""Where each train of a checked plan stands, and why."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..infra_specs.layout import Layout
from ..infra_specs.scenario import Scenario, Train
from .checking.reservations import Reservation, reservations_along
from .checking.steps import Step, steps_of
from .plan import Plan, TrainRun

# Above the checker's millisecond, so that rounding is never shown as a wait.
_NOTICEABLE = 0.005


class Wait(NamedTuple):
    """A train stands at `place` from `start`, beyond any dwell: on its `passage`, or None if still outside.

    It waits for its timetabled departure, or for `for_train` to free `circuit`, which that train holds as an
    overlap if `overlap` is set. With neither cause, nothing in the plan keeps it there.
    """

    train: str
    start: float
    seconds: float
    place: str
    passage: int | None = None
    timetable: bool = False
    for_train: str | None = None
    circuit: str | None = None
    overlap: bool = False


def stops_made(scenario: Scenario, train: Train, run: TrainRun) -> list[str]:
    """The platform of each of the train's stops."""
    platforms = (platform_at(scenario.layout, step) for step in steps_of(scenario.layout, train, run))
    return [platform for platform in platforms if platform is not None]


def platform_at(layout: Layout, step: Step) -> str | None:
    """Where the train stops on this circuit, if it does."""
    choice = step.stop.platforms if step.stop else ()
    return next((each for each in choice if layout.platforms[each].circuit == step.circuit), None)


def waits(scenario: Scenario, plan: Plan) -> list[Wait]:
    """Every wait, train by train in the plan's order."""
    scenario = replace(scenario, rules=plan.rules)
    trains = {train.id: train for train in scenario.trains}
    steps = {run.id: steps_of(scenario.layout, trains[run.id], run) for run in plan.trains}
    held = {name: reservations_along(scenario, trains[name], steps[name]) for name in steps}
    by_circuit: dict[str, list[Reservation]] = {}
    for hold in sorted((hold for holds in held.values() for hold in holds), key=lambda hold: hold.end):
        by_circuit.setdefault(hold.circuit, []).append(hold)

    found = []
    for run in plan.trains:
        for wait in _standstills(scenario.layout, trains[run.id], steps[run.id]):
            blocker = None if wait.timetable else _blocker(scenario, wait, held[run.id], by_circuit)
            if blocker is None:
                found.append(wait)
                continue
            seconds = blocker.end + scenario.layout.formation_time - wait.start
            if wait.seconds - seconds <= _NOTICEABLE:
                seconds = wait.seconds
            found.append(
                wait._replace(
                    seconds=seconds, for_train=blocker.train, circuit=blocker.circuit, overlap=blocker.overlap
                )
            )
            if seconds < wait.seconds:
                found.append(wait._replace(start=wait.start + seconds, seconds=wait.seconds - seconds))
    return found


def _standstills(layout: Layout, train: Train, steps: list[Step]) -> Iterator[Wait]:
    held_outside = steps[0].enter - train.ready_time
    if held_outside > _NOTICEABLE:
        yield Wait(train.id, train.ready_time, held_outside, f"boundary {train.entry}")
    for index, step in enumerate(steps):
        ready = step.enter + step.run
        place = f"circuit {step.circuit}"
        if step.stop:
            ready += step.stop.dwell
            place = f"platform {platform_at(layout, step)}"
            departure = step.stop.earliest_departure
            if departure is not None and departure - ready > _NOTICEABLE:
                yield Wait(train.id, ready, departure - ready, place, index, timetable=True)
                ready = departure
        if step.leave - ready > _NOTICEABLE:
            place = place if step.signal is None else f"signal {step.signal}"
            yield Wait(train.id, ready, step.leave - ready, place, index)


def _blocker(
    scenario: Scenario, wait: Wait, own: list[Reservation], by_circuit: dict[str, list[Reservation]]
) -> Reservation | None:
    """Of the other trains' holds on what the train locks as it moves off, the one that ends last."""
    locked_at = wait.start + wait.seconds - scenario.layout.formation_time
    latest, blocker = locked_at - wait.seconds, None
    for needed in own:
        if abs(needed.start - locked_at) > _NOTICEABLE:
            continue
        holds = by_circuit[needed.circuit]
        for index in reversed(range(bisect_right(holds, locked_at + _NOTICEABLE, key=lambda hold: hold.end))):
            other = holds[index]
            if other.end <= latest + _NOTICEABLE:
                break
            may_share = scenario.rules.overlaps == "shared" and needed.overlap and other.overlap
            if other.train != wait.train and not may_share:
                latest, blocker = other.end, other
    return blocker
