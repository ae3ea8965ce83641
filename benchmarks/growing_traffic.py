"""Scenarios of any size for the benchmarks: the first trains of the busiest reference case."""

import gc
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from railmilp.compiler.compile import compile_problem
from railmilp.compiler.formulated import Formulation
from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.scenario import Scenario

BUSIEST = Path(__file__).resolve().parent.parent / "tests" / "cases" / "busy-1000.json"
Built = TypeVar("Built")


def first_trains(count: int) -> Scenario:
    """Read afresh, so that nothing which an earlier compilation cached is left."""
    scenario = load_problem(BUSIEST)
    assert isinstance(scenario, Scenario)
    if count > len(scenario.trains):
        raise SystemExit(f"{BUSIEST.name} has too few trains for a model of that size")
    return replace(scenario, trains=scenario.trains[:count])


def trains_for(non_zeros: int, formulation: Formulation) -> int:
    """A number of trains whose model has that many non-zeros, or a few more."""
    count = 2
    while (
        size := compile_problem(first_trains(count), formulation, "by-family").model.matrix.nnz
    ) < non_zeros:
        # Size grows with the pairs of trains at most, so this step hardly overshoots.
        count = max(count + 1, round(count * min(2.0, 1.002 * (non_zeros / size) ** 0.5)))
    return count


def timed(build: Callable[..., Built], *arguments: object) -> tuple[float, Built]:
    gc.collect()
    start = time.perf_counter()
    built = build(*arguments)
    return time.perf_counter() - start, built
