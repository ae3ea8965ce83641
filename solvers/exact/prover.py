"""The engine that proves lower bounds with a MILP solver, on groups of trains.

Each group's optimum, with the other trains away, is a lower bound on what its trains cost in any plan. Groups
whose schedules clash are merged, and a conflict enters a group's matrix only once it has been violated. When
the groups' schedules fit together, they are optimal.
"""

from collections import deque
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from ...compiler.compact import CompactModel
from ...compiler.graph.exactness import HELD
from ...compiler.graph.floors import Floor, budgets
from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Clash, Schedule, broken_links, clashes, link_clash, schedule_cost
from ...compiler.graph.windows import Windows, horizon, train_windows
from ...compiler.limits import ModelTooLarge
from ...compiler.matrix.model import Floats
from ...compiler.matrix.row_order import order_rows
from ...infra_specs.errors import InputError
from .. import work
from ..backends.protocol import Answer, Monitor
from ..budget import Budget
from ..milp import run_matrix
from ..proof import DEFAULT_GAP, SAME_COST
from ..state import GraphSearch
from .lazy_conflicts import LazyConflicts

# Where costs are whole, a solver may stop once its bound is within this of its solution.
_LESS_THAN_ONE = 0.99


@dataclass(eq=False)
class Group:
    """Trains that are solved together. It is `solved` when `schedule` is optimal for them by themselves.

    Its matrix prevents the `clashes` seen so far. `found` is the solver's cheapest schedule that has none at
    all. `parts` are the groups that it was merged from. A matrix is first solved without the rows that
    `forbid_swaps`, and with the usual tolerances, not the `precise` ones, until a solution shows the need.
    `timeouts` counts the runs that ended with nothing new.
    """

    schedule: Schedule
    bound: float
    solved: bool = True
    clashes: set[Clash] = field(default_factory=set)
    found: Schedule | None = None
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
        self._most_trains = 2 if any_plan else self._params.first_group
        self._is_the_only_prover = search.request.strategy == "milp" and not any_plan
        self._trusts_costs_alone = not self._is_the_only_prover
        # Some group has been solved since they were last fitted together.
        self._has_news = False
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
        group = min(unsolved, key=lambda group: (group.timeouts, len(group.schedule)), default=None)
        if not self._trusts_costs_alone:
            self._bound_trains_alone(budget)
        elif group is None or (group.timeouts and self._has_news):
            self._fit_together(budget)
        else:
            self._solve(group, self._turn_for(group, len(unsolved), budget))
            self._has_news |= group.solved
            self._publish_bound()

    def _turn_for(self, group: Group, unsolved: int, budget: Budget) -> Budget:
        """Return the budget of a group's next run.

        A solver cannot resume, so its first run is short, to find clashes, and the later ones are far longer.
        Where it is the only prover, a run may outlast the turn, and the last open group gets the rest.
        """
        if self._is_the_only_prover:
            budget = self._search.budget
        if unsolved == 1 and group.timeouts and self._search.request.settings.threads > 1:
            return budget
        return budget.portion(self._params.first_run * self._params.run_growth**group.timeouts)

    def _bound_trains_alone(self, budget: Budget) -> None:
        """Have the solver prove the first bound too: that no train, with no other about, can run cheaper."""
        graph = replace(self._graph, links=()) if self._graph.links else self._graph
        everyone = Group({train: run for group in self._groups for train, run in group.schedule.items()}, 0.0)
        everyone.parts, cost = tuple(self._alone), sum(floor.bound for floor in self._alone)
        compact = self._matrix(graph, everyone, cost, set(), budget)
        answer, _ = self._run(compact, everyone, everyone.schedule, cost, budget)
        if answer.bound is not None:
            self._incumbent.raise_bound(answer.bound, self._solver)
        self._trusts_costs_alone = answer.status in ("optimal", "infeasible")

    def _publish_bound(self) -> None:
        if not self._any_plan:
            self._incumbent.raise_floors([group.floor for group in self._groups], self._solver)

    def _fit_together(self, budget: Budget) -> None:
        """Merge solved groups that clash. If all are solved and none do, their schedules are a plan."""
        for group in self._groups:
            self._adopt(group, *self._incumbent_for(group))
        self._has_news = False
        group_of = {train: group for group in self._groups if group.solved for train in group.schedule}
        together = {train: group.schedule[train] for train, group in group_of.items()}
        unsolved = [len(group.schedule) for group in self._groups if not group.solved]
        found = clashes(self._graph, together)
        budget.spend(work.pass_over(together))
        if not (found or unsolved):
            self._search.offer(
                together,
                self._solver if len(self._groups) < len(together) else "cost_alone",
                known_feasible=True,
            )
        # A price that neither group has counted joins them, as a clash does.
        found |= set(map(link_clash, broken_links(self._graph, together, HELD)))
        between = sorted(clash for clash in found if group_of[clash[0]] is not group_of[clash[1]])
        self.is_idle |= not (between or unsolved)
        smallest = min(
            (len(group_of[a].schedule) + len(group_of[b].schedule) for a, b, _ in between), default=0
        )
        # Beside a group that is hard, there is no hope for one that is larger.
        while self._most_trains < smallest <= min(unsolved, default=smallest):
            self._most_trains += (self._most_trains + 1) // 2
        for low, high, _ in between:
            first, second = group_of[low], group_of[high]
            if first is not second and len(first.schedule) + len(second.schedule) <= self._most_trains:
                self._merge(first, second)
                group_of |= dict.fromkeys(second.schedule, first)
        for clash in between:
            if group_of[clash[0]] is group_of[clash[1]]:
                group_of[clash[0]].clashes.add(clash)

    def _merge(self, first: Group, second: Group) -> None:
        for group in (first, second):
            if group.solved:
                group.parts = (group.floor,)
        first.schedule = first.schedule | second.schedule
        first.bound += second.bound
        first.clashes |= second.clashes
        first.parts += second.parts
        first.forbid_swaps |= second.forbid_swaps
        first.solved, first.found, first.timeouts = False, None, 0
        self._groups.remove(second)

    def _cheapest_for(self, group: Group) -> tuple[Schedule | None, float]:
        """Return the group's cheapest known schedule and its cost: the incumbent's, if that is as cheap."""
        theirs, cost = self._incumbent_for(group)
        own = inf if group.found is None else schedule_cost(self._graph, group.found)
        return (group.found, own) if own < cost - SAME_COST * own else (theirs, cost)

    def _incumbent_for(self, group: Group) -> tuple[Schedule | None, float]:
        """Return the incumbent's runs of the group's trains, and their cost."""
        best = self._incumbent.best
        if best is None:
            return None, inf
        theirs = {train: best[train] for train in group.schedule}
        return theirs, schedule_cost(self._graph, theirs)

    def _adopt(self, group: Group, known: Schedule | None, cost: float) -> bool:
        """Make a schedule the group's if it is optimal, and return whether it is."""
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
        known, known_cost = self._cheapest_for(group)
        if self._adopt(group, known, known_cost):
            return
        only = None if self._any_plan else self._lazy.to_prevent(group.schedule, group.clashes)
        compact = self._matrix(self._graph, group, known_cost, only, budget)
        answer, solutions = self._run(compact, group, known, known_cost, budget)
        if answer.status == "infeasible":
            # Rounding can lead a solver there, so it must say the same with tight tolerances.
            if group.precise:
                self._incumbent.prove_infeasible(self._solver)
            self._try_precisely(group)
            return
        if answer.bound is not None:
            group.bound = max(group.bound, self._incumbent.scale.rounded_up(answer.bound))
        seen, was_precise = (len(group.clashes), group.forbid_swaps), group.precise
        last = [self._learn_from(group, compact.schedule(values), budget) for values in solutions][-1:]
        schedule = last[0] if last else None
        if self._adopt(group, *self._cheapest_for(group)) or group.precise != was_precise:
            return
        if schedule is not None and (self._any_plan or (answer.status == "optimal" and was_precise)):
            group.schedule, group.solved = schedule, True
        elif seen != (len(group.clashes), group.forbid_swaps):
            return
        elif answer.status == "optimal":
            self._try_precisely(group)
        else:
            group.timeouts += budget.is_over() or self._cheapest_for(group)[1] >= known_cost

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

    def _learn_from(self, group: Group, schedule: Schedule | None, budget: Budget) -> Schedule | None:
        """Note what a solution shows that the matrix lacks. Return its schedule if that has no fault.

        The schedule is None if no times fit the solution's orders.
        """
        budget.spend(work.pass_over(group.schedule))
        if schedule is None:
            group.forbid_swaps |= self._graph.lists_events
            return None
        if found := clashes(self._graph, schedule):
            group.clashes |= found
            return None
        if schedule_cost(self._graph, schedule) < self._cheapest_for(group)[1]:
            group.found = schedule
            whole = (self._incumbent.best or {}) | schedule
            if len(whole) == len(self._alone):
                self._search.offer(whole, self._solver)
        return schedule

    def _run(
        self, compact: CompactModel, group: Group, known: Schedule | None, known_cost: float, budget: Budget
    ) -> tuple[Answer, list[Floats]]:
        """Return the solver's answer, and its last few solutions, which end with its best."""
        solutions: deque[Floats] = deque(maxlen=self._params.solutions_read)

        def note(objective: float, _: float | None, values: Floats | None) -> None:
            if values is not None and objective < known_cost * (1 - DEFAULT_GAP):
                solutions.append(values)

        request, monitor = self._search.request, Monitor(budget.stop.derived(), note)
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
            answer = run_matrix(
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
        if answer.values is not None and not (solutions and np.array_equal(solutions[-1], answer.values)):
            solutions.append(answer.values)
        return answer, list(solutions)
