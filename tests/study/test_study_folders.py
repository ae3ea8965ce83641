"""Folders of scenarios, and the study folders in stored/, which version 0.1.0 wrote. Never remake those."""

import shutil
from pathlib import Path

import pytest

from railmilp.infra_specs.load import BUNDLED_SCENARIOS

from samples.studies import runs_in, stored_runs

ONE_RUN = ("--solvers", "highs", "--overlaps", "off", "--row-orders", "block-angular", "--workers", "1")


@pytest.mark.parametrize(
    ("folder", "source"),
    [("of-given", ["given"]), ("of-layout", ["example", "--trains", 2, "--scenarios", 1])],
)
def test_a_stored_study_resumes(railmilp, tmp_path, folder, source):
    shutil.copytree(Path(__file__).with_name("stored"), tmp_path, dirs_exist_ok=True)
    before = stored_runs(folder)
    outcome = railmilp("study", *source, *ONE_RUN, "-o", folder, "--json")
    assert (outcome.code, outcome.json["runs"]) == (0, 1)
    assert stored_runs(folder) == before


def test_given_scenarios_may_use_the_rules_of_a_working_railway(railmilp, tmp_path):
    given = tmp_path / "given"
    given.mkdir()
    (given / "a.yaml").write_text(
        BUNDLED_SCENARIOS["terminus-demo"].read_text().replace("terminus.yaml", "terminus")
    )
    rules = ("--entry", "hold", "--hold-tail")
    best = railmilp("solve", given / "a.yaml", "--aspects", 2, "--json").json["objective"]
    outcome = railmilp("study", given, *ONE_RUN, *rules, "-o", "study")
    assert outcome.code == 0
    assert "the study's aspects: 2 replaces aspects: 3 in a.yaml" in outcome.err
    (run,) = runs_in("study")
    assert (run["status"], float(run["objective"])) == ("optimal", pytest.approx(best, abs=0.01))
