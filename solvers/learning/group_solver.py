"""Raises the lower bound of one group of trains until it meets the cost of a schedule for them.

The bound rises as ever higher limits on the cost are refuted. That cost is the sum of those of the group's
parts, whose bounds stay in force. So a limit just above their total leaves each part little room, and the
search is mostly about how they fit together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ...compiler.graph.floors import Floor
from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule, schedule_cost
from .. import work
from ..budget import Budget
from ..proof import DEFAULT_GAP, SAME_COST
from ..state import GraphSearch
from .solver import CostVariable, LearningSolver, Outcome, Search

NAME = "clause_learning"


@dataclass(eq=False)
class Group:
    """`schedule` is the cheapest known for its trains by themselves, at `cost`; `variable` is their cost in
    the solver. `compared_with` is the incumbent when that was last looked at, and `in_plan` their cost in it.

    `parts` are the floors of the groups that it was joined from. It `is_fitted` once its schedule has been
    moved out of other groups' way, and `was_solved` if its bound met its cost at the last look.

    The next limit lies `reach` above the `bound`. That limit has `spent` so much of the group's `total`.
    The hardest of the groups within it took `of_parts`, and one limit may well take as long.
    """

    variable: CostVariable
    schedule: Schedule
    cost: float
    bound: float
    parts: tuple[Floor, ...] = ()
    is_fitted: bool = False
    was_solved: bool = False
    compared_with: Schedule | None = None
    in_plan: float = inf
    reach: float = inf
    spent: float = 0.0
    total: float = 0.0
    of_parts: float = 0.0

    @property
    def floor(self) -> Floor:
        return Floor(frozenset(self.schedule), self.bound, self.parts)

    @property
    def gain(self) -> float:
        """What its bound has above those of its parts."""
        return self.bound - sum(part.bound for part in self.parts)


class Fit(NamedTuple):
    """If a fit is impossible, the costs of its `core` cannot all stay. One that is cut short has no core."""

    succeeded: bool = False
    core: frozenset[Group] = frozenset()


class GroupSolver:
    """Makes and solves groups, all in one `LearningSolver`. Once it `has_failed`, it can prove no more."""

    def __init__(self, search: GraphSearch, solver: LearningSolver) -> None:
        self._search, self._graph, self._incumbent = search, search.graph, search.incumbent
        self._solver, self._params = solver, search.params.learning
        self.has_failed = False

    def trains_alone(self) -> list[Group]:
        """Return a solved group for each train."""
        solver, alone, groups = self._solver, self._search.alone, []
        assert alone is not None
        for train, floor in enumerate(self._search.floors_alone()):
            groups.append(Group(solver.train_costs[train], {train: alone[train]}, floor.bound, floor.bound))
            solver.assume_at_least(solver.train_costs[train], floor.bound)
        return groups

    def joined(self, groups: Sequence[Group]) -> Group:
        """Return the group of these, and of the links between them, not yet solved."""
        costs = [group.variable for group in groups] + list(self._join_links(groups))
        schedule = _together(groups)
        self._solver.prefer(schedule)
        # A poor plan says little of how much joining adds; what a train costs in the parts says more.
        typical = max((part.bound / len(part.schedule) for part in groups if part.parts), default=0.0)
        return Group(
            self._solver.add_sum(costs, min(schedule)),
            schedule,
            inf,
            sum(part.bound for part in groups),
            tuple(part.floor for part in groups),
            of_parts=max(max(part.total, part.of_parts) for part in groups),
            reach=self._params.first_reach * typical or inf,
        )

    def drop(self, group: Group) -> None:
        """Forget a joined group that is a part of no other."""
        self._solver.drop_sum(group.variable)

    def fit(self, groups: Sequence[Group], budget: Budget) -> Fit:
        """Try to give these groups schedules that do not clash, and that cost no more than their own.

        Those have the solver's times, which are rounded down.
        """
        solver, schedule, links = self._solver, _together(groups), self._join_links(groups)
        caps = dict.fromkeys(links, 0.0) | {group.variable: group.cost * (1 + SAME_COST) for group in groups}
        owners = links | {group.variable: [group] for group in groups}
        solver.prefer(schedule)
        self._activate(schedule)
        while not (self.has_failed or budget.is_over()):
            step = self._counted(solver.search_under_caps(caps, self._params.effort), budget)
            if step.found_solution:
                schedule = solver.solution(schedule)
                for group in groups:
                    group.schedule = {train: schedule[train] for train in group.schedule}
                    group.is_fitted = True
                return Fit(succeeded=True)
            if step.outcome == Outcome.REFUTED:
                return Fit(core=frozenset(group for cost in solver.core(caps) for group in owners[cost]))
        return Fit()

    def is_solved(self, group: Group) -> bool:
        """Whether its bound meets its cost. Where the incumbent is as cheap, its runs are taken: they fit.
        But a fitted group keeps its own, unless the incumbent's are cheaper.

        A bound may pass the cost, by what the solver knows of other trains that cannot give way. It never
        passes the cost of the same trains in a plan.
        """
        incumbent, best = self._incumbent, self._incumbent.best
        if group.was_solved and best is group.compared_with:
            return True
        if best is not None and best is not group.compared_with:
            theirs, group.compared_with = {train: best[train] for train in group.schedule}, best
            group.in_plan = schedule_cost(self._graph, theirs)
            if group.in_plan <= group.cost + (-SAME_COST if group.is_fitted else SAME_COST):
                group.schedule, group.cost = theirs, group.in_plan
        proven = incumbent.scale.rounded_up(group.bound)
        if proven > group.cost and incumbent.conclude(group.in_plan, proven).warning is not None:
            self.has_failed = True
            incumbent.withdraw_bound()
        status, bound, _ = incumbent.conclude(group.cost, min(proven, group.cost))
        group.bound = group.bound if bound is None else bound
        group.was_solved = status == "optimal"
        return group.was_solved

    def solve(self, group: Group, budget: Budget) -> None:
        """Refute rising limits on the group's cost, and take any cheaper schedule that turns up instead."""
        solver, params = self._solver, self._params
        self._activate(group.schedule)
        if len(group.schedule) in params.queue_sizes:
            solver.bound_by_queues()
        # Under the default gap, the bound is to meet the cost.
        gap = self._search.request.settings.gap - DEFAULT_GAP
        while not (self.is_solved(group) or self.has_failed or budget.is_over()):
            improvement = max(self._incumbent.scale.noise.below, group.cost * gap) / 2
            is_cautious = not group.total and group.of_parts < params.patience
            group.reach = min(
                group.reach, (group.cost - group.bound) * (params.first_reach if is_cautious else 1.0)
            )
            solver.set_limit(group.cost, improvement, group.bound + group.reach)
            began = budget.used
            step = self._counted(solver.search(group.variable, params.effort), budget)
            if self.has_failed:
                return
            refuted = step.outcome == Outcome.REFUTED
            group.bound = max(group.bound, solver.lower_bound(group.variable))
            if step.found_solution:
                self._take_solution(group)
                budget.spend(work.pass_over(group.schedule))
                # After the encoding's optimum, only rounding can leave a gap, which no more work would close.
                self.has_failed |= refuted and not self.is_solved(group)
            self._adjust_reach(group, refuted, budget.used - began)

    def _join_links(self, groups: Sequence[Group]) -> dict[CostVariable, list[Group]]:
        """Enforce the links between these groups. Return the cost of breaking each, with its two groups."""
        group_of = {train: group for group in groups for train in group.schedule}
        costs: dict[CostVariable, list[Group]] = {}
        for number, link in enumerate(self._graph.links):
            feeder, taker = group_of.get(link.feeder), group_of.get(link.taker)
            if feeder and taker and feeder is not taker:
                costs |= {cost: [feeder, taker] for cost in self._solver.join_link(number)}
        return costs

    def _activate(self, schedule: Schedule) -> None:
        steps = sum(len(run.times) for run in schedule.values())
        self._solver.activate(schedule, deadlines=steps <= self._params.many_steps)

    def _counted(self, step: Search, budget: Budget) -> Search:
        """Spend a search's work, and note if it has left the solver of no more use."""
        budget.spend(work.PROPAGATION * step.work + work.KERNEL_CALL)
        self.has_failed |= step.outcome not in (Outcome.REFUTED, Outcome.PAUSED)
        return step

    def _adjust_reach(self, group: Group, refuted: bool, spent: float) -> None:
        """The work grows steeply with the limit. Each step should take about as long as all before it."""
        params = self._params
        group.spent += spent
        group.total += spent
        if refuted:
            is_easy = group.spent < params.easy * group.total
            group.reach *= 2.0 if group.spent < params.instant else params.easy_growth if is_easy else 1.0
            group.spent = 0.0
        elif group.spent > max(params.patience, 2 * max(group.of_parts, group.total - group.spent)):
            group.reach, group.spent = group.reach / params.retreat, 0.0

    def _take_solution(self, group: Group) -> None:
        schedule = retime(self._graph, self._solver.solution(group.schedule))
        if schedule is None:
            self.has_failed = True
            return
        cost = schedule_cost(self._graph, schedule)
        if cost < group.cost:
            group.schedule, group.cost = schedule, cost
            if len(schedule) == len(self._graph.spans):
                self._search.offer(schedule, NAME)


def _together(groups: Sequence[Group]) -> Schedule:
    return {train: run for group in groups for train, run in group.schedule.items()}
