"""A train's passages, with what the layout and the timetable say about each."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ...infra_specs.layout import Layout
from ...infra_specs.scenario import Stop, Train
from ..plan import TrainRun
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


def steps_of(layout: Layout, train: Train, run: TrainRun) -> list[Step]:
    """The run must follow a legal route."""
    facts = _facts(layout, ends_of(train), way_of(run), train.speed)
    stops: list[Stop | None] = [None] * len(facts)
    first = 0
    for number, stop in enumerate(train.stops):
        circuits = {layout.platforms[platform].circuit for platform in stop.platforms}
        originates = train.originates and number == 0
        must_fit = originates or (train.terminates and number == len(train.stops) - 1)
        for index in range(first, 1 if originates else len(facts)):
            if run.passages[index].circuit in circuits and (not must_fit or fits(train, facts[index][0])):
                stops[index], first = stop, index + 1
                break
        else:
            break
    return [
        Step(circuit, enter, leave, length, running, train.length / speed, signal, stop)
        for (circuit, _, enter, leave), (length, running, speed, signal), stop in zip(
            run.passages, facts, stops, strict=True
        )
    ]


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


@lru_cache(WAYS_KEPT)
def _facts(
    layout: Layout, ends: Ends, way: Way, train_speed: float
) -> tuple[tuple[float, float, float, str | None], ...]:
    """Of each circuit: its length, the running time, the speed on its last track, and the facing signal."""
    headings = iter(headings_along(layout, ends, tuple([track for _, tracks in way for track in tracks])))
    facts: list[tuple[float, float, float, str | None]] = []
    for _, tracks in way:
        length = running = 0.0
        for _ in tracks:
            heading = next(headings)
            track = layout.tracks[heading.track]
            speed = track.speed_of(train_speed)
            length += track.length
            running += track.length / speed
        if not facts and ends.entry is None and ends.start is None:
            running = 0.0
        signal = layout.signal_facing.get(heading)
        facts.append((length, running, speed, signal.id if signal else None))
    return tuple(facts)
