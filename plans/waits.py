"""Where each train of a checked plan stands, and why."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..infra_specs.layout import Layout
from ..infra_specs.scenario import Closure, Connection, Scenario, Train
from .calls import Transfer, calls_along, transfers_between
from .checking.conflicts import exclude_each_other
from .checking.reservations import Reservation, blocks_of, reservations_along
from .checking.steps import Step, platform_at, steps_of
from .plan import Plan
from .premises import as_planned

# Above the checker's millisecond, so that rounding is never shown as a wait.
NOTICEABLE = 0.005


class Wait(NamedTuple):
    """A train stands at `place` from `start`, beyond any dwell: on its `passage`, or None if still outside.

    It waits for its timetabled departure, for a `connection`, or for `circuit`: until a `closure` of it ends,
    or `for_train` frees it, which holds it as an overlap if `overlap` is set. With `look_ahead`, the circuit
    is beyond the next block, and the signal's aspects ask for it. With no cause, nothing keeps it there.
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
    closure: Closure | None = None
    connection: Connection | None = None
    look_ahead: bool = False


def waits(scenario: Scenario, plan: Plan) -> list[Wait]:
    """Every wait, train by train in the plan's order."""
    scenario = as_planned(scenario, plan)
    layout, trains = scenario.layout, {train.id: train for train in scenario.trains}
    steps = {run.id: steps_of(scenario, trains[run.id], run) for run in plan.trains}
    held = {name: reservations_along(scenario, trains[name], steps[name]) for name in steps}
    obstacles = _Obstacles(scenario, held)
    made = [call for name in steps for call in calls_along(layout, trains[name], steps[name])]
    awaited = defaultdict(list)
    for transfer in sorted(transfers_between(scenario, made), key=lambda transfer: transfer.ready):
        if transfer.held:
            awaited[transfer.taker.train].append(transfer)

    found = []
    for name, own in steps.items():
        for wait in _standstills(layout, trains[name], own, awaited[name]):
            if wait.timetable or wait.connection or (caused := obstacles.explain(wait)) is None:
                found.append(wait)
                continue
            found.append(caused._replace(look_ahead=_is_far_ahead(caused, trains[name], own, held[name])))
            if caused.seconds < wait.seconds:
                rest = wait.seconds - caused.seconds
                found.append(wait._replace(start=wait.start + caused.seconds, seconds=rest))
    return found


def _standstills(layout: Layout, train: Train, steps: list[Step], awaited: list[Transfer]) -> Iterator[Wait]:
    held_outside = steps[0].enter - train.ready_time
    if train.formed_from is None and held_outside > NOTICEABLE:
        platform = platform_at(layout, steps[0])
        place = f"the approach to platform {platform}" if train.originates else f"boundary {train.entry}"
        yield Wait(train.id, train.ready_time, held_outside, place)
    for index, step in enumerate(steps):
        ready = step.enter + step.run
        place = f"circuit {step.circuit}"
        if step.stop:
            ready += step.stop.dwell
            place = f"platform {platform_at(layout, step)}"
            departure = step.stop.earliest_departure
            if departure is not None and departure - ready > NOTICEABLE:
                yield Wait(train.id, ready, departure - ready, place, index, timetable=True)
                ready = departure
            for each in awaited:
                if each.taker.passage == index and each.ready - ready > NOTICEABLE:
                    yield Wait(train.id, ready, each.ready - ready, place, index, connection=each.connection)
                    ready = each.ready
        if step.leave - ready > NOTICEABLE:
            place = place if step.signal is None else f"signal {step.signal}"
            yield Wait(train.id, ready, step.leave - ready, place, index)


def _is_far_ahead(wait: Wait, train: Train, steps: list[Step], own: list[Reservation]) -> bool:
    """Whether two aspects would not ask for the circuit: it is neither in the next block nor its overlap."""
    first = 0 if wait.passage is None else wait.passage + 1
    end = next((block.stop for block in blocks_of(train, steps) if first in block), first)
    has_overlaps = any(hold.overlap for hold in own)
    return all(step.circuit != wait.circuit for step in steps[first : end + has_overlaps])


class _Obstacles:
    """What stands in a train's way on each circuit: the holds of all trains, and the closures."""

    def __init__(self, scenario: Scenario, held: Mapping[str, Sequence[Reservation]]) -> None:
        self.scenario, self.held = scenario, held
        self.holds: defaultdict[str, list[Reservation]] = defaultdict(list)
        for hold in sorted((hold for holds in held.values() for hold in holds), key=lambda hold: hold.end):
            if hold.end > hold.start:
                self.holds[hold.circuit].append(hold)
        self.closures: defaultdict[str, list[Closure]] = defaultdict(list)
        for closure in scenario.closures:
            for circuit in closure.closed_circuits(scenario.layout):
                self.closures[circuit].append(closure)

    def explain(self, wait: Wait) -> Wait | None:
        """The wait until the last obstacle leaves what the train locks as it moves off, with that cause."""
        locked_at = wait.start + wait.seconds - self.scenario.layout.formation_time
        latest, caused = locked_at - wait.seconds, None
        for needed in self.held[wait.train]:
            if abs(needed.start - locked_at) > NOTICEABLE or needed.end <= needed.start:
                continue
            for closure in self.closures[needed.circuit]:
                if latest + NOTICEABLE < closure.end <= locked_at + NOTICEABLE:
                    latest, caused = closure.end, wait._replace(circuit=needed.circuit, closure=closure)
            holds = self.holds[needed.circuit]
            for index in reversed(
                range(bisect_right(holds, locked_at + NOTICEABLE, key=lambda hold: hold.end))
            ):
                other = holds[index]
                if other.end <= latest + NOTICEABLE:
                    break
                if exclude_each_other(self.scenario, needed, other):
                    latest = other.end
                    caused = wait._replace(
                        for_train=other.train, circuit=other.circuit, overlap=other.overlap
                    )
        if caused is not None and locked_at - latest > NOTICEABLE:
            return caused._replace(seconds=wait.seconds - (locked_at - latest))
        return caused
