"""The checker on the rules of a working railway: each way in which a plan can break one."""

from dataclasses import replace
from math import inf
from random import Random

import pytest
from hypothesis import given, settings

from railmilp.infra_specs.layout import Heading
from railmilp.infra_specs.scenario import Closure, Connection, Stop
from railmilp.plans.check import check, require_valid
from railmilp.plans.checking.reservations import reservations
from railmilp.plans.plan import Plan

from oracles.brute_force import best_plan
from oracles.journeys import chains_of, ways_of
from samples.operations_cases import amended, case, plan_of, run_of
from samples.random_cases import seeds
from samples.random_operations import operations_scenario

# Every train here runs at 20 m/s. Line A has signals after a1 and a3; line C crosses it on circuit X.
THROUGH = run_of("T1", "a1 a2 a3 a4", 0, 50, 55, 60, 110)
ARRIVING = run_of("T1", "a1 a2 a3", 0, 50, 55, 90, exit=60, delay=10)
RETURNING = run_of("T1b", "a3 a2 a1", 90, 150, 155, 205)


def alone(name, *trains, **rules):
    scenario = case(name, **rules)
    return replace(scenario, trains=tuple(train for train in scenario.trains if train.id in trains))


def faults(scenario, *runs):
    return "\n".join(check(scenario, plan_of(scenario, *runs)).violations)


def held(scenario, run):
    train = next(train for train in scenario.trains if train.id == run.id)
    return [tuple(hold[1:]) for hold in reservations(scenario, train, run)]


def with_signal(scenario, name, **changes):
    signals = scenario.layout.signals | {name: replace(scenario.layout.signals[name], **changes)}
    return replace(scenario, layout=replace(scenario.layout, signals=signals))


def test_look_ahead_worked_out_by_hand():
    def starts(scenario):
        return [start for _, start, _, _ in held(scenario, THROUGH)]

    two, three, four = (case("crossing-look-ahead", aspects=aspects) for aspects in (2, 3, 4))
    assert starts(two) == [-10, 40, 40, 50]
    assert starts(three) == [-10, -10, -10, 40]
    assert starts(four) == [-10, -10, -10, -10]
    assert starts(with_signal(three, "SA1", aspects=2)) == [-10, 40, 40, 40]
    assert starts(amended(four, "T1", stops=(Stop(("after",), 0),))) == [-10, -10, -10, 50]
    assert starts(amended(four, "T1", entry=None, start=Heading("a1", "n1"))) == [-inf, 40, 40, 40]


def test_overlaps_under_look_ahead_may_have_no_length():
    overlaps = [
        hold[:3]
        for hold in held(case("crossing-look-ahead", aspects=3, overlaps="shared"), THROUGH)
        if hold[3]
    ]
    assert overlaps == [("X", -10, -10), ("A4", -10, 40)]


def test_releases_worked_out_by_hand():
    def ends(name, run, release):
        return [end for _, _, end, _ in held(case(name, release=release), run)]

    assert ends("crossing-look-ahead", THROUGH, "sectional") == [60, 65, 70, 120]
    assert ends("crossing-look-ahead", THROUGH, "route") == [60, 70, 70, 120]
    slowly = run_of("T1", "a1 a2 a3", 0, 50, 55, 90)
    assert ends("crossing-terminate", slowly, "route") == [60, 65, 95]


def test_the_platform_of_an_originating_train_is_a_block_with_no_overlap():
    assert held(case("crossing-turnaround", overlaps="exclusive"), RETURNING) == [
        ("A3", 80, 160, False),
        ("X", 140, 165, False),
        ("A1", 140, 215, False),
    ]


@pytest.mark.parametrize(
    ("name", "rule"), [("crossing-look-ahead", {"aspects": 3}), ("crossing-release", {"release": "route"})]
)
def test_a_plan_for_laxer_signalling_conflicts(name, rule):
    plan = best_plan(case(name, entry="hold"))
    verdict = check(case(name), replace(plan, rules=replace(plan.rules, **rule)))
    assert "trains T1 and T2 conflict on circuit X" in verdict.violations[0]


