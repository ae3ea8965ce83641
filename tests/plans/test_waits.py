from dataclasses import replace

import pytest

from railmilp.infra_specs.scenario import Rules, Stop
from railmilp.plans.account import Account
from railmilp.plans.check import require_valid
from railmilp.plans.checking.steps import steps_of
from railmilp.plans.obstacles import Obstacle
from railmilp.plans.waits import Wait

from oracles.brute_force import best_plan
from samples.random_cases import random_scenario
from samples.reported_cases import crossing, run_of

EXPRESS, FREIGHT = "IC 912", "freight 4410"
FREIGHT_ON_X = (Obstacle("X", 40, 195, FREIGHT),)


def waits(scenario, plan):
    return [wait for run in Account(scenario, plan).runs.values() for wait in run.waits]


def with_express(plan, times, rules=None):
    delay = times[-1] - 165
    runs = (plan.trains[0], run_of(EXPRESS, "c1 c2 c3", times, delay))
    return replace(plan, trains=runs, objective=delay, status="feasible", bound=0, rules=rules or plan.rules)


def test_a_wait_names_the_signal_the_train_and_the_circuit():
    scenario, plan = crossing()
    require_valid(scenario, plan)
    assert waits(scenario, plan) == [Wait(EXPRESS, 110, 95, "signal SC1", 0, False, FREIGHT_ON_X)]


def test_what_no_train_explains_is_blamed_on_none():
    scenario, plan = crossing()
    found = waits(scenario, with_express(plan, [60, 225, 230, 280]))
    assert [(wait.start, wait.seconds, wait.for_train) for wait in found] == [
        (110, 95, FREIGHT),
        (205, 20, None),
    ]


def test_an_overlap_holds_a_train_at_its_boundary_under_the_plans_own_rules():
    scenario, plan = crossing()
    plan = with_express(plan, [205, 255, 260, 310], Rules("hold", True, "exclusive"))
    require_valid(scenario, plan)
    assert waits(scenario, plan) == [Wait(EXPRESS, 60, 145, "boundary C", None, False, FREIGHT_ON_X)]


def test_the_timetable_is_a_cause():
    scenario, plan = crossing()
    timetabled = replace(scenario.trains[0], stops=(Stop(("after",), 100, 180),))
    found = waits(replace(scenario, trains=(timetabled, scenario.trains[1])), plan)
    assert found[0] == Wait(FREIGHT, 160, 20, "platform after", 2, timetable=True)


def test_in_an_earliest_plan_every_second_of_waiting_has_a_cause():
    causes = set()
    for seed in range(100):
        scenario = random_scenario(seed)
        if (plan := best_plan(scenario)) is None:
            continue
        found = waits(scenario, plan)
        assert all(wait.timetable or wait.for_train not in (None, wait.train) for wait in found), seed
        causes |= {(wait.timetable, any(each.overlap for each in wait.obstacles)) for wait in found}
        for train, run in zip(scenario.trains, plan.trains, strict=True):
            steps = steps_of(scenario, train, run)
            busy = sum(step.run for step in steps) + sum(stop.dwell for stop in train.stops)
            waited = sum(wait.seconds for wait in found if wait.train == train.id)
            assert waited == pytest.approx(run.exit - train.ready_time - busy, abs=0.02), seed
    assert len(causes) == 3
