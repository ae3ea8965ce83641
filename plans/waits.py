"""Where each train of a checked plan stands, and why."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..infra_specs.scenario import Connection, Scenario, Train
from .calls import Transfer
from .checking.reservations import Reservation, blocks_of
from .checking.steps import Step, platform_at
from .obstacles import NOTICEABLE, Obstacle, Obstacles
from .places import Places


class Wait(NamedTuple):
    """A train stands at `place` from `start`, beyond any dwell: on its `passage`, or None if still outside.

    It waits for its timetabled departure, for a `connection`, or for `obstacles`, one after the other. With
    `look_ahead`, the last is beyond the next block, and the signal's aspects ask for it. With no cause,
    nothing keeps it there.
    """

    train: str
    start: float
    seconds: float
    place: str
    passage: int | None = None
    timetable: bool = False
    obstacles: tuple[Obstacle, ...] = ()
    connection: Connection | None = None
    look_ahead: bool = False

    @property
    def end(self) -> float:
        return self.start + self.seconds

    @property
    def for_train(self) -> str | None:
        """The train whose leaving ends the wait."""
        return self.obstacles[-1].train if self.obstacles else None


def waits_along(
    scenario: Scenario,
    train: Train,
    steps: Sequence[Step],
    taken: Sequence[Transfer],
    obstacles: Obstacles,
    places: Places,
) -> Iterator[Wait]:
    """Yield one train's waits, in order. `taken` are the connections that it holds."""
    for wait in _standstills(scenario, train, steps, sorted(taken, key=lambda each: each.ready), places):
        explained = wait.timetable or wait.connection
        in_turn = [] if explained else obstacles.before_moving(train.id, wait.start, wait.end)
        if not in_turn:
            yield wait
            continue
        far = _is_far_ahead(wait, in_turn[-1].circuit, train, steps, obstacles.held[train.id])
        caused = wait._replace(obstacles=tuple(in_turn), look_ahead=far)
        free = in_turn[-1].end + scenario.layout.formation_time
        if wait.end - free > NOTICEABLE:
            yield caused._replace(seconds=free - wait.start)
            yield wait._replace(start=free, seconds=wait.end - free)
        else:
            yield caused


def _standstills(
    scenario: Scenario, train: Train, steps: Sequence[Step], taken: list[Transfer], places: Places
) -> Iterator[Wait]:
    def platform(step: Step) -> str:
        return places.platform(str(platform_at(scenario.layout, step)))

    held_outside = steps[0].enter - train.ready_time
    if train.formed_from is None and held_outside > NOTICEABLE:
        place = f"the approach to {platform(steps[0])}" if train.originates else f"boundary {train.entry}"
        yield Wait(train.id, train.ready_time, held_outside, place)
    for index, step in enumerate(steps):
        ready = step.arrival
        if step.stop:
            ready += step.stop.dwell
            departure, place = step.stop.earliest_departure, platform(step)
            if departure is not None and departure - ready > NOTICEABLE:
                yield Wait(train.id, ready, departure - ready, place, index, timetable=True)
                ready = departure
            for each in taken:
                if each.taker.passage == index and each.ready - ready > NOTICEABLE:
                    yield Wait(train.id, ready, each.ready - ready, place, index, connection=each.connection)
                    ready = each.ready
        if step.leave - ready > NOTICEABLE:
            place = platform(step) if step.stop and step.signal is None else places.end_of(steps, index)
            yield Wait(train.id, ready, step.leave - ready, place, index)


def _is_far_ahead(
    wait: Wait, circuit: str, train: Train, steps: Sequence[Step], own: Sequence[Reservation]
) -> bool:
    """Whether two aspects would not ask for the circuit: it is neither in the next block nor its overlap."""
    first = 0 if wait.passage is None else wait.passage + 1
    end = next((block.stop for block in blocks_of(train, steps) if first in block), first)
    has_overlaps = any(hold.overlap for hold in own)
    return all(step.circuit != circuit for step in steps[first : end + has_overlaps])
