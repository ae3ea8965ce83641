"""The engine that proves lower bounds by clause learning, on groups of trains that grow two by two.

A group's optimum, with the other trains away, is a lower bound on what its trains cost in any plan. It is
proven by refuting ever higher limits on the cost, up to that of a known schedule. The cost is the sum of its
two halves', whose bounds stay in force. So a limit just above their total leaves each half little room, and
the search is mostly about how the two fit together.
"""

from collections import Counter
from dataclasses import dataclass
from math import inf

from ...compiler.graph.exactness import HELD
from ...compiler.graph.floors import Floor
from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule, broken_links, clashes, link_clash, schedule_cost
from .. import work
from ..budget import Budget
from ..native.machine_code import CompiledKernel
from ..proof import DEFAULT_GAP, SAME_COST
from ..state import GraphSearch
from .solver import CostVariable, Outcome, learning_solver

_NAME = "clause_learning"


@dataclass(eq=False)
class _Group:
    """`schedule` is the cheapest known for its trains by themselves, at `cost`; `variable` is their cost in
    the solver. `compared_with` is the incumbent when that was last looked at.

    The next limit lies `reach` above the `bound`. That limit has `spent` so much of the group's `total`.
    """

    variable: CostVariable
    schedule: Schedule
    cost: float
    bound: float
    parts: tuple[Floor, ...] = ()
    compared_with: Schedule | None = None
    reach: float = inf
    spent: float = 0.0
    total: float = 0.0

    @property
    def floor(self) -> Floor:
        return Floor(frozenset(self.schedule), self.bound, self.parts)


