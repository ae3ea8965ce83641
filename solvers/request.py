"""What the caller of a solve has asked for, checked."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from numbers import Integral, Real
from types import NoneType
from typing import Literal, get_args

from ..compiler.compact.cuts import Cuts, cuts_named
from ..compiler.formulated import Formulation
from ..compiler.matrix.row_order import RowPolicy
from ..infra_specs.errors import InputError
from ..infra_specs.text.arguments import require, truth
from .backends.protocol import Backend, Settings
from .backends.registry import get_backend
from .budget import Budget
from .params import Params
from .proof import DEFAULT_GAP

Strategy = Literal["auto", "milp", "direct", "fcfs"]

DEFAULT_SOLVER = "highs"
DEFAULT_SECONDS = 30.0
# Some months: solvers and timers refuse limits that are much longer.
_LONGEST_SECONDS = 1e7
_MOST_THREADS = 1024
# More threads than this mostly find the same plans.
_MOST_THREADS_BY_DEFAULT = 8


@dataclass(frozen=True)
class Request:
    """`named` has those of "solver" and "row order" that the caller chose, and so expects to matter."""

    backend: Backend
    settings: Settings
    strategy: Strategy = "auto"
    formulation: Formulation = "compact"
    row_order: str | RowPolicy = "block-angular"
    work_limit: float | None = None
    named: frozenset[str] = frozenset()
    cuts: Cuts = None
    params: Params = field(default_factory=Params)

    def budget(self, spent: float = 0.0) -> Budget:
        """Return a budget that begins now, `spent` seconds into the time limit."""
        return Budget(self.settings.time_limit - spent, self.work_limit)


def checked_request(
    *,
    solver: str | None = None,
    strategy: Strategy = "auto",
    formulation: Formulation = "compact",
    row_order: str | RowPolicy | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    gap: float = DEFAULT_GAP,
    options: Mapping[str, str] | None = None,
    log: bool = False,
    cuts: str | Sequence[str] = "auto",
) -> Request:
    """Return the arguments of `solve` with their defaults filled in. Raises InputError for a wrong one."""
    if strategy not in get_args(Strategy):
        raise InputError(f"there is no strategy {strategy!r}; choose auto, milp, direct or fcfs")
    require(solver, "solver", str, NoneType)
    require(time_limit, "time_limit", Real, NoneType)
    require(work_limit, "work_limit", Real, NoneType)
    require(gap, "gap", Real)
    require(threads, "threads", Integral, NoneType)
    require(seed, "seed", Integral)
    require(options, "options", Mapping, NoneType)
    if time_limit is None:
        time_limit = DEFAULT_SECONDS if work_limit is None else inf
    if not time_limit >= 0:
        raise InputError(f"the time limit is {time_limit}; it must be 0 or more seconds")
    if work_limit is not None and not work_limit >= 0:
        raise InputError(f"the work limit is {work_limit}; it must be 0 or more")
    if not 0 <= gap < inf:
        raise InputError(f"the gap is {gap}; it must be 0 or more")
    if threads is not None and not 1 <= threads <= _MOST_THREADS:
        raise InputError(f"the number of threads is {threads}; it must be from 1 to {_MOST_THREADS}")
    if not 0 <= seed < 2**31:
        raise InputError(f"the seed is {seed}; it must be from 0 to {2**31 - 1}")
    settings = Settings(
        min(float(time_limit), _LONGEST_SECONDS),
        int(threads or min(_cores(), _MOST_THREADS_BY_DEFAULT)),
        int(seed),
        float(gap),
        log=truth(log, "log"),
        options={key: str(value) for key, value in (options or {}).items()},
    )
    return Request(
        get_backend(DEFAULT_SOLVER if solver is None else solver),
        settings,
        strategy,
        formulation,
        "block-angular" if row_order is None else row_order,
        None if work_limit is None else min(float(work_limit), _LONGEST_SECONDS),
        frozenset(
            name for name, value in (("solver", solver), ("row order", row_order)) if value is not None
        ),
        cuts_named(cuts),
    )


def _cores() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1
