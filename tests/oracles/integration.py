"""A train's time along its route, integrated numerically from the three sentences that define a profile."""

from functools import lru_cache

import numpy as np

# Metres. Where a train begins to brake or cruise within a step, its time is off by about a microsecond.
STEP = 0.1


@lru_cache(maxsize=4096)
def times_at(places, tracks, speed, length, rates, stops, begins, leaves):
    """The seconds, without dwells or waits, in which the head gets from `begins` to each of `places`.

    `tracks` are (metres, km/h), and `stops` are distances. Without `rates` it runs at each track's speed.
    """
    if leaves:
        tracks = (*tracks, (length, tracks[-1][1]))
    ends = np.round(np.cumsum([metres for metres, _ in tracks]), 6)
    starts, until = np.r_[0, ends[:-1]], np.round(ends + (length if rates else 0), 6)
    grid = np.arange(0, ends[-1], STEP if rates else ends[-1])
    x = np.unique(np.round(np.r_[grid, ends, until, places], 6))
    x = x[(x >= round(begins, 6)) & (x <= ends[-1])]

    on_step = np.full(len(x) - 1, speed / 3.6)
    for start, end, (_, limit) in zip(starts, until, tracks, strict=True):
        under = slice(*np.searchsorted(x, [start, end]))
        on_step[under] = np.minimum(on_step[under], limit / 3.6)
    if rates:
        acceleration, braking = rates
        square = np.minimum(np.r_[on_step[0], on_step], np.r_[on_step, on_step[-1]]) ** 2
        square[np.searchsorted(x, np.round(stops, 6))] = 0
        square = np.minimum.accumulate(square - 2 * acceleration * x) + 2 * acceleration * x
        square = np.minimum.accumulate((square + 2 * braking * x)[::-1])[::-1] - 2 * braking * x
        # Rounding, or the root would make a speed of the noise at a stop.
        v = np.sqrt(np.round(square, 9).clip(0))
        on_step = (v[:-1] + v[1:]) / 2
    return np.interp(np.round(places, 6), x, np.r_[0, np.cumsum(np.diff(x) / on_step)]).tolist()
