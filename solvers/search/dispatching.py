"""The engines that place trains one after another: first plans, and the repair of runs that clash."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

from ...compiler.graph.schedule import Schedule, schedule_cost
from .. import work
from ..budget import Budget
from ..state import GraphSearch
from .first_plan import Dispatcher
from .flatten import flatten
from .fusion import fuse
from .repair import repairs
from .tables import FlatGraph


class Dispatching:
    """A search's graph as flat tables, and its one dispatcher. Each is built on first use."""

    def __init__(self, search: GraphSearch) -> None:
        self._graph, self._budget = search.graph, search.budget
        self._counted = 0

    @cached_property
    def flat(self) -> FlatGraph:
        return flatten(self._graph)

    @contextmanager
    def within(self, budget: Budget) -> Iterator[Dispatcher]:
        """Yield the dispatcher, which spends this budget and gives up when it is over."""
        self._budget = budget
        yield self._dispatcher
        self._gives_up()

    @cached_property
    def _dispatcher(self) -> Dispatcher:
        return Dispatcher(self._graph, self.flat, self._gives_up)

    def _gives_up(self) -> bool:
        self._budget.spend(work.PATH_STEP * (self._dispatcher.work - self._counted))
        self._counted = self._dispatcher.work
        return self._budget.is_over()


class FirstComeFirstServed:
    """The baseline, and mostly the first plan. It needs one turn."""

    name: str | None = "fcfs"

    def __init__(self, search: GraphSearch, dispatching: Dispatching) -> None:
        self._search, self._dispatching = search, dispatching
        self.is_idle = False

    def work(self, budget: Budget) -> None:
        self.is_idle = True
        with self._dispatching.within(budget) as dispatcher:
            self._search.fcfs = schedule = dispatcher.first_come_first_served()
        if schedule is not None:
            self._search.offer(schedule, "fcfs", known_feasible=True)


class FirstPlanHeuristics:
    """Random attempts by parking and by pushing, for where first come, first served strands a train."""

    name: str | None = "first_plan"

    def __init__(self, search: GraphSearch, dispatching: Dispatching) -> None:
        self._search, self._dispatching, self._seed = search, dispatching, search.request.settings.seed
        self.is_idle = False

    def work(self, budget: Budget) -> None:
        """An attempt may outlast the turn, for it cannot be resumed."""
        search = self._search
        while search.incumbent.best is None and not budget.is_over():
            self._seed += 1
            with self._dispatching.within(search.budget) as dispatcher:
                schedule = dispatcher.by_parking(self._seed) or dispatcher.by_pushing(self._seed)
            budget.spend(work.PASS_OVER_AN_OPERATION * len(search.graph.spans))
            if schedule:
                search.offer(schedule, "first_plan", known_feasible=True)


class Repair:
    """Turns the `runs` of groups that were each solved alone into plans. Its next turn is `due` then."""

    name: str | None = "repair"

    def __init__(self, search: GraphSearch, dispatching: Dispatching, runs: Callable[[], Schedule]) -> None:
        self._search, self._dispatching, self._runs = search, dispatching, runs
        self._repaired: Schedule = {}
        self.due = search.budget.used + search.params.repair.first_pause
        self.is_idle = False

    def work(self, budget: Budget) -> None:
        search, graph, params = self._search, self._search.graph, self._search.params.repair
        began, runs = budget.used, self._runs()
        if runs != self._repaired and schedule_cost(graph, runs) < search.incumbent.cost:
            self._repaired = runs
            with self._dispatching.within(budget) as dispatcher:
                for repaired in repairs(graph, dispatcher, runs):
                    search.offer(repaired, "repair")
                    search.offer(fuse(graph, search.incumbent.best or repaired, repaired), "repair")
                    budget.spend(4 * work.pass_over(runs))
        self.due = budget.used + max(params.least_pause, params.pause_factor * (budget.used - began))
