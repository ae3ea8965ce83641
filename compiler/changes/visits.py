"""Every way in which a train can pass a circuit, in a model's columns."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...infra_specs.layout import Heading
from ...infra_specs.scenario import Scenario, Train
from ..formulated import Steps
from ..graph.operations import Graph
from ..matrix.model import NONE
from ..paper.passages import list_passages


class Moment(NamedTuple):
    """So many seconds after the time in a column."""

    column: int
    offset: float = 0.0


class Visit(NamedTuple):
    """The train is on this circuit if column `chosen` is 1, or always if that is NONE.

    `stop` is the index of the stop that it makes here, or NONE. `first` and `last` mark the ends of its
    route. `idle` is a time column that the matrix would let run past `leave`, where the rules allow no wait.
    `signal` is the one that the train passes as it leaves.
    """

    train: str
    chosen: int
    circuit: str
    stop: int
    first: bool
    last: bool
    enter: Moment
    arrive: Moment
    leave: Moment
    idle: int
    signal: str | None


class _Piece(NamedTuple):
    """One circuit of a step. Nodes join the pieces of a chain into its routes.

    `arrivals` has the time of each stop that the train makes in the step.
    """

    source: object
    target: object
    train: str
    chosen: int
    tracks: tuple[str, ...]
    enter: Moment
    leave: Moment
    unhindered: Moment
    arrivals: Mapping[int, Moment]


def visits_of(scenario: Scenario, graph: Graph, steps: Steps, chain: int) -> list[Visit]:
    """Of all the trains of a chain, in the order of their journey."""
    pieces = list(_pieces(scenario, graph, steps, chain))
    trains = {train.id: train for train in scenario.trains}
    next_track = {(piece.source, piece.train): piece.tracks[0] for piece in pieces}
    made: dict[tuple[object, str], int] = {}
    visits = []
    for piece in pieces:
        train, circuit = trains[piece.train], scenario.layout.tracks[piece.tracks[0]].circuit
        first, last = (piece.source, train.id) not in made, (piece.target, train.id) not in next_track
        count = made.get((piece.source, train.id), 0)
        stop = count if _makes_stop(scenario, train, count, circuit, last) else NONE
        made[piece.target, train.id] = count + (stop != NONE)
        arrive = piece.arrivals.get(stop, piece.enter)
        leave, idle = piece.leave, NONE
        if last and leave != piece.unhindered and not _may_wait_at_end(scenario, train, piece, stop):
            leave, idle = piece.unhindered, leave.column
        signal = _signal_passed(scenario, train, piece.tracks[-1], next_track.get((piece.target, train.id)))
        times = (piece.enter, arrive, leave, idle)
        visits.append(Visit(train.id, piece.chosen, circuit, stop, first, last, *times, signal))
    return visits


def _pieces(scenario: Scenario, graph: Graph, steps: Steps, chain: int) -> Iterator[_Piece]:
    assert steps.end is not None
    passages = list_passages(scenario)[1] if steps.operation is None else None
    for step in (steps.train == chain).nonzero()[0].tolist():
        chosen, time, end = int(steps.chosen[step]), int(steps.time[step]), int(steps.end[step])
        way = steps.ways[step]
        assert isinstance(way, tuple)
        if passages is not None:
            # The paper has a step a circuit, and its own rows say where a train may wait.
            train, stops = scenario.trains[chain].id, scenario.trains[chain].stops
            arrivals = {
                stop: Moment(time, float(passages.duration[step]) - made.dwell)
                for stop, made in enumerate(stops)
            }
            yield _Piece(time, end, train, chosen, way, Moment(time), Moment(end), Moment(end), arrivals)
            continue
        assert steps.operation is not None
        operation = graph.operations[steps.operation[step]]
        entries, count = operation.entries, len(operation.entries)
        nodes = [operation.source, *((step, inner) for inner in range(1, count)), operation.target]
        moments = [*(Moment(time, entry.offset) for entry in entries), Moment(time, operation.duration)]
        for at, entry in enumerate(entries):
            leave = moments[at + 1] if at + 1 < count else Moment(end)
            train = scenario.chains[chain][entry.member].id
            arrivals = {
                stop: Moment(time, offset)
                for (member, stop), offset in operation.arrivals
                if member == entry.member
            }
            times = (moments[at], leave, moments[at + 1], arrivals)
            yield _Piece(nodes[at], nodes[at + 1], train, chosen, entry.tracks, *times)


def _signal_passed(scenario: Scenario, train: Train, track: str, next_track: str | None) -> str | None:
    """Return the signal that faces a train which leaves `track` for the next, or for its exit."""
    layout = scenario.layout
    if next_track is not None:
        ahead = [layout.tracks[next_track].from_node, layout.tracks[next_track].to_node]
    else:
        ahead = [] if train.exit is None else [layout.boundaries[train.exit].node]
    facing = (layout.signal_facing.get(Heading(track, node)) for node in ahead)
    return next((signal.id for signal in facing if signal is not None), None)


def _makes_stop(scenario: Scenario, train: Train, made: int, circuit: str, last: bool) -> bool:
    if made == len(train.stops):
        return False
    if train.terminates and made == len(train.stops) - 1:
        return last
    return any(scenario.layout.platforms[name].circuit == circuit for name in train.stops[made].platforms)


def _may_wait_at_end(scenario: Scenario, train: Train, piece: _Piece, stop: int) -> bool:
    layout = scenario.layout
    if train.exit is None:
        return False
    if Heading(piece.tracks[-1], layout.boundaries[train.exit].node) in layout.signal_facing:
        return True
    return stop != NONE and (
        train.stops[stop].earliest_departure is not None
        or (stop == 0 and train.originates)
        or any((link.taker, link.taker_stop) == (train.id, stop) for link in scenario.connections)
    )
