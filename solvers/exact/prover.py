"""The engine that proves lower bounds with a MILP solver, on groups of trains.

Each group's optimum, with the other trains away, is a lower bound on what its trains cost in any plan. Groups
whose schedules clash are merged, and a conflict enters a group's matrix only once it has been violated. When
the groups' schedules fit together, they are optimal.
"""

from dataclasses import dataclass, field, replace
from math import inf

from ...compiler.compact import CompactModel
from ...compiler.graph.exactness import HELD
from ...compiler.graph.floors import Floor, budgets
from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Clash, Schedule, broken_links, clashes, link_clash, schedule_cost
from ...compiler.graph.windows import Windows, horizon, train_windows
from ...compiler.limits import ModelTooLarge
from ...compiler.matrix.row_order import order_rows
from ...infra_specs.errors import InputError
from .. import work
from ..backends.protocol import Answer, Monitor
from ..budget import Budget
from ..milp import run_matrix
from ..state import GraphSearch
from .lazy_conflicts import LazyConflicts

# Where costs are whole, a solver may stop once its bound is within this of its solution.
_LESS_THAN_ONE = 0.99


@dataclass(eq=False)
class Group:
    """Trains that are solved together. It is `solved` when `schedule` is optimal among those that avoid its
    `clashes`. `parts` are the groups that it was merged from.

    A matrix is first solved without the rows that `forbid_swaps`, and with the solver's usual tolerances, not
    the `precise` ones. Each is switched on once a solution shows the need.
    """

    schedule: Schedule
    bound: float
    solved: bool = True
    clashes: set[Clash] = field(default_factory=set)
    parts: tuple[Floor, ...] = ()
    forbid_swaps: bool = False
    precise: bool = False
    timeouts: int = 0

    @property
    def floor(self) -> Floor:
        return Floor(frozenset(self.schedule), self.bound, self.parts)


