"""A user's own rows at Liverpool Street. Each run is a whole process, from loading the scenario to a plan."""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from time import perf_counter

from harness import warm_kernels

from railmilp import api

ROWS = ("cap", "hold", "order")
QUARTER = 24  # trains


def with_row(compiled: api.Compiled, plan: api.Plan, row: str) -> api.Compiled:
    """Add a row that `plan`, a good one of the unchanged problem, breaks."""
    trains = {train.id: train for train in compiled.problem.trains}
    if row == "worst":
        worst = compiled.column("worst_delay")
        return compiled.with_rows([compiled.delay(name) - worst for name in trains], upper=0).with_costs(
            worst
        )
    arriving = sorted((run for run in plan.trains if trains[run.id].entry), key=lambda run: run.exit)
    first, second = arriving[len(arriving) // 2 :][:2]
    if row == "hold":
        return compiled.with_rows(compiled.exit(first.id), lower=first.exit + 180)
    if row == "order":
        return compiled.with_rows(compiled.exit(first.id) - compiled.exit(second.id), lower=0)
    loss = {
        run.id: run.exit_delay - alone(compiled.problem, run.id) for run in arriving if run.exit_delay > 0
    }
    run = max(arriving, key=lambda run: loss.get(run.id, 0.0))
    cap = run.exit_delay - loss[run.id] / 2
    if row == "cap":
        return compiled.with_rows(compiled.delay(run.id), upper=cap)
    return compiled.with_rows(compiled.delay(run.id) + compiled.delay(first.id), upper=cap + first.exit_delay)


def alone(problem: api.Scenario, name: str) -> float:
    """Return a train's delay with no other about."""
    trains = tuple(train for train in problem.trains if train.id == name)
    return (
        api.solve(replace(problem, trains=trains, connections=()), strategy="fcfs").plan.trains[0].exit_delay
    )


def load(scenario: Path, count: int | None) -> api.Scenario:
    """Return the scenario, or its first chains of trains, until there are `count` trains."""
    problem, kept = api.load(scenario), []
    for chain in sorted(problem.chains, key=lambda chain: chain[0].ready_time):
        kept += chain if count is None or len(kept) < count else ()
    return replace(problem, trains=tuple(kept))


def run(scenario: Path, count: int | None, plan: Path, row: str, seconds: float, strategy: str) -> None:
    """Print the figures of one run, which has `seconds` in all."""
    began = perf_counter()
    changed = with_row(api.compile(load(scenario, count), extra_horizon=600), api.read_plan(plan), row)
    prepared = perf_counter() - began
    result = api.solve(changed, time_limit=max(1.0, seconds - prepared), threads=2, strategy=strategy)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    figures = (result.status, result.objective, result.gap, result.proven_by)
    print(json.dumps([*figures, prepared, perf_counter() - began, memory]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peak", type=Path, help="the scenario that liverpool_street.py imports for the peak")
    parser.add_argument("--strategy", default="auto")
    parser.add_argument("--run", nargs=4, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.run:
        count, plan, row, seconds = arguments.run
        run(arguments.peak, int(count) or None, Path(plan), row, float(seconds), arguments.strategy)
        return
    warm_kernels()
    print("| trains | row | status | objective | gap | bound by | compiling | in all | MB |")
    with tempfile.TemporaryDirectory() as folder:
        for count, rows in ((QUARTER, (*ROWS, "sum", "worst")), (0, ROWS)):
            problem, plan = load(arguments.peak, count or None), Path(folder) / "plan.json"
            api.write(api.solve(problem, time_limit=5).plan, plan)
            for row in rows:
                asked = [arguments.peak, "--strategy", arguments.strategy, "--run", count, plan, row]
                command = [sys.executable, __file__, *map(str, asked), "30" if row == "worst" else "14"]
                status, cost, gap, by, compiling, seconds, memory = json.loads(
                    subprocess.check_output(command)
                )
                found = "| |" if cost is None else f"{cost:.1f} | {gap:.1%} |"
                print(
                    f"| {len(problem.trains)} | {row} | {status} | {found} {by} | {compiling:.1f} s | "
                    f"{seconds:.1f} s | {memory:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
