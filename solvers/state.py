"""What the engines of one solve are given: the request, the budget, the incumbent and the statistics."""

from functools import cached_property
from typing import TYPE_CHECKING, Generic

from ..compiler.graph.alone import run_alone
from ..compiler.graph.exactness import time_rounding
from ..compiler.graph.floors import Floor
from ..compiler.graph.operations import Graph
from ..compiler.graph.schedule import Schedule, clashes, run_cost, schedule_cost
from ..compiler.translate import graph_of
from ..infra_specs.problem import Problem
from ..plans.plan import Progress
from . import work
from .budget import Budget
from .incumbent import Incumbent, Solution
from .native import compiled_kernel
from .proof import EXACT, CostScale, Noise
from .request import Request
from .statistics import Statistics

if TYPE_CHECKING:
    from .native.machine_code import CompiledKernel

# Retiming, checking and writing a plan take up to twice as long as building its graph, or so many seconds an
# operation where a busy machine has slowed that. They never get more than a quarter of the time limit.
_FINISHING_FACTOR, _FINISHING_SECONDS, _FINISHING_SHARE = 2.0, 5e-5, 0.25


class Search(Generic[Solution]):
    """One solve in progress.

    An untuned solver's run is reported by its own clock, for experiments to compare: `solver_seconds` and
    `solver_progress` are then set. `first_plan_budget` may pass the time limit while there is no solution.
    """

    def __init__(
        self,
        request: Request,
        budget: Budget,
        statistics: Statistics | None = None,
        any_solution: bool = False,
    ) -> None:
        self.request, self.params = request, request.params
        self.budget = self.first_plan_budget = budget
        self.statistics = statistics or Statistics()
        self.incumbent: Incumbent[Solution] = Incumbent(
            budget, self.statistics, request.settings.gap, any_solution
        )
        self.solver_seconds: float | None = None
        self.solver_progress: tuple[Progress, ...] = ()
        self.interrupted = False


class GraphSearch(Search[Schedule]):
    """A search for schedules on a problem's operation graph, which is built on first use unless given."""

    def __init__(
        self,
        problem: Problem,
        request: Request,
        budget: Budget,
        statistics: Statistics | None = None,
        any_solution: bool = False,
        graph: Graph | None = None,
    ) -> None:
        super().__init__(request, budget, statistics, any_solution)
        self.problem, self._given_graph = problem, graph
        self.fcfs: Schedule | None = None
        if request.strategy != "direct":
            overtime = min(self.params.first_plan.overtime, 2 * budget.left)
            self.first_plan_budget = budget.with_overtime(overtime)

    @cached_property
    def graph(self) -> Graph:
        graph = self._given_graph or self._built_graph()
        self.incumbent.scale = _cost_scale(graph)
        return graph

    @cached_property
    def alone(self) -> Schedule | None:
        """Each train's cheapest run with no other about, like its best known one where that is as cheap.

        None if some train has no run at all.
        """
        graph, known, alone = self.graph, self.incumbent.best or {}, {}
        for train in range(len(graph.spans)):
            run = known.get(train)
            if run is None or run_cost(graph, run):
                run = run_alone(graph, train, set(run.operations) if run else ())
            if run is None:
                return None
            alone[train] = run
        return alone

    def floors_alone(self) -> list[Floor]:
        """Return each train's least cost with no other train about. Every train must have a run."""
        assert self.alone is not None
        return [Floor(frozenset([train]), run_cost(self.graph, run)) for train, run in self.alone.items()]

    def offer(self, schedule: Schedule, engine: str, *, known_feasible: bool = False) -> float:
        """Make a schedule of all trains the incumbent if it is cheaper and has no clash. Return the saving.

        The check is spared where the caller has made it, or the path search has built the schedule.
        """
        cost = schedule_cost(self.graph, schedule)
        if not self.incumbent.is_better(cost) or (not known_feasible and clashes(self.graph, schedule)):
            return 0.0
        return self.incumbent.offer(schedule, cost, engine)

    def kernel(self, module: str) -> "CompiledKernel | None":
        """Return a compiled kernel, or None until there is one. The result then says that it was missed."""
        kernel = compiled_kernel(module)
        if kernel is None:
            self.statistics.missed_kernel = True
        return kernel

    def _built_graph(self) -> Graph:
        began = self.budget.elapsed
        with self.statistics.compiling():
            graph = graph_of(self.problem)
        self.budget.spend(work.PASS_OVER_AN_OPERATION * len(graph.operations))
        self.budget.hold_back(
            min(
                _FINISHING_FACTOR * (self.budget.elapsed - began),
                _FINISHING_SECONDS * len(graph.operations),
                _FINISHING_SHARE * self.request.settings.time_limit,
            )
        )
        return graph


def _cost_scale(graph: Graph) -> CostScale:
    rates = graph.arrays.rate[graph.arrays.rate > 0]
    if graph.whole_numbers or not len(rates):
        return CostScale(EXACT, graph.whole_numbers, least=0.0)
    rounding = time_rounding(graph.arrays.threshold)
    return CostScale(Noise.of_times(float(rates.min()), float(rates.max()), rounding), least=0.0)