def test_the_route_table():
    through, ending = alone("crossing-look-ahead", "T1"), alone("crossing-terminate", "T1")
    assert faults(with_signal(through, "SA1", routes=(("a2", "a3"),)), THROUGH) == ""
    for routes in [(), (("a2",),), (("a2", "a3", "a4"),)]:
        assert faults(with_signal(through, "SA1", routes=routes), THROUGH) == (
            "train T1 passes signal SA1 onto a2, a3, which is not in that signal's route table"
        )
    assert faults(with_signal(ending, "SA1", routes=(("a2", "a3", "a4"),)), ARRIVING) == ""
    assert faults(with_signal(ending, "SA3", routes=()), ARRIVING) == ""


@pytest.mark.parametrize(
    ("closure", "overlaps", "words"),
    [
        (
            Closure(("X",), (), 58, 150),
            "off",
            "circuit X is closed from 58 s until 150 s, but train T1 reserves it from 40 s until 65 s",
        ),
        (
            Closure((), ("last",)),
            "off",
            "circuit A4 is closed, but train T1 reserves it from 50 s until 120 s",
        ),
        (
            Closure(("X",), end=40),
            "shared",
            "circuit X is closed until 40 s, but train T1 locks it as an overlap from -10 s until 40 s",
        ),
        (Closure(("X",), end=40.001), "off", ""),
        (Closure(("X",), start=65), "off", ""),
    ],
)
def test_a_closure(closure, overlaps, words):
    scenario = replace(alone("crossing-closure", "T1", overlaps=overlaps), closures=(closure,))
    assert faults(scenario, THROUGH) == words


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (
            run_of("T1", "a1 a2 a3", 0, 50, 55, 99, exit=60, delay=10),
            "waits 9 s beyond its dwell on circuit A3, where it terminates",
        ),
        (run_of("T1", "a1 a2 a3", 0, 50, 55, 60, delay=10), "30 s too fast through circuit A3"),
        (run_of("T1", "a1 a2 a3", 0, 50, 55, 90, delay=10), "30 s off: it arrives at its last stop at 60 s"),
        (run_of("T1", "a1 a2 a3 a4", 0, 50, 55, 90, 140), "runs on beyond circuit A3, where it terminates"),
        (run_of("T1", "a1 a2", 0, 50, 55), "misses stop 1: its route does not pass platform after"),
    ],
)
def test_a_terminating_train(run, words):
    assert faults(alone("crossing-terminate", "T1"), ARRIVING) == ""
    assert words in faults(alone("crossing-terminate", "T1"), run)


def test_a_platform_that_is_too_short_is_passed():
    scenario = case("crossing-short-platform")
    assert faults(scenario, run_of("T1", "a1 a2 a3 a4", 0, 50, 55, 60, 140, exit=110, delay=110)) == ""
    words = "train T1 is 150 m long, and does not fit the 100 m of circuit A3, where it would terminate"
    assert words in faults(scenario, ARRIVING)


def test_a_train_ends_and_begins_with_its_whole_platform():
    scenario = alone("crossing-turnaround", "T1", "T1b")
    tracks = scenario.layout.tracks | {"a4": replace(scenario.layout.tracks["a4"], circuit="A3")}
    found = faults(replace(scenario, layout=replace(scenario.layout, tracks=tracks)), ARRIVING, RETURNING)
    assert "train T1 terminates on track a3, short of the far end of its circuit" in found
    assert "train T1b originates on track a3, but must list its circuit's tracks from end to end" in found


@pytest.mark.parametrize(
    ("run", "changes", "words"),
    [
        (RETURNING, {}, None),
        (run_of("T1b", "a3 a2 a1", 90, 170, 175, 225, delay=20), {}, None),
        (run_of("T1b", "a3 a4", 90, 150, 200), {"exit": "B"}, None),
        (
            run_of("T1b", "a3 a2 a1", 95, 155, 160, 210, delay=5),
            {},
            "is formed from T1, whose stop ends at 90 s, but begins 5 s later",
        ),
        (
            run_of("T1b", "a3 a2 a1", 90, 140, 145, 195),
            {},
            "10 s too fast through circuit A3, where it needs 60 s at its stop",
        ),
        (
            run_of("T1b", "a1", 90, 150),
            {"stops": (Stop(("after", "before"), 60),)},
            "is formed from T1, which ends on a3 in A3, but begins on a1 in A1",
        ),
        (run_of("T1b", "a2 a1", 90, 150, 200), {}, "originates on circuit X, not at platform after"),
        (RETURNING, {"length": 101}, "does not fit the 100 m of circuit A3, where it would originate"),
    ],
)
def test_a_formed_train(run, changes, words):
    found = faults(
        amended(alone("crossing-turnaround", "T1", "T1b", entry="hold"), "T1b", **changes), ARRIVING, run
    )
    assert words in found if words else found == ""


