"""One run of simulated annealing, for a driver that chooses the temperatures and touches no table."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Schedule
from .flatten import empty_board
from .moves import anneal
from .tables import FlatGraph, as_lists, fresh_ledger, schedule_on, write_paths

if TYPE_CHECKING:
    from ..native.machine_code import CompiledKernel


class AnnealingRun:
    """A current schedule that moves change, and the best one that it has been.

    It begins at `schedule`, which must be feasible. `costs_alone` has each train's least cost with no other
    train about. Without a compiled `kernel` it runs in plain Python, and makes exactly the same moves.
    """

    def __init__(
        self,
        graph: Graph,
        flat: FlatGraph,
        costs_alone: Sequence[float],
        schedule: Schedule,
        seed: int,
        kernel: "CompiledKernel | None",
    ) -> None:
        self._costs_alone = np.array(costs_alone, np.float64)
        # What a second of delay costs the average train, or 1 if nothing: it turns a cost into a reach.
        self.mean_weight = float(flat.weight.mean()) or 1.0
        board = empty_board(graph, flat, seed)
        write_paths(board, schedule)
        ledger = fresh_ledger(board, self._costs_alone)
        if kernel is None:
            flat, board, ledger = as_lists(flat), as_lists(board), as_lists(ledger)
        self._board, self._ledger = board, ledger
        self._anneal = (
            kernel.working_on(flat, board, ledger) if kernel else partial(anneal, flat, board, ledger)
        )
        self._anneal(0, 0.0, 0.0)

    def run(self, moves: int, temperature: float, reach: float) -> None:
        """Try so many moves. One that adds `d` to the cost is kept with probability `exp(-d / temperature)`.

        A train may push another later by about `reach` seconds.
        """
        self._anneal(moves, temperature, reach)

    @property
    def best_cost(self) -> float:
        """The cost of `best_schedule`, as summed move by move."""
        return float(self._ledger.best_cost[0])

    @property
    def delayed_trains(self) -> int:
        """How many trains cost more in the current schedule than they would alone."""
        return int(np.count_nonzero(np.asarray(self._board.cost) > self._costs_alone))

    @property
    def work(self) -> int:
        """The elementary steps done so far. The count is the same on every machine, compiled or not."""
        return int(self._board.work[0])

    def best_schedule(self) -> Schedule:
        """Return the cheapest schedule so far."""
        return schedule_on(self._board.first_step, *self._ledger.best)

    def current_schedule(self) -> Schedule:
        """Return the schedule that the last accepted move has left."""
        board = self._board
        return schedule_on(board.first_step, board.step_stop, board.operation, board.time)
