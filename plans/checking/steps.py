"""A train's passages, with what the layout and the timetable say about each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from ...infra_specs.layout import Layout
from ...infra_specs.routing.slow import layout_for
from ...infra_specs.scenario import Scenario, Stop, Train
from ..plan import TrainRun
from .profile import KMH, Limit, Profile, Vehicle, profile_points
from .route import WAYS_KEPT, Ends, Way, ends_of, headings_along, way_of

# Metres. A train that fits exactly does fit, whatever rounding does to the sum of the lengths.
EXACT_FIT = 1e-6


class Step(NamedTuple):
    """One circuit of a route. `signal` faces the train at its end, and `stop` is made on it."""

    circuit: str
    enter: float
    leave: float
    length: float
    run: float
    clear: float
    signal: str | None
    stop: Stop | None

    @property
    def arrival(self) -> float:
        return self.enter + self.run


def steps_of(scenario: Scenario, train: Train, run: TrainRun) -> list[Step]:
    """Return the steps of a run, which must follow a legal route, under the scenario's rules."""
    route = route_of(layout_for(scenario, train), ends_of(train), way_of(run))
    vehicle, stops = vehicle_of(scenario, train), _stops_made(scenario.layout, train, run, route)
    if vehicle.rates is None and scenario.rules.clearing == "circuit":
        times = _times_by_circuit(route, vehicle)
    else:
        times = _times_by_profile(route, vehicle, tuple(stops))
    return [
        Step(circuit, enter, leave, length, running, clearing, signal, stops.get(index))
        for index, ((circuit, _, enter, leave), length, (running, clearing), signal) in enumerate(
            zip(run.passages, route.lengths, times, route.signals, strict=True)
        )
    ]


def profile_of(scenario: Scenario, train: Train, run: TrainRun) -> Profile:
    """Return the train's speed, limits and time against distance along a run's route, which must be legal."""
    route = route_of(layout_for(scenario, train), ends_of(train), way_of(run))
    stops = _stops_made(scenario.layout, train, run, route)
    return _profile(route, vehicle_of(scenario, train), tuple(stops))


def last_seen(scenario: Scenario, train: Train, steps: Sequence[Step]) -> int:
    """Return the index of the step that a replanned train is in: -1 before them, `len` after them."""
    past = scenario.past
    if past is None:
        return -1
    chain = [each.id for each in scenario.chain_of[train.id]]
    if train.id in past.left or any(map(past.has_entered, chain[chain.index(train.id) + 1 :])):
        return len(steps)
    entered = past.entered.get(train.id, {})
    return max((index for index, step in enumerate(steps) if step.circuit in entered), default=-1)


def fits(train: Train, length: float) -> bool:
    return length >= train.length - EXACT_FIT


def exit_of(train: Train, steps: Sequence[Step]) -> float:
    return steps[-1].arrival if train.terminates else steps[-1].leave


def platform_at(layout: Layout, step: Step) -> str | None:
    """Where the train stops on this circuit, if it does. Of two platforms on one circuit, the planned one."""
    if step.stop is None:
        return None
    choice = (step.stop.planned, *step.stop.platforms)
    return next(
        name for name in choice if name is not None and layout.platforms[name].circuit == step.circuit
    )


@dataclass(frozen=True, eq=False)
class Route:
    """Of each circuit: its length, the facing signal, and its tracks as (metres, limit in m/s)."""

    ends: Ends
    lengths: list[float]
    signals: list[str | None]
    tracks: list[list[tuple[float, float]]]

    @property
    def originates(self) -> bool:
        return self.ends.entry is None and self.ends.start is None


@lru_cache(WAYS_KEPT)
def route_of(layout: Layout, ends: Ends, way: Way) -> Route:
    """Return what the layout says of a legal way, in the direction in which it is run."""
    headings = iter(headings_along(layout, ends, tuple([track for _, tracks in way for track in tracks])))
    route = Route(ends, [], [], [])
    for _, names in way:
        tracks, length = [], 0.0
        for heading in islice(headings, len(names)):
            track = layout.tracks[heading.track]
            tracks.append((track.length, track.limit_towards(heading.towards) / KMH))
            length += track.length
        signal = layout.signal_facing.get(heading)
        route.lengths.append(length)
        route.signals.append(signal.id if signal else None)
        route.tracks.append(tracks)
    return route


def vehicle_of(scenario: Scenario, train: Train) -> Vehicle:
    """Return the train as it runs under the scenario's rules, which may ignore its rates."""
    if scenario.rules.running == "constant" or train.acceleration is None or train.braking is None:
        return Vehicle(train.speed / KMH, train.length, None)
    return Vehicle(train.speed / KMH, train.length, (train.acceleration, train.braking))


def _stops_made(layout: Layout, train: Train, run: TrainRun, route: Route) -> dict[int, Stop]:
    """Return the train's stops by the index of their passage, up to the first that the route misses."""
    stops, first = {}, 0
    for number, stop in enumerate(train.stops):
        circuits = {layout.platforms[platform].circuit for platform in stop.platforms}
        originates = train.originates and number == 0
        must_fit = originates or (train.terminates and number == len(train.stops) - 1)
        for index in range(first, 1 if originates else len(route.lengths)):
            if run.passages[index].circuit in circuits and (
                not must_fit or fits(train, route.lengths[index])
            ):
                stops[index], first = stop, index + 1
                break
        else:
            break
    return stops


@lru_cache(WAYS_KEPT)
def _times_by_circuit(route: Route, vehicle: Vehicle) -> list[tuple[float, float]]:
    """Return `run` and `clear` of each circuit, at constant speed and with the tail at its last track's."""
    times, top = list[tuple[float, float]](), vehicle.speed
    for tracks in route.tracks:
        running = 0.0
        for length, limit in tracks:
            speed = limit if limit < top else top
            running += length / speed
        times.append((0.0 if not times and route.originates else running, vehicle.length / speed))
    return times


@lru_cache(WAYS_KEPT)
def _times_by_profile(route: Route, vehicle: Vehicle, stops: tuple[int, ...]) -> list[tuple[float, float]]:
    """Return `run` and `clear` of each circuit, as the head goes on along its route."""
    profile = _profile(route, vehicle, stops)
    left = [profile.at(end).time for end in profile.circuit_ends]
    return [
        (leave - enter, profile.at(end + vehicle.length).time - leave)
        for enter, leave, end in zip([0.0, *left], left, profile.circuit_ends, strict=False)
    ]


def _profile(route: Route, vehicle: Vehicle, stops: tuple[int, ...]) -> Profile:
    limits, ends, distance = [], [], 0.0
    for tracks in route.tracks:
        for length, limit in tracks:
            limits.append(Limit(distance, distance + length, limit))
            distance += length
        ends.append(distance)
    # A route that fails its check may originate and terminate in one circuit, and so lead nowhere.
    leaves = route.ends.exit is not None or (route.originates and len(ends) == 1)
    begins = ends[0] if route.originates else 0.0
    points = profile_points(vehicle, limits, {ends[index] for index in stops}, begins, leaves)
    return Profile(points, tuple(limits), tuple(ends))
