"""Which circuits a train holds, and when."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from ...infra_specs.scenario import Scenario, Train
from ..plan import TrainRun
from .steps import Step, steps_of

# Metres. A train that fits exactly has cleared the circuit behind it, whatever rounding does to the sum.
_EXACT_FIT = 1e-6


class Reservation(NamedTuple):
    """`start` is -inf where a train that is already inside has always held the circuit."""

    train: str
    circuit: str
    start: float
    end: float
    overlap: bool


def reservations(scenario: Scenario, train: Train, run: TrainRun) -> list[Reservation]:
    """In route order, under `scenario.rules`; an overlap comes just before its circuit's reservation."""
    return reservations_along(scenario, train, steps_of(scenario.layout, train, run))


def reservations_along(scenario: Scenario, train: Train, steps: Sequence[Step]) -> list[Reservation]:
    layout, rules = scenario.layout, scenario.rules
    held = []
    locked = -inf if train.start is not None else steps[0].enter - layout.formation_time
    for index, step in enumerate(steps):
        if index and steps[index - 1].signal is not None:
            locked_before, locked = locked, step.enter - layout.formation_time
            if rules.overlaps != "off":
                timer = steps[index - 1].enter + layout.overlap_time
                held.append(Reservation(train.id, step.circuit, locked_before, min(timer, locked), True))
        cleared = _tail_leaves(steps, index, train.length) if rules.hold_tail else step.leave + step.clear
        held.append(Reservation(train.id, step.circuit, locked, cleared + layout.release_time, False))
    return held


def _tail_leaves(steps: Sequence[Step], index: int, train_length: float) -> float:
    """The tail rests on a circuit while the head stands less than a train's length beyond it."""
    last, length, running = index, 0.0, 0.0
    while last + 1 < len(steps) and length + steps[last + 1].length < train_length - _EXACT_FIT:
        last += 1
        length += steps[last].length
        running += steps[last].run
    return steps[last].leave + max(0.0, steps[index].clear - running)
