"""Solves every row of tests/cases/expected.csv, and holds each answer to the proven optimum there.

    python benchmarks/expected.py --formulation paper --strategy direct --time-limit 60

A row is met if the optimum, or infeasibility, is proven; unfinished if the time ran out and nothing that was
claimed contradicts it; and otherwise wrong. Exits with 1 if any row is wrong.
"""

import argparse
import csv
import time
from collections import Counter
from pathlib import Path
from typing import Any, Literal, get_args

from railmilp.compiler.compiled import Formulation
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.problem import with_rules
from railmilp.plans.check import PlanRejected
from railmilp.solvers.result import Result
from railmilp.solvers.solve import solve

CASES = Path(__file__).resolve().parent.parent / "tests" / "cases"
TOLERANCE = 0.01
Verdict = Literal["met", "unfinished", "wrong"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "cases", nargs="*", help="only the cases whose names begin so, such as five- or ten-01"
    )
    parser.add_argument("--formulation", choices=get_args(Formulation), default="compact")
    parser.add_argument("--solver", default="highs")
    parser.add_argument("--strategy", choices=("auto", "direct"), default="auto")
    parser.add_argument("--time-limit", type=float, default=30.0, help="seconds a row")
    parser.add_argument("--threads", type=int, default=1)
    options = vars(parser.parse_args())
    prefixes = tuple(options.pop("cases")) or ""

    with (CASES / "expected.csv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if row["scenario"].startswith(prefixes)]
    if not rows:
        parser.error("no case has such a name")
    try:
        verdicts = Counter(run_row(row, options) for row in rows)
    except InputError as error:
        parser.error(str(error))
    print(f"\n{len(rows)} rows: " + ", ".join(f"{verdicts[name]} {name}" for name in get_args(Verdict)))
    raise SystemExit(1 if verdicts["wrong"] else 0)


def run_row(row: dict[str, Any], options: dict[str, Any]) -> Verdict:
    problem = load_problem(CASES / row["scenario"])
    problem = with_rules(
        problem, entry=row["entry"], overlaps=row["overlaps"], hold_tail=row["hold_tail"] == "true"
    )
    start = time.perf_counter()
    try:
        result = solve(problem, **options)
    except PlanRejected as error:
        verdict: Verdict = "wrong"
        found = f"a plan that fails its check: {error.violations[0]}"
    else:
        if result.interrupted:
            raise SystemExit(130)
        verdict = judge(result, None if row["objective"] == "infeasible" else float(row["objective"]))
        values = {"cost": result.objective, "bound": None if result.status == "optimal" else result.bound}
        found = ", ".join(
            [result.status, *(f"{name} {x:.3f}" for name, x in values.items() if x is not None)]
        )
    rules = f"{row['entry']}, {row['overlaps']}, {'tail' if row['hold_tail'] == 'true' else 'no tail'}"
    print(
        f"{verdict:<10} {Path(row['scenario']).stem:<26} {rules:<22} {time.perf_counter() - start:6.2f} s  "
        f"expected {row['objective']:>10}  found {found}",
        flush=True,
    )
    return verdict


def judge(result: Result, optimum: float | None) -> Verdict:
    """`optimum` is None for an infeasible case."""
    if result.status == "infeasible":
        return "met" if optimum is None else "wrong"
    if optimum is None:
        return "unfinished" if result.status == "no_plan" else "wrong"
    if result.objective is not None and result.objective < optimum - TOLERANCE:
        return "wrong"
    if result.bound is not None and result.bound > optimum + TOLERANCE:
        return "wrong"
    if result.status != "optimal":
        return "unfinished"
    return "met" if result.objective is not None and result.objective <= optimum + TOLERANCE else "wrong"


if __name__ == "__main__":
    main()
