"""What ten times the non-zeros costs in compile time and peak memory, for both formulations.

    python benchmarks/scaling.py

It compiles ever more trains of one station, in the default row order. A time is the best of its runs. Memory
is the peak of what Python and numpy allocate during one more run, the finished model included. Trains come
whole, so each ratio is scaled to exactly ten times the non-zeros.

Each run has a process of its own, as `railmilp compile` has. In a shared one, the allocator hands a small
model the memory of its last run, while a large one always gets new pages from the system.
"""

import argparse
import tracemalloc
from itertools import pairwise
from multiprocessing import get_context
from typing import NamedTuple, get_args

from growing_traffic import first_trains, timed, trains_for

from railmilp.compiler.compile import compile_problem
from railmilp.compiler.formulated import Formulation

GOAL = 12


class Cost(NamedTuple):
    non_zeros: int
    seconds: float
    memory: int


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--formulation", choices=get_args(Formulation), help="default: both")
    parser.add_argument(
        "--smallest", type=int, default=100_000, help="non-zeros of the first of three models"
    )
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()

    for formulation in [options.formulation] if options.formulation else get_args(Formulation):
        print(f"{formulation:<10} {'trains':>7} {'non-zeros':>12} {'seconds':>9} {'peak MB':>9}")
        costs = []
        for power in range(3):
            trains = trains_for(options.smallest * 10**power, formulation)
            cost = measure(trains, formulation, max(1, options.runs))
            print(f"{trains:>18} {cost.non_zeros:>12,} {cost.seconds:>9.3f} {cost.memory / 1e6:>9.1f}")
            costs.append(cost)
        for small, large in pairwise(costs):
            scale = 10 * small.non_zeros / large.non_zeros
            time, memory = scale * large.seconds / small.seconds, scale * large.memory / small.memory
            print(
                f"ten times {small.non_zeros:,} non-zeros: {time:.1f} times the time, {memory:.1f} times "
                f"the memory; the goal of {GOAL} is {'met' if max(time, memory) <= GOAL else 'MISSED'}"
            )
        print()


def compile_seconds(trains: int, formulation: Formulation) -> float:
    compile_problem(first_trains(2), formulation)  # imports would flatter the ratio
    return timed(compile_problem, first_trains(trains), formulation)[0]


def measure(trains: int, formulation: Formulation, runs: int) -> Cost:
    with get_context("spawn").Pool(1, maxtasksperchild=1) as processes:
        seconds = min(processes.apply(compile_seconds, (trains, formulation)) for _ in range(runs))
    scenario = first_trains(trains)
    tracemalloc.start()
    model = compile_problem(scenario, formulation).model
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return Cost(model.matrix.nnz, seconds, peak)


if __name__ == "__main__":
    main()
