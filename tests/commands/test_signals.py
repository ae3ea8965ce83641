"""Ctrl-C, SIGTERM and SIGHUP on a real process."""

import json
import os
import random
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from railmilp.solvers.backends.registry import BUILT_IN

from samples.solver_models import installed

# The line of each solver's log that shows that it has a solution.
HAS_SOLUTION = {
    "highs": r"^ [A-Za-z] +\d+ +\d+ +\d+ ",
    "scip": r"^[A-Za-z*] *[\d.]+s\|",
    "cbc": r"^Cbc0010I.* \d+(\.\d+)? best solution",
    "gurobi": r"^Found heuristic solution|^[H*] *\d",
    "cplex": r"^Found incumbent|^\* +\d",
    "xpress": r"^[A-Za-z*] +(\d+ +)?\d+\.\d+ +[\d.]+ ",
}


def crowded_line():
    """Thirty trains queue for one block: small enough for every licence, and beyond a quick proof."""
    draw = random.Random(3).uniform
    return {
        "format": "railmilp-scenario/1",
        "rules": {"entry": "hold"},
        "infrastructure": {
            "format": "railmilp-infrastructure/1",
            "formation_time": 5,
            "release_time": 5,
            "tracks": [
                {"id": "line", "from": "w", "to": "e", "length": 3000, "speed": 160, "circuit": "line"}
            ],
            "boundaries": [{"id": "W", "node": "w"}, {"id": "E", "node": "e"}],
        },
        "trains": [
            {"id": f"T{number}", "entry": "W", "exit": "E", "length": 200}
            | {"speed": draw(40, 160), "weight": draw(0.5, 1), "entry_time": draw(0, 1500)}
            for number in range(30)
        ],
    }


pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups")
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
PROGRAM = [sys.executable, "-m", "railmilp.cli"]
SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"]


def long_solve(solver="highs", source="line.json"):
    Path("line.json").write_text(json.dumps(crowded_line()))
    command = [*PROGRAM, "solve", source, "-o", "plan.json", "--json", "--log"]
    command += ["--strategy", "direct", "--solver", solver, "--threads", "1", "--time-limit", "120"]
    # With its cuts, the matrix would be too large for the smallest licence.
    command += ["--cuts", "none"] * (source == "line.json")
    # CBC would not stop during its rounds of cuts.
    return command + ["--option", "cuts=off"] * (solver == "cbc")


def stopped(command, solver, *names):
    with subprocess.Popen(command, start_new_session=True, **PIPES) as process:
        try:
            assert any(re.search(HAS_SOLUTION[solver], line) for line in process.stderr)
            for name in names:
                # As a terminal does: to the whole group.
                os.killpg(process.pid, getattr(signal, name))
                time.sleep(0.01)
            out, err = process.communicate(timeout=20)
        finally:
            process.kill()
    assert process.returncode == 130 and "Traceback" not in err
    return json.loads(out)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("solver", BUILT_IN)
def test_the_best_plan_is_written_and_the_code_is_130(solver, name, railmilp):
    installed(solver)
    assert stopped(long_solve(solver), solver, name)["status"] == "feasible"
    assert railmilp("check", "line.json", "plan.json").code == 0


def test_a_burst_of_signals_is_one_request(railmilp):
    assert stopped(long_solve(), "highs", *SIGNALS * 3)["status"] == "feasible"
    assert railmilp("check", "line.json", "plan.json").code == 0


def test_a_model_without_a_companion_keeps_its_values(railmilp):
    command = long_solve(source="line.mps")
    railmilp("compile", "line.json", "-o", "line.mps")
    Path("line.mps.railmilp").unlink()
    assert stopped(command, "highs", "SIGTERM")["files"] == ["plan.json"]


def test_a_terminal_that_closes_leaves_the_plan(railmilp):
    ours, theirs = os.openpty()
    # A session's leader takes the first terminal that it opens, and is hung up on when that closes.
    command = ["/bin/sh", "-c", 'exec "$@" <>"$0" >&0 2>&0', os.ttyname(theirs), *long_solve()]
    with subprocess.Popen(command, start_new_session=True) as process:
        try:
            with os.fdopen(ours) as terminal:
                assert any(re.search(HAS_SOLUTION["highs"], line) for line in terminal)
            os.close(theirs)
            assert process.wait(timeout=20) == 130
        finally:
            process.kill()
    assert railmilp("check", "line.json", "plan.json").code == 0


# Sends itself a signal as one module is about to be imported, and lets the import fail as numpy's would.
WHILE_IMPORTING = """
import signal, sys
class Trap:
    def find_spec(self, name, path, target=None):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.{name})
            except KeyboardInterrupt:
                raise ImportError("interrupted") from None
sys.meta_path.insert(0, Trap())
from railmilp.cli import main
main()
"""


def signalled_while_importing(module, name, *before):
    program = [*before, sys.executable, "-c", WHILE_IMPORTING.format(module=module, name=name)]
    return subprocess.run([*program, "solve", "example-demo", "--report", "plan.svg"], **PIPES)


@pytest.mark.parametrize(
    ("module", "name"),
    [("typer", "SIGINT"), ("numpy", "SIGINT"), ("numpy", "SIGTERM"), ("matplotlib", "SIGINT")],
)
def test_a_signal_during_an_import_is_quiet(module, name, railmilp):
    ended = signalled_while_importing(module, name)
    assert (ended.returncode, ended.stderr) == (130, "")


def test_nohup_is_respected(railmilp):
    assert signalled_while_importing("numpy", "SIGHUP", "nohup").returncode == 0
