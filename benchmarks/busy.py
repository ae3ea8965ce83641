"""Heavy traffic under the default limit, each as a whole process, against first come, first served."""

import argparse
from pathlib import Path
from typing import Any

from harness import CASES, solve_in_new_process, warm_kernels

NAMES = ("busy-20", "busy-50", "busy-100", "line-30-day", "busy-1000", *(f"rush-{n}" for n in range(1, 7)))
HEADER = (
    f"{'':28}{'first plan':>11}{'fcfs':>10}{'auto':>10}{'saved':>7}"
    f"{'bound':>10}{'wall':>8}{'memory':>9}  status"
)


def compare(problem: Path, *options: object, keep: Path | None = None) -> dict[str, Any]:
    """Prints a line, and returns the run of `auto`. *First plan* is a whole `--strategy fcfs` process."""
    first = solve_in_new_process(problem, "--strategy", "fcfs", *options)
    best = solve_in_new_process(problem, *options, keep=keep)
    if not (first["checked"] and best["checked"]):
        raise SystemExit(f"{problem}: no checked plan")
    print(
        f"{problem.stem:28}{first['wall']:9.2f} s{first['objective']:10.1f}{best['objective']:10.1f}"
        f"{1 - best['objective'] / (first['objective'] or 1):7.0%}{best['bound'] or 0:10.1f}"
        f"{best['wall']:6.1f} s{best['memory']:6.0f} MB  {best['status']}",
        flush=True,
    )
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", type=Path, nargs="*", default=[CASES / f"{name}.json" for name in NAMES])
    parser.add_argument("--time-limit", type=float, default=30.0)
    arguments = parser.parse_args()
    warm_kernels()
    print(HEADER)
    for problem in arguments.problems:
        compare(problem, "--time-limit", arguments.time_limit)


if __name__ == "__main__":
    main()
