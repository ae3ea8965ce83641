"""What the solving benchmarks share."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

CASES = Path(__file__).resolve().parent.parent / "tests" / "cases"


def warm_kernels() -> None:
    """Compiling the kernels happens once an installation, so it is kept out of the figures."""
    from railmilp.solvers.native import fill_cache

    fill_cache()


def run_railmilp(*arguments: object) -> subprocess.CompletedProcess[bytes]:
    command = [sys.executable, "-m", "railmilp.cli", *map(str, arguments)]
    return subprocess.run(command, stdout=subprocess.PIPE, check=False)


def solve_in_new_process(problem: Path | str, *options: object, keep: Path | None = None) -> dict[str, Any]:
    """What `solve --json` prints, with the wall time, and whether `check` accepts the plan."""
    with tempfile.TemporaryDirectory() as folder:
        plan = keep or Path(folder) / "plan.json"
        result = measured("solve", problem, "-o", plan, *options)
        check = run_railmilp("check", problem, plan) if plan.exists() else None
    return result | {"checked": check is not None and check.returncode == 0}


def measured(*arguments: object) -> dict[str, Any]:
    """What a command prints with `--json`, with its wall time and its peak memory in MB."""
    command = [sys.executable, "-m", "railmilp.cli", *map(str, arguments), "--json"]
    began = perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return {**json.loads(printed), "wall": perf_counter() - began, "memory": usage.ru_maxrss / 1024}
