"""Is there a way out? Each question as a whole process, against the published verdicts.

FOLDER holds DISPLIB problems as NAME.json, and verdicts.csv with the columns name and verdict, which is
`live` or `deadlocked`.
"""

import argparse
import csv
from pathlib import Path
from statistics import median

from harness import solve_in_new_process, warm_kernels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=1.5)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=3, help="how many, from 0")
    arguments = parser.parse_args()
    warm_kernels()
    with (arguments.folder / "verdicts.csv").open() as stream:
        verdicts = {row["name"]: row["verdict"] for row in csv.DictReader(stream)}
    options = "--time-limit", arguments.time_limit, "--threads", arguments.threads
    for seed in range(arguments.seeds):
        walls, decided, named = {}, 0, 0
        for name, published in verdicts.items():
            run = solve_in_new_process(arguments.folder / f"{name}.json", *options, "--seed", seed)
            verdict = "live" if run["checked"] else "deadlocked" if run["status"] == "infeasible" else None
            if verdict not in (None, published):
                raise SystemExit(f"{name}: is {published}, but came out as {verdict}")
            walls[name] = run["wall"]
            decided += verdict is not None
            named += verdict == "deadlocked" and run["explanation"]["minimal"]
        deadlocks = list(verdicts.values()).count("deadlocked")
        slowest = max(walls, key=walls.__getitem__)
        print(
            f"seed {seed}: {decided} of {len(verdicts)} decided; a minimal set of trains for {named} of "
            f"{deadlocks} deadlocks; median {median(walls.values()):.2f} s, "
            f"slowest {walls[slowest]:.2f} s ({slowest})",
            flush=True,
        )


if __name__ == "__main__":
    main()
