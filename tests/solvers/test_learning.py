"""Clause learning, and the tightened matrix that rests on it, against the exact search."""

import random
from dataclasses import replace
from unittest.mock import patch

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from railmilp import api
from railmilp.compiler.decode import plan_from_values
from railmilp.compiler.graph.floors import Floor, budgets, telling
from railmilp.compiler.graph.retime import retime
from railmilp.compiler.graph.schedule import clashes, run_cost, schedule_cost
from railmilp.compiler.matrix.residuals import first_fault
from railmilp.compiler.tighten import compile_tightened
from railmilp.compiler.translate import checked_plan
from railmilp.plans.news import remainder
from railmilp.solvers.backends.protocol import Monitor, Settings
from railmilp.solvers.backends.registry import get_backend
from railmilp.solvers.learning.feasibility import Feasibility
from railmilp.solvers.learning.groups import GroupsByLearning
from railmilp.solvers.learning.neighbourhoods import Neighbourhoods
from railmilp.solvers.learning.solver import Outcome, learning_solver
from railmilp.solvers.native import LEARNING
from railmilp.solvers.params import LearningParams, Params
from railmilp.solvers.request import checked_request
from railmilp.solvers.solve import first_plan
from railmilp.solvers.state import GraphSearch

from oracles.brute_force import optimum
from samples.queues import queueing_displib, queueing_scenario
from samples.random_cases import displib_problems, scenarios, seeds
from samples.random_operations import operations_scenarios, random_replan
from samples.swaps import short_loops
from samples.wide_cases import wide_displib, wide_scenario
from support import CASES, expected_rows, kernel

PROBLEMS = scenarios() | operations_scenarios() | displib_problems() | short_loops()
# All that only large or hard groups get, from the start.
AS_IF_HARD = Params(learning=LearningParams(few_trains=0, queue_sizes=range(100)))
PARAMS = st.sampled_from(
    [Params(), Params(learning=LearningParams(few_trains=0, many_steps=0)), AS_IF_HARD, AS_IF_HARD]
)
QUEUES = st.sampled_from([queueing_scenario, queueing_displib])


def near(value):
    return pytest.approx(value, abs=2e-3, rel=2e-6)


def from_a_first_plan(problem, params=None):
    """A search that has only a first plan. None if the problem is proven to have none."""
    first = first_plan(problem, 30).incumbent
    if first.best is None:
        assert first.is_infeasible
        return None
    request = replace(checked_request(time_limit=60), params=params or Params())
    search = GraphSearch(problem, request, request.budget())
    search.offer(first.best, "first_plan")
    return search


def learned(problem, params=None):
    """A search that clause learning alone has taken on from a first plan. None if there is no plan."""
    if search := from_a_first_plan(problem, params):
        search.incumbent.raise_floors(search.floors_alone(), "cost_alone")
        if not search.incumbent.is_settled:
            GroupsByLearning(search, kernel(LEARNING)).work(search.budget)
    return search


def refined(problem):
    """A search that neighbourhoods alone have taken on from a first plan, until they found no more."""
    if search := from_a_first_plan(problem):
        Neighbourhoods(search, kernel(LEARNING), 0).work(search.budget)
    return search


def assert_proves(search, best):
    """Both are None where there is no plan."""
    assert (search is None) == (best is None)
    if search is not None:
        found = search.incumbent
        assert found.is_settled
        plan = checked_plan(search.problem, search.graph, retime(search.graph, found.best))
        assert plan.objective == near(best) and found.bound == near(best)


@settings(max_examples=100)
@given(PROBLEMS | seeds.map(lambda seed: remainder(*random_replan(seed))))
def test_it_tells_truly_whether_there_is_a_plan(problem):
    kernel(LEARNING)
    request = checked_request(time_limit=60)
    search = GraphSearch(problem, request, request.budget(), any_solution=True)
    truth = api.solve(problem, strategy="direct", threads=1).status
    if search.alone is None:
        assert truth == "infeasible"
        return
    Feasibility(search).work(search.budget)
    assert search.incumbent.is_settled and search.incumbent.is_infeasible == (truth == "infeasible")
    if truth != "infeasible":
        checked_plan(problem, search.graph, search.incumbent.best)