def test_an_originating_train_enters_as_one_from_a_boundary_does():
    def found(entry_time, entry):
        scenario = alone("crossing-turnaround", "T1b", entry=entry)
        return faults(
            amended(scenario, "T1b", formed_from=None, entry_time=entry_time, exit_time=300), RETURNING
        )

    assert found(90, "fixed") == found(80, "hold") == ""
    assert "10 s late, but entry times are fixed" in found(80, "fixed")
    assert "10 s before it is ready" in found(100, "hold")


def test_only_trains_of_one_chain_share_a_platform():
    scenario = amended(alone("crossing-turnaround", "T1", "T1b"), "T1b", formed_from=None, entry_time=90)
    assert "trains T1 and T1b conflict on circuit A3 for 15 s" in faults(scenario, ARRIVING, RETURNING)


def test_a_connection_holds_or_is_paid_for():
    hard, priced = case("crossing-connection"), case("crossing-connection-broken")
    waiting, leaving = best_plan(hard), best_plan(priced)
    assert require_valid(priced, waiting).objective == 2 * (210 + 60 - 89)
    assert require_valid(priced, leaving).objective == 100
    assert check(hard, leaving).violations[0] == (
        "the connection from T1 to T2 must hold, but T2 departs 181 s too early: "
        "T1 arrives at 210 s, and the transfer takes 60 s"
    )
    assert "but it costs 100.000" in check(priced, replace(leaving, objective=0)).violations[0]
    assert "waits 56 s on circuit C3" in check(replace(hard, connections=()), waiting).violations[0]
    for transfer, ok in [(60.001, True), (60.003, False)]:
        assert check(replace(hard, connections=(Connection("T1", "T2", transfer),)), waiting).ok == ok


@pytest.mark.parametrize(
    ("stop", "cost"),
    [
        (Stop(("after",), 0, arrival=53), 3 * 7),
        (Stop(("after",), 0, arrival=70), 0),
        (Stop(("after", "last"), 0, planned="last"), 60),
        (Stop(("after", "last"), 0, planned="after"), 0),
    ],
)
def test_lateness_at_a_stop_is_weighted_and_a_platform_change_is_not(stop, cost):
    scenario = amended(alone("crossing-arrival", "T1"), "T1", weight=3, stops=(stop,))
    verdict = check(scenario, plan_of(scenario, THROUGH))
    assert (verdict.objective, verdict.ok) == (cost, not cost)


@settings(max_examples=60)
@given(seeds)
def test_reservations_are_those_that_the_exact_search_sees(seed):
    scenario, draw = operations_scenario(seed), Random(seed)
    runs = []
    for chain in chains_of(scenario):
        way, times, waited = draw.choice(ways_of(scenario, chain)), {}, 0
        for variable, earliest in way[-1].earliest.items():
            times[variable] = earliest + waited
            waited += draw.choice([0, 0, 5, 40, 150])
        for journey in way:
            runs.append(journey.timed(times, 0))
            theirs = {
                (hold.circuit, hold.overlap): hold[2:4]
                for hold in reservations(scenario, journey.train, runs[-1])
            }
            assert theirs == {
                (claim.circuit, claim.overlap): pytest.approx(
                    (
                        claim.start.at(times) if claim.start else -inf,
                        min(end.at(times) for end in claim.ends if end),
                    )
                )
                for claim in journey.all_claims
            }
    violations = check(scenario, Plan("feasible", 0, None, scenario.rules, tuple(runs))).violations
    assert all(
        any(word in each for word in ("conflict", "closed", "connection", "states")) for each in violations
    )
