"""Planning again: the reference cases, news that contradicts the past, and changes that are not needed."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.scenario import Stop
from railmilp.plans.check import check
from railmilp.plans.differences import differences
from railmilp.solvers.replan import replan

from oracles.brute_force import best_plan
from samples.operations_cases import amended, case, replans
from samples.random_operations import operations_scenarios


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (("replan",), {}),
        (("replan-short-notice", "replan-04"), {"strategy": "direct"}),
        (("replan-06", "replan-13"), {"strategy": "direct", "solver": "scip"}),
    ],
)
def test_the_reference_optima(names, options):
    for scenario, previous, now, objective in replans(*names):
        result = replan(scenario, previous, now, threads=1, time_limit=120, **options)
        assert (result.status, result.objective) == ("optimal", pytest.approx(objective, abs=0.01)), (
            scenario.name
        )
        assert check(scenario, result.plan, previous=previous, now=now).violations == ()


@pytest.mark.parametrize(
    "news",
    [
        {"delay": 30},
        {"stops": (Stop(("halt-1",), 30),)},
        {"stops": (Stop(("before",), 30),)},
        {"exit": "D"},
    ],
    ids=["a delay after entry", "a stop off its route", "a stop that it has passed", "another exit"],
)
def test_news_that_contradicts_a_trains_past_is_bad_input(news):
    scenario = case("crossing-look-ahead", entry="hold")
    with pytest.raises(InputError, match="train T1 "):
        replan(amended(scenario, "T1", **news), best_plan(scenario), 57)


def reshuffled(scenario, old, new):
    return [
        each.text for each in differences(scenario, old, new) if each.kind in ("platform", "route", "order")
    ]


@settings(max_examples=15)
@given(operations_scenarios(), st.sampled_from([-100, 0, 30]))
def test_without_news_an_optimal_plan_stays_as_it_is(scenario, after):
    if (old := best_plan(scenario)) is not None:
        now = min(run.passages[0].enter for run in old.trains) + after
        assert reshuffled(scenario, old, replan(scenario, old, now, threads=1).plan) == []


def test_news_for_one_train_leaves_the_others_where_any_platform_and_order_would_do():
    scenario = case("terminus-04", entry="hold")
    old = best_plan(scenario)
    carefree = replace(
        scenario,
        trains=tuple(replace(train, weight=0) for train in scenario.trains),
        connections=(),
        platform_change_cost=0,
    )
    late = max((train for train in scenario.trains if train.entry), key=lambda train: train.ready_time)
    news = amended(carefree, late.id, delay=late.delay + 60)
    result = replan(news, old, min(run.passages[0].enter for run in old.trains) - 60, threads=1)
    assert result.objective == 0 and reshuffled(news, old, result.plan) == []
    assert late.id in [each.train for each in differences(news, old, result.plan)]
