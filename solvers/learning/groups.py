"""The engine that proves lower bounds by clause learning, on groups of trains that grow as they merge.

The groups divide the trains among them, so their bounds add up. Once each has a schedule at its bound, and no
two of those clash, they are an optimal plan. `mergers.py` says what becomes of two that do clash.
"""

from ...compiler.graph.exactness import HELD
from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule, broken_links, clashes, link_clash
from .. import work
from ..budget import Budget
from ..native.machine_code import CompiledKernel
from ..state import GraphSearch
from .group_solver import NAME, Group, GroupSolver
from .mergers import Groups, Mergers
from .solver import learning_solver


class GroupsByLearning:
    """Needs an incumbent, whose cost limits the encoding's windows."""

    name: str | None = NAME

    def __init__(self, search: GraphSearch, kernel: CompiledKernel) -> None:
        self._search, self._graph, self._incumbent = search, search.graph, search.incumbent
        self._kernel, self._params = kernel, search.params.learning
        self._groups: list[Group] = []
        self._without_clash: list[Group] = []
        self._is_done = False

    @property
    def is_idle(self) -> bool:
        return self._is_done or (bool(self._groups) and self._solver.has_failed)

    @is_idle.setter
    def is_idle(self, value: bool) -> None:
        self._is_done = value

    def work(self, budget: Budget) -> None:
        """Groups that are hard take turns, whenever the others have no clash left to deal with."""
        if not self._groups:
            self._begin_with_trains_alone(budget)
        params = self._params
        while not (self.is_idle or budget.is_over()):
            pairs = self._clashing_pairs(budget)
            if pairs:
                self._groups = self._mergers.deal_with(pairs, self._groups, budget)
            unsolved = [group for group in self._groups if not self._solver.is_solved(group)]
            least = 0.0 if pairs else min((group.total for group in unsolved), default=0.0)
            for group in unsolved:
                if group.total <= 2 * least + params.least_turn / 2 and not (
                    self.is_idle or budget.is_over()
                ):
                    self._solver.solve(group, budget.portion(max(params.least_turn, group.total / 2)))
            if not self._solver.has_failed:
                self._incumbent.raise_floors([group.floor for group in self._groups], NAME)

    def runs(self) -> Schedule:
        """Return each group's cheapest schedule. Those of different groups may clash."""
        return {train: run for group in self._groups for train, run in group.schedule.items()}

    def _begin_with_trains_alone(self, budget: Budget) -> None:
        search, alone = self._search, self._search.alone
        assert alone is not None
        with search.statistics.compiling():
            solver = learning_solver(self._graph, alone, self._incumbent.cost, self._kernel)
        budget.spend(work.ENCODING_AN_OPERATION * len(self._graph.operations))
        self._is_done = solver is None
        if solver is not None:
            self._solver = GroupSolver(search, solver)
            self._groups, self._mergers = self._solver.trains_alone(), Mergers(self._solver, self._params)

    def _clashing_pairs(self, budget: Budget) -> list[Groups]:
        """Return the pairs of solved groups that clash. If all are solved and none do, offer their plan."""
        solved = [group for group in self._groups if self._solver.is_solved(group)]
        if solved == self._without_clash:
            return []
        all_solved = len(solved) == len(self._groups)
        group_of = {train: group for group in solved for train in group.schedule}
        together = {train: run for group in solved for train, run in group.schedule.items()}
        found = clashes(self._graph, together)
        budget.spend(work.look_for_clashes(together))
        if all_solved and not found and (schedule := retime(self._graph, together)):
            self._search.offer(schedule, NAME, known_feasible=True)
        # A price that neither group has counted joins them, as a clash does.
        found |= set(map(link_clash, broken_links(self._graph, together, HELD)))
        pairs = dict.fromkeys(
            frozenset((group_of[low], group_of[high]))
            for low, high in sorted({clash[:2] for clash in found})
            if group_of[low] is not group_of[high]
        )
        if not pairs:
            self._without_clash, self._is_done = solved, all_solved
        return list(pairs)
