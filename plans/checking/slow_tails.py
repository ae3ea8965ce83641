"""Where `clearing: circuit` frees a circuit that a tail is still on, because slower track follows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf

from ...infra_specs.routing.slow import layout_for
from ...infra_specs.scenario import Scenario, Train
from ..plan import Passage, Plan
from .route import ends_of, way_of
from .steps import EXACT_FIT, Route, route_of, vehicle_of
from .times import TOLERANCE, moment

_MOST_NAMED = 3


def slow_tail_warnings(scenario: Scenario, plan: Plan) -> list[str]:
    """Return a warning for each place where a valid plan would really put two trains on one circuit."""
    if scenario.rules.clearing == "route":
        return []
    warnings = [
        f"trains {first} and {second} would really both be on circuit {circuit}: {second} enters it at "
        f"{moment(scenario, enter)}, but slower track keeps the tail of {first} there until "
        f"{moment(scenario, cleared)}"
        for enter, cleared, circuit, first, second in sorted(_meetings(scenario, plan))
        if plan.now is None or enter >= plan.now
    ]
    if len(warnings) > _MOST_NAMED + 1:
        warnings[_MOST_NAMED:] = [f"trains would meet like that {len(warnings) - _MOST_NAMED:,} more times"]
    if warnings:
        warnings[-1] += "; plan with --clearing route to keep them apart"
    return warnings


def _meetings(scenario: Scenario, plan: Plan) -> Iterator[tuple[float, float, str, str, str]]:
    """Yield when a train enters, when the one before it has cleared, the circuit, and those two trains."""
    trains, stays = {train.id: train for train in scenario.trains}, defaultdict(list)
    for run in plan.trains:
        if (train := trains.get(run.id)) is None:
            continue  # it had gone before a replan
        route = route_of(layout_for(scenario, train), ends_of(train), way_of(run))
        clears = _tail_clears(scenario, train, route, run.passages)
        for passage, cleared in zip(run.passages, clears, strict=True):
            stays[passage.circuit].append((passage.enter, cleared, run.id))
    for circuit, on_circuit in stays.items():
        for (_, cleared, first), (enter, _, second) in pairwise(sorted(on_circuit)):
            if cleared > enter + TOLERANCE and scenario.chain_of[first] is not scenario.chain_of[second]:
                yield enter, cleared, circuit, first, second


def _tail_clears(scenario: Scenario, train: Train, route: Route, passages: Sequence[Passage]) -> list[float]:
    """Return when the head is a train's length beyond each circuit, or -inf where the rules hold it anyway.

    This runs after every solve, so it walks the tracks, which is several times quicker than a profile.
    """
    top, length, rates = vehicle_of(scenario, train)
    if rates is not None:
        return [-inf] * len(passages)
    hold_tail = scenario.rules.hold_tail
    ahead = route.tracks if train.terminates else [*route.tracks, [(inf, route.tracks[-1][-1][1])]]

    def cleared(index: int) -> float:
        time, left = passages[index].leave, length
        for later in range(index + 1, len(ahead)):
            if hold_tail:
                time = passages[later - 1].leave
            for metres, limit in ahead[later]:
                speed = limit if limit < top else top
                if metres >= left - EXACT_FIT:
                    return time + left / speed
                time, left = time + metres / speed, left - metres
        return -inf

    return list(map(cleared, range(len(passages))))
