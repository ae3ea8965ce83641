"""What a solver must offer to be a backend."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from ...compiler.matrix.model import Floats, Model
from ...plans.plan import Progress, Status

# What floating point alone puts between an objective and its bound.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Settings:
    """`tuned` asks for the backend's settings for small dispatching models; `options` override them."""

    time_limit: float = 30.0
    threads: int = 1
    seed: int = 0
    gap: float = 1e-6
    tuned: bool = False
    log: bool = False
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Monitor:
    """A backend returns soon after `stop` is set, and reports each better solution where it can.

    `on_incumbent` takes the objective, the bound if known, and the values if known.
    """

    stop: threading.Event = field(default_factory=threading.Event)
    on_incumbent: Callable[[float, float | None, Floats | None], None] = lambda objective, bound, values: None


@dataclass(frozen=True, eq=False)
class Answer:
    """`values` follow the model's columns. `seconds` is the solver's run alone, without loading."""

    status: Status
    values: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    seconds: float = 0.0
    incumbents: tuple[Progress, ...] = ()


class Backend(Protocol):
    name: str

    def version(self) -> str:
        """The solver's version. Raises InputError, saying how to get it, if the solver is missing."""

    def solve(self, model: Model, settings: Settings, start: Floats | None, monitor: Monitor) -> Answer:
        """May be called from any thread. Raises InputError for a wrong option or a licence's limit."""


def usable_bound(bound: float | None, objective: float | None) -> float | None:
    """None for a solver's infinity (1e20 and beyond), and the objective for a bound that meets it."""
    if bound is None or not abs(bound) < 1e20:
        return None
    if objective is not None and bound >= objective - _ROUNDING * max(1.0, abs(objective)):
        return objective
    return bound


def closes_gap(objective: float, bound: float | None, gap: float) -> bool:
    return bound is not None and objective - bound <= (gap + _ROUNDING) * abs(objective)
