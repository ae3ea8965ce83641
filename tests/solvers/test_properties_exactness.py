"""No false proof where rounding or ties decide: at Unix times, with no margins, and after a rounded plan."""

import pytest
from hypothesis import Phase, example, given, settings

from railmilp import api
from railmilp.solvers.native import LEARNING

from oracles.brute_force import optimum
from samples.borderline_cases import (
    UNIX_TIME,
    at_unix_times,
    marginless_scenario,
    overdue_scenario,
    rounded_plan,
    touching_replan,
    touching_scenario,
    with_bystanders,
)
from samples.random_cases import seeds
from support import kernel

# A smaller seed is no simpler problem.
UNSHRUNK = settings(phases=[Phase.explicit, Phase.generate], max_examples=25)
each_way = pytest.mark.parametrize("way", ["auto", "direct", "clause-learning"])


def posed(scenario, way):
    """The scenario and the options with which that way of proving gets it."""
    if way == "clause-learning":
        kernel(LEARNING)
        return with_bystanders(scenario), {"threads": 1}
    return scenario, {"threads": 1, "strategy": way}


def assert_proves(result, best, allowed=1e-4):
    if best is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=allowed, rel=2e-6))


@each_way
@UNSHRUNK
@given(seed=seeds)
@example(seed=69)  # taken to cross the closure, a train has no run
@example(seed=79)  # or waits until it is over
def test_a_reservation_may_touch_a_closure_at_unix_times(way, seed):
    scenario = touching_scenario(seed)
    problem, options = posed(at_unix_times(scenario), way)
    assert_proves(api.solve(problem, **options), optimum(scenario))


@each_way
@UNSHRUNK
@given(seed=seeds)
@example(seed=63)  # the lateness of ages is more than the whole numbers of clause learning hold
def test_a_due_time_far_in_the_past_hides_no_better_plan(way, seed):
    scenario = overdue_scenario(seed)
    problem, options = posed(at_unix_times(scenario), way)
    result, best = api.solve(problem, gap=1e-9, **options), optimum(scenario)
    assert_proves(result, best)
    assert best is None or result.objective == pytest.approx(best, abs=0.05)


@each_way
@UNSHRUNK
@given(seed=seeds)
@example(seed=36)  # two trains swap circuits at one instant
@example(seed=38)
def test_trains_with_no_formation_or_release_time_have_their_true_optimum(way, seed):
    scenario = marginless_scenario(seed)
    problem, options = posed(at_unix_times(scenario) if seed % 2 else scenario, way)
    assert_proves(api.solve(problem, **options), optimum(scenario))


@each_way
@UNSHRUNK
@given(seed=seeds)
@example(seed=1)  # the stated times ask more of each other than the true ones
def test_rounding_the_old_plan_to_milliseconds_changes_no_replan(way, seed):
    scenario, previous, now = touching_replan(seed)
    later = UNIX_TIME * (seed % 2)
    problem, options = posed(at_unix_times(scenario) if later else scenario, way)
    result = api.replan(problem, rounded_plan(previous, 3, later), now + later, **options)
    # Each arrival and exit may move by the millisecond.
    allowed = 1e-3 * sum(train.weight * (1 + len(train.stops)) for train in scenario.trains)
    assert_proves(result, optimum(scenario, previous=previous, now=now), allowed + 1e-4)


def test_bystanders_do_hand_the_proof_to_clause_learning():
    problem, options = posed(at_unix_times(overdue_scenario(63)), "clause-learning")
    assert api.solve(problem, gap=1e-9, **options).proven_by == "clause_learning"
