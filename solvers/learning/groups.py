"""Groups of trains that grow two by two, each proven by refuting every cheaper schedule.

A group's cost is the sum of its two halves', whose bounds stay in force. So a limit just above their total
leaves each half little room, and the search is mostly about how the two fit together.
"""

from collections import Counter
from dataclasses import dataclass
from math import inf
from time import perf_counter

from ...compiler.graph.floors import Floor
from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import (
    HELD,
    Schedule,
    broken_links,
    clashes,
    link_clash,
    run_cost,
    schedule_cost,
)
from ..native.machine_code import CompiledKernel
from ..proof import DEFAULT_GAP
from ..race import Race
from .solver import CostVariable, Outcome, learning_solver

# Events between two looks at the clock: some hundredths of a second.
_EFFORT = 300_000
# A round joins the groups whose size together is within this factor of the smallest such pair's.
_GROWTH = 1.5
# The first limit lies this share of the way from the bound to the known cost.
_FIRST_REACH = 0.2
# In a larger group, to pass the limit down to each train as a deadline takes longer than it saves.
_MANY_STEPS = 2000


@dataclass(eq=False)
class _Group:
    """`schedule` is the cheapest known for its trains by themselves, at `cost`; `variable` is their cost in
    the solver. `known` is the race's plan when it was last looked at.

    The next limit lies `reach` above the bound. It has had `spent` seconds, of the group's `total`.
    """

    variable: CostVariable
    schedule: Schedule
    cost: float
    bound: float
    parts: tuple[Floor, ...] = ()
    known: Schedule | None = None
    reach: float = inf
    spent: float = 0.0
    total: float = 0.0

    @property
    def floor(self) -> Floor:
        return Floor(frozenset(self.schedule), self.bound, self.parts)


