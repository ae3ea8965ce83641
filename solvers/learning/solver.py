"""The clause-learning solver as its users see it: costs, limits and schedules, and no literal or table."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from math import floor, inf
from typing import NamedTuple, NewType

import numpy as np

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Schedule
from ...compiler.matrix.model import Flags, Floats, Ints
from ...compiler.matrix.runs import find
from ..native.machine_code import CompiledKernel
from .encoding import Encoding, encode
from .store import ASSUMED, CONFLICTS, EFFORT, LIMIT, ONLY_ADDING, ROUND, SOLUTIONS, VARIABLES

# The cost of a train, of a link, or of a sum of those. One that was made later is a larger number.
CostVariable = NewType("CostVariable", int)

# A pass over the variables takes about as long as one propagation for so many of them.
_VARIABLES_PER_PROPAGATION = 16


class Outcome(IntEnum):
    """How a search ended. After the last two, the solver is of no more use."""

    REFUTED = 0  # No schedule keeps to the limit, as lowered by any solutions on the way.
    PAUSED = 1  # The effort is spent. Another search goes on with all that was learned.
    IMPOSSIBLE = 2  # No limit would do.
    OUT_OF_ROOM = 3  # The tables cannot grow.


class Search(NamedTuple):
    """What one search did. If it `found_solution`, `LearningSolver.solution` has the last one."""

    outcome: Outcome
    found_solution: bool
    conflicts: int
    work: int


def learning_solver(
    graph: Graph, alone: Schedule, dearest: float, kernel: CompiledKernel
) -> "LearningSolver | None":
    """Return a solver for the plans that cost up to `dearest`, or None if the problem cannot be encoded.

    `alone` has each train's cheapest run. Raises MemoryError if there is no room for the tables.
    """
    encoding = encode(graph, alone, dearest)
    return None if encoding is None else LearningSolver(encoding, kernel)


class LearningSolver:
    """Searches for schedules of the active trains that keep to a limit on a cost, and keeps what it learns.

    For a proof: `activate`, `set_limit`, `search`, `lower_bound`. For a neighbourhood of a schedule:
    `use_rounds` once, then `follow`, `begin_round`, `set_limit`, `search`, `end_round`.

    `conflicts` and `work` are running totals. Work is counted in propagations (bounds raised), with the
    passes over all variables at their equivalent. It does not depend on the clock or the machine.
    """

    def __init__(self, encoding: Encoding, kernel: CompiledKernel) -> None:
        self._encoding, self._step = encoding, 1
        self._refute = kernel.working_on(encoding.store, encoding.trains)
        self.train_costs = [CostVariable(cost) for cost in encoding.costs]
        # The train of each slot, which is a time in the encoding.
        self.slot_train: Ints = encoding.frame.slot_train
        self.conflicts = self.work = 0

    def add_sum(self, parts: Sequence[CostVariable], train: int) -> CostVariable:
        """Return a new cost that is at least the sum of `parts`. `train` is one that it covers."""
        return CostVariable(self._encoding.add_sum(list(parts), train))

    def join_link(self, number: int) -> list[CostVariable]:
        """Enforce a link of the graph from now on. Return the cost of breaking it, if it can be broken."""
        return [CostVariable(cost) for cost in self._encoding.join(number)]

    def assume_at_least(self, cost: CostVariable, value: float) -> None:
        """State a lower bound that is known otherwise."""
        self._encoding.assume_at_least(cost, value)

    def prefer(self, schedule: Schedule) -> None:
        """Let the search try these runs first."""
        self._encoding.prefer(schedule)

    def activate(self, trains: Iterable[int], deadlines: bool) -> None:
        """Search for these trains only.

        With `deadlines`, a limit on a sum is passed down to its parts, and so to each train's times. That
        prunes more, and takes longer.
        """
        self._encoding.trains.active[:] = 0
        self._encoding.trains.active[list(trains)] = 1
        self._encoding.store.tally[ONLY_ADDING] = not deadlines

    def set_limit(self, known: float, improvement: float, at_most: float = inf) -> None:
        """Ask for a cost that is `improvement` below `known`, and `at_most` that much.

        Each solution lowers the limit to `improvement` below its own cost.
        """
        scale = self._encoding.cost_scale
        self._step = max(1, floor(scale * improvement))
        limit = floor(known * scale) - self._step if known < inf else inf
        self._encoding.store.tally[LIMIT] = min(limit, floor(at_most * scale)) if at_most < inf else limit

    def search(self, cost: CostVariable, effort: int) -> Search:
        """Search under the limit on `cost` for about `effort` units of work. It may overshoot."""
        tally = self._encoding.store.tally
        solutions = int(tally[SOLUTIONS])
        outcome = Outcome(self._refute(cost, self._step, effort))
        solutions, conflicts = int(tally[SOLUTIONS]) - solutions, int(tally[CONFLICTS]) - self.conflicts
        passes = (1 + solutions) * int(tally[VARIABLES]) // _VARIABLES_PER_PROPAGATION
        work = effort - int(tally[EFFORT]) + passes
        self.conflicts += conflicts
        self.work += work
        return Search(outcome, solutions > 0, conflicts, work)

    def lower_bound(self, cost: CostVariable) -> float:
        """Return the least value of `cost` that is not yet refuted. Rounds do not raise it."""
        return float(self._encoding.store.root[cost]) / self._encoding.cost_scale

    def solution(self, trains: Iterable[int]) -> Schedule:
        """Return these trains' runs in their last solution. The times are rounded down, so retime them."""
        return self._encoding.schedule(trains)

    def use_rounds(self) -> None:
        """From now on, search in rounds, each under its own assumptions. Add all sums before this."""
        tally = self._encoding.store.tally
        tally[ROUND] = self._encoding.add_counter()
        self._first_order = int(tally[VARIABLES])

    def follow(self, schedule: Schedule) -> Floats | None:
        """Take a schedule of all trains as the one that rounds keep to, and return its time in each slot.

        Returns None, and changes nothing, for a schedule so dear that the encoding lacks its routes.
        """
        frame = self._encoding.frame
        runs = [schedule[train] for train in range(len(schedule))]
        path = find(frame.operation, np.concatenate([run.operations for run in runs]))
        if (path < 0).any():
            return None
        # A slot that the path skips has the time of the next.
        steps = frame.at[path].searchsorted(np.arange(frame.slot_count))
        self._path = path
        self._time: Floats = np.concatenate([run.times for run in runs])[steps] - self._encoding.graph.origin
        return self._time

    def ordered_slots(self) -> tuple[Ints, Ints]:
        """Return the pairs of slots that have clashed in some round, and so have an order to decide."""
        store = self._encoding.store
        ordered = store.ordered[2 * self._first_order : 2 * store.tally[VARIABLES]]
        slots = (ordered - self._encoding.times[0]) >> 1
        return slots[0::2], slots[1::2]

    def begin_round(self, free: Flags) -> None:
        """Assume the followed schedule's routes and orders, but in the `free` slots only try them first."""
        encoding, time, path = self._encoding, self._time, self._path
        store, frame = encoding.store, encoding.frame
        first, second = self.ordered_slots()
        flags = self._first_order + np.arange(len(first))
        store.phase[flags] = ahead = time[first] <= time[second]
        store.phase[encoding.taken >> 1] = 0
        store.phase[encoding.taken[path] >> 1] = 1
        store.best[encoding.times >> 1] = time * encoding.time_scale
        routes = encoding.taken[path[~(free[frame.at[path]] | free[frame.to[path]])]]
        orders = (2 * flags + 1 - ahead)[~(free[first] | free[second])]
        assumed = np.concatenate([np.unique(routes), orders])
        store.assumed[: len(assumed)], store.tally[ASSUMED] = assumed, len(assumed)
        self.work += int(store.tally[VARIABLES]) // _VARIABLES_PER_PROPAGATION

    def end_round(self) -> None:
        """Drop the round's assumptions and limit, and all that was learned from them."""
        store = self._encoding.store
        counter = store.tally[ROUND]
        store.bound[counter] = store.root[counter] = store.root[counter] + 1
