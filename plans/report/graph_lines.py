"""The train graph's geometry: one train's route is the line, and every train is projected onto it."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from math import ceil, copysign, inf
from typing import NamedTuple, TypeAlias

from ..calls import Call
from ..checking.profile import Profile
from ..passes import Passing
from ..places import place_of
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
# Metres a second. A curve is drawn in straight pieces, over each of which the speed changes by no more.
_SPEED_STEP = 2.0


class Mark(NamedTuple):
    """A station, whose platform reaches `half` its length to either side, or an end of the line."""

    name: str
    distance: float
    station: bool
    half: float = 0.0


class Halt(NamedTuple):
    """Where on the line a train stops or passes, from when until when."""

    call: Call | Passing
    start: float
    end: float
    distance: float


class Trace(NamedTuple):
    """One train. `elsewhere` is how it comes from another line, and leaves for one.

    `booked` has only the times that its timetable gives, and `due` joins them by running times. In a
    turnaround the head changes ends, so `turning` has the whole platform: from when until when, and from
    where to where.
    """

    journey: Journey
    planned: Path
    due: Path
    booked: Path
    simulated: Path
    halts: list[Halt]
    turning: list[tuple[float, float, float, float]]
    elsewhere: list[Path]

    @property
    def extent(self) -> float:
        return abs(self.planned[-1][1] - self.planned[0][1])


class _Placing(NamedTuple):
    """How a route maps onto the line, and from where to where along the route it is really on it.

    `share` is the metres of the line that it uses; endless if it uses no other.
    """

    anchors: list[_Anchor]
    first: float
    last: float
    share: float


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
        return self.marks[-1].distance + self.marks[-1].half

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
        self.length = ends[-1]
        along = [end if journey.rightward else self.length - end for end in ends]
        self.circuits: dict[str, tuple[float, float]] = {}
        self.nodes: dict[str, float] = {}
        self.marks: list[Mark] = []
        for hold, start, end in zip(journey.holds, along, along[1:], strict=False):
            self.circuits[hold.circuit] = (min(start, end), max(start, end))
            self.nodes.update(zip(hold.way or (), (start, end), strict=False))
            if hold.station is not None:
                self.marks.append(Mark(hold.station, (start + end) / 2, True, hold.length / 2))
        passed = Counter(mark.name for mark in self.marks)
        self.stations = {mark.name: mark for mark in self.marks if passed[mark.name] == 1}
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
        start, end = ends[0], ends[-1]
        onward = 1 if journey.rightward else -1
        stations = [
            (hold.station, (left + right) / 2, hold.length / 2)
            for hold, (left, right) in zip(journey.holds, pairwise(ends), strict=True)
            if hold.station is not None
        ]
        if start < anchors[0][0]:
            distance, alongside = self._beyond(anchors, start, -onward)
            anchors = [(start, distance), *anchors]
            boundary = None if journey.inside else journey.origin
            if alongside and all(at > first for _, at, _ in stations) and self._admit(boundary, distance):
                first = start
        if end > anchors[-1][0]:
            distance, alongside = self._beyond(anchors[::-1], end, onward)
            anchors = [*anchors, (end, distance)]
            boundary = None if journey.terminates else journey.destination
            if alongside and all(at < last for _, at, _ in stations) and self._admit(boundary, distance):
                last = end
        for station, at, half in stations:
            # The line may pass a station on a track that has no platform.
            if first < at < last and all(mark.name != station for mark in self.marks):
                self.stations[station] = Mark(station, _projected(anchors, at), True, half)
                self.marks.append(self.stations[station])
        used = [_projected(anchors, at) for at in ends if first <= at <= last]
        if len(used) < 2:
            return None
        return _Placing(anchors, first, last, inf if len(used) == len(ends) else max(used) - min(used))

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
        platforms: list[tuple[float, float, Mark]] = []
        stations = dict(self.stations)
        for hold, start, end in zip(journey.holds, ends, ends[1:], strict=False):
            for node, at in zip(hold.way or (), (start, end), strict=False):
                if node in self.nodes:
                    anchors[at] = self.nodes[node]
            if hold.station in stations:
                platforms.append((start, end, stations.pop(hold.station)))
                anchors[(start + end) / 2] = platforms[-1][2].distance
        rough = sorted(anchors.items())
        # Each platform of a station is drawn as long as the line's own, so that all trains stop at its edges.
        for start, end, mark in platforms:
            rise = _projected(rough, end) - _projected(rough, start) or (1 if journey.rightward else -1)
            anchors.setdefault(start, mark.distance - copysign(mark.half, rise))
            anchors.setdefault(end, mark.distance + copysign(mark.half, rise))
        return sorted(anchors.items()), min(anchors, default=0.0), max(anchors, default=0.0)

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
    anchors, first, last, _ = placing

    def drawn(path: Iterable[tuple[float, float]], start: float = first, end: float = last) -> Path:
        return [(time, _projected(anchors, at)) for time, at in path if start <= at <= end]

    ends = _ends(journey)
    planned = list(_head(journey, ends, ((hold.enter, hold.arrive, hold.leave) for hold in journey.holds)))
    stretches = (drawn(planned, -inf, first), drawn(planned, last, inf))
    halts = [
        Halt(call, hold.arrive, hold.leave, _projected(anchors, ends[call.passage + 1]))
        for call in journey.calls_and_passes
        if call.passage is not None and first <= ends[call.passage + 1] <= last
        for hold in [journey.holds[call.passage]]
    ]
    turning = []
    for index, other in ((0, journey.formed_from), (len(journey.holds) - 1, journey.forms)):
        if other is not None and first <= ends[index + 1] <= last:
            low, high = sorted(_projected(anchors, at) for at in ends[index : index + 2])
            turning.append((journey.holds[index].arrive, journey.holds[index].leave, low, high))
    return Trace(
        journey,
        planned=_thinned(drawn(planned)),
        due=_thinned(drawn(_head(journey, ends, journey.booked))),
        booked=drawn(_booked_points(journey, ends)),
        simulated=drawn(_simulated_points(journey, ends)),
        halts=halts,
        turning=turning,
        elsewhere=[_thinned(each) for each in stretches if each and each[0][1] != each[-1][1]],
    )


def _booked_points(journey: Journey, ends: list[float]) -> list[tuple[float, float]]:
    """Return each time that the timetable gives, with the metres along the route."""
    points = [(None if journey.originates else journey.booked_entry, 0.0), (journey.booked_exit, ends[-1])]
    for call in journey.calls_and_passes:
        if call.passage is not None:
            times = (
                [call.booked] if isinstance(call, Passing) else [call.booked_arrival, call.booked_departure]
            )
            points += [(time, ends[call.passage + 1]) for time in times]
    return sorted({(time, at) for time, at in points if time is not None})


def _simulated_points(journey: Journey, ends: list[float]) -> list[tuple[float, float]]:
    places = {} if journey.terminates else {journey.destination: ends[-1]}
    places |= {
        hold.circuit: max(at, ends[journey.originates]) for hold, at in zip(journey.holds, ends, strict=False)
    }
    return sorted((time, places[name]) for name, time in journey.simulated.items() if name in places)


def _common_name(boundaries: list[str]) -> str:
    """`Bow` for `Bow.up` and `Bow.down`."""
    places = {place_of(name) for name in boundaries}
    return (len(boundaries) > 1 and len(places) == 1 and places.pop()) or " / ".join(boundaries)


def _ends(journey: Journey) -> list[float]:
    return list(accumulate((hold.length for hold in journey.holds), initial=0.0))


def _head(
    journey: Journey, ends: list[float], times: Iterable[tuple[float, float, float]]
) -> Iterator[tuple[float, float]]:
    """Yield when the head is how far along its route, given when it enters, ends and leaves each circuit."""
    assert journey.profile is not None
    for index, ((enter, arrive, leave), bends) in enumerate(zip(times, _bends(journey.profile), strict=True)):
        if not index:
            yield enter, ends[journey.originates]
        yield from ((enter + share * (arrive - enter), at) for share, at in bends)
        yield arrive, ends[index + 1]
        yield leave, ends[index + 1]


def curve_of(profile: Profile) -> list[float]:
    """Return distances at which to draw a profile, so close that straight lines between them will do."""
    distances = [profile.points[0].distance]
    for (start, before, _), (end, after, _) in pairwise(profile.points):
        pieces = ceil(abs(after - before) / _SPEED_STEP) if start < end else 0
        for piece in range(1, pieces):
            speed = before + (after - before) * piece / pieces
            distances.append(start + (end - start) * (speed**2 - before**2) / (after**2 - before**2))
        distances.append(end)
    return distances


@lru_cache(maxsize=1024)
def _bends(profile: Profile) -> list[list[tuple[float, float]]]:
    """Return the bends inside each circuit: the share of its running time, and the metres along the route."""
    distances, bends = sorted(set(curve_of(profile))), []
    for start, end in pairwise([0.0, *profile.circuit_ends]):
        inside = distances[bisect_right(distances, start) : bisect_left(distances, end)]
        enter, leave = profile.at(start).time, profile.at(end).time
        bends.append(
            [((profile.at(at).time - enter) / (leave - enter), at) for at in inside if enter < leave]
        )
    return bends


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
