"""Exact search for tiny DISPLIB problems, straight from the rules."""

from functools import cache
from heapq import heappop, heappush
from math import inf

from railmilp.plans.plan import DisplibSolution, Event


def best_solution(problem):
    """Try every order of events, each as early as the events listed before it allow."""

    def cost_of(event):
        return sum(
            cost.coeff * (event.time - cost.threshold) + cost.increment
            for cost in problem.objective
            if (cost.train, cost.operation) == (event.train, event.operation) and event.time >= cost.threshold
        )

    def next_events(now, positions, cooling):
        """`positions` has each train's operation and when it may end; `cooling` the running release times."""
        for train, (current, ready) in enumerate(positions):
            operations = problem.trains[train]
            taken = {
                resource
                for other, (number, _) in enumerate(positions)
                if other != train and number is not None
                for resource, _ in problem.trains[other][number].resources
            }
            for number in (0,) if current is None else operations[current].successors:
                operation = operations[number]
                needs = {resource for resource, _ in operation.resources}
                releases = [
                    until for other, resource, until in cooling if other != train and resource in needs
                ]
                time = max(now, ready, operation.start_lb, *releases)
                if not needs & taken and (operation.start_ub is None or time <= operation.start_ub):
                    yield Event(time, train, number)

    @cache
    def cost_alone(train, current, ready):
        """What the rest of a train's way costs at least."""
        operations = problem.trains[train]
        options = []
        for number in (0,) if current is None else operations[current].successors:
            operation = operations[number]
            time = max(ready, operation.start_lb)
            if operation.start_ub is None or time <= operation.start_ub:
                rest = cost_alone(train, number, time + operation.min_duration)
                options.append(cost_of(Event(time, train, number)) + rest)
        return min(options, default=0 if current == len(operations) - 1 else inf)

    # A*, deepest first among equals.
    pending, seen = [(0, 0, (), 0, (0, ((None, 0),) * len(problem.trains), frozenset()))], set()
    while pending:
        _, _, events, cost, state = heappop(pending)
        if state in seen:
            continue
        seen.add(state)
        _, positions, cooling = state
        if all(at == len(train) - 1 for (at, _), train in zip(positions, problem.trains, strict=True)):
            return DisplibSolution(cost, events)
        for event in next_events(*state):
            time, train, number = event
            operations, current = problem.trains[train], positions[train][0]
            freed = () if current is None else operations[current].resources
            releases = cooling | {(train, resource, time + release) for resource, release in freed}
            moved = [(at, max(ready, time)) for at, ready in positions]
            moved[train] = (number, time + operations[number].min_duration)
            after = (time, tuple(moved), frozenset(entry for entry in releases if entry[2] > time))
            spent = cost + cost_of(event)
            least = spent + sum(cost_alone(other, *position) for other, position in enumerate(moved))
            if least < inf:
                heappush(pending, (least, -len(events), (*events, event), spent, after))
    return None
