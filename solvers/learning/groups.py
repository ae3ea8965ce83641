"""The engine that proves lower bounds by clause learning, on groups of trains that grow two by two.

The groups divide the trains among them, so their bounds add up. Which groups merge decides how hard the proof
is. At first, the smallest that clash do, which settles most problems at once. But many clashes cost nothing
to avoid, and to merge for those only makes groups large. So a group that turns out hard is taken apart, and
from then on each pair that clashes is solved on *trial*. Those that raise the bound most go first.
"""

from collections import Counter
from typing import TypeAlias

from ...compiler.graph.exactness import HELD
from ...compiler.graph.schedule import Schedule, broken_links, clashes, link_clash
from .. import work
from ..budget import Budget
from ..native.machine_code import CompiledKernel
from ..state import GraphSearch
from .group_solver import NAME, Group, GroupSolver
from .solver import learning_solver

_Pair: TypeAlias = frozenset[Group]


class GroupsByLearning:
    """Needs an incumbent, whose cost limits the encoding's windows."""

    name: str | None = NAME

    def __init__(self, search: GraphSearch, kernel: CompiledKernel) -> None:
        self._search, self._graph, self._incumbent = search, search.graph, search.incumbent
        self._kernel, self._params = kernel, search.params.learning
        self._groups: list[Group] = []
        self._solved_before: list[Group] = []
        self._trials: dict[_Pair, Group] = {}
        self._holds_trials, self._is_done = not self._params.hard, False

    @property
    def is_idle(self) -> bool:
        return self._is_done or (bool(self._groups) and self._solver.has_failed)

    @is_idle.setter
    def is_idle(self, value: bool) -> None:
        self._is_done = value

    def work(self, budget: Budget) -> None:
        """Groups that are hard take turns, and the others go on merging meanwhile."""
        if not self._groups:
            self._begin_with_trains_alone(budget)
        while not (self.is_idle or budget.is_over()):
            self._merge_clashing(budget)
            unsolved = [group for group in self._groups if not self._solver.is_solved(group)]
            least = min((group.total for group in unsolved), default=0.0)
            for group in unsolved:
                if group.total <= 2 * least + self._params.least_turn / 2 and not (
                    self.is_idle or budget.is_over()
                ):
                    self._solver.solve(group, budget.portion(max(self._params.least_turn, group.total / 2)))
            if not self._solver.has_failed:
                self._incumbent.raise_floors([group.floor for group in self._groups], NAME)
            for group in filter(self._needs_trials, unsolved):
                self._holds_trials = True
                self._groups.remove(group)
                self._groups += self._solver.taken_apart(group)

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
            self._groups = self._solver.trains_alone()

    def _needs_trials(self, group: Group) -> bool:
        is_hard = group.total >= self._params.hard and not self._solver.is_solved(group)
        return is_hard and not group.is_from_trials

    def _merge_clashing(self, budget: Budget) -> None:
        """Merge some pairs of solved groups whose schedules clash. With no clash, they are a plan."""
        solved = [group for group in self._groups if self._solver.is_solved(group)]
        if solved == self._solved_before:
            return
        self._solved_before, all_solved = solved, len(solved) == len(self._groups)
        group_of = {train: group for group in solved for train in group.schedule}
        together = {train: run for group in solved for train, run in group.schedule.items()}
        found = clashes(self._graph, together)
        budget.spend(work.pass_over(together))
        if all_solved and not found:
            self._search.offer(together, NAME, known_feasible=True)
        # A price that neither group has counted joins them, as a clash does.
        found |= set(map(link_clash, broken_links(self._graph, together, HELD)))
        pairs = Counter(
            frozenset((group_of[low], group_of[high]))
            for low, high in sorted({clash[:2] for clash in found})
            if group_of[low] is not group_of[high]
        )
        if pairs:
            self._merge(
                self._worth_merging(sorted(pairs, key=lambda pair: (_size(pair), -pairs[pair])), budget)
            )
        else:
            self._is_done = all_solved

    def _worth_merging(self, pairs: list[_Pair], budget: Budget) -> list[_Pair]:
        """Of these pairs, smallest first, return those to merge now, best first.

        They are the smallest that gain on trial. If none of a moderate size does, they are the smallest.
        """
        params, least, gaining = self._params, _size(pairs[0]), list[_Pair]()
        smallest = [pair for pair in pairs if _size(pair) <= params.growth * least]
        if not self._holds_trials:
            return smallest
        most = params.largest_trial * least
        for pair in pairs:
            if _size(pair) > most:
                break
            if pair not in self._trials:
                if self.is_idle or budget.is_over():
                    self._solved_before = []
                    return []
                self._solver.solve(self._joined(pair), budget.portion(params.trial))
            if self._trials[pair].gain > params.least_gain * self._trials[pair].bound:
                gaining.append(pair)
                most = min(most, params.growth * _size(pair))
        return sorted(gaining, key=lambda pair: -self._trials[pair].gain / _size(pair)) or smallest

    def _joined(self, pair: _Pair) -> Group:
        if pair not in self._trials:
            first, second = sorted(pair, key=lambda group: group.variable)
            self._trials[pair] = self._solver.joined(first, second, self._holds_trials)
        return self._trials[pair]

    def _merge(self, pairs: list[_Pair]) -> None:
        """Merge these pairs in turn, but no group twice, and drop the other trials of the merged groups."""
        merged = set[Group]()
        for pair in pairs:
            if not pair & merged:
                merged |= pair
                self._groups.append(self._joined(pair))
                del self._trials[pair]
        self._groups = [group for group in self._groups if group not in merged]
        for pair in [pair for pair in self._trials if pair & merged]:
            self._solver.drop(self._trials.pop(pair))


def _size(pair: _Pair) -> int:
    return sum(len(group.schedule) for group in pair)
