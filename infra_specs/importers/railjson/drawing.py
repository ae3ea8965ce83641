"""Where a RailJSON file draws its tracks."""

import math
from itertools import accumulate, pairwise
from typing import Any

_METRES_A_DEGREE = 111_195


def line_of(geometry: Any) -> list[tuple[float, float]]:
    """Longitudes and latitudes, or none where they are unusable: a drawing is no reason to refuse a file."""
    try:
        line = [(float(point[0]), float(point[1])) for point in geometry["coordinates"]]
    except (TypeError, KeyError, IndexError, ValueError, OverflowError):
        return []
    return line if all(abs(x) <= 360 and abs(y) <= 360 for x, y in line) else []


def points_of(
    line: list[tuple[float, float]], origin: tuple[float, float], length: int
) -> tuple[tuple[int, float, float], ...]:
    """In metres east and north of `origin`."""
    east = _METRES_A_DEGREE * abs(math.cos(math.radians(origin[1])))
    flat = [((x - origin[0]) * east, (y - origin[1]) * _METRES_A_DEGREE) for x, y in line]
    run = list(accumulate((math.dist(*pair) for pair in pairwise(flat)), initial=0.0))
    if not run[-1]:
        return ()
    return tuple((round(length * so_far / run[-1]), *point) for so_far, point in zip(run, flat, strict=True))
