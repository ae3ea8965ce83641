"""No false proof where tiny and huge times, costs and weights meet in one problem."""

from dataclasses import fields, is_dataclass, replace
from math import ulp

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings

from railmilp.compiler.compile import compile_problem
from railmilp.compiler.limits import SAFE_M
from railmilp.infra_specs.displib import DisplibProblem
from railmilp.infra_specs.problem import with_rules
from railmilp.plans.check import require_valid
from railmilp.solvers.native import LEARNING
from railmilp.solvers.solve import solve

from oracles.brute_force import best_plan
from samples.random_cases import seeds
from samples.wide_cases import wide_displib, wide_scenario
from support import kernel

GAP = 1e-6
MICROSECOND = 1e-6
# A smaller seed is no simpler problem.
UNSHRUNK = settings(phases=[Phase.explicit, Phase.generate])


def in_long_doubles(value):
    """At a time of 10⁹ s, a double is coarser than the tolerance of the exact search."""
    if isinstance(value, float):
        return np.longdouble(repr(value))
    if is_dataclass(value):
        return replace(value, **{f.name: in_long_doubles(getattr(value, f.name)) for f in fields(value)})
    if isinstance(value, dict):
        return {key: in_long_doubles(item) for key, item in value.items()}
    return tuple(map(in_long_doubles, value)) if type(value) is tuple else value


def optimum_and_rounding(problem):
    """The optimum or None, and by how much the rounding of times alone can move it."""
    if isinstance(problem, DisplibProblem):
        best = best_plan(problem)
        return (None, 0) if best is None else (best.objective, 1e-12 * best.objective)
    best = best_plan(in_long_doubles(problem))
    if best is None:
        return None, 0
    times = [time for run in best.trains for time in (run.passages[0].enter, run.exit)]
    # Only their span counts, since the product works from the problem's origin.
    resolution = MICROSECOND + 8 * ulp(float(max(times) - min(times)))
    return float(best.objective), resolution * sum(train.weight for train in problem.trains)


def assert_only_the_truth_is_claimed(problem, **options):
    best, rounding = optimum_and_rounding(problem)
    must_prove = compile_problem(problem).model.big_m <= SAFE_M
    result = solve(problem, threads=1, gap=GAP, time_limit=5 if must_prove else 0.5, **options)
    if result.plan is not None:
        cost = require_valid(problem, result.plan).objective
        # The checker grants a scenario a millisecond, in which a tiny train can slip past another.
        assert not isinstance(problem, DisplibProblem) or (best is not None and cost >= best)
    if best is None:
        assert result.status != "no_plan" or not must_prove
        return
    assert result.status != "infeasible"
    bounds = [point.bound for point in (*result.incumbents, result) if point.bound is not None]
    assert max(bounds, default=0) <= best * (1 + GAP) + rounding
    if result.status == "optimal":
        assert result.objective * (1 - GAP) <= best + rounding
    elif result.status == "no_plan" and result.warnings:
        # Within its tolerance, a solver can take orders that miss a fixed time by microseconds.
        assert len(set(result.warnings)) == len(result.warnings)
    elif must_prove:
        # Only the rounding of a heavy train's times may leave a gap.
        assert result.objective - result.bound <= rounding, result


@settings(UNSHRUNK, max_examples=500)
@given(seeds)
@example(162)  # the cheapest way of a train is slower than a dear one by months
def test_auto_claims_only_the_truth_of_a_displib_problem(seed):
    assert_only_the_truth_is_claimed(wide_displib(seed))


@settings(UNSHRUNK, max_examples=150)
@given(seeds)
def test_auto_claims_only_the_truth_of_a_scenario(seed):
    assert_only_the_truth_is_claimed(wide_scenario(seed))


@pytest.mark.parametrize("draw", [wide_displib, wide_scenario])
@pytest.mark.parametrize("options", [{"strategy": "direct"}, {"solver": "scip"}], ids=["direct", "scip"])
@settings(UNSHRUNK, max_examples=40)
@given(seed=seeds)
@example(seed=7760)  # the solver's own solution costs a trifle less than nothing
@example(seed=1583)  # its only plans have claims that touch, which tight tolerances rule out
def test_direct_and_the_other_solver_claim_only_the_truth(draw, options, seed):
    assert_only_the_truth_is_claimed(draw(seed), **options)


@pytest.mark.parametrize("strategy", ["auto", "direct", "milp"])
@pytest.mark.parametrize(
    ("draw", "seed", "best"),
    [
        (wide_scenario, 100064, 16558.8),  # a dearer plan lies within the rounding of the heaviest train
        (wide_scenario, 200007, 6520.0303505),  # HiGHS alone proves 19,993,025, with an M of 4e7
        (wide_displib, 200034, 1),  # and here both solvers prove 2 or more with tight tolerances
        (wide_scenario, 300005, 6.64087342212),  # at 2e9 s, one float too late costs its heaviest train 21
    ],
)
def test_six_trains_that_invite_a_false_proof(draw, seed, best, strategy):
    kernel(LEARNING)
    problem = draw(seed, trains=6)
    held = problem if draw is wide_displib else with_rules(problem, entry="hold")
    result = solve(held, strategy=strategy, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
