"""The check that a new plan keeps what had happened under the old one."""

from dataclasses import replace
from math import nan

import pytest
from hypothesis import given, settings

from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.layout import Heading
from railmilp.infra_specs.scenario import Stop
from railmilp.plans.check import check
from railmilp.plans.plan import DisplibSolution

from oracles.brute_force import best_plan
from samples.operations_cases import amended, case, plan_of, replans, run_of
from samples.random_cases import seeds
from samples.random_operations import random_replan

BOTH = case("crossing-look-ahead", entry="hold")
SCENARIO = amended(replace(BOTH, trains=BOTH.trains[:1]), "T1", exit_time=1000)


def waiting(outside=0, at_signal=0):
    """It reserves each block 10 s before it enters."""
    times = [outside, *(outside + at_signal + time for time in (50, 55, 60, 110))]
    return plan_of(SCENARIO, run_of("T1", "a1 a2 a3 a4", *times))


@pytest.mark.parametrize(
    ("old", "new", "now", "words"),
    [
        (waiting(), waiting(), 500, None),
        (waiting(), waiting(at_signal=30), 50, None),
        (waiting(), waiting(at_signal=0.001), 51, None),
        (
            waiting(),
            waiting(at_signal=30),
            51,
            "changes the past: it enters circuit X at 80 s, but did so at 50 s",
        ),
        (waiting(at_signal=30), waiting(at_signal=20), 60, None),
        (
            waiting(at_signal=30),
            waiting(at_signal=19),
            60,
            "reserves circuit X from 59 s, which is before 60 s",
        ),
        (waiting(at_signal=30), waiting(at_signal=9), 60, "enters circuit X at 59 s, which is before 60 s"),
        (
            waiting(at_signal=30),
            waiting(at_signal=28),
            75,
            "reserves circuit X from 68 s, but did so only from 70 s",
        ),
        (waiting(outside=30), waiting(outside=25), 15, None),
        (plan_of(SCENARIO), waiting(outside=25), 15, None),
        (plan_of(SCENARIO), waiting(outside=24), 15, "reserves circuit A1 from 14 s, which is before 15 s"),
    ],
)
def test_times_and_reservations(old, new, now, words):
    found = "\n".join(check(SCENARIO, new, previous=old, now=now).violations)
    assert words in found if words else found == ""


def test_a_new_train_that_is_inside_has_always_held_its_first_block():
    inside = amended(SCENARIO, "T1", entry=None, start=Heading("a1", "n1"))
    assert check(inside, waiting(), previous=plan_of(inside), now=0).ok


def test_a_block_that_has_been_entered_is_kept():
    scenario = case("terminus-01", entry="hold")
    train = next(train for train in scenario.trains if train.terminates and train.entry)
    old, new = (
        best_plan(
            replace(
                scenario,
                trains=(replace(train, stops=(Stop((platform,), 30),)),),
                closures=(),
                connections=(),
            )
        )
        for platform in ("1", "2")
    )
    scenario = replace(
        scenario, trains=(replace(train, stops=(Stop(("1", "2"), 30),)),), closures=(), connections=()
    )

    def leaves_it(now):
        return any(
            "leaves the route that was set" in each
            for each in check(scenario, new, previous=old, now=now).violations
        )

    assert leaves_it(old.trains[0].exit) and not leaves_it(train.ready_time - 100)


def test_stops_that_the_old_passages_miss_contradict_only_a_past():
    elsewhere = plan_of(SCENARIO, run_of("T1", "c1 c2", 30, 80, 85))
    assert check(SCENARIO, waiting(outside=30), previous=elsewhere, now=20).ok
    (fault,) = check(SCENARIO, waiting(outside=30), previous=elsewhere, now=21).violations
    assert fault.startswith("train T1 has a past that is no route for it now")


def test_the_rules_stay():
    old = replace(waiting(), rules=replace(SCENARIO.rules, aspects=3))
    assert check(SCENARIO, waiting(), previous=old, now=0).violations == (
        "the plan is made under other rules than the previous one: aspects",
    )


@pytest.mark.parametrize(
    "past",
    [
        {"now": 5},
        {"previous": waiting()},
        {"previous": waiting(), "now": nan},
        {"previous": DisplibSolution(0, ()), "now": 5},
    ],
)
def test_half_a_past_is_refused(past):
    with pytest.raises(InputError):
        check(SCENARIO, waiting(), **past)


@settings(max_examples=40)
@given(seeds)
def test_the_best_replan_keeps_the_past_and_a_cheaper_plan_does_not(seed):
    scenario, previous, now = random_replan(seed)
    kept, free = best_plan(scenario, previous, now), best_plan(scenario)
    if kept is not None:
        assert check(scenario, kept, previous=previous, now=now).violations == ()
    if free is not None and (kept is None or free.objective < kept.objective - 0.1):
        assert not check(scenario, free, previous=previous, now=now).ok


def test_the_exact_search_finds_the_reference_replans():
    quick = [f"replan-{number:02}" for number in (2, 3, 4, 6, 7, 9, 10, 11, 13, 14)]
    for scenario, previous, now, objective in replans("replan-short-notice", *quick):
        verdict = check(scenario, best_plan(scenario, previous, now), previous=previous, now=now)
        assert verdict.ok and verdict.objective == pytest.approx(objective, abs=0.01), scenario.name
