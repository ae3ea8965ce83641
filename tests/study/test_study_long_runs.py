"""Kills, crashes, hangs and lost workers, with real processes."""

import json
import os
import signal
import subprocess
from contextlib import ExitStack

import pytest

from railmilp.cli import main
from railmilp.study import processes

from samples.studies import (
    SMALL,
    install_moody,
    is_running,
    outcomes_in,
    runs_in,
    started,
    stored_runs,
    wait_until,
    wait_until_stuck,
)

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")
STUDY = ("study", "station-89", *SMALL, "--scenarios", "3")


@pytest.fixture
def cues(tmp_path, monkeypatch):
    return install_moody(tmp_path, monkeypatch)


@pytest.fixture(scope="module")
def left_alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    with pytest.MonkeyPatch.context() as monkeypatch, pytest.raises(SystemExit, match="0"):
        install_moody(folder, monkeypatch)
        main([*STUDY, "-o", str(folder / "study")])
    outcomes = outcomes_in(folder / "study")
    assert [row["status"] for row in outcomes] == ["optimal"] * 9
    return outcomes


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_study_resumes_to_the_same_runs(railmilp, cues, left_alone, stop, code):
    assert railmilp(*STUDY, "--scenarios", 1, "-o", "s").code == 0
    (cues / "mood").write_text("block")
    with started("railmilp.cli", *STUDY, "--workers", 1, "-o", "s", stderr=subprocess.PIPE) as study:
        solver, program, _ = wait_until_stuck(cues)
        assert "another study is running" in railmilp(*STUDY, "-o", "s").err
        study.send_signal(stop)
        assert study.wait(60) == code
        assert "Traceback" not in study.stderr.read()
    wait_until(lambda: not is_running(solver) and not is_running(program), 20)
    before = stored_runs("s")
    assert 3 < len(before) < 6

    early = railmilp("study", "--report-only", "-o", "s", "--json")
    assert (early.json["scenarios"], early.json["runs"]) == (1, len(before))
    assert "unfinished" in early.err

    (cues / "mood").unlink()
    assert railmilp(*STUDY, "-o", "s").code == 0
    assert outcomes_in("s") == left_alone
    assert before.items() <= stored_runs("s").items()
    assert len((cues / "solves").read_text().splitlines()) == 9 + 1  # and the one that was cut short


@pytest.mark.parametrize(
    ("mood", "status", "note"),
    [("crash", "crashed", "last words"), ("overrun", "hung", "killed after"), ("raise", "error", "<script>")],
)
def test_a_failing_solver_costs_one_row(railmilp, cues, monkeypatch, tmp_path, mood, status, note):
    if mood == "overrun":
        monkeypatch.setattr(processes, "OVERRUN_SECONDS", 4.0)
    (cues / "mood").write_text(mood)
    # With this seed the control goes first, so the other two runs have to get over it.
    outcome = railmilp(*STUDY, "--scenarios", 1, "--seed", 0, "--time-limit", 2, "--workers", 1, "-o", "s")
    assert outcome.code == 0
    assert "failed runs: 1" in outcome.err
    rows = runs_in("s")
    assert [row["status"] for row in rows] == ["optimal", "optimal", status]
    assert note in rows[-1]["note"]
    failing, second, third = (cues / "solves").read_text().splitlines()
    assert second == third
    assert (failing == second) == (status == "error")
    page = (tmp_path / "s" / "report.html").read_text()
    assert "Failed and refuted runs" in page
    assert "<script>" not in page


def test_a_cluster_survives_the_loss_of_a_worker(railmilp, cues, left_alone, tmp_path):
    pytest.importorskip("distributed")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    card = tmp_path / "scheduler.json"
    with ExitStack() as running:
        scheduler = ("distributed.cli.dask_scheduler", *loopback, "--port", 0, "--scheduler-file", card)
        running.enter_context(started(*scheduler, **quiet))
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        workers = {}
        for name in "ab":
            # In folders of their own, where the study's relative path leads nowhere.
            (home := tmp_path / name).mkdir()
            worker = ("distributed.cli.dask_worker", address, *loopback, "--nthreads", 1, "--no-nanny")
            process = running.enter_context(started(*worker, "--local-directory", home, cwd=home, **quiet))
            workers[process.pid] = process

        (cues / "mood").write_text("block")
        study = running.enter_context(
            started("railmilp.cli", *STUDY, "--scheduler", address, "--workers", 1, "-o", "s")
        )
        solver, _, lost = wait_until_stuck(cues)
        (cues / "mood").unlink()
        workers[lost].kill()
        assert study.wait(120) == 0
        assert not is_running(solver)
    assert outcomes_in("s") == left_alone
    assert {int(line.split()[1]) for line in (cues / "solves").read_text().splitlines()} == set(workers)
