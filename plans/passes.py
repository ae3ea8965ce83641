"""When a checked plan runs through the stations at which a train is booked to pass."""

from collections.abc import Collection, Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from ..infra_specs.layout import Layout
from ..infra_specs.scenario import Scenario, Train
from .checking.route import ends_of, headings_along
from .checking.steps import Step, profile_of
from .places import Places
from .plan import TrainRun

# Metres. A platform lies beside a route if a track of at most this length joins each of its ends to it.
_FURTHEST = 3000.0
# Metres by which the way through a platform may be longer than the route beside it, and by which a pass may
# lie off the end of a circuit and still be drawn there.
_NEARLY = 100.0


class Passing(NamedTuple):
    """A booked pass, after so many stops, and when the head is at or abreast of the platform's far end.

    `planned` is None if the route does not come by. `passage` is the one that ends there, if any does.
    """

    train: str
    station: str
    stops_before: int
    booked: float
    planned: float | None = None
    passage: int | None = None

    @property
    def delay(self) -> float | None:
        return None if self.planned is None else max(0.0, self.planned - self.booked)


def passings_of(
    scenario: Scenario, train: Train, run: TrainRun, steps: Sequence[Step], places: Places
) -> Iterator[Passing]:
    """Yield a train's passes, in order."""
    layout, first = scenario.layout, 0
    stops = [-1, *(index for index, step in enumerate(steps) if step.stop), len(steps)]
    for booked in train.passes:
        passing = Passing(train.id, booked.station, booked.stops_before, booked.time)
        between = range(max(first, stops[booked.stops_before] + 1), stops[booked.stops_before + 1])
        names = (name for name, station in places.stations.items() if station == booked.station)
        circuits = {layout.platforms[name].circuit for name in names}
        if (index := next((at for at in between if steps[at].circuit in circuits), None)) is not None:
            passing, first = passing._replace(planned=steps[index].leave, passage=index), index + 1
        elif (metres := _abreast(layout, train, run, circuits)) is not None:
            profile = profile_of(scenario, train, run)
            index, end = next(each for each in enumerate(profile.circuit_ends) if each[1] >= metres - _NEARLY)
            step = steps[index]
            if end <= metres + _NEARLY:
                passing = passing._replace(planned=step.leave, passage=index)
            else:
                early = profile.at(end).time - profile.at(metres).time
                passing = passing._replace(planned=max(step.enter, min(step.arrival, step.leave) - early))
        yield passing


def _abreast(layout: Layout, train: Train, run: TrainRun, circuits: Collection[str]) -> float | None:
    """Return how far along a route the far end of these platforms lies, if the route runs beside them."""
    tracks = tuple(track for passage in run.passages for track in passage.tracks)
    along, metres = {}, 0.0
    for track, towards in headings_along(layout, ends_of(train), tracks):
        along[layout.tracks[track].other_end(towards)] = metres
        along[towards] = metres = metres + layout.tracks[track].length
    platforms = [track for track in layout.tracks.values() if track.circuit in circuits]
    pending = sorted((0.0, node) for track in platforms for node in (track.from_node, track.to_node))
    away: dict[str, float] = {}
    while pending:
        metres, node = heappop(pending)
        if node not in away and metres <= _FURTHEST:
            away[node] = metres
            for onward in layout.tracks_at[node] if node not in along else ():
                heappush(pending, (metres + onward.length, onward.other_end(node)))
    joints = sorted((along[node], metres) for node, metres in away.items() if node in along)
    if len(joints) < 2:
        return None
    near_end, far_end = sum(joints[0]), joints[-1][0] - joints[-1][1]
    return far_end if near_end <= far_end + _NEARLY else None
