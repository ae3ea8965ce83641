"""The runs that a report is made from, lined up by scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..compiler.matrix.model import Floats
from .design import Design, ModelRule, Setup
from .run import RunRecord

# Shorter times are noise, and 0 cannot be divided by.
LEAST_SECONDS = 1e-4


class Optimum(NamedTuple):
    """The paper's ô. If not `proven`, it is the best cost known. With no value and proven: infeasible."""

    value: float | None
    proven: bool


def same_cost(one: float, other: float) -> bool:
    """To within the solvers' gap, and the checker's millisecond."""
    return abs(one - other) <= 1e-3 + 2e-6 * max(abs(one), abs(other))


@dataclass(frozen=True)
class Sample:
    """`numbers` are the scenarios that have all their runs, so every cell is measured on the same ones."""

    design: Design
    numbers: Sequence[int]
    runs: Mapping[tuple[int, Setup], RunRecord]

    def of(self, setup: Setup) -> list[RunRecord]:
        return [self.runs[number, setup] for number in self.numbers]

    def seconds(self, setup: Setup) -> Floats:
        """NaN where the run failed. A time-out counts as the limit, so two of them are a tie."""
        times = [self.design.time_limit if run.timed_out else run.solve_seconds for run in self.of(setup)]
        return np.maximum(np.array(times, dtype=np.float64), LEAST_SECONDS)

    def paired(self, *setups: Setup) -> list[Floats]:
        """The times on the scenarios where none of these failed."""
        times = np.array([self.seconds(setup) for setup in setups])
        return list(times[:, ~np.isnan(times).any(axis=0)])

    def compile_seconds(self, *setups: Setup) -> float | None:
        """The median."""
        times = [run.compile_seconds for setup in setups for run in self.of(setup) if run.compile_seconds]
        return float(np.median(times)) if times else None

    def time_outs(self, *setups: Setup) -> int:
        """Scenarios on which any of these reached the limit."""
        return sum(any(self.runs[number, setup].timed_out for setup in setups) for number in self.numbers)

    def optima(self, overlaps: ModelRule) -> list[Optimum]:
        optima = []
        for number in self.numbers:
            runs = self._by_problem[number, overlaps]
            best = min((run.objective for run in runs if run.objective is not None), default=None)
            proof = "infeasible" if best is None else "optimal"
            optima.append(Optimum(best, any(run.status == proof for run in runs)))
        return optima

    def contradictions(self) -> list[tuple[RunRecord, float]]:
        """Runs whose proof another run's checked plan refutes, with that plan's cost."""
        found = []
        for overlaps in self.design.overlaps:
            for number, (best, _) in zip(self.numbers, self.optima(overlaps), strict=True):
                for run in self._by_problem[number, overlaps]:
                    if (
                        best is not None
                        and run.proven
                        and (run.objective is None or not same_cost(run.objective, best))
                    ):
                        found.append((run, best))
        return found

    @cached_property
    def _by_problem(self) -> dict[tuple[int, ModelRule], list[RunRecord]]:
        groups: dict[tuple[int, ModelRule], list[RunRecord]] = {}
        for (number, setup), run in self.runs.items():
            groups.setdefault((number, setup.overlaps), []).append(run)
        return groups
