"""Clause learning, and the tightened matrix that rests on it, against the exact search."""

from dataclasses import replace
from time import perf_counter
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp import api
from railmilp.compiler.decode import plan_from_values
from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.floors import Floor, budgets, telling
from railmilp.compiler.graph.retime import retime
from railmilp.compiler.matrix.residuals import first_fault
from railmilp.compiler.tighten import compile_tightened
from railmilp.compiler.translate import checked_plan
from railmilp.plans.past import with_past
from railmilp.solvers.auto import floors_alone
from railmilp.solvers.backends.protocol import Monitor, Settings
from railmilp.solvers.backends.registry import get_backend
from railmilp.solvers.learning.groups import Learner
from railmilp.solvers.learning.neighbourhoods import Neighbourhoods
from railmilp.solvers.native import LEARNING
from railmilp.solvers.race import Race
from railmilp.solvers.solve import first_plan

from oracles.brute_force import optimum
from samples.random_cases import displib_problems, scenarios, seeds
from samples.random_operations import operations_scenarios, random_replan
from samples.swaps import short_loops
from samples.wide_cases import wide_displib, wide_scenario
from support import CASES, expected_rows, kernel

PROBLEMS = scenarios() | operations_scenarios() | displib_problems() | short_loops()


def near(value):
    return pytest.approx(value, abs=2e-3, rel=2e-6)


def learned(problem):
    """A race that clause learning alone has taken on from a first plan. None if there is no plan."""
    first = first_plan(problem, 30).best
    if first is None:
        return None
    race = Race(problem, get_backend("highs"), Settings(60), perf_counter())
    race.offer(first)
    race.raise_floors(floors_alone(race))
    if not race.is_settled:
        Learner(race, {train: run_alone(race.graph, train) for train in first}, kernel(LEARNING)).work(
            race.deadline
        )
    return race


def refined(problem):
    """A race that neighbourhoods alone have taken on from a first plan, until they found no more."""
    first = first_plan(problem, 30).best
    if first is None:
        return None
    race = Race(problem, get_backend("highs"), Settings(60), perf_counter())
    race.offer(first)
    alone = {train: run_alone(race.graph, train) for train in first}
    neighbourhoods = Neighbourhoods(race, alone, kernel(LEARNING), 0)
    neighbourhoods.start_from(first)
    neighbourhoods.work(race.deadline)
    return race


def assert_proves(race, best):
    assert race.is_settled
    assert checked_plan(race.problem, race.graph, retime(race.graph, race.best)).objective == near(best)
    assert race.bound == near(best)


@settings(max_examples=150)
@given(PROBLEMS, st.sampled_from([0, 2000]))
def test_it_proves_the_true_optimum(problem, many_steps):
    with patch("railmilp.solvers.learning.groups._MANY_STEPS", many_steps):
        race = learned(problem)
    if race:
        assert_proves(race, optimum(problem))


@given(seeds)
def test_it_proves_the_true_optimum_of_a_replan(seed):
    scenario, previous, now = random_replan(seed)
    if race := learned(with_past(scenario, previous, now)):
        assert_proves(race, optimum(scenario, previous=previous, now=now))


@settings(max_examples=60)
@given(seeds, st.sampled_from([wide_displib, wide_scenario]))
def test_its_bound_holds_at_any_magnitude(seed, draw):
    problem = draw(seed)
    if race := learned(problem):
        assert race.bound <= optimum(problem) * (1 + 1e-6) + race.noise.above


@settings(max_examples=20)
@given(scenarios(trains=6) | displib_problems(trains=6) | operations_scenarios(chains=5))
def test_it_agrees_with_the_whole_matrix_beyond_the_reach_of_the_exact_search(problem):
    if race := learned(problem):
        assert_proves(race, api.solve(problem, strategy="direct", threads=1).objective)


@pytest.mark.parametrize("row", [row for row in expected_rows("ten", "line-3") if row.objective], ids=str)
def test_it_meets_the_references(row):
    race = learned(api.load(CASES / row.scenario, **row.rules))
    assert race.is_settled and race.cost == pytest.approx(row.objective, abs=0.01)


@settings(max_examples=80)
@given(PROBLEMS | seeds.map(lambda seed: with_past(*random_replan(seed))))
def test_neighbourhoods_lead_from_a_first_plan_to_plans_that_pass_the_check(problem):
    if race := refined(problem):
        plan = checked_plan(problem, race.graph, race.best)
        assert plan.objective == near(race.cost) == near(api.solve(problem, threads=1).objective)
        assert race.bound is None


def test_neighbourhoods_better_a_plan_that_is_too_large_to_free_whole():
    problem = api.load(CASES / "busy-50.json")
    assert refined(problem).cost < first_plan(problem, 30).cost / 2


@settings(max_examples=80)
@given(PROBLEMS, st.booleans(), st.sampled_from([0, 10**9]))
def test_a_tightened_matrix_keeps_the_optimum_and_holds_its_start(problem, from_the_first_plan, lean_from):
    race = learned(problem)
    if race is None:
        return
    known = retime(race.graph, first_plan(problem, 30).best if from_the_first_plan else race.best)
    with patch("railmilp.compiler.tighten._LEAN_FROM", lean_from):
        compiled, start = compile_tightened(problem, race.graph, known, race.floors, "block-angular", 0)
    assert first_fault(compiled.model, start) is None and not compiled.changed
    answer = get_backend("highs").solve(compiled.model, Settings(), None, Monitor())
    assert plan_from_values(compiled, answer.values).objective == near(optimum(problem))
    assert answer.objective == pytest.approx(optimum(problem), abs=0.02, rel=2e-6)


@given(scenarios(trains=4))
def test_each_floor_is_at_most_the_optimum_of_its_own_trains(scenario):
    race = learned(scenario)
    for floor in telling(race.floors if race else ()):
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
