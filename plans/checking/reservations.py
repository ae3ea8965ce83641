"""Which circuits a train holds, and when."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from ...infra_specs.scenario import Scenario, Train
from ..plan import TrainRun
from .steps import EXACT_FIT, Step, last_seen, steps_of


class Reservation(NamedTuple):
    """`start` is -inf where a train that is already inside has always held the circuit."""

    train: str
    circuit: str
    start: float
    end: float
    overlap: bool


def reservations(scenario: Scenario, train: Train, run: TrainRun) -> list[Reservation]:
    """In route order, under `scenario.rules`; an overlap comes just before its circuit's reservation.

    An overlap is listed even if it has no length. A formed train's first reservation begins within the last
    one of the train that forms it, so the two are one unbroken hold.
    """
    return reservations_along(scenario, train, steps_of(scenario, train, run))


def reservations_along(scenario: Scenario, train: Train, steps: Sequence[Step]) -> list[Reservation]:
    layout, rules = scenario.layout, scenario.rules
    blocks = blocks_of(train, steps)
    starts = [
        steps[blocks[lock][0]].enter - layout.formation_time
        for lock in _locks(scenario, train, steps, blocks)
    ]
    if train.start is not None:
        starts[0] = -inf
    ends = _releases(scenario, train, steps, blocks)
    held = []
    for number, (block, start) in enumerate(zip(blocks, starts, strict=True)):
        if rules.overlaps != "off" and number > (1 if train.originates else 0):
            timer = steps[block[0] - 1].enter + layout.overlap_time
            held.append(
                Reservation(train.id, steps[block[0]].circuit, starts[number - 1], min(timer, start), True)
            )
        for index in block:
            held.append(Reservation(train.id, steps[index].circuit, start, ends[index], False))
    return held


def blocks_of(train: Train, steps: Sequence[Step]) -> list[range]:
    """The indices of each block's steps. The platform where a train originates is a block of its own."""
    firsts = [0] + [
        index
        for index, before in enumerate(steps[:-1], 1)
        if before.signal is not None or (index == 1 and train.originates)
    ]
    return list(map(range, firsts, [*firsts[1:], len(steps)]))


def _locks(scenario: Scenario, train: Train, steps: Sequence[Step], blocks: list[range]) -> list[int]:
    """For each block, the block on entering which the train must hold it."""
    locks = [0]
    # Like a start train, a reported one has not looked past the block that it is in.
    seen = last_seen(scenario, train, steps) if scenario.past and scenario.past.reported else -1
    for number, before in enumerate(blocks[:-1], 1):
        signal = steps[before[-1]].signal
        aspects = (signal is not None and scenario.layout.signals[signal].aspects) or scenario.rules.aspects
        stands = seen in before or (number == 1 and train.start is not None)
        if aspects == 2 or stands or any(steps[i].stop for i in before):
            locks.append(number)
        else:
            locks.append(max(locks[-1], number - (aspects - 2)))
    return locks


def _releases(scenario: Scenario, train: Train, steps: Sequence[Step], blocks: list[range]) -> list[float]:
    """When each step's reservation ends."""
    if scenario.rules.hold_tail:
        cleared = [_tail_leaves(steps, index, train.length) for index in range(len(steps))]
    else:
        cleared = [step.leave + step.clear for step in steps]
    if scenario.rules.release == "route":
        if train.terminates:
            cleared[-1] = steps[-1].arrival
        cleared = [cleared[block[-1]] for block in blocks for _ in block]
    if train.terminates:
        cleared[-1] = steps[-1].leave
    return [time + scenario.layout.release_time for time in cleared]


def _tail_leaves(steps: Sequence[Step], index: int, train_length: float) -> float:
    """The tail rests on a circuit while the head stands less than a train's length beyond it."""
    last, length, running = index, 0.0, 0.0
    while last + 1 < len(steps) and length + steps[last + 1].length < train_length - EXACT_FIT:
        last += 1
        length += steps[last].length
        running += steps[last].run
    return steps[last].leave + max(0.0, steps[index].clear - running)
