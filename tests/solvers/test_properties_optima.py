"""Every formulation and strategy against the exact search, on random problems under every rule."""

from dataclasses import replace

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from railmilp.compiler.compile import compile_problem
from railmilp.compiler.decode import plan_from_values
from railmilp.infra_specs.problem import with_rules
from railmilp.plans.check import check, require_valid
from railmilp.solvers.backends.protocol import Monitor, Settings
from railmilp.solvers.backends.registry import get_backend
from railmilp.solvers.explanation import explain_infeasibility
from railmilp.solvers.replan import replan
from railmilp.solvers.solve import is_feasible, solve

from oracles.brute_force import journeys_of, optimum
from samples.random_cases import (
    ALL_RULES,
    displib_problems,
    random_scenario,
    renamed,
    scenarios,
    seeds,
    shifted,
)
from samples.random_operations import operations_scenario, operations_scenarios, random_replan

each_rule = pytest.mark.parametrize("rules", ALL_RULES, ids=lambda r: f"{r.entry}-{r.overlaps}-{r.hold_tail}")


def near(value, allowed=2e-3):
    return None if value is None else pytest.approx(value, abs=allowed, rel=2e-6)


def proven_optimum(problem, **options):
    """None if infeasible. Also holds every bound on the way to the optimum."""
    result = solve(problem, threads=1, **options)
    if result.status == "infeasible":
        return None
    assert result.status == "optimal"
    assert require_valid(problem, result.plan).objective == near(result.objective)
    assert result.bound == near(result.objective)
    assert all(point.bound is None or point.bound <= result.objective + 0.01 for point in result.incumbents)
    return result.objective


def assert_the_matrix_alone_gives(best, problem, formulation):
    """No strategy stands between the matrix and its optimum, as when a user solves a written file."""
    compiled = compile_problem(problem, formulation)
    answer = get_backend("highs").solve(compiled.model, Settings(), None, Monitor())
    assert answer.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert answer.objective == near(best, 0.02)
        assert plan_from_values(compiled, answer.values).objective == near(best)


@each_rule
@pytest.mark.parametrize("formulation", ["compact", "paper"])
def test_both_formulations_have_the_true_optimum(rules, formulation):
    first = 100 * ALL_RULES.index(rules)
    for seed in range(first, first + (12 if formulation == "compact" else 4)):
        scenario = random_scenario(seed, rules)
        assert_the_matrix_alone_gives(optimum(scenario), scenario, formulation)


@settings(max_examples=80)
@given(displib_problems())
def test_the_matrix_of_a_displib_problem_has_the_true_optimum(problem):
    assert_the_matrix_alone_gives(optimum(problem), problem, "compact")


@each_rule
@settings(max_examples=10)
@given(seed=seeds)
def test_auto_and_direct_prove_the_true_optimum(rules, seed):
    scenario = random_scenario(seed + ALL_RULES.index(rules), rules)
    best = near(optimum(scenario))
    assert proven_optimum(scenario) == best
    assert proven_optimum(scenario, strategy="direct") == best


@pytest.mark.parametrize("solver", ["highs", "scip"])
@settings(max_examples=60)
@given(problem=scenarios() | displib_problems())
def test_auto_proves_the_true_optimum_on_either_solver(solver, problem):
    assert proven_optimum(problem, solver=solver) == near(optimum(problem))


@settings(max_examples=30)
@example(operations_scenario(5419), "highs")  # the solver ends a stop of no duration before it begins
@given(operations_scenarios(), st.sampled_from(["highs", "scip"]))
def test_the_rules_of_a_working_railway_have_their_true_optimum_every_way(scenario, solver):
    best = optimum(scenario)
    assert proven_optimum(scenario, solver=solver) == near(best)
    assert proven_optimum(scenario, solver=solver, strategy="direct") == near(best)
    assert_the_matrix_alone_gives(best, scenario, "compact")


