"""The search for plans of a changed model, and the engine that runs a strategy on its restatement."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import inf

import numpy as np

from ...compiler.changes.additions import additions_of
from ...compiler.changes.definitions import DEFINING
from ...compiler.changes.extension import in_family
from ...compiler.changes.restate import Restatement, Restater
from ...compiler.changes.tidy import are_own
from ...compiler.changes.ties import TIE, original_model
from ...compiler.compiled import Compiled
from ...compiler.graph.operations import Graph
from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule
from ...compiler.matrix.model import NONE, Floats
from ...plans.check import PlanRejected
from ...plans.plan import Progress
from ..budget import Budget
from ..native import LEARNING, cached_kernel
from ..offline.changed_plans import SETTLING_SECONDS, Settled, cost_noise, settle
from ..offline.start_values import start_values
from ..proof import CostScale
from ..request import Request
from ..state import GraphSearch, Search
from ..statistics import Statistics
from ..strategies import run_strategy


class ChangedSearch(Search[Settled]):
    """`compiled` is tied, and `graph` is its problem's own. It `learns` if clause learning can run."""

    def __init__(
        self, compiled: Compiled, graph: Graph, request: Request, budget: Budget, statistics: Statistics
    ) -> None:
        super().__init__(request, budget, statistics)
        self.compiled, self.graph = compiled, graph
        self.incumbent.scale = CostScale(cost_noise(compiled.model))
        if request.strategy != "direct":
            self.first_plan_budget = budget.with_overtime(self.params.first_plan.overtime)
        self.learns = request.strategy == "auto" and cached_kernel(LEARNING) is not None

    @cached_property
    def restater(self) -> Restater | None:
        """None if the model has lost some of its problem's rows, so that the graph is no relaxation of it."""
        additions = additions_of(self.compiled)
        return None if additions is None else Restater(self.compiled, self.graph, additions)

    def restated(self, narrower: Mapping[int, tuple[float, float]] = {}, guided: bool = False) -> Restatement:
        """Return what the restater does. Without one, return the problem's graph, which bounds nothing."""
        with self.statistics.compiling():
            if self.restater is None:
                return Restatement(self.graph, 1.0, -inf, [], is_exact=False)
            return self.restater.restated(narrower, guided)

    def offer(self, schedule: Schedule, engine: str) -> None:
        """Make a schedule's routes and orders the incumbent, if they have times that are cheaper."""
        with suppress(PlanRejected):
            # A schedule of the plain graph is in the plain matrix, whatever the user's rows say.
            earliest = retime(self.graph, schedule) or schedule
            values = start_values(self._unchanged, self.graph, earliest, SETTLING_SECONDS)
            if values is not None:
                self.incumbent.offer(*self.decoded(values), engine)

    def decoded(self, values: Floats, _: float = 0.0) -> tuple[Settled, float]:
        settled = settle(self.compiled, self.graph, values)
        return settled, settled.objective

    def least_cost(self, but: int = NONE) -> float:
        """Return the bound that needs no search: all columns `but` one, each at its cheaper end."""
        model = self.compiled.model
        paid = np.setdiff1d(np.flatnonzero(model.cost), [but])
        return float(
            model.cost[paid] @ np.where(model.cost > 0, model.column_lower, model.column_upper)[paid]
        )

    def is_met(self, objective: float) -> bool:
        """Return whether the incumbent costs no more than that, but for rounding."""
        best, cost = self.incumbent.best, self.incumbent.cost
        return best is not None and self.incumbent.conclude(cost, min(cost, objective)).status == "optimal"

    @cached_property
    def _unchanged(self) -> Compiled:
        model = original_model(self.compiled)
        if model is None:
            model = self.compiled.model
            added = are_own(model.rows) | in_family(model.rows, DEFINING, TIE)
            model = model.with_rows_in(np.flatnonzero(~added))
        return replace(self.compiled, model=model)


class OnGraph:
    """Runs the strategy on a restatement, from a `start` if that fits it, and offers its `best` schedule.

    If the restatement `bounds` the model, what is proven of it counts too. With `any_plan`, the first
    schedule serves. The restatement `is_infeasible` if it has been proven so, by the engine `proven_by`.
    """

    name: str | None = None

    def __init__(
        self,
        search: ChangedSearch,
        restatement: Restatement,
        start: Schedule | None = None,
        found_by: str | None = "start",
        *,
        bounds: bool = False,
        any_plan: bool = False,
    ) -> None:
        self._search, self._restatement, self._start, self._any_plan = search, restatement, start, any_plan
        self._bounds = bounds and search.restater is not None
        self.best: Schedule | None = None
        self.found_by = found_by
        self.proven_by: str | None = None
        self.is_infeasible = self.is_idle = False

    def work(self, budget: Budget) -> None:
        self.is_idle = True
        search, graph, outer = self._search, self._restatement.graph, self._search.incumbent
        request = replace(search.request, formulation="compact")
        inner = GraphSearch(
            search.compiled.problem, request, budget.stoppable(), search.statistics, self._any_plan, graph
        )
        found = inner.incumbent
        if self._start is not None and (fitted := retime(graph, self._start)):
            inner.offer(fitted, str(self.found_by))

        def report() -> None:
            outer.reported = self._in_the_model(found.standing())[1:]

        try:
            with found.listening(report):
                run_strategy(inner)
        finally:
            outer.reported = None
            outer.progress += map(self._in_the_model, found.progress if self._bounds else ())
            self.best, self.found_by = found.best, found.found_by
            if self.best is not None:
                search.offer(self.best, str(self.found_by))
        self.is_infeasible, self.proven_by = found.is_infeasible, found.proven_by
        if self.is_infeasible and self._bounds:
            outer.prove_infeasible(str(self.proven_by))
        elif (bound := self._in_the_model(found.standing()).bound) is not None:
            outer.raise_bound(bound, str(self.proven_by))

    def _in_the_model(self, step: Progress) -> Progress:
        """Return the model's best cost and bound, given these of the restatement."""
        restatement, outer = self._restatement, self._search.incumbent
        cost, bound = outer.cost, -inf if outer.bound is None else outer.bound
        if self._bounds and restatement.is_exact and step.objective is not None:
            cost = min(cost, restatement.objective(step.objective))
        if self._bounds and step.bound is not None:
            bound = max(bound, restatement.objective(step.bound))
        return Progress(step.seconds, cost if cost < inf else None, bound if bound > -inf else None)
