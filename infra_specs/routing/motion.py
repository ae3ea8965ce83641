"""How a train moves through one block, given what it brings from behind and what it must reckon with ahead.

Distances are in metres. Speeds are kept squared, in (m/s)², since a constant rate changes the square by the
same amount every metre. The checker works a whole route's profile out by code of its own.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from math import inf, sqrt
from typing import NamedTuple, TypeAlias

from ..scenario import Rules, Train
from .routes import Leg, Timing

# Results are rounded to so many decimals, so that ways which differ only by floating point merge.
_DIGITS = 9
# Many trains run the same blocks alike, so results are kept: this many, at about a kilobyte each.
_KEPT = 2**16


class Limit(NamedTuple):
    """The squared speed is at most `square` for the next `metres`. One of no length holds at a point."""

    metres: float
    square: float


# Limits, one after another.
Limits: TypeAlias = tuple[Limit, ...]
_STOP = Limit(0.0, 0.0)


class Approach(NamedTuple):
    """All that the route behind a block does to the train's speed in it.

    `square` is that of its speed, and `under_tail` are the limits that still hold, all from the block's
    beginning. The default is that of a train whose route begins there.
    """

    square: float = inf
    under_tail: Limits = ()


class Motion(NamedTuple):
    """A train's top speed in km/h, its length, and its acceleration and braking if it runs by them."""

    speed: float
    length: float
    rates: tuple[float, float] | None

    def limits_in(self, leg: Leg) -> tuple[Limits, ...]:
        """Return the limits in each circuit of a leg. For a train that brakes, a stop is one of them."""
        return tuple(
            _joined(
                Limit(track.length, (min(limit, self.speed) / 3.6) ** 2)
                for track, limit in zip(section.tracks, section.limits, strict=True)
            )
            + ((_STOP,) if self.rates and index in leg.stops else ())
            for index, section in enumerate(leg.block.sections)
        )

    def beyond_exit(self, circuits: tuple[Limits, ...]) -> Limits:
        """Return the outlook at an exit at the end of these circuits: the last track goes on."""
        return (Limit(self.length, next(limit.square for limit in reversed(circuits[-1]) if limit.metres)),)


def motion_of(rules: Rules, train: Train) -> Motion | None:
    """Return how the train moves, or None if its times in a circuit depend on that circuit alone."""
    if rules.running == "profile" and train.acceleration is not None and train.braking is not None:
        return Motion(train.speed, train.length, (train.acceleration, train.braking))
    return Motion(train.speed, train.length, None) if rules.clearing == "route" else None


@lru_cache(_KEPT)
def outlook_into(motion: Motion, circuits: tuple[Limits, ...], beyond: Limits) -> Limits:
    """Return all that a block's `circuits`, and the outlook `beyond` them, do to the times before the block.

    That is the limits of the first train's length, over which the tail clears what lies behind; and then,
    at a point, the speed from which the train can brake for all the rest.
    """
    near, distance, brakable = [], 0.0, inf
    for metres, square in (*(limit for limits in circuits for limit in limits), *beyond):
        room = round(motion.length - distance, _DIGITS)
        if room > 0:
            near.append(Limit(min(metres, room), square))
        elif motion.rates:
            brakable = min(brakable, square - 2 * motion.rates[1] * room)
        distance += metres
    last = near[-1] if near else _STOP
    return _joined(near) + ((Limit(0.0, _rounded_square(brakable)),) if brakable < last.square else ())


