"""Whatever the trains have really done, their reports get a plan, and the best one."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp import api

from oracles.brute_force import best_plan, optimum
from samples.random_cases import Draws, seeds
from samples.realities import random_reality, reports_of


def assert_keeps(plan, reports, now):
    runs = {run.id: run for run in plan.trains}
    for train, place, time in reports:
        passages = runs[train].passages
        made = {passage.circuit: passage.enter for passage in passages}
        assert made.get(place, passages[-1].leave) == pytest.approx(time, abs=1e-6)
    unreported = runs.keys() - {train for train, _, _ in reports}
    return [name for name in unreported if runs[name].passages[0].enter < now - 1e-6]


def without_endless_closures(scenario):
    return replace(scenario, closures=tuple(each for each in scenario.closures if each.end < float("inf")))


@settings(max_examples=40)
@given(seeds, st.booleans(), st.booleans())
def test_every_real_state_gets_a_plan_that_keeps_its_reports(seed, only_at_signals, has_plan):
    scenario, really, now = random_reality(seed)
    scenario = without_endless_closures(scenario)
    plan, told = best_plan(scenario) if has_plan else None, []
    for time in (now, now + 45):
        reports = reports_of(scenario, really, time, only_at_signals)
        new = [report for report in reports if report not in told]
        result = api.replan(scenario, plan, time, reports=new, threads=1)
        assert result.status == "optimal", result.warnings
        plan, told = result.plan, reports
        assert api.check(scenario, plan).violations == ()
        early = assert_keeps(plan, reports, time)
        assert all(scenario.chain_of[name][0].start for name in early)


@settings(max_examples=60)
@given(seeds, st.sampled_from(["auto", "auto", "milp", "direct"]))
def test_the_brute_force_agrees_on_the_optimum(seed, strategy):
    scenario, really, now = random_reality(seed)
    best = optimum(scenario, previous=really, now=now, reported=True)
    # It has none where only a guess about the blocks that the trains are in, or a broken connection, helps.
    if best is not None:
        reports = reports_of(scenario, really, now)
        result = api.replan(scenario, None, now, reports=reports, strategy=strategy, threads=1)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=0.01))


@settings(max_examples=30)
@given(seeds, st.booleans())
def test_any_news_gives_plans_that_check_accepts_and_a_matrix_with_their_cost(seed, reported):
    scenario, really, now = random_reality(seed)
    draw = Draws(seed)
    scenario = replace(scenario, closures=(), rules=replace(scenario.rules, entry="hold"))
    plan = best_plan(scenario)
    for time in (now, now + 20, now + 200) if plan else ():
        news = {
            "reports": reports_of(scenario, really, time) if reported else None,
            "slow": {draw.choice(scenario.layout.circuits): draw.choice([15, 40, "off"])},
            "look_ahead": draw.choice([None, 30]),
        }
        ran = really if reported else plan
        running = [run.id for run in ran.trains if run.passages[0].enter < time < run.passages[-1].leave]
        news["hold"] = {draw.choice(running): draw.choice(["10s", "100s", "off"])} if running else None
        best = api.solve(api.compile(scenario, plan=plan, now=time, **news), strategy="direct")
        steady = {"notice": draw.choice([0, 40]), "min_gain": draw.choice([0, 0, 50])}
        result = api.replan(scenario, plan, time, threads=1, **news, **steady)
        if result.plan is None:
            # Only a connection can be what leaves no plan.
            assert best.status == result.status == "infeasible" and scenario.connections
            return
        assert api.check(scenario, result.plan, previous=plan, now=time).violations == ()
        if best.plan is not None and not steady["notice"]:
            assert -0.01 <= result.objective - best.objective <= steady["min_gain"] + 0.01
        plan = result.plan
