"""The checker on scenarios: each way in which a plan can be broken."""

from dataclasses import replace
from math import inf, nan
from random import Random

import pytest
from hypothesis import assume, given, settings

from railmilp.infra_specs.layout import Heading, Switch, Track
from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.problem import with_rules
from railmilp.infra_specs.scenario import Rules, Stop
from railmilp.plans.check import PlanRejected, check, require_valid
from railmilp.plans.checking.reservations import reservations
from railmilp.plans.checking.route import route_faults
from railmilp.plans.plan import Passage, Plan, TrainRun

from oracles.brute_force import best_plan, has_conflict, journeys_of
from samples.random_cases import random_scenario, scenarios, seeds
from support import CASES, expected_rows

ROUTES = {"T1": ["A1:a1", "X:a2", "A3:a3", "A4:a4"], "T2": ["C1:c1", "X:c2", "C3:c3"]}
# Two trains of 100 m at 20 m/s, entering at 0 and 80, on lines that cross at circuit X.
CROSSING = load_problem(CASES / "crossing-overlap-handover.json")
FREE_RUN = {"T1": [0, 50, 55, 60, 110], "T2": [80, 130, 135, 185]}


def run_of(name, times=None, route=None):
    times = times or FREE_RUN[name]
    parts = [part.split(":") for part in route or ROUTES[name]]
    passages = (
        Passage(circuit, tuple(tracks.split()), times[index], times[index + 1])
        for index, (circuit, tracks) in enumerate(parts)
    )
    return TrainRun(name, times[-1], max(0, times[-1] - FREE_RUN[name][-1]), tuple(passages))


def plan_of(*runs, **rules):
    return Plan("feasible", sum(run.exit_delay for run in runs), None, Rules(**rules), runs)


def with_first(**changes):
    return replace(CROSSING, trains=(replace(CROSSING.trains[0], **changes), CROSSING.trains[1]))


def faults(first, scenario=CROSSING, **rules):
    return list(check(scenario, plan_of(first, run_of("T2"), **rules)).violations)


def test_a_valid_plan_and_its_cost():
    verdict = require_valid(CROSSING, plan_of(run_of("T1", [0, 57, 62, 70, 120]), run_of("T2")))
    assert verdict.ok and verdict.objective == 10


def test_reservations_worked_out_by_hand():
    scenario = with_rules(with_first(length=300), overlaps="shared")
    standing_at_second_signal = run_of("T1", [0, 50, 55, 160, 210])
    held = reservations(scenario, scenario.trains[0], standing_at_second_signal)
    assert [(r.circuit, r.start, r.end, r.overlap) for r in held] == [
        ("A1", -10, 170, False),
        ("X", -10, 40, True),
        ("X", 40, 175, False),
        ("A3", 40, 180, False),
        ("A4", 40, 145, True),
        ("A4", 150, 230, False),
    ]
    held = reservations(
        replace(scenario, rules=Rules(hold_tail=False)), scenario.trains[0], standing_at_second_signal
    )
    assert [r.end for r in held] == [70, 75, 180, 230]


def test_a_train_inside_has_always_held_its_first_block_and_overlap():
    scenario = with_rules(with_first(entry=None, start=Heading("a1", "n1")), overlaps="exclusive")
    starts = [r.start for r in reservations(scenario, scenario.trains[0], run_of("T1"))]
    assert starts[:3] == [-inf, -inf, 40]


@pytest.mark.parametrize(
    ("route", "words"),
    [
        (["A1:a1", "X:a2", "A3:a3"], "ends at node n3 on track a3, not at its exit B"),
        (["X:a2", "A3:a3", "A4:a4"], "begins on track a2, but entry A is on track a1"),
        (["A1:a1", "X:c2", "A3:a3", "A4:a4"], "cannot pass from track a1 to c2: they do not meet"),
        (["A1:a1", "A3:a3", "A4:a4"], "they do not meet"),
        (["A1:a1", "X:a2", "A1:a1"], "it would have to reverse"),
        (["A1:a1", "X:a2", "A1:a1"], "enters circuit A1 a second time"),
        (["A1:a1", "X:a2 a2"], "runs over a track of circuit X twice"),
        (["A1:a1", "X:zz", "A3:a3", "A4:a4"], "uses track zz, which is not in the layout"),
        (["A1:a1", "Y:a2", "A3:a3", "A4:a4"], "lists track a2 under circuit Y, but it belongs to circuit X"),
        (["A1:a1 a2", "A3:a3", "A4:a4"], "lists track a2 under circuit A1"),
        (["A1:a1", "X:", "A3:a3", "A4:a4"], "passes circuit X on no track"),
    ],
)
def test_an_illegal_route(route, words):
    assert any(words in fault for fault in faults(run_of("T1", route=route)))


