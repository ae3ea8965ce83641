"""Solves every row of a table in tests/cases, and holds each answer to the proven optimum there.

    python benchmarks/expected.py --formulation paper --strategy direct --time-limit 60

A row is met if the optimum, or infeasibility, is proven; unfinished if the time ran out and nothing that was
claimed contradicts it; and otherwise wrong. Exits with 1 if any row is wrong.
"""

import argparse
import csv
import json
import time
from collections import Counter
from pathlib import Path
from typing import Any, Literal, get_args

from railmilp import api
from railmilp.api import InputError, PlanRejected, Result, read_plan
from railmilp.compiler.formulated import Formulation

CASES = Path(__file__).resolve().parent.parent / "tests" / "cases"
TABLES = ("expected.csv", "operations/expected.csv", "operations/replans.csv", "dynamics/expected.csv")
TOLERANCE = 0.01
Verdict = Literal["met", "unfinished", "wrong"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "cases", nargs="*", help="only the cases whose names begin so, such as five- or ten-01"
    )
    parser.add_argument("--table", choices=TABLES, default=TABLES[0])
    parser.add_argument("--formulation", choices=get_args(Formulation), default="compact")
    parser.add_argument("--solver", default="highs")
    parser.add_argument("--strategy", choices=("auto", "direct"), default="auto")
    parser.add_argument("--time-limit", type=float, default=30.0, help="seconds a row")
    parser.add_argument("--threads", type=int, default=1)
    options = vars(parser.parse_args())
    prefixes = tuple(options.pop("cases")) or ""

    table = CASES / options.pop("table")
    with table.open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if row["scenario"].startswith(prefixes)]
    if not rows:
        parser.error("no case has such a name")
    try:
        verdicts = Counter(run_row(table.parent, row, options) for row in rows)
    except InputError as error:
        parser.error(str(error))
    print(f"\n{len(rows)} rows: " + ", ".join(f"{verdicts[name]} {name}" for name in get_args(Verdict)))
    raise SystemExit(1 if verdicts["wrong"] else 0)


def run_row(folder: Path, row: dict[str, Any], options: dict[str, Any]) -> Verdict:
    rules = {key: row[key] for key in ("entry", "overlaps", "hold_tail", "aspects", "release") if key in row}
    typed = {
        key: json.loads(text) if key in ("hold_tail", "aspects") else text for key, text in rules.items()
    }
    problem = api.load(folder / row["scenario"], **typed)
    start = time.perf_counter()
    try:
        if "plan" in row:
            result = api.replan(problem, read_plan(folder / row["plan"]), float(row["now"]), **options)
        else:
            result = api.solve(problem, **options)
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
    print(
        f"{verdict:<10} {Path(row['scenario']).stem:<26} {' '.join(rules.values()):<34} "
        f"{time.perf_counter() - start:6.2f} s  "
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
