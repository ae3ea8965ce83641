"""Outputs that cannot be written: files, and the standard streams of a real process."""

import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import CASES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
SCENARIO = CASES / "crossing-priority.json"


@pytest.fixture
def no_work(monkeypatch):
    def fail(*arguments, **keywords):
        pytest.fail("the work began")

    monkeypatch.setattr("railmilp.commands.solve.solve", fail)
    monkeypatch.setattr("railmilp.commands.compile.compile_problem", fail)


@pytest.mark.parametrize("place", ["file/below", "folder", "loop", "full", "x" * 300, f"new/{'x' * 300}/a"])
@pytest.mark.parametrize(
    ("command", "flag", "suffix"),
    [
        ("solve", "-o", ".json"),
        ("solve", "--report", ".html"),
        ("compile", "-o", ".mps"),
        ("compile", "--sparsity", ".png"),
    ],
)
def test_what_cannot_be_written_is_refused_before_the_work(railmilp, no_work, command, flag, suffix, place):
    Path("file").touch()
    Path(f"folder{suffix}").mkdir()
    Path(f"loop{suffix}").symlink_to(f"loop{suffix}")
    Path(f"full{suffix}").symlink_to("/dev/full")
    before = set(Path().iterdir())
    outcome = railmilp(command, SCENARIO, flag, place + suffix)
    assert outcome.code == 2 and f"{place}{suffix}: cannot be written" in outcome.err
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize(
    "name", ["plan.csv", "PLAN.CSV", "plan.csv.gz", "plan.xlsx", "plan.html", "plan.mps"]
)
def test_a_plan_is_never_written_under_the_name_of_another_format(railmilp, no_work, name):
    outcome = railmilp("solve", SCENARIO, "-o", name)
    assert outcome.code == 2 and "crossing-priority.plan.json" in outcome.err
    assert not Path(name).exists()


def test_decode_refuses_such_a_name_too(railmilp):
    files = railmilp("compile", SCENARIO, "--start-format", "gurobi", "--json").json["files"]
    assert railmilp("decode", files["model"], files["start"], "-o", "plan.csv").code == 2


def test_a_plan_named_gz_is_compressed(railmilp):
    railmilp("solve", SCENARIO, "-o", "plan.json.gz")
    assert json.loads(gzip.decompress(Path("plan.json.gz").read_bytes()))["status"] == "optimal"
    assert railmilp("check", SCENARIO, "plan.json.gz").code == 0


def run(*arguments, unbuffered="", **streams):
    return subprocess.run(
        [sys.executable, "-m", "railmilp.cli", *map(str, arguments)],
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        text=True,
        **{"stderr": subprocess.PIPE} | streams,
    )


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize(
    ("arguments", "unbuffered"), [(("--help",), ""), (("info", SCENARIO), ""), (("solve", SCENARIO), "1")]
)
def test_a_closed_pipe_and_a_full_output(railmilp, closed_pipe, arguments, unbuffered):
    ended = run(*arguments, unbuffered=unbuffered, stdout=closed_pipe)
    assert (ended.returncode, ended.stderr) == (141, "")
    with Path("/dev/full").open("w") as full:
        ended = run(*arguments, unbuffered=unbuffered, stdout=full)
    assert ended.returncode == 2
    assert ended.stderr == "error: standard output: cannot be written: No space left on device\n"


def test_the_plan_is_written_though_nobody_reads_the_log(railmilp, closed_pipe):
    arguments = ("solve", SCENARIO, "--strategy", "direct", "--log", "-o", "plan.json")
    assert run(*arguments, stdout=closed_pipe, stderr=closed_pipe).returncode == 141
    assert railmilp("check", SCENARIO, "plan.json").code == 0


def test_an_error_keeps_its_code_though_nobody_reads_it(railmilp, closed_pipe):
    assert run("solve", "absent.json", stderr=closed_pipe).returncode == 2


def test_a_command_runs_with_no_standard_output_at_all(railmilp):
    ended = run("solve", SCENARIO, "-o", "plan.json", preexec_fn=lambda: os.close(1))
    assert (ended.returncode, ended.stderr) == (0, "")
    assert railmilp("check", SCENARIO, "plan.json").code == 0
