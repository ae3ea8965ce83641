"""The train graph's geometry: one train's route is the line, and every train is projected onto it."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple, TypeAlias

from .stations import place_of
from .timeline import Journey, Lock, Timeline
from .wording import short

# Seconds, and metres along the line.
Path: TypeAlias = list[tuple[float, float]]
# Metres along a train's own route, and metres along the line.
_Anchor: TypeAlias = tuple[float, float]

_MOST_LINES = 12
# Two tracks lie side by side if their lengths to a boundary differ by no more than this share.
_ALONGSIDE = 0.1
# Among more than a few trains, those that use less than this share of the line are left out.
_FEW_TRAINS, _BRIEF = 30, 0.15
_UNSEEN_SECONDS = 0.2


class Mark(NamedTuple):
    """A station, or an end of the line."""

    name: str
    distance: float
    station: bool


class Trace(NamedTuple):
    """One train. `elsewhere` is how it comes from another line, and leaves for one."""

    journey: Journey
    planned: Path
    booked: Path
    elsewhere: list[Path]

    @property
    def extent(self) -> float:
        return abs(self.planned[-1][1] - self.planned[0][1])


class _Placing(NamedTuple):
    """Where on the line each point of a train's path lies, and which of them are really on it."""

    distances: list[float]
    on_line: slice

    @property
    def share(self) -> float:
        """Metres of the line that a train uses; endless if it uses no other."""
        used = self.distances[self.on_line]
        return inf if len(used) == len(self.distances) else max(used) - min(used)


@dataclass(frozen=True)
class Line:
    """`circuits` has the two ends of each circuit of the route whose closure is worth showing."""

    marks: list[Mark]
    circuits: dict[str, tuple[float, float]]
    traces: list[Trace]

    @property
    def name(self) -> str:
        return f"{short(self.marks[0].name)} to {short(self.marks[-1].name)}"

    @property
    def length(self) -> float:
        return self.marks[-1].distance

    def closed(self, closures: Iterable[Lock]) -> list[tuple[float, float, float, float]]:
        """From when until when, and from where to where."""
        return [(start, end, *self.circuits[name]) for name, start, end in closures if name in self.circuits]


def lines_of(timeline: Timeline) -> list[Line]:
    """Enough lines to show each train's whole run, the one with the most train-kilometres first."""
    traffic = Counter(frozenset((each.origin, each.destination)) for each in timeline.journeys)

    def importance(journey: Journey) -> tuple[int, int, float]:
        stations = len({hold.station for hold in journey.holds} - {None})
        return stations, traffic[frozenset((journey.origin, journey.destination))], _ends(journey)[-1]

    lines: list[Line] = []
    shown: set[Journey] = set()
    for journey in sorted(
        timeline.journeys,
        key=lambda each: (each.originates or not each.inside, importance(each)),
        reverse=True,
    ):
        if journey not in shown and len(lines) < _MOST_LINES:
            lines.append(line_along(timeline, journey))
            shown.update(trace.journey for trace in lines[-1].traces if not trace.elsewhere)
    return sorted(lines, key=lambda line: -sum(trace.extent for trace in line.traces))


def line_along(timeline: Timeline, journey: Journey) -> Line:
    """Distance counts from the end that lies to the left in the schematic."""
    route = _Route(journey)
    placed = [(other, placing) for other in timeline.journeys if (placing := route.placing(other))]
    least = route.length * _BRIEF if len(placed) > _FEW_TRAINS else 0.0
    traces = [_trace(other, placing) for other, placing in placed if placing.share >= least]
    ends = [Mark(_common_name(list(names)), distance, False) for distance, names in route.boundaries.items()]
    # A closed platform does not close a station that has others.
    platforms = Counter(platform.station for platform in timeline.platforms)
    spared = {platform.circuit for platform in timeline.platforms if platforms[platform.station] > 1}
    circuits = {name: span for name, span in route.circuits.items() if name not in spared}
    return Line(sorted([*route.marks, *ends], key=lambda mark: mark.distance), circuits, traces)


