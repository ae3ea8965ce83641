"""A DISPLIB problem. The reader validates it; these classes trust it."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class DisplibOperation(NamedTuple):
    """`resources` pairs each resource, once, with its longest release time."""

    successors: tuple[int, ...]
    min_duration: int = 0
    start_lb: int = 0
    start_ub: int | None = None
    resources: tuple[tuple[str, int], ...] = ()


class DelayCost(NamedTuple):
    train: int
    operation: int
    threshold: int = 0
    coeff: int = 0
    increment: int = 0


@dataclass(frozen=True, eq=False)
class DisplibProblem:
    """`max_delay` is as a scenario's."""

    name: str
    trains: tuple[tuple[DisplibOperation, ...], ...]
    objective: tuple[DelayCost, ...]
    sources: tuple[Path, ...] = ()
    max_delay: float | None = None
