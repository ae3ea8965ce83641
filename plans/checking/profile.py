"""A train's speed and time along a whole route: the checker's own working of docs/model.md."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import sqrt
from typing import NamedTuple

KMH = 3.6


class Limit(NamedTuple):
    """A track's speed limit, in metres a second, from `start` to `end` metres along a route."""

    start: float
    end: float
    speed: float


class Point(NamedTuple):
    """The head is `distance` metres along its route, at `speed` metres a second, after `time` seconds."""

    distance: float
    speed: float
    time: float


class Vehicle(NamedTuple):
    """What a profile needs of a train, in metres and seconds. `rates` are its acceleration and braking."""

    speed: float
    length: float
    rates: tuple[float, float] | None


@dataclass(frozen=True)
class Profile:
    """How a train runs its route, without dwells or waits.

    Distances count from the beginning of the first circuit, and `circuit_ends` has each circuit's far end.
    The acceleration is constant between two `points`; a train without rates has two at each change of speed.
    They begin where the head does, and end where the train terminates or its tail has passed the exit.
    """

    points: tuple[Point, ...]
    limits: tuple[Limit, ...]
    circuit_ends: tuple[float, ...]

    def at(self, distance: float) -> Point:
        """Return the speed and time as the head reaches `distance`, or the nearer end of the profile."""
        index = bisect_left(self._distances, distance)
        if index in (0, len(self.points)):
            return self.points[min(index, len(self.points) - 1)]
        before, after = self.points[index - 1 : index + 1]
        if distance == after.distance:
            return after
        share = (distance - before.distance) / (after.distance - before.distance)
        return _reached(before, distance, sqrt((1 - share) * before.speed**2 + share * after.speed**2))

    @cached_property
    def _distances(self) -> list[float]:
        return [point.distance for point in self.points]


def profile_points(
    vehicle: Vehicle, limits: Sequence[Limit], stops: Collection[float], begins: float, leaves: bool
) -> tuple[Point, ...]:
    """Return the points of a profile whose head `begins` at that distance, and halts at the `stops`.

    Where the train `leaves` by an exit, the last track goes on for the train's length.
    """
    limits = [Limit(start, end, min(speed, vehicle.speed)) for start, end, speed in limits]
    if leaves:
        limits.append(Limit(limits[-1].end, limits[-1].end + vehicle.length, limits[-1].speed))
    if vehicle.rates is None:
        speeds = [(at, speed) for start, end, speed in limits if start >= begins for at in (start, end)]
    else:
        speeds = _fastest(_under_the_train(limits, vehicle.length, begins), stops, *vehicle.rates)
    points = [Point(*speeds[0], 0.0)]
    for distance, speed in speeds[1:]:
        if (distance, speed) != points[-1][:2]:
            points.append(_reached(points[-1], distance, speed))
    return tuple(points)


def _reached(before: Point, distance: float, speed: float) -> Point:
    """Under constant acceleration, the mean speed is that of the two ends."""
    mean = (before.speed + speed) / 2
    return Point(distance, speed, before.time + ((distance - before.distance) / mean if mean else 0.0))


def _under_the_train(limits: list[Limit], length: float, begins: float) -> list[Limit]:
    """Return the limits by the head's position, where each holds until the tail has left its track."""
    starts, cleared = [limit.start for limit in limits], [limit.end + length for limit in limits]
    last = limits[-1].end
    changes = sorted({at for at in (*starts, *cleared, last) if begins <= at <= last})
    under = []
    for start, end in pairwise(changes):
        tracks = limits[bisect_right(cleared, start) : bisect_right(starts, start)]
        under.append(Limit(start, end, min(track.speed for track in tracks)))
    return under


def _fastest(
    limits: list[Limit], stops: Collection[float], acceleration: float, braking: float
) -> list[tuple[float, float]]:
    """Return the distance and speed wherever the train changes between accelerating, cruising and braking."""
    places = [limits[0].start, *(limit.end for limit in limits)]
    either_side = pairwise([limits[0], *limits, limits[-1]])
    squares = [
        0.0 if at in stops else min(before.speed, after.speed) ** 2
        for at, (before, after) in zip(places, either_side, strict=True)
    ]
    for index, (start, end, _) in enumerate(limits):
        squares[index + 1] = min(squares[index + 1], squares[index] + 2 * acceleration * (end - start))
    for index, (start, end, _) in reversed(list(enumerate(limits))):
        squares[index] = min(squares[index], squares[index + 1] + 2 * braking * (end - start))

    speeds = [(places[0], sqrt(squares[0]))]
    for (start, end, limit), (first, last) in zip(limits, pairwise(squares), strict=True):
        # Where full acceleration from the start meets full braking to the end.
        meet = (last - first + 2 * braking * (end - start)) / (2 * (acceleration + braking))
        top = min(limit**2, first + 2 * acceleration * meet)
        turns = (start + (top - first) / (2 * acceleration), end - (top - last) / (2 * braking))
        for at in turns:
            if speeds[-1][0] < at < end:
                speeds.append((at, sqrt(top)))
        speeds.append((end, sqrt(last)))
    return speeds
