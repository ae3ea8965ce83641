"""A plan's chains as SUMO's vehicles: their edges, their stops, and the order in which they pass signals."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from math import inf, sqrt
from random import Random
from typing import NamedTuple

from ..infra_specs.scenario import Chain, Scenario, Train
from ..plans.checking.route import ends_of, headings_along
from ..plans.checking.steps import Step, steps_of
from ..plans.plan import TrainRun
from .network import Edge, Network, reverses, sumo_id

# m/s², for a train without rates: it reaches any speed within one step.
_INSTANT_RATE = 100.0
# Metres. A train has arrived when it is this near its stop.
_ARRIVED = 0.5
# Seconds. A shorter wait in a plan is not worth a waypoint.
_LEAST_WAIT = 0.5


class Noise(NamedTuple):
    """Random delays, exponential with a `mean` in seconds. Each depends only on the seed and its place."""

    mean: float
    seed: int

    def at(self, train: Train, place: int | str) -> float:
        """Return the delay to the train's "entry", or to its dwell at the stop of that number."""
        return self.mean * Random(f"{self.seed} {place} {train.id}").expovariate(1.0)


class Halt(NamedTuple):
    """A stop at the end of the edge of that index, for `duration` seconds and `until` a time, if any.

    With `passing`, the train stops only if it comes before that time. From here on the vehicle is `train`.
    """

    edge: int
    train: Train
    duration: float
    until: float | None
    passing: bool = False


class Mark(NamedTuple):
    """A report that is due `after` so many seconds from when the head passes `position`, in metres.

    `place` is a circuit or a boundary. With `is_exit` that time is the train's exit, and the report is left
    out if it has no place.
    """

    position: float
    train: str
    place: str | None
    after: float = 0.0
    is_exit: bool = False


class Gate(NamedTuple):
    """Where a train can be kept back: a signal at a `position` of its journey, or else its insertion."""

    vehicle: str
    train: str
    signal: str
    position: float | None

    def is_behind(self, head: float) -> bool:
        """Whether a head at that position has passed it. Before a train appears, its head is at -inf."""
        return head > (-inf if self.position is None else self.position)


class Order(NamedTuple):
    """The train of `second` passes its gate only after that of `first` has passed its own."""

    first: Gate
    second: Gate


@dataclass
class Journey:
    """All that the one vehicle of a chain does. It appears at the time `depart`, on the edge `first_edge`.

    `offsets` are the metres to each edge's start, and to the end. `claims` has each circuit, with the planned
    time of entering it and the gate in front of it. `gates` are in running order.
    """

    chain: Chain
    depart: float
    first_edge: int = 0
    edges: list[Edge] = field(default_factory=list)
    offsets: list[float] = field(default_factory=lambda: [0.0])
    halts: list[Halt] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    gates: list[Gate] = field(default_factory=list)
    claims: list[tuple[str, float, Gate]] = field(default_factory=list)

    @cached_property
    def vehicle(self) -> str:
        return sumo_id(self.chain[0].id)

    def extend(self, edges: Iterable[Edge]) -> None:
        for edge in edges:
            self.edges.append(edge)
            self.offsets.append(self.offsets[-1] + edge.length)


def rates_of(train: Train) -> tuple[float, float]:
    """Return the train's acceleration and braking in SUMO, whatever the rule `running` says."""
    return train.acceleration or _INSTANT_RATE, train.braking or _INSTANT_RATE


