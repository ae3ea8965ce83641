"""Solves a model that a user has changed.

Costs alone, the groups and retiming all rest on the original problem, so they may suggest a start, but never
decide the status. The solver gets the whole matrix, and its bound is the only proof.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ..compiler.changes.ties import original_model, tied
from ..compiler.compiled import Compiled
from ..compiler.graph.operations import Graph
from ..compiler.matrix.model import Floats
from ..compiler.translate import checked_plan, graph_of
from ..infra_specs.errors import InputError
from ..infra_specs.scenario import Scenario
from ..plans.check import PlanRejected, require_valid
from ..plans.plan import AnyPlan, Plan, Progress
from .backends.protocol import Monitor
from .budget import Budget
from .offline.changed_plans import Settled, caveats, cost_noise, settle
from .offline.start_values import values_of_plan
from .outcome import result_of
from .proof import CostScale
from .request import Request
from .result import Result
from .scheduler import Turn, run_turns
from .state import GraphSearch, Search
from .statistics import Statistics
from .strategies import run_strategy
from .supervision import supervise
from .whole_matrix import WholeMatrix

# The search for a start on the unchanged problem gets this share of the budget, up to the most.
_START_SHARE, _MOST_FOR_START = 0.2, 10.0
# A guess at how long `settle` takes, until a start has shown it.
_SETTLING_SECONDS_PER_NONZERO = 2e-6


def solve_changed(
    compiled: Compiled,
    request: Request,
    budget: Budget,
    statistics: Statistics,
    start: AnyPlan | None,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    """Return the best plan that obeys the changed model's rows, with the status and bound of that model."""
    if request.strategy == "fcfs":
        raise InputError(
            "first come, first served knows nothing of a changed model's rows and costs; use the strategy "
            "auto or direct, or solve the model's `problem`"
        )
    with statistics.compiling():
        search = _ChangedSearch(tied(compiled), graph_of(compiled.problem), request, budget, statistics)
    supervise(search, lambda: search.run(start), on_progress, patient=True)
    plan, objective, _ = search.incumbent.best or (None, None, None)
    result = result_of(search, plan, objective)
    return replace(
        result, warnings=(*result.warnings, *caveats(search.compiled, search.graph, result.status, objective))
    )


class _ChangedSearch(Search[Settled]):
    def __init__(
        self, compiled: Compiled, graph: Graph, request: Request, budget: Budget, statistics: Statistics
    ) -> None:
        super().__init__(request, budget, statistics)
        self.compiled, self.graph = compiled, graph
        self.incumbent.scale = CostScale(cost_noise(compiled.model))
        self._settling_seconds = _SETTLING_SECONDS_PER_NONZERO * compiled.model.matrix.nnz

    def run(self, start: AnyPlan | None) -> None:
        problem = self.compiled.problem
        if start is not None:
            if isinstance(start, Plan) and isinstance(problem, Scenario):
                start = replace(start, rules=problem.rules, what_if=self.compiled.what_if)
            require_valid(problem, start)
            with self.statistics.using("start"):
                self._begin_from(start, "start")
            if self.incumbent.best is None:
                self.statistics.warn(
                    "the start was set aside: its routes and orders do not fit the changed model"
                )
        if self.request.strategy != "direct" and self.incumbent.best is None:
            self._begin_from_the_original()
        # The solver's last solution is settled after it stops, and that too must end within the limit.
        self.budget.hold_back(min(1.5 * self._settling_seconds, self.budget.seconds_left / 2))
        solver = WholeMatrix(
            self, self.compiled.model, self._decoded, lambda best, _: best.values, tuned=False
        )
        run_turns([Turn(solver, self.budget)], self.statistics)

    def _begin_from_the_original(self) -> None:
        budget = self.budget.stoppable().portion(min(_START_SHARE * self.budget.left, _MOST_FOR_START))
        request = replace(self.request, strategy="auto", formulation="compact")
        original = GraphSearch(self.compiled.problem, request, budget, self.statistics, graph=self.graph)
        run_strategy(original)
        if (best := original.incumbent.best) is not None:
            self._begin_from(
                checked_plan(original.problem, self.graph, best), str(original.incumbent.found_by)
            )

    def _begin_from(self, plan: AnyPlan, engine: str) -> None:
        """Make a plan's routes and orders the incumbent, if any times fit them under the changes."""
        compiled, budget = self.compiled, self.budget
        unchanged = replace(compiled, model=original_model(compiled) or compiled.model)
        values = values_of_plan(unchanged, plan, budget.seconds_left / 4, Monitor(budget.stop))
        if values is not None:
            with suppress(PlanRejected):
                began = budget.elapsed
                self.incumbent.offer(*self._decoded(values), engine)
                self._settling_seconds = budget.elapsed - began

    def _decoded(self, values: Floats, _: float = 0.0) -> tuple[Settled, float]:
        settled = settle(self.compiled, self.graph, values)
        return settled, settled.objective
