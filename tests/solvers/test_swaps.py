"""With no formation or release time, trains may swap circuits at one instant. Every strategy must know."""

import pytest
from hypothesis import given, settings

from railmilp import api
from railmilp.compiler.compact import CompactModel
from railmilp.compiler.graph.schedule import schedule_cost
from railmilp.compiler.graph.windows import horizon, train_windows
from railmilp.compiler.translate import graph_of, schedule_of_plan
from railmilp.infra_specs.problem import with_rules

from oracles.brute_force import best_plan, optimum
from samples.random_cases import scenarios
from samples.random_operations import operations_scenarios
from samples.swaps import SWAP, short_loops, without_margins

WAYS = [{}, {"strategy": "direct"}, {"strategy": "direct", "formulation": "paper"}]
ANY_LAYOUT = (scenarios() | operations_scenarios()).map(without_margins)


def assert_proves(best, scenario, **options):
    result = api.solve(scenario, threads=1, **options)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=2e-3, rel=2e-6))


@pytest.mark.parametrize("entry", ["hold", "fixed"])
@pytest.mark.parametrize("options", WAYS, ids=["auto", "direct", "paper"])
def test_two_trains_too_long_for_a_loop_cross_by_a_swap(entry, options):
    scenario = with_rules(api.load(SWAP), entry=entry)
    assert optimum(scenario) == pytest.approx(3)
    assert_proves(3, scenario, **options)


@settings(max_examples=25)
@given(short_loops())
def test_every_strategy_proves_the_optimum_at_a_short_loop(scenario):
    best = optimum(scenario)
    for options in WAYS:
        assert_proves(best, scenario, **options)


@settings(max_examples=20)
@given(ANY_LAYOUT)
def test_auto_and_direct_prove_the_optimum_without_margins(scenario):
    best = optimum(scenario)
    for options in WAYS[:2]:
        assert_proves(best, scenario, **options)


@settings(max_examples=60)
@given(short_loops() | ANY_LAYOUT)
def test_the_best_plan_of_the_exact_search_solves_the_matrix_at_its_cost(scenario):
    if (plan := best_plan(scenario)) is None:
        return
    graph = graph_of(scenario)
    trains = range(len(graph.spans))
    compact = CompactModel(graph, {t: train_windows(graph, t, horizon(graph, trains)) for t in trains})
    model, values = compact.model, compact.values(schedule_of_plan(scenario, graph, plan))
    activity = model.matrix @ values
    assert (activity >= model.row_lower - 1e-5).all() and (activity <= model.row_upper + 1e-5).all()
    assert schedule_cost(graph, compact.schedule(values)) == pytest.approx(plan.objective, abs=1e-4)
