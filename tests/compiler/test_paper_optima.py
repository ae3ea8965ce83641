"""The paper's formulation has the right optimum, and refuses what it cannot hold."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

from railmilp.compiler.paper import compile_paper, index_sets, limits
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.layout import Boundary, Heading, Layout, Signal, Switch, Track
from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.problem import with_rules
from railmilp.infra_specs.scenario import Rules, Scenario, Train
from railmilp.plans.checking.reservations import reservations
from railmilp.solvers.backends.protocol import Monitor, Settings
from railmilp.solvers.backends.registry import get_backend

from oracles.brute_force import best_plan
from samples.operations_cases import optima
from samples.random_cases import scenarios, shifted
from samples.random_operations import signalled_scenarios
from support import CASES, expected_rows


def optimum(scenario, solver="highs"):
    answer = get_backend(solver).solve(compile_paper(scenario).model, Settings(), None, Monitor())
    assert answer.status in ("optimal", "infeasible")
    return answer.objective


@pytest.mark.parametrize("row", expected_rows("crossing", "short-loop", "five-02", "five-04"), ids=str)
def test_reference_optima(row):
    scenario = with_rules(load_problem(CASES / row.scenario), **row.rules)
    assert optimum(scenario) == pytest.approx(row.objective, abs=0.01)


@given(scenarios())
def test_the_optimum_is_that_of_brute_force(scenario):
    plan = best_plan(scenario)
    # SCIP, because HiGHS 1.16.1 with presolve can give too high an optimum on such a model.
    assert optimum(scenario, "scip") == pytest.approx(plan and plan.objective, abs=0.01)


def test_reference_optima_under_aspects():
    rows = optima("crossing-look-ahead", "crossing-release")
    sectional = [(scenario, objective) for scenario, objective in rows if scenario.rules.release != "route"]
    assert {scenario.rules.aspects for scenario, _ in sectional} == {2, 3}
    for scenario, objective in sectional:
        assert optimum(scenario) == pytest.approx(objective, abs=0.01), (scenario.name, scenario.rules)


@given(signalled_scenarios())
def test_with_route_tables_and_aspects_the_optimum_is_that_of_brute_force(scenario):
    plan = best_plan(scenario)
    assert optimum(scenario, "scip") == pytest.approx(plan and plan.objective, abs=0.01)


@settings(max_examples=80)
@given(scenarios() | signalled_scenarios())
def test_the_horizon_holds_an_optimal_plan(scenario):
    plan, compiled = best_plan(scenario), compile_paper(scenario)
    first, last = compiled.steps.origin, compiled.steps.origin + compiled.model.big_m
    for train, run in zip(scenario.trains, plan.trains if plan else (), strict=False):
        for held in reservations(scenario, train, run):
            assert first < held.end <= last
            assert first < held.start or (train.start and held.start == -float("inf"))


def test_times_of_day_do_not_enlarge_m():
    scenario = load_problem(CASES / "line-3-01.json")
    assert compile_paper(shifted(scenario, 80_000)).model.big_m == compile_paper(scenario).model.big_m


def loop_layout(**times):
    """West - a - (b or c) - d - East, with a signal at the end of a. Each track takes 10 s."""
    ends = {"a": ("w", "x"), "b": ("x", "y"), "c": ("x", "y"), "d": ("y", "z")}
    return Layout(
        name="loop",
        tracks={name: Track(name, *nodes, 100, 36, name.upper()) for name, nodes in ends.items()},
        switches={"x": Switch("x", (("a", "b"), ("a", "c"))), "y": Switch("y", (("b", "d"), ("c", "d")))},
        signals={"S": Signal("S", "a", "x")},
        boundaries={"West": Boundary("West", "w"), "East": Boundary("East", "z")},
        platforms={},
        **times,
    )


def inside(name, track, towards, exit_, entry_time=0):
    return Train(name, 36, 10, exit_, entry_time, start=Heading(track, towards))


@pytest.mark.parametrize("overlaps", ["off", "shared", "exclusive"])
@pytest.mark.parametrize("order", [1, -1])
def test_an_unused_circuit_does_not_conflict_with_one_that_was_always_held(overlaps, order):
    """The follower could reserve B, or have it as its overlap, but takes C and waits only for D."""
    layout = loop_layout(formation_time=0, release_time=0, overlap_time=60)
    trains = (inside("ahead", "b", "y", "East"), inside("behind", "a", "x", "East"))
    assert optimum(Scenario("", layout, trains[::order], Rules(overlaps=overlaps))) == pytest.approx(11)


def test_an_overlap_that_ends_with_the_first_entry_was_still_always_held():
    layout = loop_layout(formation_time=0, release_time=0, overlap_time=0)
    layout = replace(layout, switches={**layout.switches, "x": Switch("x", (("a", "b"),))})
    trains = (inside("ahead", "b", "y", "East"), inside("behind", "a", "x", "East"))
    assert optimum(Scenario("", layout, trains)) == pytest.approx(11)
    assert optimum(Scenario("", layout, trains, Rules(overlaps="shared"))) is None


def test_an_overlap_of_no_duration_holds_nothing():
    """The second train enters A while the first still holds B, the overlap of the signal there."""
    layout = loop_layout(formation_time=0, release_time=0, overlap_time=0)
    layout = replace(layout, switches={**layout.switches, "x": Switch("x", (("a", "b"),))})
    trains = (inside("ahead", "b", "y", "East"), Train("behind", 36, 10, "East", 5, entry="West"))
    assert optimum(Scenario("", layout, trains, Rules(overlaps="shared"))) == pytest.approx(6)


def test_an_overlap_that_is_reserved_as_soon_as_it_is_locked_is_left_out():
    layout = loop_layout(formation_time=5, release_time=0, overlap_time=60)
    trains = (Train("alone", 36, 10, "East", 0, entry="West"),)
    for aspects, overlaps in ((2, 2), (3, 0)):
        sets = index_sets(Scenario("", layout, trains, Rules(overlaps="shared", aspects=aspects)))
        assert len(sets.overlaps) == overlaps


def test_too_many_routes_point_to_compact():
    with pytest.raises(InputError, match=r"line-30-day.json: train '.+' has [\d,]+ routes.*10,000.*compact"):
        compile_paper(load_problem(CASES / "line-30-day.json"))


def test_too_many_pairs_point_to_compact():
    with pytest.raises(InputError, match=r"busy-1000.json: .* non-zeros.*limit is 25 million.*compact"):
        compile_paper(load_problem(CASES / "busy-1000.json"))


def test_many_long_routes_are_refused_before_they_are_listed(monkeypatch):
    scenario = load_problem(CASES / "line-3-01.json")
    monkeypatch.setattr("railmilp.compiler.paper.list_passages", None)
    with pytest.raises(InputError, match="non-zeros"):
        compile_paper(replace(scenario, trains=scenario.trains * 10_000))


@pytest.mark.parametrize("overlaps", ["off", "shared", "exclusive"])
def test_the_limit_is_held_against_a_close_estimate(overlaps, monkeypatch):
    scenario = with_rules(load_problem(CASES / "busy-50.json"), overlaps=overlaps)
    non_zeros = compile_paper(scenario).model.matrix.nnz
    monkeypatch.setattr(limits, "MAX_NON_ZEROS", 1.05 * non_zeros)
    compile_paper(scenario)
    monkeypatch.setattr(limits, "MAX_NON_ZEROS", 0.95 * non_zeros)
    with pytest.raises(InputError, match="compact"):
        compile_paper(scenario)


def test_a_train_without_a_route_is_named():
    layout = loop_layout(formation_time=0, release_time=0, overlap_time=0)
    with pytest.raises(InputError, match="train 'lost' has no route"):
        compile_paper(Scenario("", layout, (inside("lost", "b", "y", "West"),)))