def test_a_move_that_the_switch_lacks():
    tracks = CROSSING.layout.tracks | {"s": Track("s", "n1", "m2", 50, 40, "S")}
    layout = replace(CROSSING.layout, tracks=tracks, switches={"n1": Switch("n1", (("a1", "s"),))})
    assert route_faults(layout, CROSSING.trains[0], run_of("T1")) == [
        "cannot pass from track a1 to a2: the switch at node n1 has no such move"
    ]


@pytest.mark.parametrize(
    ("train", "times", "rules", "words"),
    [
        ({}, [-2, 50, 55, 60, 110], {"entry": "hold"}, "enters at -2 s, 2 s before it is ready"),
        ({"delay": 3, "exit_time": 110}, None, {}, "3 s before it is ready"),
        ({}, [2, 52, 57, 62, 112], {}, "2 s late, but entry times are fixed"),
        (
            {"entry": None, "start": Heading("a1", "n1")},
            [2, 52, 57, 62, 112],
            {"entry": "hold"},
            "already inside",
        ),
        ({}, [0, 49.998, 54.998, 60, 110], {}, "is 0.002 s too fast through circuit A1"),
        ({}, [0, 50, 56, 61, 111], {}, "waits 1 s on circuit X"),
        ({}, [0, 50, 55, 60, 111], {}, "waits 1 s on circuit A4"),
        (
            {"stops": (Stop(("after",), 9),), "exit_time": 110},
            None,
            {},
            "needs 5 s to run and 9 s at its stop",
        ),
        (
            {"stops": (Stop(("last",), 9),), "exit_time": 110},
            [0, 50, 55, 60, 120],
            {},
            "waits 1 s on circuit A4",
        ),
        (
            {"stops": (Stop(("after",), 0, 64),), "exit_time": 110},
            None,
            {},
            "4 s before its earliest departure",
        ),
        ({"stops": (Stop(("after",), 0), Stop(("before",), 0))}, None, {}, "misses stop 2"),
        ({"stops": (Stop(("after",), 0), Stop(("after",), 0))}, None, {}, "misses stop 2"),
        ({}, [0, nan, 55, 60, 110], {}, "not a finite number"),
        ({}, [0, 105.002, 110.002, 115.002, 165.002], {}, "T1 and T2 conflict on circuit X for 0.002 s"),
        ({"length": 200}, [0, 50, 55, 150, 200], {}, "conflict on circuit X"),
        ({}, [0, 70, 75, 80, 130], {"overlaps": "shared"}, "T2 locks it as an overlap from 70 s until 120 s"),
    ],
)
def test_one_broken_rule_is_one_violation(train, times, rules, words):
    (fault,) = faults(run_of("T1", times), with_first(**train), **rules)
    assert words in fault


@pytest.mark.parametrize(
    ("train", "times", "rules"),
    [
        ({}, [2, 52, 57, 62, 112], {"entry": "hold"}),
        ({}, [0, 105.001, 110.001, 115.001, 165.001], {}),
        ({"stops": (Stop(("last",), 9, 0),), "exit_time": 110}, [0, 50, 55, 60, 150], {}),
        ({"length": 200}, [0, 50, 55, 150, 200], {"hold_tail": False}),
        ({"length": 100}, [0, 50, 55, 150, 200], {}),
        ({}, [0, 170, 175, 180, 230], {"overlaps": "shared"}),
    ],
)
def test_what_the_rules_allow(train, times, rules):
    assert faults(run_of("T1", times), with_first(**train), **rules) == []


def test_overlaps_exclude_each_other_only_when_exclusive():
    (fault,) = faults(run_of("T1", [0, 170, 175, 180, 230]), overlaps="exclusive")
    assert fault.count("locks it as an overlap") == 2