@lru_cache(_KEPT)
def run_through(
    motion: Motion, approach: Approach, circuits: tuple[Limits, ...], outlook: Limits
) -> tuple[Timing, Approach]:
    """Return the times in a block's `circuits`, and the approach to the block after it."""
    # Each limit as (from, to, square), by the head's position. With rates, it holds until the tail has left.
    spans = [(0.0, metres, square) for metres, square in approach.under_tail]
    ends, position = [], 0.0
    for limits in (*circuits, outlook):
        for metres, square in limits:
            start, position = position, round(position + metres, _DIGITS)
            tail = motion.length if motion.rates and metres else 0.0
            spans.append((start, round(position + tail, _DIGITS), square))
        ends.append(position)
    ends.pop()
    cleared = [min(round(end + motion.length, _DIGITS), position) for end in ends]
    places = sorted({*ends, *cleared, *(at for span in spans for at in span[:2] if at <= position)})

    # The limit between each two places, and the greatest speed at each.
    caps = [min(square for start, end, square in spans if start <= at < end) for at in places[:-1]]
    squares = [min(square for start, end, square in spans if start <= at <= end) for at in places]
    if motion.rates:
        squares[0] = min(squares[0], approach.square)
        _keep_to_rates(places, squares, *motion.rates)
    time = {0.0: 0.0}
    for (start, end), (first, last), cap in zip(pairwise(places), pairwise(squares), caps, strict=True):
        time[end] = time[start] + _seconds(motion, end - start, first, last, cap)

    timing = Timing(
        tuple([round(time[end] - time[start], _DIGITS) for start, end in pairwise([0.0, *ends])]),
        tuple([round(time[clear] - time[end], _DIGITS) for end, clear in zip(ends, cleared, strict=True)]),
    )
    return timing, _approach_at(motion, ends[-1], squares[places.index(ends[-1])], spans)


def _joined(limits: Iterable[Limit]) -> Limits:
    """Return the limits with equal neighbours made one."""
    joined: list[Limit] = []
    for metres, square in limits:
        if joined and joined[-1].square == square:
            metres = round(metres + joined.pop().metres, _DIGITS)
        joined.append(Limit(metres, square))
    return tuple(joined)


def _keep_to_rates(places: list[float], squares: list[float], acceleration: float, braking: float) -> None:
    """Lower the squared speed at each place to what the train can reach, and can brake from."""
    gaps = list(enumerate(end - start for start, end in pairwise(places)))
    for index, metres in gaps:
        squares[index + 1] = min(squares[index + 1], squares[index] + 2 * acceleration * metres)
    for index, metres in reversed(gaps):
        squares[index] = min(squares[index], squares[index + 1] + 2 * braking * metres)


def _seconds(motion: Motion, metres: float, first: float, last: float, cap: float) -> float:
    """Return the least time for a distance, from the squared speed `first` to `last`, and under `cap`."""
    if motion.rates is None:
        return metres / sqrt(cap)
    acceleration, braking = motion.rates
    peak = (braking * first + acceleration * last + 2 * acceleration * braking * metres) / sum(motion.rates)
    top = min(cap, peak)
    cruise = metres - (top - first) / (2 * acceleration) - (top - last) / (2 * braking)
    speed = sqrt(top)
    return (speed - sqrt(first)) / acceleration + cruise / speed + (speed - sqrt(last)) / braking


def _approach_at(
    motion: Motion, position: float, square: float, spans: list[tuple[float, float, float]]
) -> Approach:
    """Return the approach at a position, without the limits that can no longer slow the train."""
    if motion.rates is None:
        return Approach()
    # Taken longest first, a limit matters only if it is lower than all that outlast it.
    under_tail, lowest = [], (motion.speed / 3.6) ** 2
    for start, end, limit in sorted(spans, key=lambda span: (-span[1], span[2])):
        within_reach = limit < square + 2 * motion.rates[0] * (end - position)
        if start < position < end and limit < lowest and within_reach:
            under_tail.append(Limit(round(end - position, _DIGITS), limit))
            lowest = limit
    return Approach(_rounded_square(square), tuple(under_tail))


def _rounded_square(square: float) -> float:
    """Round a squared speed. A small one keeps its leading digits, for its root magnifies an error."""
    return round(square, _DIGITS) if square >= 1 else float(f"{square:.{_DIGITS}e}")
