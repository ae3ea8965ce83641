"""This checkout against another installation of railmilp, such as a release, in turns on each problem."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any

# Runs that take less are noisy, so they are repeated.
QUICK_SECONDS = 4.0


def solved(python: str, problem: str, options: list[str], folder: str) -> dict[str, Any]:
    command = [
        python,
        "-m",
        "railmilp.cli",
        "solve",
        problem,
        "-o",
        f"{folder}/plan.json",
        "--json",
        *options,
    ]
    began = perf_counter()
    printed = subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout
    return {**json.loads(printed), "wall": perf_counter() - began}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Further options go to `solve`.")
    parser.add_argument("python", help="the other installation's Python")
    parser.add_argument("problems", nargs="+")
    parser.add_argument("--repeats", type=int, default=3, help="of each quick run")
    arguments, options = parser.parse_known_args()
    pythons, ratios = (arguments.python, sys.executable), []
    for python in pythons:
        subprocess.run([python, "-m", "railmilp.solvers.native"], capture_output=True, check=False)
    print(
        f"{'':20}"
        + "".join(f"{name:>9}{'solving':>9}{'cost':>11}{'bound':>11}" for name in ("other", "this"))
    )
    with tempfile.TemporaryDirectory() as folder:
        for problem in arguments.problems:
            turns = [[solved(python, problem, options, folder) for python in pythons]]
            for _ in range(arguments.repeats - 1 if turns[0][0]["wall"] < QUICK_SECONDS else 0):
                turns.append([solved(python, problem, options, folder) for python in pythons])
            line, figures = f"{Path(problem).stem:20}", []
            for runs in zip(*turns, strict=True):
                wall, inside = (
                    median(run["wall"] for run in runs),
                    median(run["timings"]["total"] for run in runs),
                )
                line += (
                    f"{wall:9.2f}{inside:9.3f}{runs[0]['objective'] or 0:11.1f}{runs[0]['bound'] or 0:11.1f}"
                )
                figures.append((wall, inside))
            ratios.append([ours / theirs for theirs, ours in zip(*figures, strict=True)])
            print(line, flush=True)
    wall, inside = map(geometric_mean, zip(*ratios, strict=True))
    print(f"this takes {wall:.2f} times as long as a whole process, and {inside:.2f} times from reading on")


if __name__ == "__main__":
    main()