class _Route:
    def __init__(self, journey: Journey) -> None:
        ends = _ends(journey)
        first, last = _run(journey, ends)
        self.length = last - first
        along = [end - first if journey.rightward else last - end for end in ends]
        self.circuits: dict[str, tuple[float, float]] = {}
        self.nodes: dict[str, float] = {}
        self.marks: list[Mark] = []
        for hold, start, end in zip(journey.holds, along, along[1:], strict=False):
            self.circuits[hold.circuit] = (min(start, end), max(start, end))
            self.nodes.update(zip(hold.way or (), (start, end), strict=False))
            if hold.station is not None:
                self.marks.append(Mark(hold.station, (start + end) / 2, True))
        passed = Counter(mark.name for mark in self.marks)
        self.stations = {mark.name: mark.distance for mark in self.marks if passed[mark.name] == 1}
        self._placings: dict[Hashable, _Placing | None] = {}
        self.own_stations = [mark.distance for mark in self.marks]
        self.boundaries: dict[float, dict[str, None]] = {}
        if not journey.originates:
            self.boundaries[along[0]] = {journey.origin: None}
        if not journey.terminates:
            self.boundaries[along[-1]] = {journey.destination: None}

    def placing(self, journey: Journey) -> _Placing | None:
        """None if the train never touches the line. Many trains share a route, so the answer is kept."""
        if journey.route not in self._placings:
            self._placings[journey.route] = self._place(journey)
        return self._placings[journey.route]

    def _place(self, journey: Journey) -> _Placing | None:
        ends = _ends(journey)
        anchors, first, last = self._anchors(journey, ends)
        if not anchors:
            return None
        start, end = _run(journey, ends)
        onward = 1 if journey.rightward else -1
        stations = [
            (hold.station, (left + right) / 2)
            for hold, (left, right) in zip(journey.holds, pairwise(ends), strict=True)
            if hold.station is not None
        ]
        if start < anchors[0][0]:
            distance, alongside = self._beyond(anchors, start, -onward)
            anchors = [(start, distance), *anchors]
            boundary = None if journey.inside else journey.origin
            if alongside and all(at > first for _, at in stations) and self._admit(boundary, distance):
                first = start
        if end > anchors[-1][0]:
            distance, alongside = self._beyond(anchors[::-1], end, onward)
            anchors = [*anchors, (end, distance)]
            boundary = None if journey.terminates else journey.destination
            if alongside and all(at < last for _, at in stations) and self._admit(boundary, distance):
                last = end
        for station, at in stations:
            # The line may pass a station on a track that has no platform.
            if first < at < last and all(mark.name != station for mark in self.marks):
                self.stations[station] = _projected(anchors, at)
                self.marks.append(Mark(station, self.stations[station], True))
        own = [at for _, at in _head(journey, ends, journey.booked)]
        on_line = [index for index, at in enumerate(own) if first <= at <= last]
        if len(on_line) < 2:
            return None
        return _Placing([_projected(anchors, at) for at in own], slice(on_line[0], on_line[-1] + 1))

    def _admit(self, boundary: str | None, distance: float) -> bool:
        """Adds a name to an end of the line, unless it tells of another place, as `Ely.up` does at Bow."""
        names = self.boundaries.get(distance)
        if boundary is not None and names is not None:
            if len({place_of(name) for name in (boundary, *names)} - {None}) > 1:
                return False
            names[boundary] = None
        return True

    def _anchors(self, journey: Journey, ends: list[float]) -> tuple[list[_Anchor], float, float]:
        """The nodes and stations that a route has in common with the line, and the stretch that they span."""
        anchors: dict[float, float] = {}
        span: list[float] = []
        stations = dict(self.stations)
        for hold, start, end in zip(journey.holds, ends, ends[1:], strict=False):
            for node, at in zip(hold.way or (), (start, end), strict=False):
                if node in self.nodes:
                    anchors[at] = self.nodes[node]
                    span.append(at)
            if hold.station in stations:
                anchors[(start + end) / 2] = stations.pop(hold.station)
                span += [start, end]
        return sorted(anchors.items()), min(span, default=0.0), max(span, default=0.0)

    def _beyond(self, anchors: list[_Anchor], at: float, guess: int) -> tuple[float, bool]:
        """Where a route ends that runs on past `anchors[0]`, and whether it keeps beside the line."""
        own, outermost = anchors[0]
        inner = next((distance for _, distance in anchors if distance != outermost), outermost - guess)
        rest, line_end = abs(at - own), self.length if outermost > inner else 0.0
        # Had the train kept beside the line, its next station would be an anchor.
        missed = any(min(outermost, line_end) < mark < max(outermost, line_end) for mark in self.own_stations)
        if not missed and abs(abs(line_end - outermost) - rest) <= _ALONGSIDE * rest:
            return line_end, True
        return outermost + (rest if outermost > inner else -rest), False