class Learner:
    """For a race that has a plan. `alone` has each train's cheapest run."""

    def __init__(self, race: Race, alone: Schedule, kernel: CompiledKernel) -> None:
        self._race, self._graph = race, race.graph
        self._groups: list[_Group] = []
        with race.compiling():
            solver = learning_solver(race.graph, alone, race.cost, kernel)
        self.stuck = solver is None
        if solver is None:
            return
        self._solver = solver
        costs = [run_cost(race.graph, alone[train]) for train in range(len(alone))]
        self._groups = [
            _Group(solver.train_costs[train], {train: alone[train]}, cost, cost)
            for train, cost in enumerate(costs)
        ]
        for group in self._groups:
            solver.assume_at_least(group.variable, group.bound)
        self._solved_before: list[_Group] = []

    def work(self, until: float) -> None:
        """It can be called again. Groups that are hard take turns, and the others go on merging meanwhile."""
        while self._may_go_on(until):
            self._merge_clashing()
            unsolved = [group for group in self._groups if not self._is_solved(group)]
            least = min((group.total for group in unsolved), default=0.0)
            for group in unsolved:
                if group.total <= 2 * least + 0.05 and self._may_go_on(until):
                    self._solve(group, min(until, perf_counter() + max(0.1, group.total / 2)))
            if not self.stuck:
                self._race.raise_floors([group.floor for group in self._groups])

    def runs(self) -> Schedule:
        """Each group's cheapest schedule. Those of different groups may clash."""
        return {train: run for group in self._groups for train, run in group.schedule.items()}

    def _may_go_on(self, until: float) -> bool:
        return not (self._race.is_over() or self.stuck) and perf_counter() < until

    def _is_solved(self, group: _Group) -> bool:
        race, best = self._race, self._race.best
        if best is not None and best is not group.known:
            # Where the best plan is as good for a group, take its runs: they fit the rest of that plan.
            known, group.known = {train: best[train] for train in group.schedule}, best
            if (cost := schedule_cost(self._graph, known)) <= group.cost + 1e-9:
                group.schedule, group.cost = known, cost
        status, bound, contradiction = race.conclude(group.cost, race.rounded_up(group.bound))
        if contradiction is not None:
            self.stuck = True
            race.withdraw_bound()
        group.bound = group.bound if bound is None else bound
        return status == "optimal"

    def _merge_clashing(self) -> None:
        solved = [group for group in self._groups if self._is_solved(group)]
        if solved == self._solved_before:
            return
        self._solved_before = solved
        group_of = {train: group for group in solved for train in group.schedule}
        together = {train: run for group in solved for train, run in group.schedule.items()}
        found = clashes(self._graph, together)
        if len(solved) == len(self._groups) and not found:
            self._race.offer(together)
        # A price that neither group has counted joins them, as a clash does.
        found |= set(map(link_clash, broken_links(self._graph, together, HELD)))
        pairs = Counter(
            frozenset((group_of[low], group_of[high]))
            for low, high in sorted({clash[:2] for clash in found})
            if group_of[low] is not group_of[high]
        )
        if len(solved) == len(self._groups) and not pairs:
            self._race.raise_floors([group.floor for group in self._groups])
            self.stuck = True
        size = {pair: sum(len(group.schedule) for group in pair) for pair in pairs}
        most, merged = _GROWTH * min(size.values(), default=0), set[_Group]()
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
        variable = solver.add_sum(parts, min(schedule))
        bound = first.bound + second.bound
        # A poor plan says little of how much joining adds; what a train costs in the halves says more.
        typical = max(
            (half.bound / len(half.schedule) for half in (first, second) if half.parts), default=0.0
        )
        return _Group(
            variable, schedule, inf, bound, (first.floor, second.floor), reach=_FIRST_REACH * typical or inf
        )

    def _solve(self, group: _Group, until: float) -> None:
        race, solver = self._race, self._solver
        steps = sum(len(run.times) for run in group.schedule.values())
        solver.activate(group.schedule, deadlines=steps <= _MANY_STEPS)
        while not self._is_solved(group) and self._may_go_on(until):
            # Under the default gap, the bound is to meet the cost.
            improvement = max(race.noise.below, group.cost * (race.settings.gap - DEFAULT_GAP)) / 2
            group.reach = min(
                group.reach, (group.cost - group.bound) * (1.0 if group.total else _FIRST_REACH)
            )
            solver.set_limit(group.cost, improvement, group.bound + group.reach)
            began = perf_counter()
            outcome, found_solution, conflicts, _ = solver.search(group.variable, _EFFORT)
            race.nodes += conflicts
            if outcome not in (Outcome.REFUTED, Outcome.PAUSED):
                self.stuck = True
                return
            group.bound = max(group.bound, solver.lower_bound(group.variable))
            if found_solution:
                self._take_solution(group)
                # After the encoding's optimum, only rounding can leave a gap, and more work would not close
                # it.
                self.stuck |= outcome == Outcome.REFUTED and not self._is_solved(group)
            self._adjust_reach(group, outcome == Outcome.REFUTED, perf_counter() - began)

    def _adjust_reach(self, group: _Group, refuted: bool, seconds: float) -> None:
        """The work grows steeply with the limit. Each step should take about as long as all before it."""
        group.spent += seconds
        group.total += seconds
        if refuted:
            group.reach *= 2.0 if group.spent < 0.02 else 1.5 if group.spent < 0.3 * group.total else 1.0
            group.spent = 0.0
        elif group.spent > max(0.2, 2 * (group.total - group.spent)):
            group.reach, group.spent = group.reach / 3, 0.0

    def _take_solution(self, group: _Group) -> None:
        race, graph = self._race, self._graph
        schedule = retime(graph, self._solver.solution(group.schedule))
        if schedule is None:
            self.stuck = True
            return
        cost = schedule_cost(graph, schedule)
        if cost < group.cost:
            group.schedule, group.cost = schedule, cost
            if len(schedule) == len(graph.spans):
                race.offer(schedule)
