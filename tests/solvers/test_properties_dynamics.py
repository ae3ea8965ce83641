"""Trains that accelerate and brake, against a profile that is integrated numerically."""

from bisect import bisect_left
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from railmilp.infra_specs.load import load_problem
from railmilp.plans.check import check
from railmilp.solvers.replan import replan
from railmilp.solvers.solve import solve

from oracles.brute_force import best_plan, optimum
from oracles.journeys import chains_of, ways_of
from samples.random_cases import seeds
from samples.random_dynamics import dynamic_scenario, with_dynamics
from samples.random_operations import random_replan, signalled_scenario
from support import CASES


def assert_proven(result, best, allowed=2e-3):
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == (None if best is None else pytest.approx(best, abs=allowed, rel=2e-6))


@settings(max_examples=40)
@given(seeds, st.sampled_from(["highs", "scip"]))
def test_both_kinds_of_train_have_their_true_optimum_under_all_the_rules(seed, solver):
    scenario = dynamic_scenario(seed)
    plan = best_plan(scenario)
    assert plan is None or check(scenario, plan).violations == ()
    for strategy in ("auto", "milp", "direct"):
        assert_proven(solve(scenario, threads=1, solver=solver, strategy=strategy), plan and plan.objective)


@settings(max_examples=20)
@given(seeds)
def test_so_they_have_in_the_papers_formulation(seed):
    scenario = with_dynamics(signalled_scenario(seed), seed)
    assert_proven(solve(scenario, threads=1, formulation="paper", strategy="direct"), optimum(scenario))


@settings(max_examples=30)
@given(seeds, st.sampled_from(["auto", "direct"]))
def test_a_replan_takes_the_past_as_fact_and_has_the_true_optimum(seed, strategy):
    scenario, previous, now = random_replan(seed, lambda scenario: with_dynamics(scenario, seed))
    best = optimum(scenario, previous=previous, now=now)
    result = replan(scenario, previous, now, strategy=strategy, threads=1)
    # A past in round numbers counts as rounded, so each of its times may be half a millisecond early.
    assert_proven(result, best, allowed=0.02)
    assert best is None or check(scenario, result.plan, previous=previous, now=now).violations == ()


def stays(scenario, plan):
    """Each circuit, a chain, and the time from a head's entering the circuit until the tail has left it."""
    runs = {run.id: run.passages for run in plan.trains}
    for chain in chains_of(scenario):
        taken = [[passage.tracks for passage in runs[train.id]] for train in chain]
        for journey in next(way for way in ways_of(scenario, chain) if [j.tracks for j in way] == taken):
            passages, train = runs[journey.train.id], journey.train
            left, cleared = journey.times_by_distance()
            for i, passage in enumerate(passages):
                # The last circuit that the head must have left for the tail to be out of this one.
                last = bisect_left(journey.ends, journey.ends[i] + train.length - 1e-6) - 1
                yield (
                    passage.circuit,
                    chain[0].id,
                    passage.enter,
                    passages[last].leave + cleared[i] - left[last],
                )


def collisions(scenario, plan):
    return {
        one[0]
        for one, other in combinations(stays(scenario, plan), 2)
        if one[0] == other[0] and one[1] != other[1] and min(one[3], other[3]) > max(one[2], other[2]) + 1e-3
    }


def crowded_plan(seed, **rules):
    """Trains that follow each other as closely as the rules allow, with no margins."""
    scenario = dynamic_scenario(seed, 4, entry="hold", hold_tail=True, overlaps="off", **rules)
    layout = replace(scenario.layout, formation_time=0.0, release_time=0.0)
    scenario = replace(scenario, layout=layout, closures=(), connections=())
    result = solve(scenario, strategy="fcfs")
    assume(result.plan is not None)
    return scenario, result


@settings(max_examples=40)
@given(seeds)
def test_no_two_trains_are_on_one_circuit_under_clearing_by_route(seed):
    scenario, result = crowded_plan(seed, clearing="route")
    assert collisions(scenario, result.plan) == set()


@settings(max_examples=40)
@given(seeds)
def test_under_clearing_by_circuit_a_warning_comes_just_where_they_are(seed):
    """So a train with rates, of which nothing warns, is never run into."""
    scenario, result = crowded_plan(seed, clearing="circuit")
    assert any("--clearing route" in text for text in result.warnings) == bool(
        collisions(scenario, result.plan)
    )


def test_following_heads_and_tails_does_find_a_slow_tail():
    scenario = load_problem(CASES / "dynamics" / "slow-tail.yaml")
    assert collisions(scenario, solve(scenario).plan) == {"In", "Points"}
