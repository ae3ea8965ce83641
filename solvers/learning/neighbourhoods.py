"""Better plans by clause learning: most routes and orders of a schedule are kept, and the rest solved anew.

All times stay free, so a meeting can move to the next loop and shift every train behind it. That is what
annealing, which moves one train through the gaps of the others, does badly. Nothing here yields a bound.
"""

from math import floor
from time import perf_counter

import numpy as np

from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule, run_cost, schedule_cost
from ...compiler.matrix.model import Flags, Ints
from ...compiler.matrix.runs import find
from ..native.machine_code import CompiledKernel
from ..race import Race
from .encoding import encode
from .refute import PAUSED, REFUTED
from .store import ASSUMED, CONFLICTS, LIMIT, ONLY_ADDING, ROUND, SOLUTIONS, VARIABLES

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
            encoding = encode(race.graph, alone, race.cost)
        self.stuck = encoding is None
        if encoding is None:
            return
        self._encoding, tally = encoding, encoding.store.tally
        self._refute = kernel.working_on(encoding.store, encoding.trains)
        prices = [view for link in range(len(race.graph.links)) for view in encoding.join(link)]
        for view, least in zip(encoding.costs, self._least, strict=True):
            encoding.assume_at_least(view, least)
        self._total = encoding.add_sum([*encoding.costs, *prices], 0)
        # To pass the limit down to each train as a deadline would take ten times as long, and cut little.
        tally[ROUND], tally[ONLY_ADDING] = encoding.add_counter(), 1
        encoding.trains.active[:] = 1
        self._first_order = int(tally[VARIABLES])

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
            self._assume_all_but(self._near_some_time(_TRAINS[kind], int(self._slots[kind]) + 2))
            growth = _GROWTH if self._search(until) else 1 / _GROWTH
            self._slots[kind] = min(self._slots[kind] * growth, len(self._time))
            self._idle = 0 if self._cost < before * (1 - _NEXT_TO_NOTHING) else self._idle + 1
        return self._saved

    def _adopt(self, schedule: Schedule) -> bool:
        """False for a schedule so dear that the encoding lacks its routes."""
        frame, graph = self._encoding.frame, self._race.graph
        runs = [schedule[train] for train in range(len(schedule))]
        path = find(frame.operation, np.concatenate([run.operations for run in runs]))
        if (path < 0).any():
            return False
        self._path, self._cost = path, schedule_cost(graph, schedule)
        # A slot that the path skips has the time of the next.
        steps = frame.at[path].searchsorted(np.arange(frame.slot_count))
        self._time = np.concatenate([run.times for run in runs])[steps] - graph.origin
        self._is_delayed = np.array([run_cost(graph, run) for run in runs]) > self._least
        return True

    def _orders(self) -> tuple[Ints, Ints, Ints]:
        """The order flags so far, with the slot that each puts first, and the other."""
        store, first = self._encoding.store, self._first_order
        stop = store.tally[VARIABLES]
        slots = (store.ordered[2 * first : 2 * stop] - self._encoding.times[0]) >> 1
        return np.arange(first, stop), slots[0::2], slots[1::2]

    def _near_some_time(self, trains: int | None, count: int) -> Flags:
        """So many slots, around one of a delayed train."""
        train_of, random = self._encoding.frame.slot_train, self._random
        chance = self._is_delayed + 0.05
        train = random.choice(len(chance), p=chance / chance.sum())
        distance = abs(self._time - random.choice(self._time[train_of == train]))
        chosen = np.full(len(chance), trains is None)
        chosen[train] = True
        if trains is not None:
            # Trains that have clashed with the chosen ones join them, mostly those that did so nearby.
            _, first, second = self._orders()
            blurred = np.maximum(distance[first], distance[second]) * random.exponential(size=len(first)) ** 2
            pairs = train_of[np.stack([first, second])[:, blurred.argsort()]]
            for _ in range(trains - 1):
                chosen[pairs[:, (chosen[pairs[0]] != chosen[pairs[1]]).nonzero()[0][:1]]] = True
        slots = chosen[train_of].nonzero()[0]
        free = np.zeros(len(train_of), bool)
        free[slots[distance[slots].argsort()[:count]]] = True
        return free

    def _assume_all_but(self, free: Flags) -> None:
        """The search also tries the schedule's own choices first in the slots that are free."""
        encoding, time, path = self._encoding, self._time, self._path
        store, frame = encoding.store, encoding.frame
        flags, first, second = self._orders()
        store.phase[flags] = ahead = time[first] <= time[second]
        store.phase[encoding.taken >> 1] = 0
        store.phase[encoding.taken[path] >> 1] = 1
        store.best[encoding.times >> 1] = time * encoding.time_scale
        routes = encoding.taken[path[~(free[frame.at[path]] | free[frame.to[path]])]]
        orders = (2 * flags + 1 - ahead)[~(free[first] | free[second])]
        assumed = np.concatenate([np.unique(routes), orders])
        store.assumed[: len(assumed)], store.tally[ASSUMED] = assumed, len(assumed)

    def _search(self, until: float) -> bool:
        """Whether all that is cheaper under the assumptions was ruled out."""
        race, encoding = self._race, self._encoding
        store, tally = encoding.store, encoding.store.tally
        step = max(1, floor(encoding.cost_scale * max(race.noise.below, 1e-6 * self._cost)))
        tally[LIMIT] = floor(self._cost * encoding.cost_scale) - step
        last = tally[CONFLICTS] + _CONFLICTS * 2 ** (self._idle / _IDLE_TO_DOUBLE)
        solutions, outcome = tally[SOLUTIONS], PAUSED
        while outcome == PAUSED and tally[CONFLICTS] < last and perf_counter() < until and not race.is_over():
            outcome = self._refute(self._total, step, _EFFORT)
        store.bound[tally[ROUND]] = store.root[tally[ROUND]] = store.root[tally[ROUND]] + 1
        self.stuck = outcome not in (PAUSED, REFUTED)
        if tally[SOLUTIONS] > solutions:
            found = retime(race.graph, encoding.schedule(range(len(self._least))))
            if found is not None:
                self._saved += race.offer(found)
                self._adopt(found)
        return outcome == REFUTED
