"""Problems in DISPLIB's format, each as a whole process, against the best known costs.

FOLDER holds NAME.json or problems/NAME.json, and best_known.csv with the columns name, best_known and
lower_bound.
"""

import argparse
import csv
import re
from itertools import product
from pathlib import Path
from statistics import mean
from typing import Any

from harness import solve_in_new_process, warm_kernels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("prefixes", nargs="*", help="only problems whose names begin so")
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=1, help="how many, from 0")
    arguments = parser.parse_intermixed_args()
    warm_kernels()
    with (arguments.folder / "best_known.csv").open() as stream:
        table = [
            row for row in csv.DictReader(stream) if row["name"].startswith(tuple(arguments.prefixes) or "")
        ]
    print(f"{'':16}{'cost':>8}{'best':>8}{'above':>8}{'bound':>8}{'wall':>8}  status")
    nested = arguments.folder / "problems"
    families: dict[str, list[dict[str, Any]]] = {}
    for row, seed in product(table, range(arguments.seeds)):
        problem = (nested if nested.is_dir() else arguments.folder) / f"{row['name']}.json"
        run = solve_in_new_process(
            problem, "--time-limit", arguments.time_limit, "--threads", arguments.threads, "--seed", seed
        )
        cost, best = run["objective"] if run["checked"] else float("inf"), float(row["best_known"])
        if (run["bound"] or 0) > best:
            raise SystemExit(f"{row['name']}: the bound {run['bound']} is above a known plan's cost")
        above = (cost - best) / max(best, 1.0)
        if cost < float(row["lower_bound"]):
            raise SystemExit(f"{row['name']}: the cost {cost} is below a known bound")
        family = re.sub(r"_?[AB]?\d+$", "", row["name"])
        families.setdefault(family, []).append(
            run | {"above": above, "known": best == float(row["lower_bound"])}
        )
        print(
            f"{row['name']:16}{cost:8.0f}{best:8.0f}{above:8.1%}{run['bound'] or 0:8.0f}"
            f"{run['wall']:6.1f} s  {run['status']}",
            flush=True,
        )
    every = [run for runs in families.values() for run in runs]
    print()
    for family, runs in (families | {"with a known optimum": [run for run in every if run["known"]]}).items():
        if runs:
            print(
                f"{family}: of {len(runs)}, {sum(run['above'] <= 0 for run in runs)} at the best or below, "
                f"{sum(run['status'] == 'optimal' for run in runs)} proven; "
                f"{mean(run['above'] for run in runs):.2%} above on average, "
                f"{max(run['above'] for run in runs):.2%} at worst; "
                f"slowest {max(run['wall'] for run in runs):.1f} s"
            )


if __name__ == "__main__":
    main()
