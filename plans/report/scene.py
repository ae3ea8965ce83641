"""A schematic as strokes, lamps and labels in pixels, y down, for the page and the figure alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from math import dist
from typing import NamedTuple

from ...infra_specs.layout import Layout
from .schematic import Point, Schematic
from .strips import Strips
from .style import LABELS
from .wording import short

LAMP_RADIUS = 3.8
_CELL = 3.0


class Stroke(NamedTuple):
    kind: str
    points: list[Point]


class Label(NamedTuple):
    """Centred on (x, y)."""

    kind: str
    text: str
    x: float
    y: float


@dataclass
class Scene:
    """A track has several polylines where it runs on from one strip to the next."""

    width: float
    height: float
    tracks: dict[str, list[list[Point]]]
    circuit_of: dict[str, str]
    strokes: list[Stroke] = field(default_factory=list)
    lamps: dict[str, Point] = field(default_factory=dict)
    labels: list[Label] = field(default_factory=list)


def scene_of(layout: Layout, schematic: Schematic) -> Scene:
    longest = max((_text_width("boundary", short(name, 18)) for name in layout.boundaries), default=0.0)
    strips = Strips(schematic, margin=max(longest + 26, 44))
    tracks = {track: strips.place(path) for track, path in schematic.paths.items()}
    circuit_of = {track.id: track.circuit for track in layout.tracks.values()}
    painter = _Painter(layout, Scene(strips.width, strips.height, tracks, circuit_of))
    painter.mark_nodes()
    painter.put_up_signals()
    painter.build_platforms()
    for name, point, side in strips.continuations():
        painter.write("boundary", name, [(point, side, 0)])
    painter.name_signals()
    painter.name_circuits()
    return painter.scene


def _text_width(kind: str, text: str) -> float:
    _, size, weight = LABELS[kind]
    return len(text) * size * (0.7 if weight == "bold" else 0.62)


class _Frame(NamedTuple):
    """A point on a track and a direction along it."""

    point: Point
    dx: float
    dy: float

    def at(self, ahead: float, right: float) -> Point:
        x, y = self.point
        return x + ahead * self.dx - right * self.dy, y + ahead * self.dy + right * self.dx


class _Painter:
    """Keeps a raster of what is drawn, so that labels go where there is room."""

    def __init__(self, layout: Layout, scene: Scene) -> None:
        self.layout, self.scene = layout, scene
        self.inked: set[tuple[int, int]] = set()
        self.flats: dict[str, tuple[Point, Point]] = {}
        for track in layout.tracks.values():
            for line in scene.tracks[track.id]:
                self._ink(line)
                for segment in pairwise(line):
                    self.flats[track.circuit] = max(
                        self.flats.get(track.circuit, segment), segment, key=_room
                    )

    def mark_nodes(self) -> None:
        for node, tracks in self.layout.tracks_at.items():
            frame = self._arriving(tracks[0].id, node)
            boundary = self.layout.boundary_at.get(node)
            if boundary is not None:
                if boundary.direction != "in":
                    self._stroke("boundary", [frame.at(8, -4), frame.at(13, 0), frame.at(8, 4)])
                if boundary.direction != "out":
                    self._stroke("boundary", [frame.at(5, -4), frame.at(0, 0), frame.at(5, 4)])
                tip, side = frame.at(17, 0), 1 if frame.dx >= 0 else -1
                places = [(tip, side, 0), (frame.at(0, 0), 0, -2), (frame.at(0, 0), 0, 2)]
                self.write("boundary", short(boundary.id, 18), places, always=True)
            elif len(tracks) == 1:
                self._stroke("buffer", [frame.at(3, -6), frame.at(0, -6), frame.at(0, 6), frame.at(3, 6)])
            elif len({track.circuit for track in tracks}) > 1:
                self._stroke("joint", [frame.at(0, -4), frame.at(0, 4)])

    def put_up_signals(self) -> None:
        """On the driver's right, with the lamp pointing the way that the signal lets trains go."""
        for signal in self.layout.signals.values():
            frame = self._arriving(signal.track, signal.node)
            self._stroke("mast", [frame.at(-14, 8.5), frame.at(-14, 15.5)])
            self._stroke("mast", [frame.at(-14, 12), frame.at(-6, 12)])
            x, y = self.scene.lamps[signal.id] = frame.at(-3, 12)
            self.inked.update(_cells(x, y, LAMP_RADIUS, LAMP_RADIUS))

    def build_platforms(self) -> None:
        names: dict[str, list[str]] = {}
        for platform in self.layout.platforms.values():
            names.setdefault(platform.circuit, []).append(platform.id)
        for circuit, ids in names.items():
            start, end = self.flats[circuit]
            band = [_between(start, end, 0.08), _between(start, end, 0.92)]
            self.scene.strokes.append(Stroke("platform", band))
            for offset in (-4, 4):
                self._ink([(x, y + offset) for x, y in band])
            places = [
                (_between(start, end, share), 0, side)
                for share in (0.5, 0.7, 0.3)
                for side in (-2.5, 2.6, -4.3, 4.3)
            ]
            self.write("platform", short(", ".join(ids), 22), places, always=True)

    def name_signals(self) -> None:
        for signal in self.layout.signals.values():
            frame = self._arriving(signal.track, signal.node)
            ahead, outward = (1 if frame.dx >= 0 else -1), frame.at(-8, 23.5)
            places = [(frame.at(-18, 13), -ahead, 0), (frame.at(5, 13), ahead, 0), (outward, 0, 0)]
            places += [(outward, -ahead, 0), (outward, ahead, 0), (frame.at(-8, -13), 0, 0)]
            self.write("signal", short(signal.id, 18), places)

    def name_circuits(self) -> None:
        for circuit, (start, end) in self.flats.items():
            name = short(circuit, 18)
            if _text_width("circuit", name) <= dist(start, end) + 14:
                shares = product((0.5, 0.3, 0.7), (-2.0, 2.0, -2.9, 2.9))
                self.write("circuit", name, [(_between(start, end, at), 0, side) for at, side in shares])

    def write(
        self, kind: str, text: str, places: Sequence[tuple[Point, int, float]], always: bool = False
    ) -> None:
        """At the first free place: a point, and by how many half widths and half heights to move off it."""
        half_width, half_height = _text_width(kind, text) / 2, LABELS[kind][1] / 2
        centres = [(x + right * half_width, y + down * half_height) for (x, y), right, down in places]
        free = (
            (x, y)
            for x, y in centres
            if half_width <= x <= self.scene.width - half_width
            and self.inked.isdisjoint(_cells(x, y, half_width, half_height * 0.7))
        )
        centre = next(free, centres[0] if always else None)
        if centre is not None:
            self.inked.update(_cells(*centre, half_width + 1, half_height * 0.7))
            self.scene.labels.append(Label(kind, text, *centre))

    def _arriving(self, track: str, node: str) -> _Frame:
        lines = self.scene.tracks[track]
        before, point = lines[-1][-2:] if self.layout.tracks[track].to_node == node else lines[0][1::-1]
        length = dist(before, point)
        if not length:
            return _Frame(point, 1.0, 0.0)
        return _Frame(point, (point[0] - before[0]) / length, (point[1] - before[1]) / length)

    def _stroke(self, kind: str, points: list[Point]) -> None:
        self.scene.strokes.append(Stroke(kind, points))
        self._ink(points)

    def _ink(self, points: list[Point]) -> None:
        for start, end in pairwise(points):
            steps = int(dist(start, end) / _CELL) + 1
            for step in range(steps + 1):
                self.inked.update(_cells(*_between(start, end, step / steps), 0, 0))


def _room(segment: tuple[Point, Point]) -> float:
    (x0, y0), (x1, y1) = segment
    return abs(x1 - x0) - abs(y1 - y0)


def _between(start: Point, end: Point, share: float) -> Point:
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def _cells(x: float, y: float, half_width: float, half_height: float) -> Iterator[tuple[int, int]]:
    return product(
        range(int((x - half_width) // _CELL), int((x + half_width) // _CELL) + 1),
        range(int((y - half_height) // _CELL), int((y + half_height) // _CELL) + 1),
    )
