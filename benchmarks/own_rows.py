"""A user's own rows at Liverpool Street. Each run has a new process, and is timed from loading to a plan."""

import argparse
import resource
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from harness import warm_kernels

from railmilp import api

ROWS = ("cap", "hold", "order")
QUARTER = 24  # trains
SECONDS = 14.0  # for a whole run, which leaves a second for starting Python


class Choice(NamedTuple):
    """What the rows are about: the train that others delay most, a `cap` halfway to its delay alone, and two
    trains that end their runs one after the other, in the middle of the period."""

    victim: str
    cap: float
    first: str
    first_exit: float
    first_delay: float
    second: str


def choose(problem: api.Scenario) -> Choice:
    """Return rows that a good plan of the unchanged problem breaks."""
    alone = {
        run.id: run.exit_delay
        for chain in problem.chains
        for run in api.solve(replace(problem, trains=chain, connections=()), strategy="fcfs").plan.trains
    }
    runs = api.solve(problem, work_limit=4, threads=1).plan.trains
    victim = max(runs, key=lambda run: run.exit_delay - alone[run.id])
    first, second = sorted(runs, key=lambda run: run.exit)[len(runs) // 2 :][:2]
    cap = (victim.exit_delay + alone[victim.id]) / 2
    return Choice(victim.id, cap, first.id, first.exit, first.exit_delay, second.id)


def with_row(compiled: api.Compiled, choice: Choice, row: str) -> api.Compiled:
    if row == "cap":
        return compiled.with_rows(compiled.delay(choice.victim), upper=choice.cap)
    if row == "hold":
        return compiled.with_rows(compiled.exit(choice.first), lower=choice.first_exit + 180)
    if row == "order":
        return compiled.with_rows(compiled.exit(choice.first) - compiled.exit(choice.second), lower=0)
    if row == "sum":
        both = compiled.delay(choice.victim) + compiled.delay(choice.first)
        return compiled.with_rows(both, upper=choice.cap + choice.first_delay)
    worst = compiled.column("worst_delay")
    beyond = [compiled.delay(train.id) - worst for train in compiled.problem.trains]
    return compiled.with_rows(beyond, upper=0).with_costs(worst)


def load(scenario: Path, count: int | None) -> api.Scenario:
    """Return the scenario, or its first chains of trains, until there are `count` trains."""
    problem, kept = api.load(scenario), []
    for chain in sorted(problem.chains, key=lambda chain: chain[0].ready_time):
        kept += chain if count is None or len(kept) < count else ()
    return replace(problem, trains=tuple(kept))


def run(scenario: Path, count: int | None, choice: Choice, row: str, strategy: str) -> str:
    """Return the figures of one run, as cells of the table."""
    began = perf_counter()
    changed = with_row(api.compile(load(scenario, count), extra_horizon=600), choice, row)
    prepared = perf_counter() - began
    left = max(1.0, (30.0 if row == "worst" else SECONDS) - prepared)
    result = api.solve(changed, time_limit=left, threads=2, strategy=strategy)
    found = "|" if result.gap is None else f"{result.objective:.1f} | {result.gap:.1%}"
    times = f"{prepared:.1f} s | {perf_counter() - began:.1f} s"
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{result.status} | {found} | {result.proven_by} | {times} | {memory:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peak", type=Path, help="the scenario that liverpool_street.py imports for the peak")
    parser.add_argument("--strategy", default="auto")
    arguments = parser.parse_args()
    warm_kernels()
    print("| trains | row | status | objective | gap | bound by | compiling | in all | MB |")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes:
        for count, rows in ((QUARTER, (*ROWS, "sum", "worst")), (None, ROWS)):
            problem = load(arguments.peak, count)
            choice = choose(problem)
            for row in rows:
                cells = processes.submit(run, arguments.peak, count, choice, row, arguments.strategy).result()
                print(f"| {len(problem.trains)} | {row} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
