"""A train's booked path. A timetable gives a few of its times, and running times fill in the rest."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...infra_specs.scenario import Train
from ..checking.steps import Step


class Booked(NamedTuple):
    """When the head should enter a circuit, reach its end and leave it."""

    enter: float
    arrive: float
    leave: float


def booked_path(train: Train, steps: Sequence[Step], start: float) -> list[Booked]:
    """Along the route that the train takes, from `start`, with no delay of any kind."""
    path: list[Booked] = []
    for stretch in _stretches(steps):
        stop, running = stretch[-1].stop, sum(step.run for step in stretch)
        last = len(path) + len(stretch) == len(steps)
        arrival, departure = (stop.arrival, stop.earliest_departure) if stop else (None, None)
        dwell = stop.dwell if stop else 0.0
        if last and train.exit_time is not None:
            if stop is None or train.terminates:
                arrival = train.exit_time
            elif departure is None:
                departure = train.exit_time
        if arrival is None:
            arrival = start + running
        if departure is None:
            departure = arrival + dwell
        arrival = min(arrival, departure)
        pace = (arrival - start) / running if running else 0.0
        if not running:
            start = min(start, arrival)
        for step in stretch:
            end = start + step.run * pace
            path.append(Booked(start, end, end))
            start = end
        path[-1], start = path[-1]._replace(leave=departure), departure
    return path


def _stretches(steps: Sequence[Step]) -> Iterator[Sequence[Step]]:
    """Each ends with a stop, or with the route."""
    first = 0
    for count, step in enumerate(steps, 1):
        if step.stop or count == len(steps):
            yield steps[first:count]
            first = count
