"""A busy plan is cut into panels of time, one below the other."""

from math import ceil, floor

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..figure import titled_figure
from ..timeline import Period

WIDTH = 15.0
_MOST_PANELS = 14
_MOST_INCHES = 70.0
_SPANS = tuple(minutes * 60 for minutes in (30, 45, 60, 90, 120, 180, 240, 360, 480, 720, 1440))


def periods_of(period: Period, wanted: float, height: float) -> list[Period]:
    """About `wanted` periods of one round length, for panels that are `height` inches high."""
    start, end = period
    count = min(ceil(wanted), _MOST_PANELS, int(_MOST_INCHES / height))
    if count <= 1 or end - start <= _SPANS[0]:
        return [period]
    least = (end - start) / count
    span = next((span for span in _SPANS if span >= least), ceil(least / _SPANS[-1]) * _SPANS[-1])
    # A route that is formed just before the quarter of an hour does not ask for the quarter before it.
    first = floor((start + 60) / 900) * 900
    return [(first + span * index, first + span * (index + 1)) for index in range(ceil((end - first) / span))]


def new_panels(count: int, height: float, title: str) -> tuple[Figure, list[Axes]]:
    figure = titled_figure(WIDTH, count * (height + 0.45) + 0.8, title)
    return figure, list(figure.subplots(count, squeeze=False)[:, 0])
