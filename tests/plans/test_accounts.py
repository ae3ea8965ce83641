"""What is told of a checked plan: its costs, calls, delays and decisions, and how it differs from another."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings

from railmilp.infra_specs.changes import WhatIf
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.scenario import Closure, Stop
from railmilp.plans.account import Account
from railmilp.plans.calls import Call, calls
from railmilp.plans.check import check
from railmilp.plans.costs import Costs, costs
from railmilp.plans.differences import differences
from railmilp.plans.files import read_plan, write_plan
from railmilp.solvers.solve import solve

from oracles.brute_force import best_plan
from samples.operations_cases import amended, case, optima
from samples.random_cases import seeds
from samples.random_operations import operations_scenario


def decisions(scenario, plan):
    return Account(scenario, plan).decisions


def delays(scenario, plan):
    return list(Account(scenario, plan).delays.values())


def parts(delay):
    return delay.booked_exit, delay.exit, delay.primary, delay.made_up, delay.too_tight, delay.knock_on


def told(scenario):
    return [decision.text for decision in decisions(scenario, best_plan(scenario))]


def turnaround():
    scenario = case("crossing-turnaround")
    return replace(scenario, trains=scenario.trains[:2])


def test_the_exact_search_finds_the_reference_optima_and_the_checker_agrees():
    quick = (
        "terminus-01",
        "terminus-03",
        "terminus-05",
        "terminus-07",
        "terminus-09",
        "station-01",
        "station-04",
    )
    for scenario, objective in optima("crossing", *quick):
        plan = best_plan(scenario)
        assert (plan is None) == (objective is None), scenario.name
        if plan is not None:
            verdict = check(scenario, plan)
            assert verdict.ok and verdict.objective == pytest.approx(objective, abs=0.01), scenario.name


def test_the_objective_in_its_parts():
    stop = Stop(("halt-1", "halt-2"), 30, arrival=50, planned="halt-2")
    scenario = amended(case("crossing-connection-broken"), "T2", stops=(stop,), exit_time=130)
    parts = costs(scenario, best_plan(scenario))
    assert parts == Costs(exit_delay=2 * 5, stop_delay=2 * 9, platform_changes=60, broken_connections=100)
    assert parts._replace(stop_delay=0).in_words() == {
        "delay at exits": 10,
        "platform changes": 60,
        "broken connections": 100,
    }


def test_the_calls_of_a_turnaround():
    assert calls(turnaround(), best_plan(turnaround())) == [
        Call("T1", 0, 2, None, "after", 60, 90, None, 50, None, originates=False, terminates=True),
        Call("T1b", 0, 0, None, "after", 90, 150, None, None, None, originates=True, terminates=False),
    ]


def test_primary_delay_is_shown_though_it_costs_nothing():
    scenario = amended(case("crossing-look-ahead"), "T2", delay=600)
    plan = best_plan(scenario)
    assert plan.objective == 0
    assert parts(delays(scenario, plan)[1]) == (None, 730, 600, 0, 0, 0)


def test_the_primary_delay_is_the_given_one_and_what_a_formed_train_inherits_is_knock_on():
    recovering = amended(case("crossing-arrival"), "T1", delay=250)
    assert parts(delays(recovering, best_plan(recovering))[0]) == (None, 390, 250, 0, 5, 0)
    late = amended(turnaround(), "T1", delay=100)
    assert list(map(parts, delays(late, best_plan(late)))) == [
        (50, 160, 100, 0, 10, 0),
        (None, 305, 0, 0, 10, 100),
    ]


def test_a_train_that_is_early_at_its_last_booked_time_has_made_up_all():
    scenario = load_problem("terminus-demo")
    plan = solve(scenario).plan
    halt = [call for call in calls(scenario, plan) if call.train == "B 22"][-1]
    delay = next(each for each in delays(scenario, plan) if each.train == "B 22")
    assert halt.arrival - halt.booked_arrival == pytest.approx(-29.7)
    assert delay.event == "leaving platform 4 at Terminus" and delay.behind_at(delay.exit) == ()


@pytest.mark.parametrize(("arrival", "departure", "late"), [(60, None, 0), (40, None, 20), (1000, 100, 50)])
def test_a_turnaround_is_due_from_its_arrival_unless_it_has_a_departure(arrival, departure, late):
    scenario = turnaround()
    ends, begins = (train.stops[0] for train in scenario.chain_of["T1"])
    scenario = amended(scenario, "T1", stops=(replace(ends, arrival=arrival),))
    scenario = amended(scenario, "T1b", stops=(replace(begins, earliest_departure=departure),))
    formed = delays(scenario, best_plan(scenario))[1]
    assert formed.total == formed.too_tight == late and formed.booked_exit is None


def test_decisions_in_plain_words():
    assert told(case("crossing-closure")) == [
        "T1 waits 110 s at signal SA1 for the track ahead (circuit X), which is closed until 150 s."
    ]
    assert told(case("crossing-connection")) == [
        "T2 waits 2 min 5 s at signal SC1 for T1, which holds the track ahead (circuit X).",
        "T2 waits 56 s at platform halt-1 to hold the connection from T1.",
    ]
    assert told(case("crossing-connection-broken")) == [
        "T2 breaks the connection from T1: it would have had to wait 3 min 1 s longer."
    ]
    assert told(case("crossing-look-ahead", entry="hold", aspects=3)) == [
        "T2 waits 50 s at boundary C for T1, which holds the track ahead (circuit X); "
        "the signals look that far ahead."
    ]
    moved = Stop(("after", "last"), 0, station="Town", planned="last")
    assert told(amended(case("crossing-look-ahead"), "T1", stops=(moved,))) == [
        "T1 calls at platform after at Town instead of last."
    ]


@settings(max_examples=80)
@given(seeds)
def test_every_wait_of_an_earliest_plan_has_a_cause_and_the_parts_add_up(seed):
    scenario = operations_scenario(seed)
    if (plan := best_plan(scenario)) is None:
        return
    assert check(scenario, plan).violations == ()
    waits = [wait for run in Account(scenario, plan).runs.values() for wait in run.waits]
    assert all(wait.timetable or wait.connection or wait.obstacles for wait in waits)
    assert costs(scenario, plan).total == pytest.approx(plan.objective)
    assert differences(scenario, plan, plan) == []


def test_what_changed_for_whom():
    def changed(before, after):
        return [each.text for each in differences(after, best_plan(before), best_plan(after))]

    both = case("crossing-look-ahead")
    assert changed(both, amended(both, "T1", delay=60)) == [
        "T1 exits 60 s later, at 170 s.",
        "T2 now goes before T1.",
    ]
    one = replace(both, trains=both.trains[:1])
    assert changed(one, both) == ["T2 is new, and begins at 25 s."]
    assert changed(both, one) == ["T2 no longer runs."]
    assert changed(case("crossing-connection"), case("crossing-connection-broken")) == [
        "T2 now goes before T1.",
        "T2 now breaks the connection from T1.",
        "T2 exits 3 min 1 s earlier, at 135 s.",
    ]


def test_a_change_of_platform_is_told_rather_than_of_route():
    scenario = case("terminus-01", entry="hold")
    train = next(train for train in scenario.trains if train.terminates and train.entry)
    train = replace(train, stops=(Stop(("1", "2"), 30, planned="1"),))
    before = replace(scenario, trains=(train,), closures=(), connections=())
    after = replace(before, closures=(Closure((), ("1",)),))
    found = [
        each.text for each in differences(after, best_plan(before), best_plan(after)) if each.kind != "time"
    ]
    assert found == [f"{train.id} now uses platform 2 instead of 1."]


def test_a_plan_keeps_its_what_ifs_and_is_judged_under_them(tmp_path):
    scenario, path = case("crossing-look-ahead"), tmp_path / "plan.json"
    what_if = WhatIf.parse(scenario, ["T2=5min"], ["X=-0:02"])
    plan = best_plan(what_if.apply(scenario))
    write_plan(plan, path)
    assert "what_if" not in json.loads(path.read_text()) and not check(scenario, plan).ok
    write_plan(replace(plan, what_if=what_if), path)
    stored = read_plan(path)
    assert stored.what_if == what_if
    assert check(scenario, stored).ok and check(what_if.apply(scenario), stored).ok
    assert delays(scenario, stored)[1].primary == 300
    assert [decision.kind for decision in decisions(scenario, stored)] == ["closure"]
    with pytest.raises(InputError, match="unknown train 'T2'"):
        check(replace(scenario, trains=scenario.trains[:1]), stored)
