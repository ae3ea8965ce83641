"""A model together with what turns its solutions back into plans."""

from dataclasses import dataclass
from typing import Literal

from ..infra_specs.problem import Problem
from .matrix.model import Ints, Model

Formulation = Literal["compact", "paper"]


@dataclass(frozen=True, eq=False)
class Steps:
    """Which columns say where and when each train goes, whatever the formulation.

    Step i belongs to `train[i]`, and is taken if column `chosen[i]` is 1, or always if that is NONE. It
    begins at `origin` plus column `time[i]`; column `rank[i]`, unless NONE, orders steps at one instant.
    `ways[i]` is the ids of the tracks that it runs, or the index of a DISPLIB operation. The steps that a
    train takes stand in the order of its journey, and begin at least at each signal and timetabled stop.

    Stored models keep this table, so they stay readable when a formulation changes.
    """

    train: Ints
    chosen: Ints
    time: Ints
    rank: Ints
    ways: tuple[tuple[str, ...] | int, ...]
    origin: float


@dataclass(frozen=True, eq=False)
class Compiled:
    """A matrix with what it was made from, ready to be solved or written.

    `model` is the matrix of `problem` in the `formulation` "compact" or "paper". `steps` says which columns
    hold each train's route and times. `row_order` names the order of the rows, or is "custom" for a function,
    and `seed` is what that order was given.
    """

    problem: Problem
    model: Model
    steps: Steps
    formulation: Formulation
    row_order: str = "by-family"
    seed: int = 0