@dataclass(frozen=True)
class Itineraries:
    """Turns planned runs into journeys. With `timed`, no train is let go before its planned time."""

    scenario: Scenario
    network: Network
    noise: Noise
    timed: bool = False

    def of(self, runs: Iterable[TrainRun]) -> list[Journey]:
        """Return a journey for each chain that has runs."""
        by_id = {run.id: run for run in runs}
        return [self._journey(chain, by_id) for chain in self.scenario.chains if chain[0].id in by_id]

    def _journey(self, chain: Chain, runs: Mapping[str, TrainRun]) -> Journey:
        first = chain[0]
        depart = first.ready_time + self.noise.at(first, "entry")
        journey = Journey(chain, max(depart, runs[first.id].passages[0].enter) if self.timed else depart)
        for train in chain:
            self._add_train(journey, train, runs[train.id])
        return journey

    def _add_train(self, journey: Journey, train: Train, run: TrainRun) -> None:
        network, layout = self.network, self.scenario.layout
        tracks = tuple(track for passage in run.passages for track in passage.tracks)
        headings = iter(headings_along(layout, ends_of(train), tracks))
        stops_made = 0
        for index, (passage, step) in enumerate(
            zip(run.passages, steps_of(self.scenario, train, run), strict=True)
        ):
            way = [next(headings) for _ in passage.tracks]
            edges = [edge for heading in way for edge in network.along[heading]]
            if index > 0:
                self._pass_signal(journey, train)
                journey.marks.append(Mark(journey.offsets[-1], train.id, step.circuit))
                journey.extend(edges)
            elif train.formed_from is None:
                _appear(
                    journey, train, step.circuit, network.lead_in[way[-1 if train.originates else 0]], edges
                )
            journey.claims.append((step.circuit, step.enter, journey.gates[-1]))
            until = step.leave if self.timed else None
            if step.stop is not None:
                dwell = step.stop.dwell + self.noise.at(train, stops_made)
                stops_made += 1
                if index == 0 and train.formed_from is not None:
                    dwell = _turn_round(journey, train, step.circuit, edges, dwell)
                until = step.stop.earliest_departure if until is None else until
                journey.halts.append(Halt(len(journey.edges) - 1, train, dwell, until))
            elif until is not None and _waits(step):
                journey.halts.append(Halt(len(journey.edges) - 1, train, 0.0, until, passing=True))
        if train.terminates:
            journey.marks.append(Mark(journey.offsets[-1] - _ARRIVED, train.id, None, is_exit=True))
        else:
            self._pass_signal(journey, train)
            journey.marks.append(Mark(journey.offsets[-1], train.id, train.exit, is_exit=True))
            journey.extend([network.lead_out[way[-1]]])

    def _pass_signal(self, journey: Journey, train: Train) -> None:
        """Add a gate if a signal stands where the journey has got to."""
        last = journey.edges[-1]
        if last.id in self.network.signalled:
            journey.gates.append(Gate(journey.vehicle, sumo_id(train.id), last.end, journey.offsets[-1]))


def _waits(step: Step) -> bool:
    return step.leave - step.arrival >= _LEAST_WAIT


def _appear(journey: Journey, train: Train, circuit: str, lead_in: Edge, edges: list[Edge]) -> None:
    """Begin the journey with its first circuit. A train that originates has its head at the far end."""
    journey.extend(edges if train.originates else [lead_in, *edges])
    journey.first_edge = len(edges) - 1 if train.originates else 1
    journey.marks.append(Mark(0.0, train.id, circuit))
    journey.gates.append(Gate(journey.vehicle, sumo_id(train.id), lead_in.end, None))


def _turn_round(journey: Journey, train: Train, circuit: str, edges: list[Edge], dwell: float) -> float:
    """Form `train` at the platform where the journey has got to, and return how long it is to stand there.

    That is its own `dwell` and that of the train before. If it reverses, SUMO's train must draw up to the
    other end of the platform, and the time for that is taken off.
    """
    arrival = journey.halts.pop()
    journey.marks.append(Mark(journey.marks[-1].position, train.id, circuit, after=arrival.duration))
    if not reverses(journey.edges[-1], edges[0]):
        return arrival.duration + dwell
    journey.halts.append(arrival._replace(duration=0.0, until=None))
    journey.extend(edges)
    metres = max(0.0, sum(edge.length for edge in edges) - train.length)
    speed = min(train.speed / 3.6, *(edge.speed for edge in edges))
    slowness = sum(1 / rate for rate in rates_of(train)) / 2
    speed = min(speed, sqrt(metres / slowness))
    drawing_up = metres / speed + speed * slowness if metres else 0.0
    return max(0.0, arrival.duration + dwell - drawing_up)


def orders_of(journeys: Iterable[Journey]) -> list[Order]:
    """Return the orders that make each two chains that follow each other on a circuit do so in SUMO.

    The second waits until the first has passed the signal in front of that circuit. From then on, SUMO's own
    signals keep them apart.
    """
    claims = sorted((claim for journey in journeys for claim in journey.claims), key=lambda claim: claim[:2])
    return list(
        dict.fromkeys(
            Order(first, second)
            for (circuit, _, first), (next_circuit, _, second) in pairwise(claims)
            if circuit == next_circuit and first.vehicle != second.vehicle
        )
    )
