"""Ctrl-C on a real `railmilp solve`, for each backend."""

import json
import os
import random
import re
import signal
import subprocess
import sys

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


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("solver", BUILT_IN)
def test_the_best_plan_is_written_and_the_code_is_130(solver, railmilp, tmp_path):
    installed(solver)
    (tmp_path / "line.json").write_text(json.dumps(crowded_line()))
    command = [
        sys.executable,
        "-m",
        "railmilp.cli",
        "solve",
        "line.json",
        "-o",
        "plan.json",
        "--json",
        "--log",
    ]
    command += ["--strategy", "direct", "--solver", solver, "--threads", "1", "--time-limit", "120"]
    if solver == "cbc":
        # It would not stop during its rounds of cuts.
        command += ["--option", "cuts=off"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            assert any(re.search(HAS_SOLUTION[solver], line) for line in process.stderr)
            # As a terminal does: to the whole group.
            os.killpg(process.pid, signal.SIGINT)
            out, err = process.communicate(timeout=20)
        finally:
            process.kill()
    assert process.returncode == 130 and "Traceback" not in err
    assert json.loads(out)["status"] == "feasible"
    assert railmilp("check", "line.json", "plan.json").code == 0
