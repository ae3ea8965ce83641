"""The engine that hands one whole matrix to the MILP solver."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Generic

from ..compiler.matrix.model import Floats, Model
from ..plans.check import PlanRejected
from ..plans.plan import Status
from .backends.protocol import Monitor
from .budget import Budget
from .incumbent import Solution
from .milp import run_matrix
from .state import Search

# Tolerances times M can let a solver accept orders that no times fit. An earlier solution then serves.
_SOLUTIONS_KEPT = 10


class WholeMatrix(Generic[Solution]):
    """Solves `model`, whose optimum is the search's, with the solver's `tuned` settings or its own defaults.

    `decode` turns values and the solver's objective into a solution and its cost, or raises PlanRejected.
    `encode` turns the incumbent into a start, if it can within the budget.
    """

    name: str | None = None

    def __init__(
        self,
        search: Search[Solution],
        model: Model,
        decode: Callable[[Floats, float], tuple[Solution, float]],
        encode: Callable[[Solution, Budget], Floats | None],
        tuned: bool,
    ) -> None:
        self._search, self._model, self._decode, self._encode = search, model, decode, encode
        self._settings = replace(search.request.settings, tuned=tuned)
        self.is_idle = False

    def work(self, budget: Budget) -> None:
        """Tolerances times M can leave a proof short of the decoded cost, or hide every solution. So a
        solver that finishes and settles nothing is run again with tight ones."""
        self.is_idle = True
        finished = self._attempt(budget, precise=False) in ("optimal", "infeasible")
        if finished and not budget.is_over() and self._attempt(budget, precise=True) == "infeasible":
            self._search.incumbent.prove_infeasible(self._search.request.backend.name)

    def _attempt(self, budget: Budget, precise: bool) -> Status:
        """Run the solver from the incumbent, hand in what it finds, and return its own verdict."""
        search, incumbent, backend = self._search, self._search.incumbent, self._search.request.backend
        start = None if incumbent.best is None else self._encode(incumbent.best, budget)
        solutions: deque[tuple[Floats, float]] = deque(maxlen=_SOLUTIONS_KEPT)

        def note(objective: float, bound: float | None, values: Floats | None) -> None:
            incumbent.reported = (objective, bound)
            if values is not None:
                solutions.append((values.copy(), objective))

        began = budget.elapsed if self._settings.tuned else search.solver_seconds or 0.0
        incumbent.reported = (None, None)
        try:
            answer = run_matrix(
                backend,
                self._model,
                self._settings,
                budget,
                search.statistics,
                start=start,
                monitor=Monitor(budget.stop, note),
                precise=precise,
            )
            if answer.values is not None and answer.objective is not None:
                solutions.append((answer.values, answer.objective))
        finally:
            # Also if the solver has run out of memory on the way.
            self._offer_last(solutions)
            incumbent.reported = None
        steps = tuple(step._replace(seconds=began + step.seconds) for step in answer.incumbents)
        if self._settings.tuned:
            incumbent.progress[:] = sorted([*incumbent.progress, *steps], key=lambda step: step.seconds)
        else:
            search.solver_seconds, search.solver_progress = (
                began + answer.seconds,
                search.solver_progress + steps,
            )
        if answer.bound is not None:
            incumbent.raise_bound(answer.bound, backend.name)
        return answer.status

    def _offer_last(self, solutions: deque[tuple[Floats, float]]) -> None:
        search, name = self._search, self._search.request.backend.name
        for values, objective in reversed(solutions):
            try:
                search.incumbent.offer(*self._decode(values, objective), name)
                return
            except PlanRejected as rejection:
                search.statistics.warn(f"a solution of {name} was set aside: {rejection}")
