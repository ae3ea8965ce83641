"""compile, solve and decode as users run them."""

import json
import shutil
import time

import pytest

from railmilp import api

from support import CASES


def scenario_file(folder, change):
    scenario = json.loads((CASES / "crossing-priority.json").read_text())
    scenario["infrastructure"] = str(CASES / "crossing.json")
    change(scenario)
    (folder / "changed.json").write_text(json.dumps(scenario))
    return "changed.json"


def test_solve_shows_platforms_waits_and_delays(railmilp, tmp_path):
    outcome = railmilp("solve", "station-89-demo")
    assert outcome.code == 0
    assert "optimal: objective 231.32" in outcome.out and "first come, first served" in outcome.out
    assert " s at signal " in outcome.out and "platform" in outcome.out
    assert railmilp("check", "station-89-demo", tmp_path / "out" / "station-89-demo.plan.json").code == 0


def test_solve_json_has_the_contracts_keys(railmilp):
    result = railmilp("solve", CASES / "crossing-priority.json", "--json", "--overlaps", "shared").json
    assert (result["status"], result["objective"], result["bound"], result["gap"]) == ("optimal", 525, 525, 0)
    assert set(result["timings"]) == {"read", "compile", "solve", "total"}


def test_an_infeasible_scenario_is_explained_and_writes_nothing(railmilp, tmp_path):
    outcome = railmilp("solve", CASES / "crossing-close-behind.json", "-o", "plan.json")
    assert outcome.code == 3 and not (tmp_path / "plan.json").exists()
    assert "T1 and T2" in outcome.out and "circuit A1" in outcome.out and "hold cures it" in outcome.out


def test_no_plan_within_the_limit_is_code_4(railmilp):
    outcome = railmilp("solve", CASES / "busy-50.json", "--strategy", "direct", "--time-limit", 0, "--json")
    assert (outcome.code, outcome.json["status"], outcome.json["gap"]) == (4, "no_plan", None)


@pytest.mark.parametrize("suffix", [".mps", ".lp.gz", ".npz", ".mat"])
@pytest.mark.parametrize("strategy", ["auto", "direct"])
def test_a_model_and_its_companion_solve_in_another_folder(railmilp, tmp_path, suffix, strategy):
    assert (
        railmilp(
            "compile",
            CASES / "five-05.json",
            "--entry",
            "hold",
            "--overlaps",
            "exclusive",
            "-o",
            f"a/m{suffix}",
        ).code
        == 0
    )
    shutil.move(tmp_path / "a", tmp_path / "b")
    result = railmilp("solve", f"b/m{suffix}", "--strategy", strategy, "--json").json
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(8.704, abs=0.01))


def test_a_model_keeps_its_rules(railmilp):
    railmilp("compile", "example-demo", "-o", "m.mps")
    outcome = railmilp("solve", "m.mps", "--overlaps", "shared")
    assert outcome.code == 2 and "compile the scenario again" in outcome.err


def test_a_foreign_model_gets_values_in_its_own_terms(railmilp, tmp_path):
    (tmp_path / "f.lp").write_text(
        "Maximize\n obj: 3 a + 2 b\nSubject To\n c: a + b <= 1\nBinaries\n a b\nEnd\n"
    )
    result = railmilp("solve", "f.lp", "--json", "-o", "f.sol").json
    assert (result["status"], result["objective"], result["gap"]) == ("optimal", 3, 0)
    assert "a 1" in (tmp_path / "f.sol").read_text()
    assert railmilp("solve", "f.lp", "--strategy", "fcfs").code == 2


def test_compile_counts_by_family_and_repeats_its_bytes(railmilp, tmp_path):
    options = ("--row-order", "random", "--seed", 7, "--json")
    summary = railmilp("compile", "line-3-demo", "-o", "a/m.mps", *options).json
    railmilp("compile", "line-3-demo", "-o", "b/m.mps", *options)
    assert (tmp_path / "a/m.mps").read_bytes() == (tmp_path / "b/m.mps").read_bytes()
    for count in ("rows", "columns", "binaries", "nonzeros"):
        assert summary[count] == sum(family.get(count, 0) for family in summary["families"].values()) > 0


def test_compile_writes_a_first_plan_that_decodes(railmilp):
    summary = railmilp("compile", "station-89-demo", "--start-format", "gurobi", "--json").json
    decoded = railmilp("decode", summary["files"]["model"], summary["files"]["start"], "--json").json
    baseline = railmilp("solve", "station-89-demo", "--strategy", "fcfs", "--json").json
    assert (decoded["status"], decoded["objective"]) == ("feasible", pytest.approx(baseline["objective"]))


def test_a_start_that_fails_its_check_is_code_1(railmilp):
    railmilp("solve", CASES / "crossing-tail.json", "--no-hold-tail", "-o", "lax.json")
    outcome = railmilp("solve", CASES / "crossing-tail.json", "--start", "lax.json")
    assert outcome.code == 1 and "lax.json" in outcome.err


def test_a_dangerous_m_is_reported(railmilp, tmp_path):
    name = scenario_file(tmp_path, lambda scenario: scenario["trains"][1].update(entry_time=5e6))
    assert "warning: M is" in railmilp("compile", name, "--formulation", "paper").err


@pytest.mark.parametrize("command", ["solve", "compile"])
def test_output_never_overwrites_the_input(railmilp, tmp_path, command):
    name = scenario_file(tmp_path, lambda scenario: None)
    before = (tmp_path / name).read_bytes()
    assert railmilp(command, name, "-o", name).code == 2
    assert (tmp_path / name).read_bytes() == before


def test_the_api_round_trip(tmp_path):
    problem = api.load("example-demo", overlaps="shared")
    compiled = api.compile(problem, row_order=lambda rows, seed: rows.family.argsort()[::-1])
    api.write(compiled, tmp_path / "m.lp")
    result = api.solve(compiled, strategy="direct")
    api.write(result.plan, tmp_path / "plan.json")
    verdict = api.check(problem, api.read_plan(tmp_path / "plan.json"))
    assert verdict.ok and verdict.objective == pytest.approx(result.objective)
    assert all(hasattr(api, name) for name in api.__all__)


def test_displib_times_too_large_to_order_are_refused(railmilp, tmp_path):
    train = [{"successors": [1]}, {"start_lb": 2**35, "successors": []}]
    (tmp_path / "far.json").write_text(json.dumps({"trains": [train], "objective": []}))
    outcome = railmilp("solve", "far.json")
    assert outcome.code == 2 and "far.json" in outcome.err and "limit" in outcome.err


def test_reading_that_takes_the_whole_limit_still_leaves_a_first_plan(railmilp, monkeypatch):
    def slowly(source):
        time.sleep(1.1)
        return api.load(source)

    monkeypatch.setattr("railmilp.commands.solve.read_problem", slowly)
    assert railmilp("solve", "example-demo", "--strategy", "fcfs", "--time-limit", 1).code == 0
