"""The hardest proofs: queues in a station, a rush, a terminus and a network. Each run is a whole process.

The rush is ours. The others run only if their data is given.
"""

import argparse
import csv
import tempfile
from collections.abc import Iterator
from math import inf
from pathlib import Path
from typing import NamedTuple

from harness import CASES, solve_in_new_process, warm_kernels
from liverpool_street import PEAK, ignore_rates, imported

ROWS = ("station", "rush", "peak", "day", "nor5")
# The problems of the station that have so many trains or more are the hard ones.
LEAST_TRAINS = 35


class Case(NamedTuple):
    problem: Path
    seconds: float
    best_known: float = inf


def listed(folder: Path, seconds: float) -> Iterator[Case]:
    """The problems of a folder as benchmarks/displib.py reads it."""
    problems = folder / "problems" if (folder / "problems").is_dir() else folder
    with (folder / "best_known.csv").open() as stream:
        for row in csv.DictReader(stream):
            yield Case(problems / f"{row['name']}.json", seconds, float(row["best_known"]))


def cases(arguments: argparse.Namespace, scratch: Path) -> Iterator[Case]:
    rows = arguments.rows or ROWS
    if "station" in rows and arguments.station:
        yield from (
            case for case in listed(arguments.station, 30) if int(case.problem.stem[1:4]) >= LEAST_TRAINS
        )
    if "rush" in rows:
        yield from (Case(CASES / f"rush-{number}.json", 30) for number in (5, 6))
    for row, name, seconds in (("peak", "peak", 30), ("peak", "peak-rates", 30), ("day", "day", 60)):
        if row in rows and arguments.liverpool:
            scenario = imported(arguments.liverpool, scratch / f"{name}.yaml", 0, *PEAK * (row == "peak"))
            if name != "peak-rates":
                ignore_rates(scenario)
            yield Case(scenario, seconds)
    if "nor5" in rows and arguments.displib:
        yield from (case for case in listed(arguments.displib, 60) if case.problem.stem.startswith("nor5"))


def shown(case: Case, seed: int) -> str:
    run = solve_in_new_process(case.problem, "--time-limit", case.seconds, "--threads", 2, "--seed", seed)
    if not run["checked"] or run["bound"] > case.best_known:
        raise SystemExit(f"{case.problem.stem}: the plan fails the check, or the bound is above a known cost")
    proof = "proven" if run["status"] == "optimal" else f"gap {1 - run['bound'] / run['objective']:.2%}"
    return f"{run['objective']:9.0f} {proof:>10} {run['wall']:5.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=ROWS, help="only these")
    parser.add_argument("--seeds", type=int, default=3, help="how many seeds of the search")
    parser.add_argument(
        "--station", type=Path, help="a folder with t035-01.json and so on, and best_known.csv"
    )
    parser.add_argument("--displib", type=Path, help="a folder with DISPLIB's nor5, and best_known.csv")
    parser.add_argument("--liverpool", type=Path, help="liverpool-st.json, from github.com/ts2/ts2-data")
    arguments = parser.parse_args()
    warm_kernels()
    with tempfile.TemporaryDirectory() as scratch:
        for case in cases(arguments, Path(scratch)):
            runs = [shown(case, seed) for seed in range(arguments.seeds)]
            print(f"{case.problem.stem:14}", *runs, sep=" |", flush=True)


if __name__ == "__main__":
    main()
