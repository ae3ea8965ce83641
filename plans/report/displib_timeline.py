"""The timeline of a DISPLIB solution. Resources take the place of circuits."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

from ...infra_specs.displib import DisplibOperation, DisplibProblem
from ..decisions import wait_decision
from ..obstacles import Obstacle
from ..plan import DisplibSolution, Event, Provenance
from ..waits import Wait
from .timeline import Hold, Journey, Timeline


def displib_timeline(problem: DisplibProblem, solution: DisplibSolution, provenance: Provenance) -> Timeline:
    events: list[list[Event]] = [[] for _ in problem.trains]
    for event in solution.events:
        events[event.train].append(event)
    horizon = max((event.time for event in solution.events), default=0)
    holds = [list(_holds(*train, horizon)) for train in zip(problem.trains, events, strict=True)]
    freed: dict[str, list[tuple[float, int]]] = {}
    for end, train, resource in sorted(
        (hold.times[-1], train, hold.circuit) for train, own in enumerate(holds) for hold in own
    ):
        freed.setdefault(resource, []).append((end, train))

    started = {(event.train, event.operation): event.time for event in solution.events}
    costs = [0] * len(events)
    for cost in problem.objective:
        start = started.get((cost.train, cost.operation))
        if start is not None and start >= cost.threshold:
            costs[cost.train] += cost.coeff * (start - cost.threshold) + cost.increment

    journeys = [
        Journey(
            id=str(train),
            label=f"train {train}",
            ready=own[0].time,
            exit=own[-1].time,
            delay=costs[train],
            holds=holds[train],
            waits=list(_waits(problem.trains[train], own, freed)),
        )
        for train, own in enumerate(events)
    ]
    decided = [wait_decision(wait, "train {}".format) for journey in journeys for wait in journey.waits]
    decided.sort(key=lambda decision: decision.time)
    circuits = _along_the_line(holds)
    return Timeline(problem.name, journeys, circuits, solution.objective, provenance, decided, displib=True)


def _holds(operations: tuple[DisplibOperation, ...], events: list[Event], horizon: int) -> Iterator[Hold]:
    """The exit operation never frees its resources: they are drawn up to `horizon`."""
    for (start, _, number), end in zip(events, [*(event.time for event in events[1:]), horizon], strict=True):
        done = min(start + operations[number].min_duration, end)
        for resource, release in operations[number].resources:
            yield Hold(resource, (start, start, start, done, end, end, end + release))


def _waits(
    operations: tuple[DisplibOperation, ...], events: list[Event], freed: dict[str, list[tuple[float, int]]]
) -> Iterator[Wait]:
    """Time spent before an operation's own earliest start is the timetable's, and no decision."""
    passed = 0
    for before, event in pairwise([None, *events]):
        assert event is not None
        ready, place, passage = operations[event.operation].start_lb, "its entry", None
        if before is not None:
            current = operations[before.operation]
            ready = max(ready, before.time + current.min_duration)
            passed += len(current.resources)
            passage = passed - 1 if passed else None
            if current.resources:
                place = f"resource {current.resources[-1][0]}"
            elif passed:
                place = f"operation {before.operation}"
        if event.time <= ready:
            continue
        wait = Wait(str(event.train), ready, event.time - ready, place, passage)
        latest = float(ready)
        for resource, _ in operations[event.operation].resources:
            ends = freed[resource]
            for index in reversed(range(bisect_right(ends, float(event.time), key=lambda each: each[0]))):
                end, train = ends[index]
                if end <= latest:
                    break
                if train != event.train:
                    latest, wait = end, wait._replace(obstacles=(Obstacle(resource, ready, end, str(train)),))
        if latest > ready:
            yield wait._replace(seconds=latest - ready)
        if event.time > latest:
            yield Wait(wait.train, latest, event.time - latest, place, passage)


def _along_the_line(holds: list[list[Hold]]) -> list[str]:
    """DISPLIB has no geography. From the longest route on, put each new resource beside its neighbour."""
    routes = [list(dict.fromkeys(hold.circuit for hold in own)) for own in holds]
    order: list[str] = []
    for route in sorted(routes, key=len, reverse=True):
        rank = {resource: index for index, resource in enumerate(order)}
        known = [rank[resource] for resource in route if resource in rank]
        if sum(1 if one < other else -1 for one, other in pairwise(known)) < 0:
            route, known = route[::-1], known[::-1]
        slot = known[0] if known else len(order)
        added: list[list[str]] = [[] for _ in range(len(order) + 1)]
        for resource in route:
            if resource in rank:
                slot = rank[resource] + 1
            else:
                added[slot].append(resource)
        order = [each for index, new in enumerate(added) for each in (*new, *order[index : index + 1])]
    return order
