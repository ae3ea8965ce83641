"""What the terminal says of a plan."""

import json
import re
from pathlib import Path

import pytest

from railmilp import api

from support import CASES


def scenario_file(*trains, **keys):
    usual = {"speed": 100, "length": 90, "entry": "West", "exit": "East"}
    content = {"infrastructure": "example", "trains": [usual | train for train in trains], **keys}
    Path("loop.json").write_text(json.dumps(content))
    return "loop.json"


def rows(text, train):
    return [re.split(r"\s{2,}", line)[1:] for line in text.splitlines() if line.startswith(f"{train}  ")]


def test_a_late_train_is_late_though_it_costs_nothing(railmilp):
    stop = {"platforms": [1], "dwell": 30, "earliest_departure": "7:03"}
    name = scenario_file({"id": "R1", "entry_time": "7:00", "delay": 600, "stops": [stop]})
    solved = railmilp("solve", name, "-o", "plan.json").out
    assert "objective 0," in solved
    for out in (solved, railmilp("check", name, "plan.json").out):
        assert "600 s primary - 32.3 s made up + 0 s knock-on = 567.7 s in total" in out
        assert rows(out, "R1") == [
            ["1", "7:11:58", "7:12:28", "7:03:00"],
            ["7:14:20", "600", "32.3", "0", "567.7", "leaving platform 1"],
        ]


def test_booking_costs_and_decisions(railmilp):
    stop = {"platforms": [1, 2], "planned": 1, "dwell": 30, "arrival": "7:02"}
    name = scenario_file({"id": "R1", "entry_time": "7:00", "stops": [stop]}, closures=[{"platforms": [1]}])
    out = railmilp("solve", name).out
    assert rows(out, "R1")[0][:4] == ["2", "1", "7:02:17", "7:02:00"]
    assert "R1 calls at platform 2 instead of 1, which is closed." in out and "60 for platform changes" in out
    result = railmilp("solve", name, "--json").json
    assert sum(result["costs"].values()) == pytest.approx(result["objective"])
    assert result["costs"]["stop_delay"] == pytest.approx(16.56)
    assert result["delay"]["primary"] == 0 < result["delay"]["knock_on"] == result["delay"]["total"]


def test_times_are_a_clock_on_request(railmilp):
    name = scenario_file({"id": "R1", "entry_time": 25200})
    assert rows(railmilp("solve", name, "-o", "plan.json").out, "R1")[0][0] == "25430"
    assert rows(railmilp("solve", name, "--clock").out, "R1")[0][0] == "7:03:50"
    assert rows(railmilp("check", name, "plan.json", "--clock").out, "R1")[0][0] == "7:03:50"
    name = scenario_file({"id": "R1", "entry_time": "7:00"})
    assert rows(railmilp("solve", name, "--no-clock").out, "R1")[0][0] == "25430"


def test_a_large_plan_fits_on_two_screens_and_shows_the_worst(railmilp):
    out = railmilp("solve", CASES / "busy-100.json", "--strategy", "fcfs", "-o", "plan.json").out
    weights = {train.id: train.weight for train in api.load(CASES / "busy-100.json").trains}
    worst = max(api.read_plan("plan.json").trains, key=lambda run: weights[run.id] * run.exit_delay)
    assert "of 100 trains" in out and rows(out, worst.id) and len(out.splitlines()) < 70


@pytest.mark.parametrize("terminal", [False, True])
def test_ids_stay_text(railmilp, monkeypatch, terminal):
    name = "[red]:train:[/]"
    monkeypatch.setattr("sys.stdout.isatty", lambda: terminal)
    monkeypatch.setenv("COLUMNS", "120")
    out = railmilp("solve", scenario_file({"id": name, "entry_time": 0}), "--delay", f"{name}=60").out
    assert f"train {name} is 60 s late" in out and rows(out, name)


@pytest.mark.parametrize("command", ["solve", "compile", "check", "replan"])
def test_the_readers_warnings_are_printed_once(railmilp, command):
    name = scenario_file(
        {"id": "R1", "entry_time": 0, "length": 700, "stops": [{"platforms": [1], "dwell": 30}]}
    )
    railmilp("solve", name, "-o", "plan.json")
    more = {"check": ["plan.json"], "replan": ["plan.json", "--now", 10]}.get(command, [])
    outcome = railmilp(command, name, *more, "--json")
    assert outcome.json and outcome.err.count("warning: ") == 1 and "R1" in outcome.err


def test_a_booking_that_is_too_tight_is_no_primary_delay(railmilp, tmp_path):
    scenario, what_if = CASES / "operations" / "crossing-turnaround.json", ("--delay", "T1=100")
    assert (
        "100 s primary + 20 s booked too tight + "
        in railmilp("solve", scenario, *what_if, "-o", "p.json").out
    )
    delay = railmilp("check", scenario, "p.json", "--json").json["delay"]
    assert (delay["primary"], delay["made_up"], delay["too_tight"]) == (100, 0, 20)
    for name, words in (("r.html", "booked too tight 20 s"), ("r.svg", "booked too tight")):
        diagram = ("--diagram", "delays") if name.endswith("svg") else ()
        assert railmilp("report", scenario, "p.json", "-o", name, *diagram).code == 0
        assert words in (tmp_path / name).read_text(encoding="utf-8")
