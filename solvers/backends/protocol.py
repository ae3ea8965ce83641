"""What a solver must offer to be a backend."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from ...compiler.matrix.model import Floats, Model
from ...plans.plan import Progress, Status
from ..proof import DEFAULT_GAP


@dataclass(frozen=True)
class Settings:
    """How a backend is to run its solver.

    It stops after `time_limit` seconds, or at a relative `gap`, and uses `threads` threads and the random
    `seed`. `tuned` asks for its settings for small dispatching models, and `log` for the solver's log on
    standard error. `options` are the solver's own, and override the rest.
    """

    time_limit: float = 30.0
    threads: int = 1
    seed: int = 0
    gap: float = DEFAULT_GAP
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
    """What a backend returns.

    `status` is optimal, feasible, infeasible or no_plan. `values` follow the model's columns, `objective` is
    their cost, and `bound` is what the solver has proved of the optimum. `nodes` counts its search tree.
    `seconds` is the solver's run alone, without loading, and `incumbents` are the better solutions on the
    way.
    """

    status: Status
    values: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    seconds: float = 0.0
    incumbents: tuple[Progress, ...] = ()


class Backend(Protocol):
    """A solver. `name` is what `--solver` takes."""

    name: str

    def version(self) -> str:
        """The solver's version. Raises InputError, saying how to get it, if the solver is missing."""

    def solve(self, model: Model, settings: Settings, start: Floats | None, monitor: Monitor) -> Answer:
        """May be called from any thread. Raises InputError for a wrong option or a licence's limit."""


def finite_bound(bound: float | None) -> float | None:
    """None for a solver's infinity: 1e20 and beyond."""
    return bound if bound is not None and abs(bound) < 1e20 else None
