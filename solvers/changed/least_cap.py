"""The engine for an objective such as the worst delay: a column of the user's that caps other quantities.

The graph cannot say such a column, but it can say each of its values, as windows. So the least value that has
a plan is found by bisection, and proven by refuting the one just below it.
"""

from math import floor, inf

import numpy as np

from ...compiler.changes.tidy import are_own
from ..budget import Budget
from .search import ChangedSearch, OnGraph

# The last cap to refute lies this share of the allowed gap below the incumbent.
_WITHIN_THE_GAP = 0.9


class LeastCap:
    """Begins after the relaxation, in whose bound the `column` counts at its lowest."""

    name: str | None = None

    def __init__(self, search: ChangedSearch, column: int) -> None:
        model, self._search, self._column = search.compiled.model, search, column
        self._rate, self._is_whole = float(model.cost[column]), bool(model.integer[column])
        self._lowest, bound = float(model.column_lower[column]), search.incumbent.bound
        # What the other columns cost at least.
        self._rest = search.least_cost(but=column) if bound is None else bound - self._rate * self._lowest
        self._has_a_plan = inf
        self.is_idle = False

    @staticmethod
    def if_of_use(search: ChangedSearch) -> "LeastCap | None":
        """Return the engine if just one of the user's columns has a cost, and there is a plan to improve."""
        model = search.compiled.model
        columns = np.flatnonzero(are_own(model.columns) & (model.cost != 0)).tolist()
        is_of_use = len(columns) == 1 and model.cost[columns[0]] > 0 and search.incumbent.best is not None
        return LeastCap(search, columns[0]) if is_of_use and search.restater is not None else None

    @property
    def limits(self) -> dict[int, tuple[float, float]]:
        """The column's bounds under the least cap that is known to have a plan."""
        return {self._column: (-inf, self._high())}

    def work(self, budget: Budget) -> None:
        """A cap that takes too long to decide is passed over. The one just below the incumbent is not."""
        self.is_idle = True
        search, params = self._search, self._search.params.changed
        low, closes = self._lowest if self._lowest > -inf else -abs(self._high()), False
        while not budget.is_over():
            high = self._high()
            just_below = high - (1.0 if self._is_whole else self._allowed_gap())
            closes |= high - low <= params.close_enough * abs(high)
            if low > just_below or (closes and not (search.learns or self._is_whole)):
                return  # A MILP solver's tolerances cannot tell that cap from the incumbent's.
            cap = just_below if closes else min((low + high) / 2, just_below)
            cap = floor(cap) if self._is_whole else cap
            trial = OnGraph(search, search.restated({self._column: (-inf, cap)}, guided=True), any_plan=True)
            trial.work(budget if closes else budget.portion(params.trial_share * budget.left))
            if trial.best is not None:
                self._has_a_plan, closes = cap, False
                if not search.incumbent.best or search.incumbent.best.values[self._column] >= high:
                    return  # The graph does not say enough, or other costs outweigh the column's.
                continue
            low = cap + self._is_whole
            if trial.is_infeasible and self._rest > -inf:
                search.incumbent.raise_bound(self._rest + self._rate * low, str(trial.proven_by))
            if closes:
                return
            closes = trial.is_infeasible and search.learns

    def _high(self) -> float:
        assert self._search.incumbent.best is not None
        return min(self._has_a_plan, float(self._search.incumbent.best.values[self._column]))

    def _allowed_gap(self) -> float:
        incumbent, gap = self._search.incumbent, self._search.request.settings.gap
        return _WITHIN_THE_GAP * max(gap * abs(incumbent.cost), incumbent.scale.noise.below) / self._rate
