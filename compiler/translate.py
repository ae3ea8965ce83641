"""Between schedules on the operation graph and the plans that users see."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import floor, inf
from typing import Any, TypeAlias

from ..infra_specs.changes import WhatIf
from ..infra_specs.problem import Problem
from ..infra_specs.routing.due import due_time
from ..infra_specs.scenario import Chain, Scenario
from ..plans.check import PlanRejected, check, require_valid
from ..plans.plan import AnyPlan, DisplibSolution, Event, Passage, Plan, TrainRun
from ..plans.premises import Remainder
from .graph.delay_cap import with_delay_cap
from .graph.exactness import DIGITS
from .graph.from_displib import displib_graph
from .graph.operations import Graph, Operation
from .graph.railway import scenario_graph
from .graph.retime import retime
from .graph.schedule import Run, Schedule, schedule_cost

# One train's steps, each with its way (track ids, or a DISPLIB operation), start and rank. A last step
# with no tracks gives the time of its exit. Its times are on the problem's clock, as in a plan.
Trace: TypeAlias = Sequence[tuple[tuple[str, ...] | int, float, float]]


def graph_of(problem: Problem) -> Graph:
    graph = scenario_graph(problem) if isinstance(problem, Scenario) else displib_graph(problem)
    return graph if problem.max_delay is None else with_delay_cap(graph, problem.max_delay)


def checked_plan(problem: Problem, graph: Graph, schedule: Mapping[int, Run]) -> AnyPlan:
    """Raises PlanRejected rather than return a plan that fails the checker."""
    plan: AnyPlan
    if isinstance(problem, Scenario):
        runs = {
            run.id: run
            for index in range(len(problem.chains))
            for run in _train_runs(problem, graph, index, schedule[index])
        }
        listed_runs = tuple(runs[train.id] for train in problem.trains)
        plan = Plan("feasible", tidy_cost(schedule_cost(graph, schedule)), None, problem.rules, listed_runs)
        plan = (
            problem.whole_plan(plan)
            if isinstance(problem, Remainder)
            else replace(plan, what_if=WhatIf.of(problem))
        )
    else:
        events = sorted(
            (time, index, train) for train, run in schedule.items() for index, time in zip(*run, strict=True)
        )
        listed = tuple(
            Event(graph.clock_origin + floor(time), train, _displib_index(graph, index))
            for time, index, train in events
        )
        plan = DisplibSolution(_whole_cost(graph, schedule), listed)
    require_valid(problem, plan)
    return plan


def tidy_cost(cost: float) -> float:
    """Without the last digits, which are floating point's."""
    return float(f"{cost:.12g}")


def _whole_cost(graph: Graph, schedule: Mapping[int, Run]) -> int:
    """In integers: a float holds no whole number past 2**53."""
    return sum(
        int(charge.rate) * (floor(time) - int(charge.threshold)) + int(charge.increment)
        for run in schedule.values()
        for index, time in zip(*run, strict=True)
        for charge in graph.operations[index].charges
        if floor(time) >= charge.threshold
    )


def _displib_index(graph: Graph, operation: int) -> int:
    way = graph.operations[operation].way
    assert isinstance(way, int)
    return way


def _on_the_clock(graph: Graph, time: float) -> float:
    """Return a time of a schedule as a plan states it."""
    return round(graph.clock_origin + time, DIGITS)


def _train_runs(scenario: Scenario, graph: Graph, chain: int, run: Run) -> list[TrainRun]:
    trains = scenario.chains[chain]
    passages: list[list[Passage]] = [[] for _ in trains]
    courses = [
        (course, time) for index, time in zip(*run, strict=True) for course in graph.operations[index].courses
    ]
    leave = _on_the_clock(graph, run.times[-1])
    for course, time in reversed(courses):
        times = [
            *[_on_the_clock(graph, time + offset) for offset in course.offsets[: len(course.circuits)]],
            leave,
        ]
        passages[course.member][:0] = map(Passage, course.circuits, course.tracks, times, times[1:])
        leave = times[0]
    exits = exits_of(scenario, graph, chain, run)
    return [
        TrainRun(train.id, *exits[train.id], tuple(own)) for train, own in zip(trains, passages, strict=True)
    ]


def exits_of(scenario: Scenario, graph: Graph, chain: int, run: Run) -> dict[str, tuple[float, float]]:
    """When each train of a chain exits, on the problem's clock, and how late."""
    trains = scenario.chains[chain]
    times = [run.times[-1]]
    if trains[0].terminates:
        made = zip(run.operations, run.times, strict=True)
        arrived = {
            call: time + offset for index, time in made for call, offset in graph.operations[index].arrivals
        }
        times = [
            arrived[member, len(train.stops) - 1] if train.terminates else times[0]
            for member, train in enumerate(trains)
        ]
    exits = {}
    for train, time in zip(trains, times, strict=True):
        delay = max(0.0, time - due_time(scenario, train, graph.clock_origin))
        exits[train.id] = _on_the_clock(graph, time), round(delay, DIGITS)
    return exits


