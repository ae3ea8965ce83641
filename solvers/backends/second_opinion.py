"""On a matrix of extreme magnitudes a solver can prove what is false. A proof of one needs two solvers."""

from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np

from ...compiler.limits import SAFE_M
from ...compiler.matrix.model import Floats, Model
from ...infra_specs.errors import InputError
from .protocol import Answer, Backend, Monitor, Settings
from .registry import get_backend
from .supervise import run_backend

# Of the dearest cost to the cheapest. Past it, the cheapest lies within a solver's tolerance.
_SAFE_COST_RATIO = 1e7


def run_confirmed(
    backend: Backend,
    model: Model,
    settings: Settings,
    start: Floats | None,
    monitor: Monitor,
    watched: bool = True,
) -> Answer:
    """As `run_backend`, within the same time limit."""
    deadline = perf_counter() + settings.time_limit
    first = run_backend(backend, model, settings, start, monitor, watched)
    if first.status not in ("optimal", "infeasible") or not _is_extreme(model):
        return first
    other = get_backend("highs" if backend.name == "scip" else "scip")
    is_precise = getattr(backend, "precise_options", {}).items() <= settings.options.items()
    again = replace(
        settings,
        time_limit=max(0.0, deadline - perf_counter()),
        options=getattr(other, "precise_options", {}) if is_precise else {},
    )
    try:
        second = run_backend(other, model, again, None, Monitor(monitor.stop))
    except InputError:
        second = Answer("no_plan")
    return _weaker(first, second)


def _is_extreme(model: Model) -> bool:
    costs = np.abs(model.cost[model.cost != 0])
    return model.big_m > SAFE_M or bool(costs.max(initial=0.0) > _SAFE_COST_RATIO * costs.min(initial=inf))


def _weaker(first: Answer, second: Answer) -> Answer:
    """The cheaper solution, and the lower bound."""
    if second.status == "infeasible":
        return replace(first, bound=None)
    bound = second.bound
    if bound is not None and first.bound is not None:
        bound = min(bound, first.bound)
    best = min(first, second, key=lambda answer: inf if answer.objective is None else answer.objective)
    status = "feasible" if second.status == "no_plan" and best.values is not None else second.status
    return replace(first, status=status, values=best.values, objective=best.objective, bound=bound)
