"""A first plan within a cap on delay, by way of plans that exceed it at a steep price.

The first-plan heuristics place each train once, and in dense traffic soon strand one that a cap binds.
Annealing can trade delay between trains, but needs a plan to begin from. Without the cap it has one.
"""

from ...compiler.graph.delay_cap import with_priced_limits
from ...compiler.graph.retime import retime
from ..budget import Budget
from ..state import GraphSearch
from .annealer import Annealer
from .dispatching import Dispatching, FirstComeFirstServed, FirstPlanHeuristics


class PricedCap:
    """Anneals with the cap as a cost, and offers the best schedule once it keeps the cap."""

    name: str | None = "annealing"

    def __init__(self, search: GraphSearch) -> None:
        self._search = search
        graph = with_priced_limits(search.graph, search.params.first_plan.price_beyond_cap)
        self._priced = GraphSearch(search.problem, search.request, search.budget.stoppable(), graph=graph)
        dispatching = Dispatching(self._priced)
        self._fcfs = FirstComeFirstServed(self._priced, dispatching)
        self._heuristics = FirstPlanHeuristics(self._priced, dispatching)
        self._annealer = Annealer(self._priced, dispatching, search.request.settings.seed)
        self.is_idle = False

    def work(self, budget: Budget) -> None:
        search, found = self._search, self._priced.incumbent
        if not self._fcfs.is_idle:
            self._fcfs.work(search.budget)
        self._heuristics.work(budget)
        while found.best is not None and search.incumbent.best is None and not budget.is_over():
            self._annealer.work(budget)
            if (schedule := retime(search.graph, found.best)) is not None:
                search.offer(schedule, "annealing")
