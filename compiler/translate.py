"""Between schedules on the operation graph and the plans that users see."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import floor
from typing import TypeAlias

from ..infra_specs.problem import Problem
from ..infra_specs.routing.due import due_time
from ..infra_specs.scenario import Scenario, Train
from ..plans.check import PlanRejected, require_valid
from ..plans.plan import AnyPlan, DisplibSolution, Event, Passage, Plan, TrainRun
from .graph.from_displib import displib_graph
from .graph.from_scenario import scenario_graph
from .graph.operations import Graph
from .graph.retime import retime
from .graph.schedule import Run, Schedule

# One train's steps, each with its way (track ids, or a DISPLIB operation), start and rank.
Trace: TypeAlias = Sequence[tuple[tuple[str, ...] | int, float, float]]


def graph_of(problem: Problem) -> Graph:
    return scenario_graph(problem) if isinstance(problem, Scenario) else displib_graph(problem)


def checked_plan(problem: Problem, graph: Graph, schedule: Mapping[int, Run]) -> AnyPlan:
    """Raises PlanRejected rather than return a plan that fails the checker."""
    plan: AnyPlan
    if isinstance(problem, Scenario):
        runs = tuple(
            _train_run(problem, train, graph, schedule[index]) for index, train in enumerate(problem.trains)
        )
        objective = sum(
            train.weight * run.exit_delay for train, run in zip(problem.trains, runs, strict=True)
        )
        plan = Plan("feasible", tidy_cost(objective), None, problem.rules, runs)
    else:
        events = sorted(
            (time, index, train) for train, run in schedule.items() for index, time in zip(*run, strict=True)
        )
        listed = tuple(
            Event(floor(time), train, _displib_index(graph, index)) for time, index, train in events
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


def _train_run(scenario: Scenario, train: Train, graph: Graph, run: Run) -> TrainRun:
    circuits = [
        (circuit, tracks, round(time + offset, 9))
        for operation, time in zip(*run, strict=True)
        for circuit, tracks, offset in graph.operations[operation].entries
    ]
    exit_time = round(run.times[-1], 9)
    leaves = [*(enter for _, _, enter in circuits[1:]), exit_time]
    passages = tuple(
        Passage(circuit, tracks, enter, leave)
        for (circuit, tracks, enter), leave in zip(circuits, leaves, strict=True)
    )
    return TrainRun(train.id, exit_time, exit_delay(scenario, train, graph, run), passages)


def exit_delay(scenario: Scenario, train: Train, graph: Graph, run: Run) -> float:
    charges = graph.operations[run.operations[-1]].charges
    due = charges[0].threshold if charges else due_time(scenario, train)
    return round(max(0.0, run.times[-1] - due), 9)


def schedule_of_plan(problem: Problem, graph: Graph, plan: AnyPlan) -> Schedule:
    """The earliest schedule with a plan's routes and orders. The plan must hold under the problem's rules."""
    if isinstance(problem, Scenario) and isinstance(plan, Plan):
        plan = replace(plan, rules=problem.rules)
    require_valid(problem, plan)
    traces: list[list[tuple[tuple[str, ...] | int, float, float]]] = [[] for _ in graph.spans]
    if isinstance(plan, Plan):
        runs = {run.id: run for run in plan.trains}
        for trace, train in zip(traces, graph.train_ids, strict=True):
            trace += [(passage.tracks, passage.enter, 0.0) for passage in runs[train].passages]
    else:
        for rank, event in enumerate(plan.events):
            traces[event.train].append((event.operation, event.time, rank))
    return schedule_of_traces(graph, traces)


def schedule_of_traces(graph: Graph, traces: Sequence[Trace]) -> Schedule:
    """Take only the routes and orders, and retime them."""
    rough: Schedule = {}
    ranks: dict[int, float] = {}
    for train, trace in enumerate(traces):
        # Each track or DISPLIB operation in turn, with the start and rank of its step.
        marks = [(mark, time, rank) for way, time, rank in trace for mark in _marks(way)]
        path = _path_over(graph, train, [mark for mark, _, _ in marks])
        rough[train], position = Run(path, []), 0
        for index in path:
            covered = len(_marks(graph.operations[index].way))
            if covered:
                _, time, ranks[index] = marks[position]
            else:
                time = graph.origin if position == 0 else float("inf")
            rough[train].times.append(time)
            position += covered
    schedule = retime(graph, rough, ranks if graph.lists_events else None)
    if schedule is None:
        raise PlanRejected(
            "no times fit these routes and orders: the trains block each other, or miss a fixed time"
        )
    return schedule


def _marks(way: tuple[str, ...] | int) -> tuple[str | int, ...]:
    return (way,) if isinstance(way, int) else way


def _path_over(graph: Graph, train: int, marks: list[str | int]) -> list[int]:
    span = graph.spans[train]
    pending = [(graph.operations[span.start].source, 0, -1, 0)]
    path: list[int] = []
    while pending:
        node, position, arrived_by, length = pending.pop()
        path[length:] = [arrived_by]
        if arrived_by == span[-1] and position == len(marks):
            return path[1:]
        for index in graph.leaving(node):
            way = _marks(graph.operations[index].way)
            if tuple(marks[position : position + len(way)]) == way:
                pending.append((graph.operations[index].target, position + len(way), index, length + 1))
    raise PlanRejected(f"train {graph.train_ids[train]} does not take one whole route")
