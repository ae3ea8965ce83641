"""The engine that asks clause learning for any plan, and so can prove that there is none."""

from dataclasses import replace
from math import inf

from ...compiler.graph.operations import Graph
from ...compiler.graph.retime import retime
from .. import work
from ..budget import Budget
from ..native import LEARNING
from ..state import GraphSearch
from .solver import LearningSolver, Outcome, learning_solver


class Feasibility:
    """Searches all trains at once, on a graph without costs.

    The encoding rounds in a plan's favour, and its windows reach to the horizon. So a refutation holds for
    the problem. A deadlock is a cycle of orders, which the solver refutes without counting up any times.
    """

    name: str | None = "clause_learning"

    def __init__(self, search: GraphSearch) -> None:
        self._search = search
        self._solver: LearningSolver | None = None
        self.is_idle = False

    def work(self, budget: Budget) -> None:
        search, graph = self._search, self._search.graph
        solver = self._solver or self._build(budget)
        while solver is not None and not (self.is_idle or budget.is_over()):
            step = solver.search(self._total, search.params.neighbourhoods.effort)
            budget.spend(work.PROPAGATION * step.work + work.KERNEL_CALL)
            self.is_idle = step.found_solution or step.outcome != Outcome.PAUSED
            if step.found_solution:
                if schedule := retime(graph, solver.solution(range(len(graph.spans)))):
                    search.offer(schedule, "clause_learning")
            elif step.outcome in (Outcome.REFUTED, Outcome.IMPOSSIBLE):
                search.incumbent.prove_infeasible("clause_learning")

    def _build(self, budget: Budget) -> LearningSolver | None:
        search, kernel = self._search, self._search.kernel(LEARNING)
        if kernel is None or search.alone is None:
            return None
        with search.statistics.compiling():
            graph = _without_costs(search.graph)
            solver = self._solver = learning_solver(graph, search.alone, 1.0, kernel)
        budget.spend(work.ENCODING_AN_OPERATION * len(graph.operations))
        self.is_idle = solver is None
        if solver is not None:
            for link in range(len(graph.links)):
                solver.join_link(link)
            self._total = solver.add_sum(solver.train_costs, 0)
            solver.prefer(search.alone)
            solver.activate(range(len(graph.spans)), deadlines=False)
            solver.set_limit(inf, 1.0, at_most=0.0)
        return solver


def _without_costs(graph: Graph) -> Graph:
    """Return the graph in which every plan is free. A link that may be broken then binds nothing."""
    return replace(
        graph,
        operations=[operation._replace(charges=(), price=0.0) for operation in graph.operations],
        links=tuple(link for link in graph.links if link.price == inf),
    )
