"""The exact path: trains are solved in groups, and conflicts enter a group's matrix only once violated.

Each group's optimum, with the other trains away, is a lower bound on what its trains cost in any plan. When
the groups' schedules fit together, they are optimal.
"""

from dataclasses import dataclass, field, replace
from math import inf
from time import perf_counter

from ...compiler.compact import CompactModel
from ...compiler.graph.floors import Floor, budgets
from ...compiler.graph.schedule import (
    HELD,
    Clash,
    Schedule,
    broken_links,
    clashes,
    link_clash,
    run_cost,
    schedule_cost,
)
from ...compiler.graph.windows import Windows, horizon, train_windows
from ..backends.protocol import Answer, Monitor
from ..backends.second_opinion import run_confirmed
from ..race import Race
from .lazy_conflicts import SMALL_GROUP, LazyConflicts

_SMALL_MATRIX = 5000


@dataclass(eq=False)
class Group:
    """It is `solved` when `schedule` is optimal among those that avoid its `clashes`.

    `parts` are the groups that it was merged from.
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


class Prover:
    """`alone` has each train's cheapest run on an empty railway.

    With `any_plan`, the first schedule of each group serves, and the work ends at the first plan.
    """

    def __init__(self, race: Race, alone: Schedule, any_plan: bool = False) -> None:
        self._race, self._graph, self._any_plan = race, race.graph, any_plan
        self._alone = {train: run_cost(race.graph, run) for train, run in alone.items()}
        self._groups = [Group({train: run}, self._alone[train]) for train, run in alone.items()]
        self._lazy = LazyConflicts(race.graph)
        # Small groups come first: they raise the bound cheaply, and narrow the windows of the larger ones.
        # Where there may be no plan, it is mostly just two or three trains that rule it out.
        self._most_trains = 2 if any_plan else SMALL_GROUP
        self.stuck = False
        self._publish_bound()

    def work(self, until: float) -> None:
        """It can be called again."""
        race = self._race
        while not (race.is_over() or self.stuck) and (began := perf_counter()) < until:
            unsolved = [group for group in self._groups if not group.solved]
            if not unsolved:
                self._fit_together()
                continue
            group = min(unsolved, key=lambda group: (group.timeouts, len(group.schedule)))
            # One hard group must not keep the many others from raising the bound.
            share = (min(until, race.deadline) - began) * min(1.0, 3 / len(unsolved))
            self._solve(group, share)
            group.timeouts += not group.solved
            self._publish_bound()

    def _publish_bound(self) -> None:
        self._race.raise_floors([group.floor for group in self._groups])

    def _fit_together(self) -> None:
        for group in self._groups:
            self._adopt_best(group)
        if not all(group.solved for group in self._groups):
            return
        together = {train: run for group in self._groups for train, run in group.schedule.items()}
        found = clashes(self._graph, together)
        if not found:
            self._race.offer(together)
        group_of = {train: group for group in self._groups for train in group.schedule}
        # A price that neither group has counted joins them, as a clash does.
        broken = broken_links(self._graph, together, HELD)
        found |= {link_clash(link) for link in broken if group_of[link.feeder] is not group_of[link.taker]}
        news = sorted(clash for clash in found if clash not in group_of[clash[0]].clashes)
        self.stuck = not news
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

    def _best_for(self, group: Group) -> tuple[Schedule | None, float]:
        best = self._race.best
        if best is None:
            return None, inf
        theirs = {train: best[train] for train in group.schedule}
        return theirs, schedule_cost(self._graph, theirs)

    def _adopt_best(self, group: Group) -> bool:
        """Where the best plan is optimal for a group, take its runs: they fit the rest of that plan."""
        known, cost = self._best_for(group)
        if known is None or not self._closes(group, cost):
            return False
        group.schedule, group.solved = known, True
        return True

    def _closes(self, group: Group, cost: float) -> bool:
        """Whether a schedule of that cost is optimal. One below the bound voids all that led to it."""
        conclusion = self._race.conclude(cost, group.bound)
        if conclusion.warning is not None:
            group.parts = tuple(Floor(frozenset([train]), self._alone[train]) for train in group.schedule)
            group.bound, group.solved = sum(part.bound for part in group.parts), False
            self.stuck, group.precise = group.precise, True
            self._race.withdraw_bound()
            self._publish_bound()
        return conclusion.status == "optimal"

    def _windows(self, group: Group, known_cost: float) -> dict[int, Windows]:
        deadline, most = (
            horizon(self._graph, group.schedule),
            budgets(group.parts or [group.floor], known_cost),
        )
        return {train: train_windows(self._graph, train, deadline, most[train]) for train in group.schedule}

    def _solve(self, group: Group, seconds: float) -> None:
        if self._adopt_best(group):
            return
        race = self._race
        known, known_cost = self._best_for(group)
        with race.compiling():
            windows = self._windows(group, known_cost)
            only = None if self._any_plan else self._lazy.to_prevent(group.schedule, group.clashes)
            compact = CompactModel(self._graph, windows, only, group.forbid_swaps)
        race.warn_of_large_m(compact.model)
        answer = self._run(compact, group, known, known_cost, seconds)
        race.nodes += answer.nodes or 0
        if answer.status == "infeasible":
            # Rounding can lead a solver there, so it must say the same with tight tolerances.
            if race.best is None and group.precise:
                race.prove_infeasible()
            self.stuck, group.precise = group.precise, True
            return
        if answer.bound is not None:
            group.bound = max(group.bound, race.rounded_up(answer.bound))
        was_precise = group.precise
        if not self._adopt_best(group) and answer.values is not None and group.precise == was_precise:
            self._take(group, compact.schedule(answer.values), answer.status == "optimal" or self._any_plan)

    def _take(self, group: Group, schedule: Schedule | None, finished: bool) -> None:
        race = self._race
        if schedule is None:
            if self._graph.lists_events and not group.forbid_swaps:
                group.forbid_swaps = True
            elif finished:
                self.stuck, group.precise = group.precise, True
            return
        cost, was_precise = schedule_cost(self._graph, schedule), group.precise
        if not finished:
            whole = (race.best or {}) | schedule
            better = len(whole) == len(self._alone) and cost < self._best_for(group)[1]
            if better and not clashes(self._graph, whole):
                race.offer(whole)
        elif self._any_plan or self._closes(group, cost) or was_precise:
            group.schedule, group.solved = schedule, True
        else:
            group.precise = True

    def _run(
        self, compact: CompactModel, group: Group, known: Schedule | None, known_cost: float, seconds: float
    ) -> Answer:
        race, monitor, model = self._race, Monitor(), compact.model
        if self._any_plan:
            model = replace(model, cost=0 * model.cost)

        def stop_if_outdated() -> None:
            # With a much better plan, starting again in narrower windows is quicker than going on.
            left = self._best_for(group)[1] - group.bound
            if race.stop.is_set() or left < 0.8 * (known_cost - group.bound):
                monitor.stop.set()

        gap = race.settings.gap
        if self._graph.whole_numbers and known is not None:
            gap = max(gap, 0.99 / known_cost)  # costs are whole, so less than one unit closes it
        settings = replace(race.settings, time_limit=max(0.0, seconds), threads=1, gap=gap, tuned=True)
        if group.precise:
            settings = race.precise(settings)
        race.listeners.append(stop_if_outdated)
        try:
            stop_if_outdated()
            start = compact.values(known) if known else None
            return run_confirmed(
                race.backend, model, settings, start, monitor, model.matrix.nnz > _SMALL_MATRIX
            )
        finally:
            race.listeners.remove(stop_if_outdated)
