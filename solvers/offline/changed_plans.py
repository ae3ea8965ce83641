"""From a solution of a changed model to a plan in which its rows hold, and what may be said of that plan."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from ...compiler.changes.definitions import SIDE, family_of
from ...compiler.changes.extension import Extension, in_family
from ...compiler.changes.tidy import are_own
from ...compiler.changes.ties import original_model, pushed_up
from ...compiler.compiled import Compiled
from ...compiler.decode import plan_at_own_times
from ...compiler.graph.operations import Graph
from ...compiler.matrix.builder import Tag
from ...compiler.matrix.model import Floats, Model
from ...compiler.matrix.reduction import reduced
from ...compiler.translate import tidy_cost
from ...infra_specs.clock import format_time
from ...plans.check import PlanRejected
from ...plans.plan import AnyPlan
from ..backends.protocol import Settings
from ..backends.registry import get_backend
from ..backends.supervise import run_backend
from ..proof import EXACT, Conclusion, Noise, conclude

# With routes and orders fixed, a solver needs a moment. This limit only keeps a fault from hanging the run.
SETTLING_SECONDS = 60.0


class Settled(NamedTuple):
    """A checked plan, with its cost and its values in the changed model."""

    plan: AnyPlan
    objective: float
    values: Floats


def settle(compiled: Compiled, graph: Graph, values: Floats) -> Settled:
    """Keep the routes and orders, and find their cheapest times, and of those the earliest.

    That rids them of a solver's tolerances times M, and of needless waiting. `compiled` is tied, but `values`
    may lack the last columns. Raises PlanRejected if there are no such times.
    """
    model, steps = compiled.model, compiled.steps
    times = np.zeros(len(model.cost))
    times[steps.time] = times[steps.end] = 1.0
    # Left open are the binaries that follow from the times, such as whether a connection is broken.
    decided = model.integer & (times == 0) & ~in_family(model.columns, SIDE, "late", "broken")
    fixed = np.flatnonzero(decided[: len(values)])
    lower, upper = model.column_lower.copy(), model.column_upper.copy()
    lower[fixed] = upper[fixed] = values[fixed].round()
    left = reduced(replace(model, column_lower=lower, column_upper=upper))
    cheapest = None if left is None else _solved(left.model)
    if left is None or cheapest is None:
        raise PlanRejected(
            "with these routes and orders, no times that trains can keep fit the changed model's rows"
        )
    # Scaled to a greatest factor of 1, so that the solver's tolerance means the same for any costs.
    cost = left.model.cost / (np.abs(model.cost).max(initial=0.0) or 1.0)
    no_dearer = Extension(replace(left.model, cost=times[left.free]))
    no_dearer.row("cost", Tag(), dict(enumerate(cost.tolist())), upper=float(cost @ cheapest))
    earliest = _solved(no_dearer.build())
    exact = left.whole(cheapest if earliest is None else earliest)
    plan = plan_at_own_times(compiled, graph, exact)
    objective = tidy_cost(float(model.cost @ exact.round(9)))
    same = abs(objective - plan.objective) <= cost_noise(model).above + 1e-9 * abs(objective)
    return Settled(plan, plan.objective if same else objective, exact)


def _solved(model: Model) -> Floats | None:
    if not len(model.cost):
        return np.zeros(0)
    highs = get_backend("highs")
    settings = Settings(SETTLING_SECONDS, gap=0.0, options=getattr(highs, "precise_options", {}))
    return run_backend(highs, model, settings, watched=False).values


def cost_noise(model: Model) -> Noise:
    """Return how far rounding can put off an objective with this model's costs."""
    costs = np.abs(model.cost[model.cost != 0])
    return Noise.of_times(float(costs.min()), float(costs.max()), 1e-9) if len(costs) else EXACT


def conclude_changed(
    model: Model, objective: float, bound: float | None, gap: float, noise: float = 0.0
) -> Conclusion:
    """Nothing is taken for granted of a user's costs: they may be negative, or fractions."""
    return conclude(objective, bound, gap, cost_noise(model).at_least(noise))


def caveats(compiled: Compiled, graph: Graph, status: str, objective: float | None) -> Sequence[str]:
    """What a proof for a changed model leaves open: the plans that end after its horizon."""
    if status not in ("optimal", "infeasible"):
        return []
    horizon = format_time(compiled.horizon, getattr(compiled.problem, "clock_times", False))
    advice = "if the changes hold trains back, compile with an `extra_horizon` of as many seconds"
    if objective is None:
        return [f"the changed model has no plan that ends by {horizon}, its horizon; {advice}"]
    original = original_model(compiled)
    if original is None:
        return [f"the model is a changed one: the proof is for its rows and costs, up to {horizon}"]
    if objective <= _least_cost_past_horizon(compiled, graph, original):
        return []
    return [f"the plan is the best of those that end by {horizon}, the model's horizon; {advice}"]


def _least_cost_past_horizon(compiled: Compiled, graph: Graph, original: Model) -> float:
    """Infinite if no plan gains from waiting: the horizon then holds an optimum, as it did before."""
    model, width = compiled.model, len(original.cost)
    choices = (model.integer & (model.column_upper <= 1)) | in_family(model.columns, family_of("uses"))
    if not (pushed_up(model, original) & ~choices & ~are_own(model.columns)).any():
        return inf
    added = np.flatnonzero(model.cost[width:]) + width
    if (model.cost[:width] < original.cost).any() or (
        np.minimum(model.cost, model.column_lower)[added] < 0
    ).any():
        return -inf
    exits = [graph.operations[span[-1]] for span in graph.spans]
    return min(
        (graph.charge(operation, compiled.horizon - graph.clock_origin) for operation in exits), default=inf
    )
