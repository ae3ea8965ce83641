"""Drives the annealing kernel: temperatures, restarts, and the exchange with the other threads."""

from time import perf_counter

import numpy as np

from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule, schedule_cost
from ..native import ANNEALING, compiled_kernel
from ..race import Race
from .annealing_run import AnnealingRun
from .fusion import fuse
from .tables import FlatGraph

# Temperatures and the reach of a push are shares of what a delayed train loses, on average, in the best
# schedule. So they fit any size of problem and any unit of cost.
_COLD, _REACH = 0.015, 0.2
# Where a cycle begins: the cooler refine a schedule, and the hottest lets dense single track settle anew.
_COOL, _MILD, _HOT = 0.06, 0.4, 1.5
_BURST_SECONDS = 0.03
_FIRST_CYCLE_SECONDS = 0.25
_MOVES_A_TRAIN = 400


class Annealer:
    def __init__(self, race: Race, flat: FlatGraph, alone: list[float], seed: int) -> None:
        self._race, self._flat, self._seed = race, flat, seed
        self._alone = np.array(alone, np.float64)
        self._cycles = 0
        self._heat = _MILD
        # What the last cycle has taken off the best cost.
        self.saved = 0.0
        self._moves_a_second = 0.0

    def cool(self, schedule: Schedule, until: float) -> Schedule:
        """Heat the schedule and cool it down, each time for longer. Returns where that ends."""
        is_compiled = compiled_kernel(ANNEALING) is not None
        seconds = full = _FIRST_CYCLE_SECONDS
        if self._cycles:
            full = _MOVES_A_TRAIN * self._flat.trains / self._moves_a_second
            seconds = full * 2 ** min(self._cycles - 1, 2)
        left = min(until, self._race.deadline) - perf_counter()
        seconds = left if left < 2 * seconds else seconds
        last = self._cycle(schedule, seconds, self._heat)
        graph = self._race.graph
        if schedule_cost(graph, last) < schedule_cost(graph, schedule):
            self._heat = _MILD if self._heat == _HOT else min(2.5 * self._heat, _HOT)
        elif _COOL < self._heat < _HOT and seconds <= full:
            # The cycle may have been too short to win back what its heat lost.
            self._heat = max(_COOL, self._heat / 5)
        else:
            self._heat = _MILD if self._heat == _HOT else _HOT
        self._cycles += is_compiled
        return last

    def _cycle(self, schedule: Schedule, seconds: float, hot: float) -> Schedule:
        race, flat, alone = self._race, self._flat, self._alone
        ends = perf_counter() + seconds
        self._seed += 1000
        self.saved = 0.0
        run = AnnealingRun(race.graph, flat, alone.tolist(), schedule, self._seed, compiled_kernel(ANNEALING))

        began = next_offer = perf_counter()
        burst, moves, least = 1, 0, float(alone.sum())
        while not race.is_over():
            now = perf_counter()
            loss = (run.best_cost - least) / max(1, run.delayed_trains)
            cooled = min(1.0, (now - began) / max(ends - began, 1e-3))
            run.run(burst, loss * hot * (_COLD / hot) ** cooled, loss * _REACH / run.mean_weight)
            moves += burst
            done = perf_counter()
            burst = max(1, min(2 * burst, int(burst * _BURST_SECONDS / (done - now))))
            if run.best_cost < race.cost * (1 - 1e-9) and done > next_offer:
                self.saved += race.offer(run.best_schedule())
                next_offer = done + 50 * (perf_counter() - done)
            if done >= ends or loss <= 0:
                break
        self._moves_a_second = max(moves, 1) / (perf_counter() - began)
        self.saved += race.offer(run.best_schedule())
        last = run.current_schedule()
        if race.best is not None and not race.is_over():
            # A schedule that is worse overall is often better in places.
            fused = fuse(race.graph, race.best, last)
            self.saved += race.offer(retime(race.graph, fused) or fused)
        return last