def test_two_trains_head_on_are_proven_deadlocked():
    kernel(LEARNING)
    result = api.solve(api.load(CASES / "proofs" / "head-on.json"), threads=1)
    assert (result.status, result.proven_by) == ("infeasible", "clause_learning")


@settings(max_examples=150)
@given(PROBLEMS, PARAMS)
def test_it_proves_the_true_optimum(problem, params):
    assert_proves(learned(problem, params), optimum(problem))


@settings(max_examples=60)
@given(QUEUES, seeds)
def test_it_proves_the_true_optimum_of_a_queue(draw, seed):
    problem = draw(seed, trains=3)
    assert_proves(learned(problem, AS_IF_HARD), optimum(problem))


@settings(max_examples=20)
@given(QUEUES, seeds)
def test_it_agrees_with_the_whole_matrix_on_a_longer_queue(draw, seed):
    problem = draw(seed, trains=5)
    assert_proves(learned(problem, AS_IF_HARD), api.solve(problem, strategy="direct", threads=1).objective)


@pytest.mark.parametrize(
    "hurried", [{"fit": 0.0}, {"trial": 0.0}, {"effort": 100, "least_turn": 1e-3}], ids=str
)
def test_fits_and_trials_that_are_cut_short_end_at_the_same_optimum(hurried):
    problem = api.load(CASES / "rush-1.json")
    params = Params(learning=LearningParams(few_trains=0, **hurried))
    assert_proves(learned(problem, params), learned(problem).incumbent.cost)


def test_trains_that_avoid_each_other_for_nothing_stay_in_groups_of_their_own():
    problem = api.load(CASES / "busy-50.json")
    fitted, merged = learned(problem), learned(problem, Params(learning=LearningParams(few_trains=50)))
    assert_proves(fitted, merged.incumbent.cost)
    assert len(fitted.incumbent.floors) > len(merged.incumbent.floors)


@settings(max_examples=80)
@given(PROBLEMS, seeds)
def test_caps_are_refuted_only_if_no_plan_keeps_them_and_a_core_is_enough_for_that(problem, seed):
    best = optimum(problem)
    assume(best)
    search = learned(problem)
    graph, trains = search.graph, range(len(search.graph.spans))
    in_best = [run_cost(graph, search.incumbent.best[train]) for train in trains]

    def under(caps):
        """A new solver's solution, or else its core, as trains."""
        solver = learning_solver(graph, search.alone, 10 * best + 100, kernel(LEARNING))
        for link in range(len(graph.links)):
            solver.join_link(link)
        solver.activate(trains, deadlines=seed % 2)
        by_cost = {solver.train_costs[train]: cap for train, cap in caps.items()}
        while (step := solver.search_under_caps(by_cost, 50)).outcome == Outcome.PAUSED:
            pass
        if step.found_solution:
            return solver.solution(trains), None
        return None, [solver.train_costs.index(cost) for cost in solver.core(by_cost)]

    assert under({train: in_best[train] + 1e-3 for train in trains})[0]
    draw = random.Random(seed)
    caps = {train: in_best[train] * draw.choice([0, 0.5, 1, 2]) + 1e-3 for train in trains}
    schedule, core = under(caps)
    if schedule:
        assert not clashes(graph, schedule)
        assert all(run_cost(graph, schedule[train]) <= caps[train] + 1e-3 for train in trains)
        assert schedule_cost(graph, schedule) >= best - 2e-3
    else:
        assert any(caps[train] < in_best[train] for train in core)
        assert under({train: caps[train] for train in core})[0] is None


@given(seeds)
def test_it_proves_the_true_optimum_of_a_replan(seed):
    scenario, previous, now = random_replan(seed)
    assert_proves(learned(remainder(scenario, previous, now)), optimum(scenario, previous=previous, now=now))


@settings(max_examples=60)
@given(seeds, st.sampled_from([wide_displib, wide_scenario]))
def test_its_bound_holds_at_any_magnitude(seed, draw):
    problem = draw(seed)
    best = optimum(problem)
    assume(best is not None)
    found = learned(problem, AS_IF_HARD).incumbent
    assert found.bound <= best * (1 + 1e-6) + found.scale.noise.above