class GroupsByMilp:
    """With `any_plan`, the first schedule of each group serves, and the work ends at the first plan."""

    name: str | None = None

    def __init__(self, search: GraphSearch, any_plan: bool = False) -> None:
        assert search.alone is not None
        self._search, self._graph, self._incumbent = search, search.graph, search.incumbent
        self._any_plan, self._params, self._solver = (
            any_plan,
            search.params.milp_groups,
            search.request.backend.name,
        )
        self._alone = search.floors_alone()
        self._groups = [Group({train: run}, self._alone[train].bound) for train, run in search.alone.items()]
        self._lazy = LazyConflicts(search.graph, self._params)
        # Small groups come first: they raise the bound cheaply, and narrow the windows of the larger ones.
        # Where there may be no plan, it is mostly just two or three trains that rule it out.
        self._most_trains = 2 if any_plan else self._params.small_group
        self._trusts_costs_alone = any_plan or search.request.strategy != "milp"
        self.is_idle = False

    def work(self, budget: Budget) -> None:
        """A solver that fails is an error only while nothing else has found a plan."""
        try:
            while not (self.is_idle or budget.is_over()):
                self._step(budget)
        except InputError as error:
            if self._incumbent.best is None and not isinstance(error, ModelTooLarge):
                raise
            self.is_idle = True
            self._search.statistics.warn(f"the search went on without the solver: {error}")

    def _step(self, budget: Budget) -> None:
        unsolved = [group for group in self._groups if not group.solved]
        if not self._trusts_costs_alone:
            self._bound_trains_alone(budget)
        elif not unsolved:
            self._fit_together(budget)
        else:
            group = min(unsolved, key=lambda group: (group.timeouts, len(group.schedule)))
            self._solve(group, budget.portion(budget.left * self._params.turn_share / len(unsolved)))
            group.timeouts += not group.solved
            self._publish_bound()

    def _bound_trains_alone(self, budget: Budget) -> None:
        """Have the solver prove the first bound too: that no train, with no other about, can run cheaper."""
        graph = replace(self._graph, links=()) if self._graph.links else self._graph
        everyone = Group({train: run for group in self._groups for train, run in group.schedule.items()}, 0.0)
        everyone.parts, cost = tuple(self._alone), sum(floor.bound for floor in self._alone)
        compact = self._matrix(graph, everyone, cost, set(), budget)
        answer = self._run(compact, everyone, everyone.schedule, cost, budget)
        if answer.bound is not None:
            self._incumbent.raise_bound(answer.bound, self._solver)
        self._trusts_costs_alone = answer.status in ("optimal", "infeasible")

    def _publish_bound(self) -> None:
        if not self._any_plan:
            self._incumbent.raise_floors([group.floor for group in self._groups], self._solver)

    def _fit_together(self, budget: Budget) -> None:
        """Offer the groups' schedules as a plan, or else merge groups that clash, and note their clashes."""
        for group in self._groups:
            self._adopt_incumbent(group)
        if not all(group.solved for group in self._groups):
            return
        together = {train: run for group in self._groups for train, run in group.schedule.items()}
        found = clashes(self._graph, together)
        budget.spend(work.pass_over(together))
        if not found:
            was_called = self._solver in self._search.statistics.engines and len(self._groups) < len(together)
            self._search.offer(together, self._solver if was_called else "cost_alone", known_feasible=True)
        group_of = {train: group for group in self._groups for train in group.schedule}
        # A price that neither group has counted joins them, as a clash does.
        broken = broken_links(self._graph, together, HELD)
        found |= {link_clash(link) for link in broken if group_of[link.feeder] is not group_of[link.taker]}
        news = sorted(clash for clash in found if clash not in group_of[clash[0]].clashes)
        self.is_idle = not news
        while news and all(group.solved for group in self._groups):
            for clash in news:
                first, second = group_of[clash[0]], group_of[clash[1]]
                if first is not second and len(first.schedule) + len(second.schedule) <= self._most_trains:
                    self._merge(first, second)
                    group_of |= dict.fromkeys(second.schedule, first)
                if group_of[clash[1]] is first:
                    first.clashes.add(clash)
                    first.solved = False
            if all(group.solved for group in self._groups):
                self._most_trains += (self._most_trains + 1) // 2

    def _merge(self, first: Group, second: Group) -> None:
        for group in (first, second):
            if group.solved:
                group.parts = (group.floor,)
        first.schedule = first.schedule | second.schedule
        first.bound += second.bound
        first.clashes |= second.clashes
        first.parts += second.parts
        first.forbid_swaps |= second.forbid_swaps
        self._groups.remove(second)

    def _incumbent_for(self, group: Group) -> tuple[Schedule | None, float]:
        """Return the incumbent's runs of the group's trains, and their cost."""
        best = self._incumbent.best
        if best is None:
            return None, inf
        theirs = {train: best[train] for train in group.schedule}
        return theirs, schedule_cost(self._graph, theirs)

    def _adopt_incumbent(self, group: Group) -> bool:
        """Where the incumbent is optimal for a group, take its runs, which fit the rest, and say so."""
        return self._adopt(group, *self._incumbent_for(group))

    def _adopt(self, group: Group, known: Schedule | None, cost: float) -> bool:
        if known is None or not self._is_optimal(group, cost):
            return False
        group.schedule, group.solved = known, True
        return True

    def _is_optimal(self, group: Group, cost: float) -> bool:
        """Whether a schedule of that cost is optimal. One below the bound voids all that led to it."""
        conclusion = self._incumbent.conclude(cost, group.bound)
        if conclusion.warning is not None:
            group.parts = tuple(self._alone[train] for train in group.schedule)
            group.bound, group.solved = sum(part.bound for part in group.parts), False
            self._try_precisely(group)
            self._incumbent.withdraw_bound()
            self._publish_bound()
        return conclusion.status == "optimal"

    def _try_precisely(self, group: Group) -> None:
        """Give up if tight tolerances have failed already."""
        self.is_idle, group.precise = group.precise, True

    def _solve(self, group: Group, budget: Budget) -> None:
        # Read once, since another thread may change the incumbent at any time.
        known, known_cost = self._incumbent_for(group)
        if self._adopt(group, known, known_cost):
            return
        only = None if self._any_plan else self._lazy.to_prevent(group.schedule, group.clashes)
        compact = self._matrix(self._graph, group, known_cost, only, budget)
        answer = self._run(compact, group, known, known_cost, budget)
        if answer.status == "infeasible":
            # Rounding can lead a solver there, so it must say the same with tight tolerances.
            if group.precise:
                self._incumbent.prove_infeasible(self._solver)
            self._try_precisely(group)
            return
        if answer.bound is not None:
            group.bound = max(group.bound, self._incumbent.scale.rounded_up(answer.bound))
        was_precise = group.precise
        if not self._adopt_incumbent(group) and answer.values is not None and group.precise == was_precise:
            self._take(group, compact.schedule(answer.values), answer.status == "optimal" or self._any_plan)

    def _matrix(
        self, graph: Graph, group: Group, cost: float, only: set[Clash] | None, budget: Budget
    ) -> CompactModel:
        """Return the matrix of the group's schedules up to `cost` that avoid `only` those clashes."""
        with self._search.statistics.compiling():
            deadline, most = horizon(graph, group.schedule), budgets(group.parts or [group.floor], cost)
            windows: dict[int, Windows] = {
                train: train_windows(graph, train, deadline, most[train]) for train in group.schedule
            }
            compact = CompactModel(graph, windows, only, group.forbid_swaps, cuts=self._search.request.cuts)
        budget.spend(work.PASS_OVER_AN_OPERATION * sum(len(graph.spans[train]) for train in windows))
        return compact

    def _take(self, group: Group, schedule: Schedule | None, finished: bool) -> None:
        """Take the solver's schedule, which is None if no times fit its orders."""
        if schedule is None:
            if self._graph.lists_events and not group.forbid_swaps:
                group.forbid_swaps = True
            elif finished:
                self._try_precisely(group)
            return
        cost, was_precise = schedule_cost(self._graph, schedule), group.precise
        if not finished:
            whole = (self._incumbent.best or {}) | schedule
            if len(whole) == len(self._alone):
                self._search.offer(whole, self._solver)
        elif self._any_plan or self._is_optimal(group, cost) or was_precise:
            group.schedule, group.solved = schedule, True
        else:
            group.precise = True

    def _run(
        self, compact: CompactModel, group: Group, known: Schedule | None, known_cost: float, budget: Budget
    ) -> Answer:
        request, monitor = self._search.request, Monitor(budget.stop.derived())
        model = order_rows(compact.model, request.row_order, request.settings.seed)
        if self._any_plan:
            model = replace(model, cost=0 * model.cost)

        def stop_if_outdated() -> None:
            left = self._incumbent_for(group)[1] - group.bound
            if left < self._params.restart_gap * (known_cost - group.bound):
                monitor.stop.set()

        gap = request.settings.gap
        if self._graph.whole_numbers and known is not None:
            gap = max(gap, _LESS_THAN_ONE / max(1.0, known_cost))
        with self._incumbent.listening(stop_if_outdated):
            stop_if_outdated()
            return run_matrix(
                request.backend,
                model,
                replace(request.settings, threads=1, gap=gap, tuned=True),
                budget,
                self._search.statistics,
                start=compact.values(known) if known else None,
                monitor=monitor,
                precise=group.precise,
                watched=model.matrix.nnz > self._params.small_matrix,
            )
