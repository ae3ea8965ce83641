"""Where each train of a checked plan stands, and why."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Literal, NamedTuple

from ..infra_specs.scenario import Connection, Scenario, Train
from .calls import Transfer
from .checking.reservations import Reservation, blocks_of
from .checking.steps import Step, platform_at
from .obstacles import NOTICEABLE, Obstacle, Obstacles
from .places import Places


class Wait(NamedTuple):
    """A train stands at `place` from `start`, beyond any dwell: on its `passage`, or None if still outside.

    It waits for its timetabled departure, for a `connection`, or for `obstacles`, one after the other. With
    `look_ahead`, the last is beyond the next block, and the signal's aspects ask for it. Or the loss is its
    `own`: it is held by order, was reported to be slow, or has its route set only by a replan. With no
    cause, nothing keeps it there.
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
    own: Literal["held", "reported", "replanned"] | None = None

    @property
    def end(self) -> float:
        return self.start + self.seconds

    def between(self, start: float, end: float) -> "Wait":
        return self._replace(start=start, seconds=end - start)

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
    reported_until: float = -inf,
) -> Iterator[Wait]:
    """Yield one train's waits, in order. `taken` are the connections that it holds."""

    def in_parts(wait: Wait, start: float, end: float) -> Iterator[Wait]:
        """Split a period into the part that obstacles explain, and what lies before and after it."""
        if in_turn := obstacles.before_moving(train.id, wait.end, start, end):
            formation = scenario.layout.formation_time
            # A gap before the first was too short to use, unless the train is known to have dawdled.
            first = max(start, min(in_turn[0].start + formation, reported_until))
            free = in_turn[-1].end + formation
            free = end if end - free <= NOTICEABLE else free
            far = _is_far_ahead(wait, in_turn[-1].circuit, train, steps, obstacles.held[train.id])
            if first > start:
                yield wait.between(start, first)._replace(own="reported")
            yield wait.between(first, free)._replace(obstacles=tuple(in_turn), look_ahead=far)
            start = free
        if start < end:
            known = min(max(start, reported_until), end)
            yield wait.between(start, known)._replace(own="reported")
            is_new = any(abs(end - scenario.layout.formation_time - time) <= NOTICEABLE for time in replans)
            yield wait.between(known, end)._replace(own="replanned" if is_new else None)

    replans = _replan_times(scenario)
    holds = [hold for hold in scenario.holds if hold.train == train.id]
    for wait in _standstills(scenario, train, steps, sorted(taken, key=lambda each: each.ready), places):
        held = [each for each in holds if wait.start < each.until <= wait.end + NOTICEABLE]
        if wait.timetable or wait.connection:
            parts = [wait]
        elif held:
            start = max(wait.start, min(each.since for each in held))
            end = max(each.until for each in held)
            by_order = wait.between(start, end)._replace(own="held")
            parts = [*in_parts(wait, wait.start, start), by_order, *in_parts(wait, end, wait.end)]
        else:
            parts = list(in_parts(wait, wait.start, wait.end))
        yield from (part for part in parts if part.seconds > NOTICEABLE)


def _replan_times(scenario: Scenario) -> list[float]:
    """Return the times at which a replan is known to have been made: the last, and those that had news."""
    if scenario.past is None:
        return []
    news = [(each.since, each.until) for each in scenario.holds]
    news += [(each.since, each.until) for each in scenario.slow_orders]
    return [scenario.past.now, *(time for span in news for time in span if time < scenario.past.now)]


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
            # A reported train may have left early.
            if departure is not None and (departure := min(departure, step.leave)) - ready > NOTICEABLE:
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
