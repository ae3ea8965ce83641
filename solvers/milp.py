"""The one way to run a matrix on a MILP solver: within the budget, counted, and confirmed where in doubt."""

from dataclasses import replace
from math import inf

import numpy as np

from ..compiler.graph.exactness import TOUCH
from ..compiler.limits import SAFE_M, big_m_warning
from ..compiler.matrix.model import Floats, Model
from ..infra_specs.errors import InputError
from . import work
from .backends.protocol import Answer, Backend, Monitor, Settings
from .backends.registry import get_backend
from .backends.supervise import run_backend
from .budget import Budget
from .statistics import Statistics

# Of the dearest cost to the cheapest. Past it, the cheapest lies within a solver's tolerance.
_SAFE_COST_RATIO = 1e7


def run_matrix(
    backend: Backend,
    model: Model,
    settings: Settings,
    budget: Budget,
    statistics: Statistics,
    *,
    start: Floats | None = None,
    monitor: Monitor | None = None,
    precise: bool = False,
    watched: bool = True,
) -> Answer:
    """Solve a matrix within the budget, which replaces the time limit in `settings`, and return the answer.

    `precise` tightens the solver's tolerances: the usual ones, times M, can leave a proof a trifle short. On
    a matrix of extreme magnitudes any tolerances can make a proof false, so there it counts only as far as a
    second solver confirms it. `watched` is as for `run_backend`.

    Tight tolerances have faults of their own. They rule out claims that only touch, so their `infeasible` is
    tried again with each row widened by TOUCH. Beside a large M they ask for more digits than a float has,
    and can cut off the optimum, so there the second solver keeps its usual ones.
    """
    monitor = monitor or Monitor(budget.stop)
    statistics.warn(big_m_warning(model), topic="large M")

    def run(on: Backend, matrix: Model, start: Floats | None, is_tight: bool) -> Answer:
        is_own = on is backend
        own = _within(budget, on, settings if is_own else replace(settings, options={}), matrix, statistics)
        if is_tight:
            own = replace(own, options={**getattr(on, "precise_options", {}), **own.options})
        answer = run_backend(
            on, matrix, own, start, monitor if is_own else Monitor(monitor.stop), watched or not is_own
        )
        statistics.nodes += answer.nodes or 0
        budget.spend(work.of_solver(matrix.matrix.nnz, max(1, answer.nodes or 0), own.tuned))
        return answer

    first = run(backend, model, start, precise)
    if precise and first.status == "infeasible":
        model = replace(model, row_lower=model.row_lower - TOUCH, row_upper=model.row_upper + TOUCH)
        first = run(backend, model, None, precise)
    if first.status not in ("optimal", "infeasible") or not _is_extreme(model):
        return first
    other = get_backend("highs" if backend.name == "scip" else "scip")
    try:
        second = run(other, model, None, precise and model.big_m <= SAFE_M)
    except InputError:
        second = Answer("no_plan")
    return _weaker(first, second)


def _within(
    budget: Budget, backend: Backend, settings: Settings, model: Model, statistics: Statistics
) -> Settings:
    """Return the settings with the budget as their limit. Work becomes a limit on nodes, which repeats."""
    if not budget.counts_work:
        return replace(settings, time_limit=budget.seconds_left)
    option = getattr(backend, "node_limit_option", None)
    if option is None:
        statistics.warn(
            f"{backend.name} has no limit on nodes, so it ran by the clock: the run may not repeat"
        )
        return replace(settings, time_limit=min(budget.left, budget.seconds_left))
    nodes = work.nodes_within(budget.left, model.matrix.nnz, settings.tuned)
    return replace(settings, time_limit=budget.seconds_left, options={option: str(nodes), **settings.options})


def _is_extreme(model: Model) -> bool:
    costs = np.abs(model.cost[model.cost != 0])
    return model.big_m > SAFE_M or bool(costs.max(initial=0.0) > _SAFE_COST_RATIO * costs.min(initial=inf))


def _weaker(first: Answer, second: Answer) -> Answer:
    """Return what two answers support together: the cheaper solution, and the lower of their bounds."""
    if second.status == "infeasible":
        return replace(first, bound=None)
    bound = second.bound
    if bound is not None and first.bound is not None:
        bound = min(bound, first.bound)
    best = min(first, second, key=lambda answer: inf if answer.objective is None else answer.objective)
    status = "feasible" if second.status == "no_plan" and best.values is not None else second.status
    return replace(first, status=status, values=best.values, objective=best.objective, bound=bound)
