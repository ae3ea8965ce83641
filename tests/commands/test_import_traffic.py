"""`railmilp import --scenario` as a user runs it."""

import json
import zipfile
from pathlib import Path

import pytest

from railmilp.infra_specs.load import load_problem

from samples.imports import LOOP
from samples.simulations import saved, simulation
from support import outside

BOTH = ("-o", "layout.yaml", "--scenario", "scenario.yaml")


@pytest.fixture
def branch(tmp_path):
    return saved(simulation(), tmp_path)


def assert_solves(railmilp):
    assert railmilp("solve", "scenario.yaml", "-o", "plan.json", "--time-limit", 30).code == 0
    assert railmilp("check", "scenario.yaml", "plan.json").code == 0


def test_an_imported_scenario_solves(railmilp, branch):
    outcome = railmilp("import", branch, *BOTH, "--delays")
    assert (outcome.code, outcome.err) == (0, "")
    assert "3 of 3 services, as 3 trains with 1 turnarounds" in outcome.out
    assert_solves(railmilp)


@pytest.mark.parametrize(
    ("name", "window"), [("ts2_drain.json", ()), ("ts2_liverpool_street.json", ("--until", "5:30"))]
)
def test_the_public_simulations_solve(railmilp, name, window):
    assert railmilp("import", outside("layouts", name), *BOTH, *window).code == 0
    assert_solves(railmilp)


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_the_scenario_finds_its_layout_from_another_folder(railmilp, branch, suffix):
    outputs = ("-o", f"a/layout.{suffix}", "--scenario", f"b/c/scenario.{suffix}")
    report = railmilp("import", branch, *outputs, "--from", "7:00", "--json").json
    assert (report["services"], report["imported"], list(report["left_out"])) == (3, 2, ["empty"])
    assert [train.id for train in load_problem(report["scenario"]).trains] == ["down", "up"]


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_DEFLATED])
def test_the_zipped_form_gives_the_same_files(railmilp, branch, method):
    with zipfile.ZipFile("branch.ts2", "w", method) as archive:
        archive.write(branch, "simulation.json")
    texts = []
    for source in (branch, "branch.ts2"):
        assert railmilp("import", source, *BOTH, "--seed", 4).code == 0
        texts.append(Path("layout.yaml").read_bytes() + Path("scenario.yaml").read_bytes())
    assert texts[0] == texts[1]
    Path("branch.ts2").write_bytes(Path("branch.ts2").read_bytes()[:200])
    assert "branch.ts2: is a damaged or cut-off zip file" in railmilp("import", "branch.ts2").err


def test_what_is_suspect_is_a_warning(railmilp, tmp_path):
    data = simulation()
    data["services"]["down"]["lines"][1]["trackCode"] = "9"
    outcome = railmilp("import", saved(data, tmp_path), *BOTH, "--json")
    assert "warning: stops booked on a track that their place lacks, left open: down at MID.9" in outcome.err
    assert "suspect" in {note["action"] for note in outcome.json["notes"]}


@pytest.mark.parametrize(
    ("flag", "key"), [("--no-route-table", "routes"), ("--no-signal-aspects", "aspects")]
)
def test_routes_and_aspects_can_be_left_out(railmilp, branch, flag, key):
    assert railmilp("import", branch, "-o", "open.json", flag).code == 0
    assert not any(key in signal for signal in json.loads(Path("open.json").read_bytes())["signals"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--scenario", "layout.yaml"), "both the layout and the scenario"),
        (("--scenario", "branch.json"), "is an input"),
        (("--scenario", "."), "cannot be written"),
        (("--scenario", "s.yaml.gz"), "plain YAML or JSON"),
        (("--delays",), "name one with --scenario"),
        (("--scenario", "s.yaml", "--from", "8:00", "--until", "7:00"), "later than --from"),
        (("--scenario", "s.yaml", "--from", "20:00"), "outside the window"),
        (("--scenario", "s.yaml", "--from", "7:75"), "not a time"),
    ],
)
def test_a_refusal_writes_nothing(railmilp, branch, options, words):
    outcome = railmilp("import", branch, "-o", "layout.yaml", *options)
    assert (outcome.code, words in outcome.err) == (2, True)
    assert [path.name for path in Path().iterdir()] == ["branch.json"]


def test_other_formats_have_no_timetable(railmilp):
    assert "read only from a ts2 simulation" in railmilp("import", LOOP, *BOTH).err


def test_a_fault_names_its_place(railmilp, tmp_path):
    data = simulation()
    data["trackItems"]["a"]["nextTiId"] = "gone"
    outcome = railmilp("import", saved(data, tmp_path), *BOTH)
    assert outcome.code == 2
    assert all(words in outcome.err for words in ("branch.json", "line ", "nextTiId", "'gone'"))
