"""Drives the annealing kernel: temperatures, restarts, and the exchange with the other threads."""

from math import inf
from time import perf_counter

import numpy as np

from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule
from ..native import ANNEALING, compiled_kernel
from ..race import Race
from .flatten import empty_board
from .fusion import fuse
from .moves import anneal
from .tables import FlatGraph, as_lists, fresh_ledger, schedule_on, write_paths

# Temperatures and the reach of a push are shares of what a delayed train loses, on average, in the best
# schedule. So they fit any size of problem and any unit of cost.
_COLD, _REACH = 0.015, 0.2
# Cycles take turns: the milder refines a schedule, and the hotter lets dense single track settle anew.
_HOT = (0.4, 1.5)
_BURST_SECONDS = 0.03
_FIRST_CYCLE_SECONDS = 0.25
_MOVES_A_TRAIN = 400


class Annealer:
    def __init__(self, race: Race, flat: FlatGraph, alone: list[float], seed: int) -> None:
        self._race, self._flat, self._seed = race, flat, seed
        self._alone = np.array(alone, np.float64)
        self._cycles = 0
        self._moves_a_second = 0.0

    def work(self, until: float, most_cycles: float = inf) -> None:
        """Cool down again and again from the best schedule, in ever longer cycles."""
        race = self._race
        while (
            race.best is not None
            and not race.is_over()
            and perf_counter() < until
            and self._cycles < most_cycles
        ):
            is_compiled = compiled_kernel(ANNEALING) is not None
            seconds = _FIRST_CYCLE_SECONDS
            if self._cycles:
                moves = _MOVES_A_TRAIN * self._flat.trains * 2 ** min(self._cycles - 1, 2)
                seconds = moves / self._moves_a_second
            left = min(until, race.deadline) - perf_counter()
            self._cool(race.best, left if left < 2 * seconds else seconds)
            self._cycles += is_compiled

    def _cool(self, schedule: Schedule, seconds: float) -> None:
        race, flat, alone = self._race, self._flat, self._alone
        ends = perf_counter() + seconds
        self._seed += 1000
        board = empty_board(race.graph, flat, self._seed)
        write_paths(board, schedule)
        ledger = fresh_ledger(board, alone)
        weight = float(flat.weight.mean()) or 1.0
        hot = _HOT[(self._cycles + self._seed) % 2] if self._cycles > 1 else _HOT[0]
        kernel = compiled_kernel(ANNEALING)
        if kernel is None:
            kernel, flat, board, ledger = anneal, as_lists(flat), as_lists(board), as_lists(ledger)
        kernel(flat, board, ledger, 0, 0.0, 0.0)

        began = next_offer = perf_counter()
        burst, moves, least = 1, 0, float(alone.sum())
        while not race.is_over():
            now = perf_counter()
            loss = (ledger.best_cost[0] - least) / max(
                1, int(np.count_nonzero(np.asarray(board.cost) > alone))
            )
            cooled = min(1.0, (now - began) / max(ends - began, 1e-3))
            kernel(flat, board, ledger, burst, loss * hot * (_COLD / hot) ** cooled, loss * _REACH / weight)
            moves += burst
            done = perf_counter()
            burst = max(1, min(2 * burst, int(burst * _BURST_SECONDS / (done - now))))
            if ledger.best_cost[0] < race.cost * (1 - 1e-9) and done > next_offer:
                race.offer(schedule_on(board.first_step, *ledger.best))
                next_offer = done + 50 * (perf_counter() - done)
            if done >= ends or loss <= 0:
                break
        self._moves_a_second = max(moves, 1) / (perf_counter() - began)
        race.offer(schedule_on(board.first_step, *ledger.best))
        if race.best is not None and not race.is_over():
            # A schedule that is worse overall is often better in places.
            last = schedule_on(board.first_step, board.step_stop, board.operation, board.time)
            fused = fuse(race.graph, race.best, last)
            race.offer(retime(race.graph, fused) or fused)
