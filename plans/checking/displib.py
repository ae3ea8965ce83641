"""The rules of DISPLIB, applied to a solution."""

from collections import defaultdict
from collections.abc import Iterator

from ...infra_specs.displib import DisplibOperation, DisplibProblem
from ..plan import DisplibSolution, Event


def check_solution(problem: DisplibProblem, solution: DisplibSolution) -> tuple[list[str], int]:
    """The violations, and the cost of the events. Events, trains and operations count from 0."""
    violations = []
    resources = _Resources()
    latest: dict[int, Event] = {}
    started: dict[tuple[int, int], int] = {}
    for index, event in enumerate(solution.events):
        time, train, number = event
        faults = []
        if index and time < solution.events[index - 1].time:
            faults.append(f"is listed after an event at time {solution.events[index - 1].time}")
        if not 0 <= train < len(problem.trains):
            faults.append("names a train that is not in the problem")
        elif not 0 <= number < len(problem.trains[train]):
            faults.append("names an operation that the train does not have")
        else:
            operations = problem.trains[train]
            before = latest.get(train)
            faults += _path_faults(operations, before, event)
            if before is not None:
                resources.free(train, operations[before.operation], time)
            faults += resources.take(train, operations[number], time)
            latest[train] = event
            started[train, number] = time
        for fault in faults:
            violations.append(f"event {index} (train {train}, operation {number}, time {time}) {fault}")
    violations += _unfinished_trains(problem, latest)
    objective = sum(
        cost.coeff * (start - cost.threshold) + cost.increment
        for cost in problem.objective
        if (start := started.get((cost.train, cost.operation))) is not None and start >= cost.threshold
    )
    if solution.objective != objective:
        violations.append(
            f"the solution states an objective of {solution.objective}, but it costs {objective}"
        )
    return violations, objective


def _path_faults(
    operations: tuple[DisplibOperation, ...], before: Event | None, event: Event
) -> Iterator[str]:
    operation = operations[event.operation]
    if event.time < operation.start_lb:
        yield f"starts before its earliest time, {operation.start_lb}"
    if operation.start_ub is not None and event.time > operation.start_ub:
        yield f"starts after its latest time, {operation.start_ub}"
    if before is None:
        if event.operation != 0:
            yield "is the train's first event, but not its entry operation"
        return
    ended = operations[before.operation]
    if event.operation not in ended.successors:
        yield f"is not a successor of the train's previous operation, {before.operation}"
    if event.time - before.time < ended.min_duration:
        yield (
            f"ends operation {before.operation} after {event.time - before.time}, "
            f"short of its minimum duration of {ended.min_duration}"
        )


def _unfinished_trains(problem: DisplibProblem, latest: dict[int, Event]) -> Iterator[str]:
    for train, operations in enumerate(problem.trains):
        if train not in latest:
            yield f"train {train} has no events"
        elif (last := latest[train].operation) != len(operations) - 1:
            exit_ = len(operations) - 1
            yield f"train {train} ends with operation {last}, not with its exit operation, {exit_}"


class _Resources:
    """Who holds what, as the list of events goes by. Following the list's order is what forbids swaps."""

    def __init__(self) -> None:
        self._holders: defaultdict[str, set[int]] = defaultdict(set)
        self._released_at: defaultdict[str, dict[int, int]] = defaultdict(dict)

    def free(self, train: int, operation: DisplibOperation, time: int) -> None:
        for resource, release_time in operation.resources:
            self._holders[resource].discard(train)
            if release_time:
                # An earlier operation's release can outlast this one's.
                released_at = self._released_at[resource]
                released_at[train] = max(released_at.get(train, time), time + release_time)

    def take(self, train: int, operation: DisplibOperation, time: int) -> list[str]:
        faults = []
        for resource, _ in operation.resources:
            holders = self._holders[resource]
            if holders:
                others = ", ".join(map(str, sorted(holders)))
                faults.append(f"takes resource {resource} before train {others} has left it")
            holders.add(train)
            if released_at := self._released_at.get(resource):
                for other, until in list(released_at.items()):
                    if until <= time:
                        del released_at[other]
                    elif other != train and other not in holders:
                        faults.append(
                            f"takes resource {resource}, which train {other} only releases at {until}"
                        )
        return faults
