"""Retiming: whatever it is given, what it returns has no clash."""

from dataclasses import replace
from random import Random

import pytest

from railmilp import api
from railmilp.compiler.graph.operations import Graph, Operation
from railmilp.compiler.graph.retime import earliest_schedule, retime
from railmilp.compiler.graph.schedule import Run, clashes
from railmilp.compiler.graph.windows import horizon, train_windows
from railmilp.compiler.translate import graph_of
from railmilp.infra_specs.problem import with_rules

from samples.random_cases import random_displib, random_scenario
from samples.random_operations import operations_scenario
from samples.swaps import SWAP, short_loop


def with_overlaps(seed):
    overlaps = ["exclusive", "shared"][seed % 2]
    scenario = with_rules(random_scenario(seed), entry="hold", overlaps=overlaps)
    return replace(scenario, layout=replace(scenario.layout, overlap_time=60.0))


def rough_run(draw, graph, train, windows):
    """Any path, at a few whole times, so that many of them tie."""
    node, path = graph.operations[graph.spans[train].start].source, []
    while onward := [index for index in windows if graph.operations[index].source == node]:
        path.append(draw.choice(onward))
        node = graph.operations[path[-1]].target
    first = draw.randrange(4)
    return Run(path, sorted(float(first + draw.randrange(4)) for _ in path))


@pytest.mark.parametrize("draw_problem", [with_overlaps, operations_scenario, short_loop, random_displib])
def test_a_retimed_schedule_never_clashes(draw_problem):
    mended = 0
    for seed in range(40):
        graph, draw = graph_of(draw_problem(seed)), Random(seed)
        trains = range(len(graph.spans))
        windows = {train: train_windows(graph, train, horizon(graph, trains)) for train in trains}
        for _ in range(40 * all(windows.values())):
            rough = {train: rough_run(draw, graph, train, windows[train]) for train in trains[:2]}
            ranked = graph.lists_events and draw.random() < 0.5
            ranks = {index: draw.random() for index in range(len(graph.operations))} if ranked else None
            if (schedule := retime(graph, rough, ranks)) is not None:
                assert not clashes(graph, schedule), (seed, rough)
                mended += bool(clashes(graph, rough))
    assert mended > 50


def standing_trains(count, lists_events=False):
    """Train n may move at time n, and exits 10 later. Its operations are 2n and 2n + 1."""
    operations = [
        Operation(3 * train + step, 3 * train + step + 1, 10.0, (), (), float(train))
        for train in range(count)
        for step in (0, 1)
    ]
    spans = [range(2 * train, 2 * train + 2) for train in range(count)]
    graph = Graph(
        "ring", tuple(map(str, range(count))), (), operations, spans, 0.0, lists_events=lists_events
    )
    return graph, {train: list(span) for train, span in enumerate(spans)}


def test_trains_on_a_cycle_that_gains_no_time_move_at_one_instant():
    rings = [(0, 2, 0.0), (2, 4, 0.0), (4, 0, 0.0), (1, 6, 5.0), (6, 8, 0.0), (8, 6, 1e-13)]
    schedule = earliest_schedule(*standing_trains(5), rings)
    assert [run.times for run in schedule.values()] == [[2, 12]] * 3 + [[17, 27]] * 2


def test_a_cycle_that_gains_time_or_is_among_listed_events_has_no_schedule():
    assert earliest_schedule(*standing_trains(2), [(0, 2, 0.0), (2, 0, 0.001)]) is None
    assert earliest_schedule(*standing_trains(2, lists_events=True), [(0, 2, 0.0), (2, 0, 0.0)]) is None


def test_a_plan_with_a_swap_is_a_start():
    result = api.solve(api.load(SWAP), start=api.read_plan(SWAP.with_suffix(".better-plan.json")), threads=1)
    assert (result.status, result.objective) == ("optimal", 3)
