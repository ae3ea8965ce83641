"""One run of simulated annealing, for a driver that chooses the temperatures and touches no table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Schedule
from .state import empty_state, history_from, schedule_of, write_path
from .tables import FlatGraph
from .tasks import ANNEAL, START_ANNEALING
from .workspace import Workspace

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
        self.mean_weight = float(flat.per_train.weight.mean()) or 1.0
        state = empty_state(graph, flat, seed)
        for train, run in schedule.items():
            write_path(state.paths, train, run)
        self._workspace = Workspace(flat, state, history_from(state.paths, self._costs_alone), kernel)
        self._workspace.perform(START_ANNEALING)

    def run(self, moves: int, temperature: float, reach: float) -> None:
        """Try so many moves. One that adds `d` to the cost is kept with probability `exp(-d / temperature)`.

        A train may push another later by about `reach` seconds.
        """
        self._workspace.perform(ANNEAL, count=moves, seconds=reach, temperature=temperature)

    @property
    def best_cost(self) -> float:
        """The cost of `best_schedule`, as summed move by move."""
        return float(self._workspace.history.best_cost[0])

    @property
    def delayed_trains(self) -> int:
        """How many trains cost more in the current schedule than they would alone."""
        return int(np.count_nonzero(np.asarray(self._workspace.state.cost) > self._costs_alone))

    @property
    def insertions(self) -> int:
        """How many paths the moves so far have searched for the trains that they removed or pushed."""
        return int(self._workspace.history.insertions[0])

    @property
    def work(self) -> int:
        """The elementary steps done so far. The count is the same on every machine, compiled or not."""
        return self._workspace.work

    def best_schedule(self) -> Schedule:
        """Return the cheapest schedule so far."""
        return schedule_of(self._workspace.history.best)

    def current_schedule(self) -> Schedule:
        """Return the schedule that the last accepted move has left."""
        return schedule_of(self._workspace.state.paths)
