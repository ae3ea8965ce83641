"""Compile, solve the file with each of the seven solvers, and decode what it writes."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from railmilp.compiler.formats.reading import read_model
from railmilp.solvers.offline.start_files import START_FORMATS, start_suffix

from oracles.file_solvers import FILE_SOLVERS
from samples.solver_models import installed
from support import CASES, ROOT, expected_rows

ROWS = {str(row): row for row in expected_rows("crossing", "five-01")}
PRIORITY = ROWS["crossing-priority-hold-off-tail"]


def scenario_of(case):
    tail = "--hold-tail" if case.hold_tail else "--no-hold-tail"
    return CASES / case.scenario, "--entry", case.entry, "--overlaps", case.overlaps, tail


def compiled(railmilp, case, name, *more):
    outcome = railmilp("compile", *scenario_of(case), "-o", name, *more)
    assert outcome.code == 0, outcome.err
    return Path(name).resolve()


def decoded(railmilp, model, solution):
    outcome = railmilp("decode", model, solution, "-o", "plan.json", "--json")
    assert outcome.code == 0, outcome.err
    return outcome.json


@pytest.mark.parametrize("solver", FILE_SOLVERS)
@pytest.mark.parametrize(
    ("case", "formulation", "name"),
    [
        (PRIORITY, "compact", "model.lp"),
        (ROWS["crossing-priority-fixed-shared-tail"], "paper", "model.mps"),
        (ROWS["crossing-inside-hold-off-tail"], "paper", "model.lp"),
        (ROWS["five-01-fixed-off-tail"], "compact", "model.mps"),
    ],
    ids=str,
)
def test_each_solvers_files_give_the_known_optimum(railmilp, solver, case, formulation, name):
    model = compiled(railmilp, case, name, "--formulation", formulation)
    written = FILE_SOLVERS[solver](model)
    assert written.shape == read_model(model).matrix.shape
    assert written.files
    for path in written.files.values():
        assert decoded(railmilp, model, path)["objective"] == pytest.approx(case.objective, abs=1e-3), path
    assert railmilp("check", CASES / case.scenario, "plan.json").code == 0


def test_exit_codes_and_no_plan_after_a_refusal(railmilp):
    impossible = compiled(railmilp, ROWS["crossing-close-behind-fixed-off-notail"], "impossible.mps")
    assert railmilp("decode", impossible, FILE_SOLVERS["highs"](impossible).files["highs-raw.sol"]).code == 3
    model = compiled(railmilp, PRIORITY, "model.mps")
    solution = FILE_SOLVERS["highs"](model).files["highs-raw.sol"]
    Path("cut.sol").write_text(solution.read_text()[:200])
    Path("none.sol").write_text("no solution available\n")
    for code, *files in (1, impossible, solution), (2, model, "cut.sol"), (4, model, "none.sol"):
        assert railmilp("decode", *files, "-o", "plan.json").code == code
        assert not Path("plan.json").exists()


def with_start(railmilp, solver, formulation="compact"):
    """The model, and the start file of first come, first served."""
    assert railmilp("solve", *scenario_of(PRIORITY), "--strategy", "fcfs", "-o", "first.json").code == 0
    start = "--start", "first.json", "--start-format", solver
    model = compiled(railmilp, PRIORITY, "model.mps", "--formulation", formulation, *start)
    return model, model.with_name(f"model.start{start_suffix(solver)}")


@pytest.mark.parametrize("solver", START_FORMATS)
@pytest.mark.parametrize("formulation", ["compact", "paper"])
def test_a_plan_becomes_a_start_that_the_solver_accepts(railmilp, solver, formulation):
    model, start = with_start(railmilp, solver, formulation)
    first_come = json.loads(Path("first.json").read_text())["objective"]
    assert first_come > PRIORITY.objective + 1
    assert decoded(railmilp, model, start)["objective"] == pytest.approx(first_come)
    written = next(iter(FILE_SOLVERS[solver](model, start).files.values()))
    assert decoded(railmilp, model, written)["objective"] == pytest.approx(first_come)


@pytest.mark.filterwarnings("ignore:Using the Community license")
@pytest.mark.parametrize("solver", FILE_SOLVERS)
def test_the_documented_commands(railmilp, solver):
    page = (ROOT / "docs" / "offline.md").read_text(encoding="utf-8")
    language, code = re.search(rf"### {solver}\n\nRun:\n\n```(\w+)\n(.*?)```", page, re.I | re.S).groups()
    if solver == "glpk":
        model = compiled(railmilp, PRIORITY, "model.mps")
        FILE_SOLVERS["glpk"](model)
    else:
        installed(solver)
        model, _ = with_start(railmilp, solver)
    if language == "sh":
        subprocess.run(code.split(), check=True, capture_output=True)
    else:
        exec(code, {})
    (solution,) = Path().glob("solution.*")
    assert decoded(railmilp, model, solution)["objective"] == pytest.approx(PRIORITY.objective)
