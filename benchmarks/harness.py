"""What the solving benchmarks share."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

CASES = Path(__file__).resolve().parent.parent / "tests" / "cases"


def warm_kernel() -> None:
    """Compiling the annealing kernel happens once an installation, so it is kept out of the figures."""
    from railmilp.solvers.native import fill_cache

    fill_cache()


def run_railmilp(*arguments: object) -> subprocess.CompletedProcess[bytes]:
    command = [sys.executable, "-m", "railmilp.cli", *map(str, arguments)]
    return subprocess.run(command, stdout=subprocess.PIPE, check=False)


def solve_in_new_process(problem: Path | str, *options: object) -> dict[str, Any]:
    """What `solve --json` prints, with the wall time, and whether `check` accepts the plan."""
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.json"
        began = perf_counter()
        result: dict[str, Any] = json.loads(
            run_railmilp("solve", problem, "--json", "-o", plan, *options).stdout
        )
        result["wall"] = perf_counter() - began
        check = run_railmilp("check", problem, plan) if plan.exists() else None
    return result | {"checked": check is not None and check.returncode == 0}
