"""Ten trains in a station, on HiGHS with one thread: each formulation under each strategy."""

import argparse
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from harness import CASES, run_railmilp, warm_kernels

from railmilp import api

RULES: dict[str, dict[str, Any]] = {
    "default rules": {},
    "overlaps exclusive, entry hold": {"overlaps": "exclusive", "entry": "hold"},
}
RUNS: dict[str, dict[str, Any]] = {
    "paper": {"formulation": "paper", "strategy": "direct"},
    "paper auto": {"formulation": "paper"},
    "compact": {"strategy": "direct"},
    "auto": {},
}

REPEATS = 5


def median_run(case: Path, rules: dict[str, Any], **options: Any) -> api.Result:
    """Runs of under a second are noisy, so they are repeated. Each loads the case anew, to share no cache."""

    def run() -> api.Result:
        return api.solve(api.load(case, **rules), threads=1, **options)

    results = [run()]
    if results[0].timings["total"] < 1.0:
        results += [run() for _ in range(REPEATS - 1)]
    return sorted(results, key=lambda result: result.timings["total"])[len(results) // 2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument("--seed", type=int, default=2026, help="of the scenarios that are drawn")
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--tuning-cases", action="store_true", help="take tests/cases/ten-* instead")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.tuning_cases:
            cases = sorted(CASES.glob("ten-*.json"))
        else:
            drawn = ("--trains", 10, "--count", arguments.count, "--seed", arguments.seed, "-o", folder)
            run_railmilp("generate", "station-89", *drawn).check_returncode()
            cases = sorted(Path(folder).glob("*.json"))
        compare(cases, arguments.time_limit)


def compare(cases: list[Path], limit: float) -> None:
    warm_kernels()
    for options in RUNS.values():
        api.solve(api.load("example-demo"), threads=1, **options)
    for title, rules in RULES.items():
        print(f"\n{title}: seconds from the loaded scenario to the checked plan (* stopped at the limit)")
        print(f"{'':8}" + "".join(f"{name:>10} " for name in RUNS))
        seconds: dict[str, list[float]] = {name: [] for name in RUNS}
        for case in cases:
            line, optima = f"{case.stem[-8:]:8}", []
            for name, options in RUNS.items():
                result = median_run(case, rules, time_limit=limit, **options)
                seconds[name].append(result.timings["total"])
                proven = result.status in ("optimal", "infeasible")
                line += f"{seconds[name][-1]:10.3f}{' ' if proven else '*'}"
                optima += [-1.0 if result.objective is None else result.objective] if proven else []
            if optima and max(optima) - min(optima) > 0.01:
                raise SystemExit(f"{case.name}: the optima differ: {optima}")
            print(line + (" infeasible" if -1.0 in optima else ""), flush=True)
        means = {name: geometric_mean(times) for name, times in seconds.items()}
        print(f"{'geo. mean':8}" + "".join(f"{mean:10.3f} " for mean in means.values()))
        print(f"{'speed-up':8}" + "".join(f"{means['paper'] / mean:10.1f} " for mean in means.values()))


if __name__ == "__main__":
    main()
