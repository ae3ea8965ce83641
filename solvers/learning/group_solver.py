"""Raises the lower bound of one group of trains until it meets the cost of a schedule for them.

The bound rises as ever higher limits on the cost are refuted. That cost is the sum of the group's two
halves', whose bounds stay in force. So a limit just above their total leaves each half little room, and the
search is mostly about how the two fit together.
"""

from dataclasses import dataclass
from math import inf

from ...compiler.graph.floors import Floor
from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule, schedule_cost
from .. import work
from ..budget import Budget
from ..proof import DEFAULT_GAP, SAME_COST
from ..state import GraphSearch
from .solver import CostVariable, LearningSolver, Outcome

NAME = "clause_learning"


@dataclass(eq=False)
class Group:
    """`schedule` is the cheapest known for its trains by themselves, at `cost`; `variable` is their cost in
    the solver. `compared_with` is the incumbent when that was last looked at, and `in_plan` their cost in it.

    `parts` are the floors of its `halves`. It `is_from_trials` if trials chose every merger within it.

    The next limit lies `reach` above the `bound`. That limit has `spent` so much of the group's `total`.
    """

    variable: CostVariable
    schedule: Schedule
    cost: float
    bound: float
    parts: tuple[Floor, ...] = ()
    halves: tuple["Group", ...] = ()
    is_from_trials: bool = True
    compared_with: Schedule | None = None
    in_plan: float = inf
    reach: float = inf
    spent: float = 0.0
    total: float = 0.0

    @property
    def floor(self) -> Floor:
        return Floor(frozenset(self.schedule), self.bound, self.parts)

    @property
    def gain(self) -> float:
        """What its bound has above those of its halves."""
        return self.bound - sum(part.bound for part in self.parts)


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

    def joined(self, first: Group, second: Group, on_trial: bool) -> Group:
        """Return the group of these two, and of the links between them, not yet solved."""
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
        return Group(
            solver.add_sum(parts, min(schedule)),
            schedule,
            inf,
            first.bound + second.bound,
            (first.floor, second.floor),
            (first, second),
            on_trial and first.is_from_trials and second.is_from_trials,
            reach=self._params.first_reach * typical or inf,
        )

    def drop(self, group: Group) -> None:
        """Forget a joined group that is a half of no other."""
        self._solver.drop_sum(group.variable)

    def taken_apart(self, group: Group) -> list[Group]:
        """Drop a group and all that were joined within it, and return its trains alone."""
        if not group.halves:
            return [group]
        self.drop(group)
        return [alone for half in group.halves for alone in self.taken_apart(half)]

    def is_solved(self, group: Group) -> bool:
        """Whether its bound meets its cost. Where the incumbent is as cheap, its runs are taken: they fit.

        A bound may pass the cost, by what the solver knows of other trains that cannot give way. It never
        passes the cost of the same trains in a plan.
        """
        incumbent, best = self._incumbent, self._incumbent.best
        if best is not None and best is not group.compared_with:
            theirs, group.compared_with = {train: best[train] for train in group.schedule}, best
            group.in_plan = schedule_cost(self._graph, theirs)
            if group.in_plan <= group.cost + SAME_COST:
                group.schedule, group.cost = theirs, group.in_plan
        proven = incumbent.scale.rounded_up(group.bound)
        if proven > group.cost and incumbent.conclude(group.in_plan, proven).warning is not None:
            self.has_failed = True
            incumbent.withdraw_bound()
        status, bound, _ = incumbent.conclude(group.cost, min(proven, group.cost))
        group.bound = group.bound if bound is None else bound
        return status == "optimal"

    def solve(self, group: Group, budget: Budget) -> None:
        """Refute rising limits on the group's cost, and take any cheaper schedule that turns up instead."""
        solver, params = self._solver, self._params
        steps = sum(len(run.times) for run in group.schedule.values())
        solver.activate(group.schedule, deadlines=steps <= params.many_steps)
        if len(group.schedule) in params.queue_sizes:
            solver.bound_by_queues()
        # Under the default gap, the bound is to meet the cost.
        gap = self._search.request.settings.gap - DEFAULT_GAP
        while not (self.is_solved(group) or self.has_failed or budget.is_over()):
            improvement = max(self._incumbent.scale.noise.below, group.cost * gap) / 2
            group.reach = min(
                group.reach, (group.cost - group.bound) * (1.0 if group.total else params.first_reach)
            )
            solver.set_limit(group.cost, improvement, group.bound + group.reach)
            began = budget.used
            step = solver.search(group.variable, params.effort)
            budget.spend(work.PROPAGATION * step.work + work.KERNEL_CALL)
            if step.outcome not in (Outcome.REFUTED, Outcome.PAUSED):
                self.has_failed = True
                return
            refuted = step.outcome == Outcome.REFUTED
            group.bound = max(group.bound, solver.lower_bound(group.variable))
            if step.found_solution:
                self._take_solution(group)
                budget.spend(work.pass_over(group.schedule))
                # After the encoding's optimum, only rounding can leave a gap, which no more work would close.
                self.has_failed |= refuted and not self.is_solved(group)
            self._adjust_reach(group, refuted, budget.used - began)

    def _adjust_reach(self, group: Group, refuted: bool, spent: float) -> None:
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
