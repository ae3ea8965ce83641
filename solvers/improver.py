"""One thread's search for better plans: annealing and neighbourhoods take turns."""

from time import perf_counter

from ..compiler.graph.retime import retime
from ..compiler.graph.schedule import Schedule, run_cost
from .learning.neighbourhoods import Neighbourhoods
from .native import LEARNING, compiled_kernel
from .race import Race
from .search.annealer import Annealer
from .search.tables import FlatGraph

# A turn of both lasts up to this share of the time so far.
_TURN, _LEAST_TURN_SECONDS = 0.7, 0.5
# The neighbourhoods get so many times what annealing gets. That halves if it gains faster, and else doubles.
_LEAST_SHARE, _MOST_SHARE = 0.125, 8.0
# Their encoding is built once the search has run some ten times as long as that takes.
_SECONDS_AN_OPERATION = 5e-4
# Each round passes over the whole problem, and each thread has an encoding of its own.
_MOST_OPERATIONS = 50_000


class Improver:
    def __init__(self, race: Race, flat: FlatGraph, alone: Schedule, seed: int) -> None:
        self._race, self._alone, self._seed = race, alone, seed
        costs = [run_cost(race.graph, alone[train]) for train in range(len(alone))]
        self._annealer = Annealer(race, flat, costs, seed)
        self._neighbourhoods: Neighbourhoods | None = None
        self._share = 1.0
        self._refined: Schedule | None = None

    def work(self, until: float) -> None:
        race = self._race
        while race.best is not None and not race.is_over() and perf_counter() < until:
            began = perf_counter()
            turn = max(_LEAST_TURN_SECONDS, _TURN * (began - race.began))
            cooled = self._annealer.cool(race.best, min(until, began + turn / (1 + self._share)))
            seconds = perf_counter() - began
            if race.is_over() or not (neighbourhoods := self._ready()):
                continue
            if race.best is not self._refined:
                neighbourhoods.start_from(race.best)
            elif neighbourhoods.is_spent:
                # The best plan has nothing better nearby. A worse one may have.
                neighbourhoods.start_from(retime(race.graph, cooled) or cooled)
            began = perf_counter()
            saved = neighbourhoods.work(min(until, began + self._share * seconds))
            self._refined = race.best
            lead = saved * seconds - self._annealer.saved * (perf_counter() - began)
            self._share = min(max(self._share * (2.0 if lead >= 0 else 0.5), _LEAST_SHARE), _MOST_SHARE)

    def _ready(self) -> Neighbourhoods | None:
        race = self._race
        size = len(race.graph.operations)
        is_due = size <= _MOST_OPERATIONS and perf_counter() - race.began > _SECONDS_AN_OPERATION * size
        if self._neighbourhoods is None and is_due and (kernel := compiled_kernel(LEARNING)):
            self._neighbourhoods = Neighbourhoods(race, self._alone, kernel, self._seed)
        return self._neighbourhoods
