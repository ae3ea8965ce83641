import json
import re
import shutil
from itertools import product

import pytest

from railmilp.cli import main
from railmilp.study.machine import usable_cores

from samples.studies import runs_in, stored_runs
from support import CASES, expected_rows

STUDY = ("study", "station-89", "--trains", "3", "--scenarios", "2", "--formulations", "compact,paper")
ONE_RUN = ("--solvers", "highs", "--overlaps", "off", "--row-orders", "block-angular", "--workers", 1)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    with pytest.raises(SystemExit, match="0"):
        main([*STUDY, "-o", str(folder)])
    return folder


@pytest.fixture
def copied(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_every_cell_of_the_grid_is_run_once_and_all_agree(finished):
    rows = runs_in(finished)
    keys = ("scenario", "formulation", "solver", "model")
    variants = [("block-angular", "false"), ("random", "false"), ("block-angular", "true")]
    grid = (
        ("scenario-0001", "scenario-0002"),
        ("compact", "paper"),
        ("highs", "scip"),
        ("original", "overlaps"),
    )
    assert [(*map(row.get, keys), (row["row_order"], row["control"])) for row in rows] == list(
        product(*grid, variants)
    )
    assert {row["status"] for row in rows} == {"optimal"}
    assert all((row["solver_seed"] != "0") == (row["control"] == "true") for row in rows)
    optima = {(row["scenario"], row["model"]): float(row["objective"]) for row in rows}
    assert all(
        float(row["objective"]) == pytest.approx(optima[row["scenario"], row["model"]], abs=0.01)
        for row in rows
    )


def test_a_solver_is_credited_only_where_it_ran(finished, railmilp, tmp_path):
    for row in runs_in(finished):
        assert row["found_by"] == row["proven_by"] == row["solver"] and int(row["solver_calls"]) >= 1
    assert "never called" not in (finished / "report.html").read_text(encoding="utf-8")

    railmilp(
        "study", "example", "--trains", 1, "--scenarios", 1, *ONE_RUN, "--strategy", "auto", "-o", "lone"
    )
    (row,) = runs_in("lone")
    assert (row["status"], row["solver_calls"]) == ("optimal", "0")
    assert {row["found_by"], row["proven_by"]}.isdisjoint({"highs", ""})
    assert "never called their solver: 1 of 1" in (tmp_path / "lone/report.html").read_text(encoding="utf-8")


def test_it_studies_the_scenarios_that_generate_writes(finished, railmilp, tmp_path):
    railmilp("generate", "station-89", "--trains", 3, "--count", 2, "-o", "set")
    for name in ("scenario-0001.json", "scenario-0002.json"):
        assert (tmp_path / "set" / name).read_bytes() == (finished / "scenarios" / name).read_bytes()


def test_the_report_is_complete_and_self_contained(finished):
    page = (finished / "report.html").read_text(encoding="utf-8")
    tables = [
        "run-time",
        "quality",
        "gaps",
        "row-order",
        "overlap-overhead",
        "formulations",
        "sizes",
        "settings",
    ]
    figures = ["row-order-compact", "row-order-paper", "performance-profile"]
    assert set(re.findall(r'<section id="(.+?)"', page)) == {*tables, *figures}
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page))
    assert all(row[key] in page for row in runs_in(finished) for key in ("solver_version", "software"))
    written = {path.name for path in (finished / "tables").iterdir()}
    assert written == {f"{name}.{suffix}" for name in tables for suffix in ("csv", "md", "tex")}


def test_limits_and_reference_change_the_report_but_no_run(railmilp, copied):
    before = stored_runs(copied)
    assert (
        railmilp(*STUDY, "--solvers", "SCIP, highs", "--limits", "0.5,7", "--scenarios", 1, "-o", copied).code
        == 0
    )
    assert stored_runs(copied) == before
    assert len(runs_in(copied)) == len(before)
    assert "compact,scip,original,2,100.0,100.0,100.0" in (copied / "tables" / "run-time.csv").read_text()
    assert "paper,highs,overlaps,7,2,100.0,100.0" in (copied / "tables" / "quality.csv").read_text()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (("--seed", 1), "--seed was 0, not 1"),
        (("--time-limit", 5), "--time-limit was 90, not 5"),
        (("--entry-time", 15), "--entry-time was 0-900, not 0-15"),
        (("--solvers", "highs"), "--solvers was highs,scip, not highs"),
        (("--hold-tail",), "--hold-tail was false, not true"),
    ],
)
def test_a_folder_with_other_settings_is_refused(railmilp, copied, change, complaint):
    before = (copied / "study.json").read_bytes()
    outcome = railmilp(*STUDY, *change, "-o", copied)
    assert outcome.code == 2
    assert complaint in outcome.err
    assert (copied / "study.json").read_bytes() == before


def test_another_layout_a_newer_format_and_damage_are_refused(railmilp, copied):
    assert "layout was another" in railmilp("study", "line-3", *STUDY[2:], "-o", copied).err
    damaged = next((copied / "runs").iterdir())
    damaged.write_text('{"number": 1')
    assert f"{damaged}: is damaged" in railmilp(*STUDY, "-o", copied).err
    manifest = copied / "study.json"
    manifest.write_text(json.dumps({"format": "railmilp-study/2"}))
    assert "'railmilp-study/2'" in railmilp(*STUDY, "-o", copied).err
    manifest.unlink()
    assert "but no study" in railmilp(*STUDY, "-o", copied).err


def test_a_folder_of_scenarios_is_run_under_the_papers_rules(railmilp, tmp_path):
    (mine := tmp_path / "<i>mine").mkdir()
    shutil.copy(CASES / "crossing.json", mine)
    cases = [row for row in expected_rows("crossing-") if row[1:4] == ("fixed", "off", False)]
    for index, case in enumerate(cases):
        shutil.copy(CASES / case.scenario, mine / f"={index}.json")
    outcome = railmilp("study", mine, *ONE_RUN, "-o", "s")
    assert outcome.code == 0
    assert "crossing.json" in outcome.err
    rows = runs_in("s")
    assert [row["scenario"] for row in rows] == [f"'={index}.json" for index in range(len(cases))]
    optima = [float(row["objective"]) if row["objective"] else None for row in rows]
    assert optima == pytest.approx([case.objective for case in cases], abs=0.01)
    assert "<i>" not in (tmp_path / "s" / "report.html").read_text()

    shutil.copy(mine / "=1.json", mine / "=0.json")
    assert "=0.json has changed" in railmilp("study", mine, *ONE_RUN, "-o", "s").err
    assert "traffic options do not apply" in railmilp("study", mine, "--trains", 3).err


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("--solvers", "higs"), "higs"),
        (("--row-orders", "sorted"), "--row-orders: 'sorted'"),
        (("--reference", "cbc"), "--reference: 'cbc'"),
        (("--limits", "30,soon"), "--limits: soon"),
        (("--limits", "30", "--time-limit", 10), "past the runs' --time-limit"),
        (("--threads", usable_cores() + 1), "more than the cores"),
        (("--workers", 2, "--threads", usable_cores()), "the most is --workers 1"),
        (("--report-only",), "holds no study"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(railmilp, tmp_path, arguments, complaint):
    outcome = railmilp("study", "station-89", *arguments)
    assert outcome.code == 2
    assert complaint in outcome.err
    assert not list(tmp_path.iterdir())
