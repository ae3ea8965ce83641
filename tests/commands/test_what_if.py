"""--delay and --close: asked once, and remembered by the plan."""

import json
from pathlib import Path

import pytest

from support import CASES

ASKED = ("--delay", "A=5min", "--close", "1=7:00-7:20")
RECORDED = {"delays": {"A": 300}, "closures": [{"platforms": ["1"], "from": 25200, "until": 26400}]}


@pytest.fixture
def edited(railmilp):
    """The optimum of loop.json once the same delay and closure are typed into the file."""
    stop = {"platforms": ["1", "2"], "planned": "1", "dwell": 30}
    train = {"id": "A", "speed": 100, "length": 90, "entry": "West", "exit": "East", "stops": [stop]}
    train |= {"entry_time": "7:00", "exit_time": "7:05"}
    Path("loop.json").write_text(json.dumps({"infrastructure": "example", "trains": [train]}))
    typed = {
        "infrastructure": "example",
        "trains": [train | {"delay": 300}],
        "closures": RECORDED["closures"],
    }
    Path("edited.json").write_text(json.dumps(typed))
    result = railmilp("solve", "edited.json", "--json").json
    assert result["costs"]["platform_changes"] == 60 and result["costs"]["exit_delay"] > 200
    return pytest.approx(result["objective"], abs=0.01)


def assert_remembers(railmilp, plan, objective):
    checked = railmilp("check", "loop.json", plan, "--json").json
    assert (checked["ok"], checked["objective"], checked["what_if"]) == (True, objective, RECORDED)
    assert "platform 1 closed from 7:00:00 until 7:20:00" in railmilp("check", "loop.json", plan).out
    assert railmilp("report", "loop.json", plan, "-o", "plan.csv").code == 0


def test_solve_gives_what_an_edited_file_would(railmilp, edited):
    assert railmilp("solve", "loop.json", *ASKED, "-o", "plan.json", "--json").json["objective"] == edited
    assert_remembers(railmilp, "plan.json", edited)


def test_a_compiled_model_hands_them_to_its_plans(railmilp, edited):
    railmilp("compile", "loop.json", *ASKED, "-o", "m.mps", "--start-format", "highs")
    assert railmilp("solve", "m.mps", "--strategy", "direct", "-o", "solved.json").code == 0
    assert_remembers(railmilp, "solved.json", edited)
    decoded = railmilp("decode", "m.mps", "m.start.sol", "-o", "decoded.json", "--json").json
    assert_remembers(railmilp, "decoded.json", pytest.approx(decoded["objective"]))

    assert railmilp("solve", "m.mps", *ASKED).code == 0
    refused = railmilp("solve", "m.mps", "--delay", "A=6min")
    assert refused.code == 2 and "compile the scenario again" in refused.err


def test_a_start_is_judged_under_this_runs_changes_and_not_its_own(railmilp, edited):
    railmilp("solve", "loop.json", *ASKED, "-o", "plan.json")
    assert railmilp("solve", "loop.json", *ASKED, "--start", "plan.json").code == 0
    assert railmilp("solve", "loop.json", "--start", "plan.json").code == 1


@pytest.mark.parametrize("command", ["solve", "compile"])
@pytest.mark.parametrize("asked", [("--delay", "B=5min"), ("--delay", "A"), ("--close", "1=8:00-7:00")])
def test_a_bad_one_is_refused_by_name(railmilp, edited, command, asked):
    outcome = railmilp(command, "loop.json", *asked)
    assert outcome.code == 2 and asked[0] in outcome.err and asked[1] in outcome.err


def test_a_bare_matrix_takes_none(railmilp):
    railmilp("compile", CASES / "crossing-alone.json", "-o", "m.mps")
    Path("m.mps.railmilp").unlink()
    outcome = railmilp("solve", "m.mps", "--delay", "T1=60")
    assert outcome.code == 2 and "--delay needs a scenario" in outcome.err