@settings(max_examples=20)
@given(scenarios(trains=6) | displib_problems(trains=6) | operations_scenarios(chains=5), PARAMS)
def test_it_agrees_with_the_whole_matrix_beyond_the_reach_of_the_exact_search(problem, params):
    assert_proves(learned(problem, params), api.solve(problem, strategy="direct", threads=1).objective)


@pytest.mark.parametrize("row", [row for row in expected_rows("ten", "line-3") if row.objective], ids=str)
def test_it_meets_the_references(row):
    found = learned(api.load(CASES / row.scenario, **row.rules)).incumbent
    assert found.is_settled and found.cost == pytest.approx(row.objective, abs=0.01)


@settings(max_examples=80)
@given(PROBLEMS | seeds.map(lambda seed: remainder(*random_replan(seed))))
def test_neighbourhoods_lead_from_a_first_plan_to_plans_that_pass_the_check(problem):
    search, best = refined(problem), api.solve(problem, threads=1).objective
    assert (search is None) == (best is None)
    if search is not None:
        plan = checked_plan(problem, search.graph, search.incumbent.best)
        assert plan.objective == near(search.incumbent.cost) == near(best)
        assert search.incumbent.bound is None


def test_neighbourhoods_better_a_plan_that_is_too_large_to_free_whole():
    problem = api.load(CASES / "busy-50.json")
    assert refined(problem).incumbent.cost < first_plan(problem, 30).incumbent.cost / 2


@settings(max_examples=80)
@given(PROBLEMS, st.booleans(), st.sampled_from([0, 10**9]), PARAMS)
def test_a_tightened_matrix_keeps_the_optimum_and_holds_its_start(
    problem, from_the_first_plan, lean_from, params
):
    search = learned(problem, params)
    if search is None:
        assert optimum(problem) is None
        return
    known = retime(search.graph, (first_plan(problem, 30) if from_the_first_plan else search).incumbent.best)
    with patch("railmilp.compiler.tighten._LEAN_FROM", lean_from):
        compiled, start = compile_tightened(
            problem, search.graph, known, search.incumbent.floors, "block-angular", 0
        )
    assert first_fault(compiled.model, start) is None and not compiled.changed
    answer = get_backend("highs").solve(compiled.model, Settings(), None, Monitor())
    assert plan_from_values(compiled, answer.values).objective == near(optimum(problem))
    assert answer.objective == pytest.approx(optimum(problem), abs=0.02, rel=2e-6)


@given(scenarios(trains=4))
def test_each_floor_is_at_most_the_optimum_of_its_own_trains(scenario):
    search = learned(scenario)
    assert (search is None) == (optimum(scenario) is None)
    for floor in telling(search.incumbent.floors if search else ()):
        own = replace(scenario, trains=tuple(scenario.trains[train] for train in sorted(floor.trains)))
        assert floor.bound <= optimum(own) + 2e-3


def test_a_train_can_spend_only_what_the_others_leave():
    one, two, three = (Floor(frozenset([train]), bound) for train, bound in enumerate((1.0, 2.0, 4.0)))
    pair = Floor(frozenset([0, 1]), 10.0, (one, two))
    assert budgets([pair, three], 15.0) == {0: 9.0, 1: 10.0, 2: 5.0}


def test_tightening_shrinks_a_busy_model_and_writes_its_start(railmilp, tmp_path):
    plain = railmilp("compile", CASES / "busy-20.json", "-o", "plain.npz", "--json").json
    tight = railmilp("compile", CASES / "busy-20.json", "--tighten", "-o", "tight.mps", "--json").json
    assert tight["search"]["status"] == "optimal" and tight["nonzeros"] < plain["nonzeros"] / 4
    decoded = railmilp("decode", "tight.mps", tight["files"]["start"], "--json").json
    assert decoded["objective"] == pytest.approx(tight["search"]["objective"])


def test_a_model_that_could_not_be_read_back_is_not_written(railmilp, tmp_path, monkeypatch):
    monkeypatch.setattr("railmilp.commands.compile.too_large_to_read", lambda model, path: True)
    refused = railmilp("compile", "example-demo", "-o", "model.mps")
    assert refused.code == 2 and "--tighten" in refused.err and not list(tmp_path.iterdir())