def test_an_overlap_of_no_duration_holds_nothing():
    scenario = replace(CROSSING, layout=replace(CROSSING.layout, formation_time=0, overlap_time=0))
    enters_while_the_other_is_on_the_crossing = run_of("T1", [132, 182, 187, 192, 242])
    assert faults(enters_while_the_other_is_on_the_crossing, scenario, entry="hold", overlaps="shared") == []


def test_a_gap_between_passages():
    passages = run_of("T1").passages[:3] + run_of("T1", [0, 50, 55, 65, 115]).passages[3:]
    assert faults(TrainRun("T1", 115, 5, passages)) == [
        "train T1 leaves circuit A3 at 60 s, but enters circuit A4 5 s later"
    ]


@pytest.mark.parametrize("wrong", [0.01, nan])
def test_stated_figures_are_recomputed(wrong):
    first, plan = run_of("T1"), plan_of(run_of("T1"), run_of("T2"))
    assert "states an exit that is" in faults(replace(first, exit=110 + wrong))[0]
    assert "states an exit delay" in faults(replace(first, exit_delay=wrong))[0]
    verdict = check(CROSSING, replace(plan, objective=wrong))
    assert verdict.objective == 0 and "states an objective" in verdict.violations[0]


def test_missing_repeated_and_unknown_trains_are_all_listed():
    first = run_of("T1")
    with pytest.raises(PlanRejected) as rejected:
        require_valid(CROSSING, plan_of(replace(first, passages=()), first, replace(first, id="T\n\x1b[2J")))
    assert rejected.value.violations == (
        "train T1 is in the plan 2 times",
        "train T2 is missing from the plan",
        r"train T\n\x1b[2J is not in the scenario",
        "train T1 has no passages",
    )


def test_a_pile_up_gives_a_list_of_linear_length():
    names = [str(number) for number in range(200)]
    scenario = replace(CROSSING, trains=tuple(replace(CROSSING.trains[0], id=name) for name in names))
    violations = check(scenario, plan_of(*(replace(run_of("T1"), id=name) for name in names))).violations
    assert 4 * 199 <= len(violations) <= 4 * 200 * 11


@pytest.mark.parametrize("row", expected_rows("crossing", "short-loop"), ids=str)
def test_the_exact_search_meets_the_proven_optima_and_its_plans_pass(row):
    scenario = with_rules(load_problem(CASES / row.scenario), **row.rules)
    plan = best_plan(scenario)
    assert (plan and require_valid(scenario, plan).objective) == pytest.approx(row.objective, abs=0.01)


@settings(max_examples=200)
@given(seeds)
def test_conflicts_are_those_that_the_exact_search_sees(seed):
    scenario, draw = random_scenario(seed), Random(seed)
    journeys = [draw.choice(journeys_of(scenario, train)) for train in scenario.trains]
    times = {}
    for journey in journeys:
        waited = 0
        for variable, earliest in journey.earliest.items():
            waited += draw.choice([0, 0, 5, 40, 150])
            times[variable] = earliest + waited
    plan = Plan("feasible", 0, None, scenario.rules, tuple(journey.timed(times, 0) for journey in journeys))
    found = any("conflict on circuit" in violation for violation in check(scenario, plan).violations)
    assert found == has_conflict(journeys, scenario.rules, times)


@given(scenarios())
def test_an_optimal_plan_passes_but_not_with_any_one_time_or_passage_changed(scenario):
    plan = best_plan(scenario)
    assume(plan)
    assert require_valid(scenario, plan).objective == pytest.approx(plan.objective, rel=1e-6, abs=1e-9)
    for number, run in enumerate(plan.trains):
        for index, passage in enumerate(run.passages):
            for changed in [
                (),
                (passage, passage),
                (passage._replace(enter=passage.enter - 0.01),),
                (passage._replace(leave=passage.leave + 0.01),),
                (passage._replace(tracks=passage.tracks[1:]),),
                (passage._replace(circuit=f"{passage.circuit}x"),),
            ]:
                broken = replace(run, passages=run.passages[:index] + changed + run.passages[index + 1 :])
                trains = (*plan.trains[:number], broken, *plan.trains[number + 1 :])
                assert not check(scenario, replace(plan, trains=trains)).ok