def schedule_of_plan(problem: Problem, graph: Graph, plan: AnyPlan) -> Schedule:
    """The earliest schedule with a plan's routes and orders. The plan must hold under the problem's rules.

    The cost that it states may be one under other weights.
    """
    if isinstance(problem, Scenario) and isinstance(plan, Plan):
        plan = replace(plan, rules=problem.rules, what_if=WhatIf())
    if not (verdict := check(problem, plan)).ok:
        afresh: Any = verdict.objective
        require_valid(problem, replace(plan, objective=afresh))
    if isinstance(problem, Scenario) and isinstance(plan, Plan):
        runs = {run.id: run for run in plan.trains}
        return schedule_of_traces(graph, [trace_of(chain, runs) for chain in problem.chains])
    assert isinstance(plan, DisplibSolution)
    traces: list[list[tuple[int, float, float]]] = [[] for _ in graph.spans]
    for rank, event in enumerate(plan.events):
        traces[event.train].append((event.operation, event.time, rank))
    return schedule_of_traces(graph, traces)


def trace_of(chain: Chain, runs: Mapping[str, TrainRun]) -> Trace:
    passages = [passage for train in chain for passage in runs[train.id].passages]
    return [*((passage.tracks, passage.enter, 0.0) for passage in passages), ((), passages[-1].leave, 0.0)]


def schedule_of_traces(graph: Graph, traces: Sequence[Trace]) -> Schedule:
    """Take only the routes and orders, and retime them."""
    rough: Schedule = {}
    ranks: dict[int, float] = {}
    for train, trace in enumerate(traces):
        if (run := run_along(graph, train, trace, ranks)) is None:
            raise PlanRejected(f"train {graph.train_ids[train]} does not take one whole route")
        rough[train] = run
    schedule = retime(graph, rough, ranks if graph.lists_events else None)
    if schedule is None:
        limit = "a fixed time" if graph.cost_beyond_cap == inf else "a fixed time or the cap on their delay"
        raise PlanRejected(
            f"no times fit these routes and orders: the trains block each other, or miss {limit}"
        )
    return schedule


def _marks(way: tuple[str, ...] | int) -> tuple[str | int, ...]:
    return (way,) if isinstance(way, int) else way


def run_along(graph: Graph, train: int, trace: Trace, ranks: dict[int, float]) -> Run | None:
    """The train's path that follows a trace, at the trace's times. The operations' `ranks` are noted."""
    # Each track or DISPLIB operation in turn, with the start and rank of its step.
    steps = [(mark, time - graph.clock_origin, rank) for way, time, rank in trace for mark in _marks(way)]
    marks = [mark for mark, _, _ in steps]
    exits = trace[-1][1] - graph.clock_origin if trace and trace[-1][0] == () else inf
    times = [*(time for _, time, _ in steps), exits]
    span, operations = graph.spans[train], graph.operations
    pending = [(operations[span.start].source, 0, -1, 0, 0)]
    path: list[tuple[int, int]] = []
    tried = set()
    while pending:
        node, position, arrived_by, began, length = pending.pop()
        path[length:] = [(arrived_by, began)]
        if arrived_by == span[-1] and position == len(marks):
            break
        if (node, position) in tried:
            continue
        tried.add((node, position))
        options = []
        for index in graph.leaving(node):
            way = _marks(operations[index].way)
            if tuple(marks[position : position + len(way)]) == way:
                onward = position + len(way)
                miss = _misses_window(operations[index], times[position], times[onward]) if way else 0.0
                options.append((miss, (operations[index].target, onward, index, position, length + 1)))
        # The two sides of a closure run the same tracks. The one that fits the times is tried first.
        pending += [step for _, step in sorted(options, reverse=True)]
    else:
        return None
    run = Run([], [])
    for index, position in path[1:]:
        moves = bool(_marks(operations[index].way))
        run.operations.append(index)
        # A chain's past, if it has one, is an operation that begins when the graph says.
        is_past = position == 0 and operations[index].earliest == operations[index].latest
        run.times.append(
            operations[index].earliest if is_past else times[position] if moves or position else 0.0
        )
        if moves:
            ranks[index] = steps[position][2]
    return run


def _misses_window(operation: Operation, start: float, end: float) -> float:
    overstays = end - operation.latest_end if operation.latest_end < inf else 0.0
    return max(0.0, operation.earliest - start, start - operation.latest, overstays)
