"""Better plans by clause learning: most routes and orders of a schedule are kept, and the rest solved anew.

All times stay free, so a meeting can move to the next loop and shift every train behind it. That is what
annealing, which moves one train through the gaps of the others, does badly. Nothing here yields a bound.
"""

from time import perf_counter

import numpy as np

from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule, run_cost, schedule_cost
from ...compiler.matrix.model import Flags
from ..native.machine_code import CompiledKernel
from ..race import Race
from .solver import Outcome, learning_solver

_EFFORT = 100_000
# A round frees the slots of so many trains that lie nearest to some time. None stands for all trains.
_TRAINS = (3, 6, 10, None)
_FIRST_SLOTS, _GROWTH = 60.0, 1.1
# What a round may spend. It doubles with every few rounds that gain next to nothing, up to the last of them.
_CONFLICTS, _IDLE_TO_DOUBLE, _MOST_IDLE = 300, 10, 40
_NEXT_TO_NOTHING = 0.002


class Neighbourhoods:
    """For a race that has a plan. `alone` has each train's cheapest run."""

    def __init__(self, race: Race, alone: Schedule, kernel: CompiledKernel, seed: int) -> None:
        self._race, self._random = race, np.random.default_rng(seed)
        self._least = np.array([run_cost(race.graph, alone[train]) for train in range(len(alone))])
        self._slots = [_FIRST_SLOTS] * len(_TRAINS)
        self._idle = _MOST_IDLE
        with race.compiling():
            solver = learning_solver(race.graph, alone, race.cost, kernel)
        self.stuck = solver is None
        if solver is None:
            return
        self._solver = solver
        prices = [cost for link in range(len(race.graph.links)) for cost in solver.join_link(link)]
        for cost, least in zip(solver.train_costs, self._least, strict=True):
            solver.assume_at_least(cost, least)
        self._total = solver.add_sum([*solver.train_costs, *prices], 0)
        # To pass the limit down to each train as a deadline would take ten times as long, and cut little.
        solver.activate(range(len(alone)), deadlines=False)
        solver.use_rounds()

    @property
    def is_spent(self) -> bool:
        """Whether it needs another schedule to start from."""
        return self.stuck or self._idle >= _MOST_IDLE

    def start_from(self, schedule: Schedule) -> None:
        if not self.stuck:
            self._idle = 0 if self._adopt(schedule) else _MOST_IDLE

    def work(self, until: float) -> float:
        """Returns what it has taken off the best cost.

        Each kind of neighbourhood grows while its rounds come to an end, and shrinks while they do not.
        """
        self._saved = 0.0
        while not (self._race.is_over() or self.is_spent) and perf_counter() < until:
            kind, before = int(self._random.integers(len(_TRAINS))), self._cost
            self._solver.begin_round(self._near_some_time(_TRAINS[kind], int(self._slots[kind]) + 2))
            growth = _GROWTH if self._search(until) else 1 / _GROWTH
            self._slots[kind] = min(self._slots[kind] * growth, len(self._time))
            self._idle = 0 if self._cost < before * (1 - _NEXT_TO_NOTHING) else self._idle + 1
        return self._saved

    def _adopt(self, schedule: Schedule) -> bool:
        """False for a schedule so dear that the encoding lacks its routes."""
        graph, time = self._race.graph, self._solver.follow(schedule)
        if time is None:
            return False
        self._time, self._cost = time, schedule_cost(graph, schedule)
        costs = [run_cost(graph, schedule[train]) for train in range(len(schedule))]
        self._is_delayed = np.array(costs) > self._least
        return True

    def _near_some_time(self, trains: int | None, count: int) -> Flags:
        """So many slots, around one of a delayed train."""
        train_of, random = self._solver.slot_train, self._random
        chance = self._is_delayed + 0.05
        train = random.choice(len(chance), p=chance / chance.sum())
        distance = abs(self._time - random.choice(self._time[train_of == train]))
        chosen = np.full(len(chance), trains is None)
        chosen[train] = True
        if trains is not None:
            # Trains that have clashed with the chosen ones join them, mostly those that did so nearby.
            first, second = self._solver.ordered_slots()
            blurred = np.maximum(distance[first], distance[second]) * random.exponential(size=len(first)) ** 2
            pairs = train_of[np.stack([first, second])[:, blurred.argsort()]]
            for _ in range(trains - 1):
                chosen[pairs[:, (chosen[pairs[0]] != chosen[pairs[1]]).nonzero()[0][:1]]] = True
        slots = chosen[train_of].nonzero()[0]
        free = np.zeros(len(train_of), bool)
        free[slots[distance[slots].argsort()[:count]]] = True
        return free

    def _search(self, until: float) -> bool:
        """Whether all that is cheaper under the assumptions was ruled out."""
        race, solver = self._race, self._solver
        solver.set_limit(self._cost, max(race.noise.below, 1e-6 * self._cost))
        last = solver.conflicts + _CONFLICTS * 2 ** (self._idle / _IDLE_TO_DOUBLE)
        solved, outcome = False, Outcome.PAUSED
        while (
            outcome == Outcome.PAUSED
            and solver.conflicts < last
            and perf_counter() < until
            and not race.is_over()
        ):
            outcome, found_solution, _, _ = solver.search(self._total, _EFFORT)
            solved |= found_solution
        solver.end_round()
        self.stuck = outcome not in (Outcome.PAUSED, Outcome.REFUTED)
        if solved:
            found = retime(race.graph, solver.solution(range(len(self._least))))
            if found is not None:
                self._saved += race.offer(found)
                self._adopt(found)
        return outcome == Outcome.REFUTED
