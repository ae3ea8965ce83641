"""Scales a schematic to pixels, and wraps a long line into strips, like the staves of a score."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from math import ceil
from statistics import fmean, median

from .schematic import Point, Schematic

_STRIP_WIDTH = 1300.0
_WIDEST_UNWRAPPED = 1900.0
_TRACK_WIDTHS = (38.0, 140.0)
_LEVEL_HEIGHT = 60.0
_FREEHAND_HEIGHT = 560.0
_PADDING = 42.0


class Strips:
    def __init__(self, schematic: Schematic, margin: float) -> None:
        self._margin = margin
        paths = list(schematic.paths.values()) or [[(0.0, 0.0), (1.0, 0.0)]]
        self._left = min(x for path in paths for x, _ in path)
        extent = max(x for path in paths for x, _ in path) - self._left or 1.0
        usual = fmean(max(x for x, _ in path) - min(x for x, _ in path) for path in paths) or extent
        self._x_scale = min(max(_STRIP_WIDTH / extent, _TRACK_WIDTHS[0] / usual), _TRACK_WIDTHS[1] / usual)
        # Parts that lie far apart must not ask for endless empty strips.
        self._x_scale = min(self._x_scale, max(_STRIP_WIDTH, len(paths) * _TRACK_WIDTHS[1]) / extent)
        self._y_scale = _y_scale(paths, self._x_scale)
        self._segments = [(self._scaled(a), self._scaled(b)) for path in paths for a, b in pairwise(path)]
        self._cuts = self._choose_cuts(extent * self._x_scale)
        spans = pairwise([*self._cuts, extent * self._x_scale])
        self.width = max(right - left for left, right in spans) + 2 * margin
        heights: list[list[float]] = [[] for _ in self._cuts]
        for segment in self._segments:
            for strip, start, end in self._split(*segment):
                heights[strip] += [start[1], end[1]]
        self.height = 0.0
        self._drops = []
        for ys in heights:
            self._drops.append(self.height + _PADDING - min(ys, default=0.0))
            self.height = self._drops[-1] + max(ys, default=0.0) + _PADDING

    def place(self, path: list[Point]) -> list[list[Point]]:
        lines: list[list[Point]] = []
        for segment in pairwise(map(self._scaled, path)):
            for strip, start, end in self._split(*segment):
                if not lines or lines[-1][-1] != self._moved(strip, start):
                    lines.append([self._moved(strip, start)])
                lines[-1].append(self._moved(strip, end))
        return lines

    def continuations(self) -> Iterator[tuple[str, Point, int]]:
        """A mark on each side of every cut, with the side to which it belongs."""
        for segment in self._segments:
            for (upper, _, point), (lower, _, _) in pairwise(self._split(*sorted(segment))):
                yield "…", self._moved(upper, (point[0] + 5, point[1] - 4)), 1
                yield "…", self._moved(lower, (point[0] - 5, point[1] - 4)), -1

    def _scaled(self, point: Point) -> Point:
        return (point[0] - self._left) * self._x_scale, -point[1] * self._y_scale

    def _moved(self, strip: int, point: Point) -> Point:
        return round(point[0] - self._cuts[strip] + self._margin, 1), round(point[1] + self._drops[strip], 1)

    def _choose_cuts(self, width: float) -> list[float]:
        """Near even spacing, where the fewest tracks are cut, and far from any node."""
        count = 1 if width <= _WIDEST_UNWRAPPED else ceil(width / _STRIP_WIDTH)
        spans = [sorted((start[0], end[0])) for start, end in self._segments]
        cuts = [0.0]
        for strip in range(1, count):
            even = width * strip / count
            near = [span for span in spans if span[0] < even + 200 and even - 200 < span[1]]

            def harm(x: float, near: list[list[float]] = near) -> tuple[int, float]:
                cut = [min(x - left, right - x) for left, right in near if left <= x <= right]
                return len(cut), -min([30.0, *cut])

            cuts.append(min((even + step for step in sorted(range(-160, 161, 4), key=abs)), key=harm))
        return cuts

    def _split(self, start: Point, end: Point) -> Iterator[tuple[int, Point, Point]]:
        (x0, y0), (x1, y1) = start, end
        inner = [cut for cut in self._cuts if min(x0, x1) < cut < max(x0, x1)][:: 1 if x0 < x1 else -1]
        points = [start, *((cut, y0 + (y1 - y0) * (cut - x0) / (x1 - x0)) for cut in inner), end]
        for one, other in pairwise(points):
            yield max(bisect_right(self._cuts, (one[0] + other[0]) / 2) - 1, 0), one, other


def _y_scale(paths: list[list[Point]], x_scale: float) -> float:
    """Parallel tracks get room for their signals. A map has no levels: it is stretched to a fair height."""
    ys = [y for path in paths for _, y in path]
    extent = max(ys) - min(ys)
    if extent < 1e-9:
        return 1.0
    segments = [segment for path in paths for segment in pairwise(path)]
    flat = [start[1] for start, end in segments if abs(start[1] - end[1]) < extent * 1e-6]
    if len(flat) * 3 < len(segments):
        return max(_FREEHAND_HEIGHT / extent, min(x_scale, _STRIP_WIDTH / extent))
    levels = sorted({*flat, min(ys), max(ys)})
    gaps = [upper - lower for lower, upper in pairwise(levels) if upper - lower > extent * 1e-6]
    return _LEVEL_HEIGHT / max(median(gaps) if len(gaps) > 2 else min(gaps), extent / len(levels) / 2)
