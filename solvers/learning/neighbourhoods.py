"""The engine of large neighbourhood search (Shaw, 1998): most routes and orders of a schedule are kept, and
clause learning solves the rest anew.

All times stay free, so a meeting can move to the next loop and shift every train behind it. That is what
annealing, which moves one train through the gaps of the others, does badly. Nothing here yields a bound.
"""

import numpy as np

from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule, run_cost, schedule_cost
from ...compiler.matrix.model import Flags
from .. import work
from ..budget import Budget
from ..native.machine_code import CompiledKernel
from ..state import GraphSearch
from .solver import LearningSolver, Outcome, learning_solver


class Neighbourhoods:
    """Refines the incumbent or, once that has nothing better nearby, the `fallback`, which may be worse.

    `saved` is what its last turn took off the incumbent's cost.
    """

    name: str | None = "neighbourhoods"

    def __init__(self, search: GraphSearch, kernel: CompiledKernel, seed: int) -> None:
        self._search, self._kernel, self._params = search, kernel, search.params.neighbourhoods
        self._random = np.random.default_rng(seed)
        self._least = np.array([floor.bound for floor in search.floors_alone()])
        self._slots = [self._params.first_slots] * len(self._params.trains)
        self._idle_rounds = self._params.most_idle
        self._solver: LearningSolver | None = None
        self._refined: Schedule | None = None
        self.fallback: Schedule | None = None
        self.saved = 0.0
        self.is_idle = False

    def work(self, budget: Budget) -> None:
        """Each kind of neighbourhood grows while its rounds come to an end, and shrinks while they do not."""
        params, incumbent, self.saved = self._params, self._search.incumbent, 0.0
        if (solver := self._solver or self._build(budget)) is None:
            return
        if incumbent.best is not None and incumbent.best is not self._refined:
            self._start_from(solver, incumbent.best)
        elif self._idle_rounds >= params.most_idle and self.fallback is not None:
            self._start_from(solver, retime(self._search.graph, self.fallback) or self.fallback)
        while not (self.is_idle or budget.is_over()) and self._idle_rounds < params.most_idle:
            kind, before = int(self._random.integers(len(params.trains))), self._cost
            solver.begin_round(self._near_some_time(solver, params.trains[kind], int(self._slots[kind]) + 2))
            growth = params.growth if self._search_round(solver, budget) else 1 / params.growth
            self._slots[kind] = min(self._slots[kind] * growth, len(self._time))
            gained = self._cost < before * (1 - params.next_to_nothing)
            self._idle_rounds = 0 if gained else self._idle_rounds + 1
        self._refined = incumbent.best

    def _build(self, budget: Budget) -> LearningSolver | None:
        search, graph = self._search, self._search.graph
        assert search.alone is not None
        with search.statistics.compiling():
            solver = self._solver = learning_solver(graph, search.alone, search.incumbent.cost, self._kernel)
        budget.spend(work.ENCODING_AN_OPERATION * len(graph.operations))
        self.is_idle = solver is None
        if solver is not None:
            prices = [cost for link in range(len(graph.links)) for cost in solver.join_link(link)]
            for cost, least in zip(solver.train_costs, self._least, strict=True):
                solver.assume_at_least(cost, least)
            self._total = solver.add_sum([*solver.train_costs, *prices], 0)
            # To pass the limit down to each train as a deadline would take ten times as long, and cut little.
            solver.activate(range(len(graph.spans)), deadlines=False)
            solver.use_rounds()
        return solver

    def _start_from(self, solver: LearningSolver, schedule: Schedule) -> None:
        self._idle_rounds = 0 if self._follow(solver, schedule) else self._params.most_idle

    def _follow(self, solver: LearningSolver, schedule: Schedule) -> bool:
        """Make the rounds keep to this schedule. Return False if it is so dear that the encoding lacks it."""
        graph, time = self._search.graph, solver.follow(schedule)
        if time is None:
            return False
        self._time, self._cost = time, schedule_cost(graph, schedule)
        costs = [run_cost(graph, schedule[train]) for train in range(len(schedule))]
        self._is_delayed = np.array(costs) > self._least
        return True

    def _near_some_time(self, solver: LearningSolver, trains: int | None, count: int) -> Flags:
        """Return `count` slots to free, of so many trains, around a random time of a delayed one."""
        train_of, random = solver.slot_train, self._random
        chance = self._is_delayed + self._params.punctual_chance
        train = random.choice(len(chance), p=chance / chance.sum())
        distance = abs(self._time - random.choice(self._time[train_of == train]))
        chosen = np.full(len(chance), trains is None)
        chosen[train] = True
        if trains is not None:
            # Trains that have clashed with the chosen ones join them, mostly those that did so nearby.
            first, second = solver.ordered_slots()
            blurred = np.maximum(distance[first], distance[second]) * random.exponential(size=len(first)) ** 2
            pairs = train_of[np.stack([first, second])[:, blurred.argsort()]]
            for _ in range(trains - 1):
                chosen[pairs[:, (chosen[pairs[0]] != chosen[pairs[1]]).nonzero()[0][:1]]] = True
        slots = chosen[train_of].nonzero()[0]
        free = np.zeros(len(train_of), bool)
        free[slots[distance[slots].argsort()[:count]]] = True
        return free

    def _search_round(self, solver: LearningSolver, budget: Budget) -> bool:
        """Look for a cheaper schedule under the round's assumptions. Return whether all were ruled out."""
        search, params, done = self._search, self._params, solver.work
        solver.set_limit(self._cost, max(search.incumbent.scale.noise.below, params.least_gain * self._cost))
        last = solver.conflicts + params.conflicts * 2 ** (self._idle_rounds / params.idle_to_double)
        solved, outcome = False, Outcome.PAUSED
        budget.spend(work.NEIGHBOURHOOD)
        while outcome == Outcome.PAUSED and solver.conflicts < last and not budget.is_over():
            outcome, found_solution, _, _ = solver.search(self._total, params.effort)
            budget.spend(work.PROPAGATION * (solver.work - done) + work.KERNEL_CALL)
            solved, done = solved or found_solution, solver.work
        solver.end_round()
        self.is_idle = outcome not in (Outcome.PAUSED, Outcome.REFUTED)
        if solved and (found := retime(search.graph, solver.solution(range(len(self._least))))):
            self.saved += search.offer(found, "neighbourhoods")
            self._follow(solver, found)
            budget.spend(2 * work.pass_over(found))
        return outcome == Outcome.REFUTED