@settings(max_examples=30)
@given(seeds, st.sampled_from(["auto", "direct"]))
def test_a_replan_is_the_best_plan_that_keeps_the_past(seed, strategy):
    scenario, previous, now = random_replan(seed)
    best = optimum(scenario, previous=previous, now=now)
    result = replan(scenario, previous, now, strategy=strategy, threads=1)
    assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", near(best))
    if best is not None:
        assert check(scenario, result.plan, previous=previous, now=now).violations == ()


@settings(max_examples=12)
@given(scenarios(trains=5) | displib_problems(trains=5))
def test_auto_agrees_with_direct_beyond_the_reach_of_the_exact_search(problem):
    assert proven_optimum(problem) == near(proven_optimum(problem, strategy="direct"))


@given(scenarios() | operations_scenarios() | displib_problems())
def test_feasibility_is_told_truly(problem):
    assert is_feasible(problem, 30) == (optimum(problem) is not None)


@settings(max_examples=90)
@given(
    scenarios() | operations_scenarios() | displib_problems(),
    st.sampled_from([{"strategy": "fcfs"}, {"gap": 0.5}, {"time_limit": 0.002}]),
)
def test_a_search_that_is_cut_short_claims_no_more_than_is_true(problem, options):
    best, result = optimum(problem), solve(problem, threads=1, **options)
    if best is None:
        assert result.status in ("infeasible", "no_plan")
        return
    assert result.status != "infeasible"
    assert result.bound is None or result.bound <= best + 2e-3
    if result.plan is not None:
        assert require_valid(problem, result.plan).objective >= best - 2e-3
    if result.status == "optimal" and "gap" not in options:
        assert result.objective == near(best)


@settings(max_examples=60)
@given(seeds)
def test_fcfs_gives_the_first_train_its_earliest_exit(seed):
    """With every train free to wait outside, nothing can make the order need repair."""
    scenario = random_scenario(seed, ALL_RULES[6 + seed % 6])
    scenario = replace(
        scenario, trains=tuple(t for t in scenario.trains if not t.start) or scenario.trains[:1]
    )
    plan = solve(scenario, strategy="fcfs").plan
    require_valid(scenario, plan)
    first = min(scenario.trains, key=lambda train: train.ready_time)
    (run,) = (run for run in plan.trains if run.id == first.id)
    assert run.exit == near(journeys_of(scenario, first)[0].exit_alone)


@pytest.mark.parametrize(
    "options", [{}, {"strategy": "direct"}, {"strategy": "direct", "formulation": "paper"}]
)
@settings(max_examples=10)
@given(seed=seeds, seconds=st.sampled_from([-86400.25, 0.1, 90_000, 1.7e9]))
def test_a_shift_of_all_times_or_a_renaming_changes_no_optimum(options, seed, seconds):
    scenario = random_scenario(seed)
    best = near(optimum(scenario))
    assert proven_optimum(shifted(scenario, seconds), **options) == best
    assert proven_optimum(renamed(scenario, seed), **options) == best


@given(displib_problems().filter(lambda problem: optimum(problem) is None))
@settings(max_examples=15, suppress_health_check=list(HealthCheck))
def test_the_trains_that_explain_a_displib_infeasibility_are_infeasible_and_all_needed(problem):
    def feasible(names):
        trains = tuple(problem.trains[int(name)] for name in names)
        return not trains or optimum(replace(problem, trains=trains, objective=())) is not None

    why = explain_infeasibility(problem, 30)
    assert why.minimal and not feasible(why.trains)
    assert all(feasible(set(why.trains) - {name}) for name in why.trains)
    assert "--entry" not in str(why)


def test_the_trains_that_explain_an_infeasibility_are_infeasible_and_all_needed():
    def feasible(scenario, names):
        return (
            optimum(replace(scenario, trains=tuple(t for t in scenario.trains if t.id in names))) is not None
        )

    infeasible = [scenario for scenario in map(random_scenario, range(60)) if optimum(scenario) is None]
    assert infeasible
    for scenario in infeasible:
        why = explain_infeasibility(scenario, 30)
        assert why.minimal and not feasible(scenario, why.trains)
        assert all(feasible(scenario, set(why.trains) - {name}) for name in why.trains)
        assert why.hold_cures == (optimum(with_rules(scenario, entry="hold")) is not None)
