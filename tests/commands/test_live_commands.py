"""Reports and other news, as users give them to replan, compile, solve and check."""

from pathlib import Path

import pytest

from support import CASES

SCENARIO, PLAN = (CASES / "running" / name for name in ("one-train.yaml", "one-train.plan.json"))


def test_a_hold_is_primary_delay_and_a_late_delay_names_it(railmilp):
    held = railmilp("replan", SCENARIO, PLAN, "--now", "7:03", "--hold", "IC1=7:14")
    assert "600 s primary" in held.out and "objective 1800" in held.out
    refused = railmilp("replan", SCENARIO, PLAN, "--now", "7:03", "--delay", "IC1=5min")
    assert refused.code == 2 and "--hold IC1=" in refused.err


def test_a_compiled_replan_is_solved_as_the_replan_is(railmilp):
    Path("seen.csv").write_text("train,circuit,time\nIC1,Loop,7:03\n")
    news = (
        SCENARIO,
        PLAN,
        "--now",
        "7:04",
        "--reports",
        "seen.csv",
        "--slow",
        "LineE=40",
        "--hold",
        "IC1=1min",
    )
    cost = railmilp("replan", *news, "--json").json["objective"]
    assert cost == pytest.approx(60 + 3 * (73.5 + 240))
    assert railmilp("compile", *news, "-o", "m.mps").code == 0
    solved = railmilp("solve", "m.mps", "--strategy", "direct", "-o", "new.json", "--json").json
    assert (solved["status"], solved["objective"]) == ("optimal", pytest.approx(cost))
    assert railmilp("check", SCENARIO, "new.json").code == 0
    assert railmilp("replan", SCENARIO, "new.json", "--now", "7:04:30", "--json").json["objective"] == cost


def test_reports_in_an_order_that_no_route_has_are_refused(railmilp):
    Path("seen.csv").write_text("train,circuit,time\nIC1,Main,7:02\nIC1,LineW,7:03\n")
    refused = railmilp("replan", SCENARIO, "--now", "7:04", "--reports", "seen.csv", "-o", "new.json")
    assert refused.code == 2 and not Path("new.json").exists()
    assert (
        "seen.csv, row 2: no route of train IC1 passes circuit Main at 7:02:00 before circuit LineW"
        in refused.err
    )


def test_check_says_what_is_left_out(railmilp):
    assert (
        railmilp("replan", SCENARIO, PLAN, "--now", "5:00", "--look-ahead", "1h", "-o", "new.json").code == 0
    )
    checked = railmilp("check", SCENARIO, "new.json")
    assert checked.code == 0 and "leaves out 1 train beyond its look-ahead: IC1" in checked.out


def test_solve_takes_cancellations_and_slow_orders(railmilp):
    news = ("--cancel", "Freight 4410", "--slow", "LineE=30")
    solved = railmilp("solve", "example-demo", *news, "-o", "plan.json", "--json").json
    assert solved["what_if"]["cancelled"] == ["Freight 4410"]
    checked = railmilp("check", "example-demo", "plan.json", "--json").json
    assert checked["ok"] and checked["objective"] == pytest.approx(solved["objective"])
    assert railmilp("compile", "example-demo", *news, "-o", "m.lp").code == 0
    assert railmilp("solve", "m.lp", "--json").json["objective"] == pytest.approx(solved["objective"])
