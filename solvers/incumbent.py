"""The best solution so far and the best lower bound, each with the name of the engine that gave it."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import inf
from typing import Generic, TypeVar

from ..compiler.graph.floors import Floor
from ..plans.plan import Progress
from .budget import Budget
from .proof import SAME_COST, Conclusion, CostScale, conclude
from .statistics import Statistics

Solution = TypeVar("Solution")

# A bound that creeps up is noted in the progress only so often, in seconds.
_PROGRESS_PAUSE = 0.25


class Incumbent(Generic[Solution]):
    """What the engines of one search share. It stops the `budget` once the problem is settled.

    With `any_solution`, the first solution settles it. `floors` are the groups' bounds with the highest sum.
    """

    def __init__(
        self, budget: Budget, statistics: Statistics, gap: float, any_solution: bool = False
    ) -> None:
        self.best: Solution | None = None
        self.cost = inf
        self.found_by: str | None = None
        self.bound: float | None = None
        self.floors: Sequence[Floor] = ()
        self.is_infeasible = False
        self.proven_by: str | None = None
        self.scale = CostScale()
        self.progress: list[Progress] = []
        # What a solver at a whole matrix last reported. Its solutions are decoded only when it has stopped.
        self.reported: tuple[float | None, float | None] | None = None
        self._budget, self._statistics, self._gap, self._any_solution = budget, statistics, gap, any_solution
        self._listeners: list[Callable[[], None]] = []
        self._lock = threading.RLock()

    @property
    def is_settled(self) -> bool:
        if self.best is None:
            return self.is_infeasible
        return self._any_solution or self.conclude(self.cost, self.bound).status == "optimal"

    def is_better(self, cost: float) -> bool:
        return cost < self.cost - SAME_COST * abs(cost)

    def offer(self, solution: Solution, cost: float, engine: str) -> float:
        """Keep a feasible solution if it is the cheapest so far. Return what that saves."""
        with self._lock:
            if not self.is_better(cost):
                return 0.0
            saved, self.best, self.cost, self.found_by = self.cost - cost, solution, cost, engine
            if self.bound is not None and self._is_contradicted(self.bound):
                self.withdraw_bound()
            self._note_change()
        return saved

    def raise_bound(self, bound: float, engine: str) -> None:
        """Keep a lower bound on the whole problem if it is the highest, and no solution contradicts it."""
        bound = self.scale.rounded_up(bound)
        with self._lock:
            if not self._is_contradicted(bound) and (
                self.bound is None or self._is_higher(bound, self.bound)
            ):
                self.bound, self.proven_by = bound, engine
                self._note_change()

    def raise_floors(self, floors: Sequence[Floor], engine: str) -> None:
        """Take the bounds of groups that divide all trains among them: their sum is a lower bound."""
        total = sum(floor.bound for floor in floors)
        if total >= sum(floor.bound for floor in self.floors) and not self._is_contradicted(total):
            self.floors = floors
        self.raise_bound(total, engine)

    def withdraw_bound(self) -> None:
        with self._lock:
            self.bound, self.floors, self.proven_by = None, (), None

    def prove_infeasible(self, engine: str) -> None:
        """Settle the problem as having no solution, unless one is known."""
        with self._lock:
            if self.best is None:
                self.is_infeasible, self.bound, self.proven_by = True, None, engine
                self._budget.stop.set()

    def conclude(self, cost: float, bound: float | None) -> Conclusion:
        """Return what a bound proves of a solution of that cost, for all trains or for some."""
        constant = self.scale.constant
        status, shown, warning = conclude(
            cost + constant, None if bound is None else bound + constant, self._gap, self.scale.noise
        )
        self._statistics.warn(warning)
        return Conclusion(
            status, None if shown is None else cost if shown == cost + constant else bound, warning
        )

    def standing(self) -> Progress:
        """Return the cost and the bound to show now."""
        cost, bound = self.cost, self.bound
        known = (None, bound) if cost == inf else (cost, self.conclude(cost, bound).bound)
        return Progress(self._budget.elapsed, *(self.reported or known))

    @contextmanager
    def listening(self, listener: Callable[[], None]) -> Iterator[None]:
        """Have `listener` called, from any thread, after each better solution or bound during the block."""
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)

    def _is_higher(self, bound: float, known: float) -> bool:
        """An engine that only adds up the known bound in another order gets no credit for it."""
        closes = self.best is not None and self.conclude(self.cost, bound).status == "optimal"
        return bound > known + (0.0 if closes else SAME_COST * abs(known))

    def _is_contradicted(self, bound: float) -> bool:
        return self.best is not None and self.conclude(self.cost, bound).warning is not None

    def _note_change(self) -> None:
        now = self.standing()
        last = self.progress[-1] if self.progress else None
        if last is None or last.objective != now.objective or now.seconds > last.seconds + _PROGRESS_PAUSE:
            self.progress.append(now)
        if self.is_settled:
            self._budget.stop.set()
        for listener in list(self._listeners):
            listener()
