"""A train's passages, with what the layout and the timetable say about each."""

from typing import NamedTuple

from ...infra_specs.layout import Heading, Layout
from ...infra_specs.routing.routes import origin_heading
from ...infra_specs.scenario import Stop, Train
from ..plan import TrainRun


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


def steps_of(layout: Layout, train: Train, run: TrainRun) -> list[Step]:
    """The run must follow a legal route."""
    steps = []
    origin = origin_heading(layout, train)
    node = layout.tracks[origin.track].other_end(origin.towards)
    stops = list(reversed(train.stops))
    for circuit, tracks, enter, leave in run.passages:
        length = running = 0.0
        for track_id in tracks:
            track = layout.tracks[track_id]
            speed = track.speed_of(train.speed)
            length += track.length
            running += track.length / speed
            node = track.other_end(node)
        signal = layout.signal_facing.get(Heading(tracks[-1], node))
        stop = None
        if stops and any(layout.platforms[platform].circuit == circuit for platform in stops[-1].platforms):
            stop = stops.pop()
        clear = train.length / speed
        steps.append(Step(circuit, enter, leave, length, running, clear, signal.id if signal else None, stop))
    return steps
