"""What users stored with earlier releases. Each folder of stored/ was written by the commit that names it.

Never write those files again. Those of 0af3072 are all of its scenario.json, but for the study:

plan.json        solve --delay West=2min --close K2.2=0-400
replan.json      replan of that, --now 200 --delay East=20min
plain            compile, with the delay and closure of plan.json
tightened        compile --tighten --start-format highs
changed          with_rows(delay("S3"), lower=900), then with_costs(2 * delay("East") + 10, add=True)
plain-version-2  a `Compiled` put together by hand from the unchanged matrix, which gets the second companion

The .sol files are HiGHS's, and the .npy file is SciPy's.
"""

import json
import shutil
from pathlib import Path

import pytest

from railmilp import api
from railmilp.compiler.changes.tidy import OWN
from railmilp.compiler.formats.companion import read_compiled

from samples.studies import runs_in, stored_runs
from support import ROOT

STORED = ROOT / "tests" / "stored"
WHAT_IF = ("--delay", "West=2min", "--close", "K2.2=0-400")
# The costs of scenario.json: as it is, under WHAT_IF, and after the replan.
AS_IT_IS, UNDER_WHAT_IF, REPLANNED = 1415.56, 1955.11, 1987.81
PLANS = [
    ("27e7faa", "crossing-priority.json", "plan.json", 30),
    ("0af3072", "scenario.json", "plan.json", UNDER_WHAT_IF),
    ("0af3072", "scenario.json", "replan.json", REPLANNED),
]
# The model, its solution, the model's optimum, and the plan's own cost.
MODELS = [
    ("plain.mps.gz", "plain.sol", UNDER_WHAT_IF, UNDER_WHAT_IF),
    ("tightened.lp.gz", "tightened.sol", AS_IT_IS, AS_IT_IS),
    ("changed.mps.gz", "changed.sol", 2834.77, 2143.41),
    ("plain-version-2.npz", "plain-version-2.npy", AS_IT_IS, AS_IT_IS),
]


@pytest.fixture
def release(railmilp, tmp_path):
    """Copies a release's files to where the commands run."""
    return lambda commit: shutil.copytree(STORED / commit, tmp_path, dirs_exist_ok=True)


def answer(outcome):
    assert outcome.code == 0, outcome.err
    return outcome.json["status"], outcome.json["objective"]


def optimal(objective):
    return "optimal", pytest.approx(objective, abs=0.005)


def holds_all_of(new, old):
    """Whether the data `new` is `old`, but for keys that it adds."""
    if isinstance(old, dict):
        return all(key in new and holds_all_of(new[key], value) for key, value in old.items())
    return new == old


@pytest.mark.parametrize(("commit", "scenario", "plan", "cost"), PLANS)
def test_a_plan_is_read_whole(release, commit, scenario, plan, cost):
    release(commit)
    stored = api.read_plan(plan)
    assert (stored.status, stored.objective) == optimal(cost)
    assert (stored.provenance.found_by, stored.provenance.engines) == (None, {})
    api.write(stored, "again.json")
    assert holds_all_of(*(json.loads(Path(name).read_text()) for name in ("again.json", plan)))


@pytest.mark.parametrize(("commit", "scenario", "plan", "cost"), PLANS)
def test_a_plan_is_checked_reported_and_taken_up(railmilp, release, commit, scenario, plan, cost):
    release(commit)
    verdict = railmilp("check", scenario, plan, "--json")
    assert (verdict.code, verdict.json["objective"]) == (0, pytest.approx(cost, abs=0.005))
    assert railmilp("report", scenario, plan, "-o", "page.html").code == 0
    page = Path("page.html").read_text(encoding="utf-8")
    assert f"<b>{cost:,}</b>" in page and "solver asked for: highs" in page and "found by" not in page
    assert answer(railmilp("replan", scenario, plan, "--now", 20, "--json")) == optimal(cost)


def test_a_plan_is_a_start_and_a_past(railmilp, release):
    release("0af3072")
    started = railmilp("solve", "scenario.json", *WHAT_IF, "--start", "plan.json", "--json")
    assert answer(started) == optimal(UNDER_WHAT_IF)
    again = railmilp("replan", "scenario.json", "plan.json", "--now", 200, "--delay", "East=20min", "--json")
    assert answer(again) == optimal(REPLANNED)
    assert (
        railmilp("check", "scenario.json", "replan.json", "--previous", "plan.json", "--now", 200).code == 0
    )


@pytest.mark.parametrize(("model", "solution", "optimum", "cost"), MODELS)
def test_a_model_is_solved_and_its_solution_decoded(railmilp, release, model, solution, optimum, cost):
    release("0af3072")
    assert answer(railmilp("solve", model, "-o", "solved.json", "--json")) == optimal(optimum)
    status, objective = answer(railmilp("decode", model, solution, "-o", "decoded.json", "--json"))
    assert objective == pytest.approx(optimum, abs=0.005)
    assert status == ("optimal" if solution.endswith(".sol") else "feasible")
    for plan in "solved.json", "decoded.json":
        verdict = railmilp("check", "scenario.json", plan, "--json")
        assert (verdict.code, verdict.json["objective"]) == (0, pytest.approx(cost, abs=0.005))


def test_a_model_keeps_what_it_was_made_with():
    folder = STORED / "0af3072"
    plain, tightened, changed, by_hand = (read_compiled(folder / model) for model, *_ in MODELS)
    assert [each.changed for each in (plain, tightened, changed, by_hand)] == [False, False, True, True]
    assert plain.what_if == api.read_plan(folder / "plan.json").what_if
    assert (plain.model.matrix.shape, plain.model.matrix.nnz) == ((370, 129), 1391)
    assert (tightened.model.matrix.shape, tightened.model.matrix.nnz) == ((203, 99), 671)
    assert "floor" in tightened.model.rows.families and OWN in changed.model.rows.families


def test_the_start_of_a_tightened_model_is_decoded(railmilp, release):
    release("0af3072")
    _, objective = answer(railmilp("decode", "tightened.lp.gz", "tightened.start.sol", "--json"))
    assert objective == pytest.approx(AS_IT_IS, abs=0.005)


def test_a_study_is_reported_and_resumed(railmilp, release):
    release("0af3072")
    rows, runs = runs_in("study"), stored_runs("study")
    assert railmilp("study", "--report-only", "-o", "study").code == 0
    assert "the times are not those of the solvers" in Path("study/report.html").read_text(encoding="utf-8")
    assert {(row["found_by"], row["solver_calls"]) for row in runs_in("study")} == {("", "")}
    assert all(map(holds_all_of, runs_in("study"), rows)) and len(runs_in("study")) == 2

    Path("study", "runs", max(runs)).unlink()
    design = ("--trains", 3, "--entry-time", "0-60", "--aspects", 3, "--entry", "hold", "--strategy", "auto")
    grid = ("--scenarios", 1, "--solvers", "highs", "--row-orders", "block-angular", "--workers", 1)
    assert railmilp("study", "example", *design, *grid, "-o", "study").code == 0
    assert stored_runs("study")[min(runs)] == runs[min(runs)]
    assert [(row["status"], float(row["objective"])) for row in runs_in("study")] == [optimal(50.39)] * 2
