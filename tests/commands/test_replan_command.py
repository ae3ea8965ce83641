"""replan, and check --previous, as users run them."""

import csv
import json
from pathlib import Path

import pytest

from support import CASES

OPERATIONS = CASES / "operations"
STOP = {"platforms": ["1", "2"], "planned": "1", "dwell": 30}
EARLY, LATE = (
    {
        "id": name,
        "speed": 100,
        "length": 90,
        "entry": "West",
        "exit": "East",
        "entry_time": time,
        "stops": [STOP],
    }
    for name, time in (("early", "7:00"), ("late", "7:30"))
)


def write_scenario(*trains):
    Path("loop.json").write_text(json.dumps({"infrastructure": "example", "trains": trains}))


@pytest.fixture
def replan(railmilp):
    write_scenario(EARLY, LATE)
    assert railmilp("solve", "loop.json", "--entry", "hold", "-o", "old.json").code == 0
    return lambda *arguments, plan="old.json": railmilp("replan", "loop.json", plan, *arguments)


def test_a_reference_case_keeps_its_past(railmilp):
    with (OPERATIONS / "replans.csv").open() as stream:
        case = list(csv.DictReader(stream))[1]
    scenario, old, now = OPERATIONS / case["scenario"], OPERATIONS / case["plan"], ("--now", case["now"])
    result = railmilp("replan", scenario, old, *now, "-o", "new.json", "--json").json
    assert (result["status"], result["objective"]) == (
        "optimal",
        pytest.approx(float(case["objective"]), abs=0.01),
    )
    assert railmilp("check", scenario, "new.json", "--previous", old, *now).code == 0


def test_it_lists_what_changed_for_whom(replan):
    assert "Nothing changes" in replan("--now", "7:10").out
    outcome = replan("--now", "7:10", "--close", "1=7:20-8:00")
    assert "- late now uses platform 2 instead of 1." in outcome.out
    assert Path("out/loop.at-7-10-00.plan.json").exists()
    changes = replan("--now", "7:10", "--close", "1=7:20-8:00", "--json").json["changes"]
    assert [(change["train"], change["kind"]) for change in changes] == [
        ("late", "platform"),
        ("late", "time"),
    ]


def test_a_later_replan_inherits_rules_delays_and_closures(replan):
    replan("--now", "7:10", "--close", "1=7:20-8:00", "--delay", "late=2min", "-o", "second.json")
    first = json.loads(Path("second.json").read_text())
    assert replan("--now", "7:15", "-o", "third.json", "--json", plan="second.json").json["changes"] == []
    second = json.loads(Path("third.json").read_text())
    assert (second["what_if"], second["rules"]["entry"]) == (first["what_if"], "hold")

    news = ("--now", "7:15", "--close", "1=7:20-7:25", "--delay", "late=1min", "--json")
    revised = replan(*news, plan="second.json").json
    assert revised["objective"] == 0 and revised["what_if"]["delays"] == {"late": 60}


def test_a_recorded_delay_beside_an_edited_scenario(replan):
    replan("--now", "7:10", "--delay", "late=2min", "-o", "second.json")
    write_scenario(EARLY, LATE | {"delay": 300})
    assert "give --delay again" in replan("--now", "7:15", plan="second.json").err
    write_scenario(EARLY)
    assert "late no longer runs" in replan("--now", "7:15", plan="second.json").out


def test_a_plan_for_other_trains_is_warned_of(replan):
    write_scenario(LATE | {"id": "stranger"})
    assert "old.json has none of the trains" in replan("--now", "7:10").err


def test_a_closure_under_a_train_is_explained(replan):
    outcome = replan("--now", "7:02:10", "--close", "1=7:02:10-8:00", "-o", "new.json", "--json")
    assert (outcome.code, outcome.json["changes"]) == (3, None) and not Path("new.json").exists()
    told = " ".join(outcome.json["explanation"]["text"])
    assert "early" in told and "clos" in told


def test_a_cure_by_another_rule_is_left_to_solve(railmilp, replan):
    railmilp("solve", "loop.json", "-o", "fixed.json")
    news = ("--now", "7:10", "--close", "LineW=7:20-7:35", "-o", "new.json")
    outcome = replan(*news, plan="fixed.json")
    assert outcome.code == 3 and "--entry hold cures it" in outcome.out
    assert "give that option to `solve`" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("--now", "soon"), "--now"),
        (("--now", "7:10", "--delay", "early=1min"), "early"),
        (("--now", "7:10", "--entry", "fixed"), "--entry"),
        (("--now", "7:10", "-o", "old.json"), "is an input"),
        (("--now", "7:10", "-o", "new.csv"), "new.csv"),
    ],
)
def test_bad_input_is_refused(replan, arguments, named):
    outcome = replan(*arguments)
    assert outcome.code == 2 and named in outcome.err


def test_check_finds_a_past_that_was_rewritten(railmilp, replan):
    railmilp("solve", "loop.json", "--entry", "hold", "--close", "1", "-o", "afresh.json")
    check = ("check", "loop.json", "afresh.json", "--previous", "old.json")
    assert railmilp(*check, "--now", "6:00").code == 0
    outcome = railmilp(*check, "--now", "7:10")
    assert outcome.code == 1 and "early" in outcome.out
    assert railmilp(*check).code == 2
