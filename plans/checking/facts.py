"""Reports in the check: a plan keeps them, and each train keeps what it was last seen to hold."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from ...infra_specs.past import Past
from ...infra_specs.scenario import Scenario, Train
from .conflicts import exclude_each_other
from .reservations import Reservation, blocks_of
from .steps import Step, last_seen
from .times import TOLERANCE, differ, moment


class Kept(NamedTuple):
    """What a reported train holds at `now`. Of two on a circuit, the greater `precedence` stands."""

    precedence: tuple[bool, float, str]
    hold: Reservation


def report_faults(scenario: Scenario, past: Past, train: Train, steps: Sequence[Step]) -> Iterator[str]:
    """Yield where a train's passages deny its reports, or assume more than those say."""
    made = {step.circuit: step.enter for step in steps}
    for circuit, time in past.entered.get(train.id, {}).items():
        if differ(made.get(circuit, inf), time):
            planned = f"enters it at {moment(scenario, made[circuit])}" if circuit in made else "avoids it"
            yield f"was reported in circuit {circuit} at {moment(scenario, time)}, but {planned}"
    if train.id in past.left and differ(steps[-1].leave, past.left[train.id]):
        left = f"had left at {moment(scenario, past.left[train.id])}"
        yield f"{left} by the reports, but does so at {moment(scenario, steps[-1].leave)}"
    seen = last_seen(scenario, train, steps)
    if seen < 0 and steps[0].enter < past.now - TOLERANCE:
        enters = moment(scenario, steps[0].enter)
        yield f"enters at {enters}, but had no report by {moment(scenario, past.now)}"
    elif 0 <= seen < len(steps) and steps[seen].leave < past.now - TOLERANCE:
        yield (
            f"leaves circuit {steps[seen].circuit} at {moment(scenario, steps[seen].leave)}, "
            f"but had no report beyond it by {moment(scenario, past.now)}"
        )


def split_holds(
    scenario: Scenario, past: Past, chain: Sequence[tuple[Train, Sequence[Step], Sequence[Reservation]]]
) -> tuple[list[Kept], list[Reservation]]:
    """Return what a chain keeps by its reports, and all its other reservations."""
    got_there: dict[str, float] = {}
    kept, others, reaches_platform = list[Reservation](), list[Reservation](), False
    for train, own, holds in chain:
        got_there |= past.entered.get(train.id, {})
        seen = last_seen(scenario, train, own)
        # A formed train goes on holding the platform that the train before it has kept.
        end, overlap = int(reaches_platform) if seen < 0 else len(own), None
        if 0 <= seen < len(own):
            end = next(block.stop for block in blocks_of(train, own) if seen in block)
            got_there |= {step.circuit: got_there[own[seen].circuit] for step in own[seen:end]}
            overlap = own[end].circuit if end < len(own) else None
        circuits, reaches_platform = {step.circuit for step in own[:end]}, end == len(own)
        for hold in holds:
            if hold.circuit not in circuits and not (hold.overlap and hold.circuit == overlap):
                others.append(hold)
            elif hold.end > past.now or hold.circuit == overlap:
                kept.append(hold._replace(start=-inf))
    return [
        Kept((not hold.overlap, got_there.get(hold.circuit, -inf), chain[0][0].id), hold) for hold in kept
    ], others


def not_ceded(scenario: Scenario, kept: list[Kept]) -> list[Reservation]:
    """Return the holds that stand, given that a circuit belongs to the train that got there later."""
    rivals: defaultdict[str, list[Kept]] = defaultdict(list)
    for each in kept:
        rivals[each.hold.circuit].append(each)
    return [
        hold
        for precedence, hold in kept
        if not any(
            other.precedence > precedence and exclude_each_other(scenario, hold, other.hold)
            for other in rivals[hold.circuit]
        )
    ]