class GroupsByLearning:
    """Needs an incumbent, whose cost limits the encoding's windows."""

    name: str | None = _NAME

    def __init__(self, search: GraphSearch, kernel: CompiledKernel) -> None:
        self._search, self._graph, self._incumbent = search, search.graph, search.incumbent
        self._kernel, self._params = kernel, search.params.learning
        self._groups: list[_Group] = []
        self._solved_before: list[_Group] = []
        self.is_idle = False

    def work(self, budget: Budget) -> None:
        """Groups that are hard take turns, and the others go on merging meanwhile."""
        if not self._groups:
            self._begin_with_trains_alone(budget)
        while not (self.is_idle or budget.is_over()):
            self._merge_clashing(budget)
            unsolved = [group for group in self._groups if not self._is_solved(group)]
            least = min((group.total for group in unsolved), default=0.0)
            for group in unsolved:
                if group.total <= 2 * least + self._params.least_turn / 2 and not (
                    self.is_idle or budget.is_over()
                ):
                    self._solve(group, budget.portion(max(self._params.least_turn, group.total / 2)))
            if not self.is_idle:
                self._publish_bound()

    def runs(self) -> Schedule:
        """Return each group's cheapest schedule. Those of different groups may clash."""
        return {train: run for group in self._groups for train, run in group.schedule.items()}

    def _begin_with_trains_alone(self, budget: Budget) -> None:
        search, alone = self._search, self._search.alone
        assert alone is not None
        with search.statistics.compiling():
            solver = learning_solver(self._graph, alone, self._incumbent.cost, self._kernel)
        budget.spend(work.ENCODING_AN_OPERATION * len(self._graph.operations))
        if solver is None:
            self.is_idle = True
            return
        self._solver = solver
        for train, floor in enumerate(search.floors_alone()):
            self._groups.append(
                _Group(solver.train_costs[train], {train: alone[train]}, floor.bound, floor.bound)
            )
            solver.assume_at_least(solver.train_costs[train], floor.bound)

    def _publish_bound(self) -> None:
        self._incumbent.raise_floors([group.floor for group in self._groups], _NAME)

    def _is_solved(self, group: _Group) -> bool:
        """Whether its bound meets its cost. Where the incumbent is as cheap, its runs are taken: they fit."""
        incumbent, best = self._incumbent, self._incumbent.best
        if best is not None and best is not group.compared_with:
            theirs, group.compared_with = {train: best[train] for train in group.schedule}, best
            if (cost := schedule_cost(self._graph, theirs)) <= group.cost + SAME_COST:
                group.schedule, group.cost = theirs, cost
        status, bound, contradiction = incumbent.conclude(group.cost, incumbent.scale.rounded_up(group.bound))
        if contradiction is not None:
            self.is_idle = True
            incumbent.withdraw_bound()
        group.bound = group.bound if bound is None else bound
        return status == "optimal"

    def _merge_clashing(self, budget: Budget) -> None:
        """Join the smallest pairs of solved groups whose schedules clash. With no clash, they are a plan."""
        solved = [group for group in self._groups if self._is_solved(group)]
        if solved == self._solved_before:
            return
        self._solved_before, all_solved = solved, len(solved) == len(self._groups)
        group_of = {train: group for group in solved for train in group.schedule}
        together = {train: run for group in solved for train, run in group.schedule.items()}
        found = clashes(self._graph, together)
        budget.spend(work.pass_over(together))
        if all_solved and not found:
            self._search.offer(together, _NAME, known_feasible=True)
        # A price that neither group has counted joins them, as a clash does.
        found |= set(map(link_clash, broken_links(self._graph, together, HELD)))
        pairs = Counter(
            frozenset((group_of[low], group_of[high]))
            for low, high in sorted({clash[:2] for clash in found})
            if group_of[low] is not group_of[high]
        )
        if all_solved and not pairs:
            self._publish_bound()
            self.is_idle = True
        size = {pair: sum(len(group.schedule) for group in pair) for pair in pairs}
        most, merged = self._params.growth * min(size.values(), default=0), set[_Group]()
        for pair in sorted(pairs, key=lambda pair: (size[pair], -pairs[pair])):
            if size[pair] <= most and not pair & merged:
                merged |= pair
                self._groups.append(self._joined(*sorted(pair, key=lambda group: group.variable)))
        self._groups = [group for group in self._groups if group not in merged]

    def _joined(self, first: _Group, second: _Group) -> _Group:
        solver, parts = self._solver, [first.variable, second.variable]
        for number, link in enumerate(self._graph.links):
            ends = {link.feeder, link.taker}
            if not (ends.isdisjoint(first.schedule) or ends.isdisjoint(second.schedule)):
                parts += solver.join_link(number)
        schedule = first.schedule | second.schedule
        solver.prefer(schedule)
        # A poor plan says little of how much joining adds; what a train costs in the halves says more.
        typical = max(
            (half.bound / len(half.schedule) for half in (first, second) if half.parts), default=0.0
        )
        return _Group(
            solver.add_sum(parts, min(schedule)),
            schedule,
            inf,
            first.bound + second.bound,
            (first.floor, second.floor),
            reach=self._params.first_reach * typical or inf,
        )

    def _solve(self, group: _Group, budget: Budget) -> None:
        """Refute rising limits on the group's cost, and take any cheaper schedule that turns up instead."""
        solver, params = self._solver, self._params
        steps = sum(len(run.times) for run in group.schedule.values())
        solver.activate(group.schedule, deadlines=steps <= params.many_steps)
        # Under the default gap, the bound is to meet the cost.
        gap = self._search.request.settings.gap - DEFAULT_GAP
        while not (self._is_solved(group) or self.is_idle or budget.is_over()):
            improvement = max(self._incumbent.scale.noise.below, group.cost * gap) / 2
            group.reach = min(
                group.reach, (group.cost - group.bound) * (1.0 if group.total else params.first_reach)
            )
            solver.set_limit(group.cost, improvement, group.bound + group.reach)
            began = budget.used
            step = solver.search(group.variable, params.effort)
            budget.spend(work.PROPAGATION * step.work + work.KERNEL_CALL)
            if step.outcome not in (Outcome.REFUTED, Outcome.PAUSED):
                self.is_idle = True
                return
            refuted = step.outcome == Outcome.REFUTED
            group.bound = max(group.bound, solver.lower_bound(group.variable))
            if step.found_solution:
                self._take_solution(group)
                budget.spend(work.pass_over(group.schedule))
                # After the encoding's optimum, only rounding can leave a gap, which no more work would close.
                self.is_idle |= refuted and not self._is_solved(group)
            self._adjust_reach(group, refuted, budget.used - began)

    def _adjust_reach(self, group: _Group, refuted: bool, spent: float) -> None:
        """The work grows steeply with the limit. Each step should take about as long as all before it."""
        params = self._params
        group.spent += spent
        group.total += spent
        if refuted:
            is_easy = group.spent < params.easy * group.total
            group.reach *= 2.0 if group.spent < params.instant else params.easy_growth if is_easy else 1.0
            group.spent = 0.0
        elif group.spent > max(params.patience, 2 * (group.total - group.spent)):
            group.reach, group.spent = group.reach / params.retreat, 0.0

    def _take_solution(self, group: _Group) -> None:
        schedule = retime(self._graph, self._solver.solution(group.schedule))
        if schedule is None:
            self.is_idle = True
            return
        cost = schedule_cost(self._graph, schedule)
        if cost < group.cost:
            group.schedule, group.cost = schedule, cost
            if len(schedule) == len(self._graph.spans):
                self._search.offer(schedule, _NAME)