def _trace(journey: Journey, placing: _Placing) -> Trace:
    def path(times: Iterable[tuple[float, float, float]]) -> Path:
        head = _head(journey, ends, times)
        return [(time, at) for (time, _), at in zip(head, placing.distances, strict=True)]

    ends, on_line = _ends(journey), placing.on_line
    planned = path((hold.enter, hold.arrive, hold.leave) for hold in journey.holds)
    stretches = (planned[: on_line.start + 1], planned[on_line.stop - 1 :])
    elsewhere = [_thinned(stretch) for stretch in stretches if stretch[0][1] != stretch[-1][1]]
    return Trace(journey, _thinned(planned[on_line]), _thinned(path(journey.booked)[on_line]), elsewhere)


def _common_name(boundaries: list[str]) -> str:
    """`Bow` for `Bow.up` and `Bow.down`."""
    places = {place_of(name) for name in boundaries}
    return (len(boundaries) > 1 and len(places) == 1 and places.pop()) or " / ".join(boundaries)


def _ends(journey: Journey) -> list[float]:
    return list(accumulate((hold.length for hold in journey.holds), initial=0.0))


def _run(journey: Journey, ends: list[float]) -> tuple[float, float]:
    """From where to where along its route a train is drawn."""
    first = (ends[0] + ends[1]) / 2 if journey.originates else ends[0]
    return first, (ends[-2] + ends[-1]) / 2 if journey.terminates else ends[-1]


def _head(
    journey: Journey, ends: list[float], times: Iterable[tuple[float, float, float]]
) -> Iterator[tuple[float, float]]:
    """A stop is drawn in the middle of its platform, so that both directions stand on the station's rule."""
    for index, (hold, (enter, arrive, leave)) in enumerate(zip(journey.holds, times, strict=True)):
        if not index and not journey.originates:
            yield enter, 0.0
        at = ends[index + 1]
        if hold.platform is not None:
            at = (ends[index] + at) / 2
        yield arrive, at
        yield leave, at
        if hold.platform is not None and index == len(journey.holds) - 1 and not journey.terminates:
            yield leave, ends[-1]


def _projected(anchors: list[_Anchor], at: float) -> float:
    index = bisect_right(anchors, at, key=lambda anchor: anchor[0])
    (left, low), (right, high) = anchors[max(index - 1, 0)], anchors[min(index, len(anchors) - 1)]
    return low + (high - low) * (at - left) / (right - left) if right > left else low


def _thinned(path: Path) -> Path:
    """Without the points at which the speed does not change."""
    kept = path[:1]
    for (time, at), (next_time, next_at) in pairwise(path[1:]):
        last_time, last_at = kept[-1]
        bend = (time - last_time) * (next_at - last_at) - (next_time - last_time) * (at - last_at)
        if abs(bend) > _UNSEEN_SECONDS * abs(next_at - last_at):
            kept.append((time, at))
    return kept + path[1:][-1:]
