"""First plans, annealing and fusion, each held to the checker."""

import json
from math import inf
from unittest.mock import patch

import pytest
from hypothesis import given, settings

from railmilp import api
from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.retime import retime
from railmilp.compiler.graph.schedule import clashes, run_cost, schedule_cost
from railmilp.compiler.translate import checked_plan, graph_of
from railmilp.solvers.native import ANNEALING
from railmilp.solvers.search import first_plan
from railmilp.solvers.search.annealing_run import AnnealingRun
from railmilp.solvers.search.first_plan import Dispatcher
from railmilp.solvers.search.flatten import flatten
from railmilp.solvers.search.fusion import fuse

from samples.random_cases import displib_problems, scenarios
from samples.random_operations import operations_scenarios
from samples.swaps import short_loops
from support import CASES, kernel


def dispatcher_for(problem):
    graph = graph_of(problem)
    flat = flatten(graph)
    return graph, flat, Dispatcher(graph, flat, lambda: False)


def annealed(graph, flat, schedule, seed, count, compiled=None):
    """The best and the last schedule, what the kernel says that the best costs, and its work."""
    alone = [run_cost(graph, run_alone(graph, train)) for train in schedule]
    run = AnnealingRun(graph, flat, alone, schedule, seed, compiled)
    run.run(count, 20.0, 30.0)
    return run.best_schedule(), run.current_schedule(), run.best_cost, run.work


@settings(max_examples=45)
@given(scenarios() | operations_scenarios() | displib_problems() | short_loops())
def test_every_schedule_of_the_search_passes_the_checker(problem):
    graph, flat, dispatcher = dispatcher_for(problem)
    found = [dispatcher.first_come_first_served(), dispatcher.by_parking(1), dispatcher.by_pushing(1)]
    for schedule in filter(None, found):
        best, last, cost, _ = annealed(graph, flat, schedule, 1, 20)
        assert (
            cost == pytest.approx(schedule_cost(graph, best), rel=1e-6, abs=1e-9)
            and cost <= schedule_cost(graph, schedule) + 1e-6
        )
        for each in (schedule, best, last, fuse(graph, best, last)):
            assert not clashes(graph, each)
            assert (
                checked_plan(problem, graph, retime(graph, each)).objective
                <= schedule_cost(graph, each) + 1e-6
            )


def test_the_compiled_kernel_does_what_the_plain_one_does():
    problem = api.load(CASES / "busy-20.json", overlaps="shared")
    graph, flat, dispatcher = dispatcher_for(problem)
    first = dispatcher.first_come_first_served()
    plain = annealed(graph, flat, first, 3, 150)
    assert annealed(graph, flat, first, 3, 150, kernel(ANNEALING)) == plain
    assert plain[2] < 0.7 * schedule_cost(graph, first)


@settings(max_examples=30)
@given(scenarios() | operations_scenarios() | displib_problems())
def test_the_compiled_dispatcher_does_what_the_plain_one_does(problem):
    def dispatched(compiled):
        with patch.object(first_plan, "_kernel_for", lambda _: compiled):
            _, _, dispatcher = dispatcher_for(problem)
        pushed = dispatcher.by_pushing(1)
        kept = dict(list((pushed or {}).items())[::2])
        others = (
            dispatcher.first_come_first_served(),
            dispatcher.by_parking(1),
            dispatcher.by_pushing(2, kept),
        )
        return pushed, others, dispatcher.work

    assert dispatched(kernel(ANNEALING)) == dispatched(None)


def test_work_grows_with_the_moves():
    graph, flat, dispatcher = dispatcher_for(api.load(CASES / "busy-20.json"))
    first = dispatcher.first_come_first_served()
    none, few, many = (annealed(graph, flat, first, 1, moves)[3] for moves in (0, 10, 100))
    assert 0 < none < dispatcher.work and none < few < many / 3


def test_fusion_beats_both_of_its_parents():
    graph, flat, dispatcher = dispatcher_for(api.load(CASES / "busy-100.json"))
    first = dispatcher.first_come_first_served()
    parents = [annealed(graph, flat, first, seed, 25)[0] for seed in (1, 2)]
    child = fuse(graph, *parents)
    assert not clashes(graph, child)
    assert schedule_cost(graph, child) < min(schedule_cost(graph, parent) for parent in parents)


def test_parking_clears_a_single_track_with_opposing_trains_inside(tmp_path):
    def train(sections):
        """Over sections and two-track loops in turn, starting inside the first section."""
        stages = [[f"line{at}"] if at % 2 == 0 else [f"loop{at}a", f"loop{at}b"] for at in sections]
        operations = []
        for stage, following in zip(stages, [*stages[1:], ["exit"]], strict=True):
            after = len(operations) + len(stage)
            onward = list(range(after, after + len(following)))
            operations += [
                {"min_duration": 10, "resources": [{"resource": r}], "successors": onward} for r in stage
            ]
        operations[0]["start_ub"] = 0
        return [*operations, {"successors": []}]

    trains = [train(range(0, 11)), train(range(2, 11)), train(range(8, -1, -1)), train(range(10, -1, -1))]
    (tmp_path / "line.json").write_text(json.dumps({"trains": trains, "objective": []}))
    problem = api.load(tmp_path / "line.json")
    graph, _, dispatcher = dispatcher_for(problem)
    schedule = dispatcher.by_parking(1)
    assert checked_plan(problem, graph, schedule).objective == 0
    assert max(run.times[-1] for run in schedule.values()) < inf
