"""The clause-learning solver as its users see it: costs, limits and schedules, and no literal or table."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from itertools import chain, compress
from math import inf
from typing import NamedTuple, NewType

import numpy as np

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Run, Schedule
from ...compiler.matrix.model import Flags, Floats, Ints
from ...compiler.matrix.runs import find, ranges, runs_of
from ..native.machine_code import CompiledKernel
from .encoding import Encoding, encode
from .formula import fact, flags_for, variable_of_each
from .kernel import search as main_loop
from .kernel.literals import TRUE
from .kernel.tables import Store

# The cost of a train, of a link, or of a sum of those. One that was made later is a larger number.
CostVariable = NewType("CostVariable", int)

# A pass over the variables takes about as long as one propagation for so many of them.
_VARIABLES_PER_PROPAGATION = 16
# The share that is taken off a bound that is known otherwise, for the encoding's own rounding.
_ROUNDING = 1e-9


class Outcome(IntEnum):
    """How a search ended. After the last two, the solver is of no more use."""

    REFUTED = main_loop.REFUTED  # No schedule keeps to the limit, as any solutions have lowered it.
    PAUSED = main_loop.PAUSED  # The effort is spent. Another search keeps all that was learned.
    IMPOSSIBLE = main_loop.IMPOSSIBLE  # No limit would do.
    OUT_OF_ROOM = main_loop.OUT_OF_ROOM  # The tables cannot grow.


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

    For a proof: `activate`, `set_limit`, `search`, `lower_bound`. For a core: `activate`,
    `search_under_caps`, `core`. For a neighbourhood of a schedule: `use_rounds` once, then `follow`,
    `begin_round`, `set_limit`, `search`, `end_round`.

    `conflicts` and `work` are running totals. Work is counted in propagations (bounds raised), with the
    passes over all variables at their equivalent. It does not depend on the clock or the machine.
    """

    def __init__(self, encoding: Encoding, kernel: CompiledKernel) -> None:
        self._encoding, self._kernel = encoding, kernel
        self._frame, self._units, self._database = encoding.frame, encoding.units, encoding.database
        self._times, self._taken = variable_of_each(encoding.times), variable_of_each(encoding.taken)
        self._bind_kernel()
        self.train_costs = [CostVariable(cost) for cost in encoding.costs]
        # The train of each slot, which is a time in the encoding.
        self.slot_train: Ints = encoding.frame.slot_train
        self.conflicts = self.work = 0

    def add_sum(self, parts: Sequence[CostVariable], train: int) -> CostVariable:
        """Return a new cost that is at least the sum of `parts`. `train` is one that it covers."""
        return CostVariable(self._database.add_sum(parts, train))

    def drop_sum(self, total: CostVariable) -> None:
        """Spend no more time on a sum. Neither it nor any sum that has it as a part may be searched again."""
        self._database.drop_sum(total)

    def join_link(self, number: int) -> list[CostVariable]:
        """Enforce a link of the graph from now on. Return the cost of breaking it, if it can be broken."""
        edges, costs = self._encoding.links[number]
        self._database.add_edges(edges)
        edges.clear()
        return [CostVariable(cost) for cost in costs]

    def assume_at_least(self, cost: CostVariable, value: float) -> None:
        """State a lower bound that is known otherwise."""
        safe = value if self._frame.graph.whole_numbers else value * (1 - _ROUNDING)
        self._database.add_edges([fact(cost, self._units.cost(safe))])

    def prefer(self, schedule: Schedule) -> None:
        """Let the search try these runs first."""
        frame, runs = self._frame, schedule.values()
        path = find(
            frame.operation, np.fromiter(chain.from_iterable(run.operations for run in runs), np.int64)
        )
        times = np.fromiter(chain.from_iterable(run.times for run in runs), np.float64)
        # A run may be so dear that the encoding lacks some of its operations.
        path, times = path[path >= 0], times[path >= 0]
        self._try_first(self._operations_of(schedule), path)
        self._store.variables.best[self._times[frame.at[path]]] = self._units.at_least(times)

    def activate(self, trains: Iterable[int], deadlines: bool) -> None:
        """Search for these trains only.

        Except in rounds, a limit on a sum is passed down to its parts, and so to each train's times. With
        `deadlines`, that is done again whenever a part's cost rises, which prunes more, and takes longer.
        """
        self._encoding.trains.active[:] = 0
        self._encoding.trains.active[list(trains)] = 1
        self._store.goal.passes_deadlines, self._store.goal.queues = deadlines, 0

    def bound_by_queues(self) -> None:
        """Until the next `activate`, bound the cost by the queues of the active trains. It must cover all."""
        encoding = self._encoding
        active = encoding.trains.active.nonzero()[0].tolist()
        self._store.goal.queues = encoding.jobs.lay_out(
            encoding.trains.queues, active, np.array(encoding.costs)
        )

    def set_limit(self, known: float, improvement: float, at_most: float = inf) -> None:
        """Ask for a cost that is `improvement` below `known`, and `at_most` that much.

        Each solution lowers the limit to `improvement` below its own cost.
        """
        goal, units = self._store.goal, self._units
        goal.improvement = max(1, units.cost(improvement))
        goal.limit = min(units.cost(known) - goal.improvement, units.cost(at_most))

    def search(self, cost: CostVariable, effort: int) -> Search:
        """Search under the limit on `cost` for about `effort` units of work. It may overshoot."""
        state = self._store.state
        self._store.goal.cost, solutions = cost, state.solutions
        outcome = self._search_and_grow(effort)
        solutions, conflicts = state.solutions - solutions, state.conflicts - self.conflicts
        passes = (1 + solutions) * state.variables // _VARIABLES_PER_PROPAGATION
        work = effort - state.effort_left + passes
        self.conflicts += conflicts
        self.work += work
        return Search(outcome, solutions > 0, conflicts, work)

    def search_under_caps(self, caps: Mapping[CostVariable, float], effort: int) -> Search:
        """Search for any schedule in which each of these costs keeps to its cap, in place of the limit."""
        goal, table = self._store.goal, self._store.caps
        table.cost[: len(caps)], table.in_core[: len(caps)] = list(caps), 0
        table.most[: len(caps)] = list(map(self._units.cost, caps.values()))
        # The premise is a limit on the variable that is always 1, so the first solution ends the search.
        goal.caps, goal.limit, goal.improvement = len(caps), 1, 1
        step = self.search(CostVariable(TRUE), effort)
        goal.caps = 0
        return step

    def core(self, caps: Iterable[CostVariable]) -> list[CostVariable]:
        """After these caps were refuted, return the costs of some that cannot all hold."""
        return list(compress(caps, self._store.caps.in_core))

    def lower_bound(self, cost: CostVariable) -> float:
        """Return the least value of `cost` that is not yet refuted. Rounds do not raise it."""
        return float(self._store.bounds.root[cost]) / self._units.cost_scale

    def solution(self, trains: Iterable[int]) -> Schedule:
        """Return these trains' runs in their last solution. The times are rounded down, so retime them."""
        frame, best = self._frame, self._store.variables.best
        own = self._operations_of(trains)
        taken = own[best[self._taken[own]] > 0]
        operations = frame.operation[taken].tolist()
        times = (best[self._times[frame.at[taken]]] / self._units.time_scale).tolist()
        first, size, _ = runs_of(frame.train[taken])
        return {
            train: Run(operations[at:stop], times[at:stop])
            for train, at, stop in np.column_stack([frame.train[taken[first]], first, first + size]).tolist()
        }

    def use_rounds(self) -> None:
        """From now on, search in rounds, each under its own assumptions. Add all sums before this."""
        goal, state = self._store.goal, self._store.state
        goal.round_counter = self._database.add_variable()
        self._first_order = state.variables

    def follow(self, schedule: Schedule) -> Floats | None:
        """Take a schedule of all trains as the one that rounds keep to, and return its time in each slot.

        Returns None, and changes nothing, for a schedule so dear that the encoding lacks its routes.
        """
        frame = self._frame
        runs = [schedule[train] for train in range(len(schedule))]
        path = find(frame.operation, np.concatenate([run.operations for run in runs]))
        if (path < 0).any():
            return None
        # A slot that the path skips has the time of the next.
        steps = frame.at[path].searchsorted(np.arange(frame.slot_count))
        self._path = path
        self._time: Floats = np.concatenate([run.times for run in runs])[steps]
        return self._time

    def ordered_slots(self) -> tuple[Ints, Ints]:
        """Return the pairs of slots that have clashed in some round, and so have an order to decide."""
        orders, which = self._store.orders, slice(self._first_order, self._store.state.variables)
        first_time = self._times[0]
        return variable_of_each(orders.earlier[which]) - first_time, variable_of_each(
            orders.later[which]
        ) - first_time

    def begin_round(self, free: Flags) -> None:
        """Assume the followed schedule's routes and orders, but in the `free` slots only try them first."""
        store, frame, time, path = self._store, self._frame, self._time, self._path
        earlier, later = self.ordered_slots()
        orders, in_order = self._first_order + np.arange(len(earlier)), time[earlier] <= time[later]
        store.branching.phase[orders] = in_order
        self._try_first(slice(None), path)
        store.variables.best[self._times] = self._units.at_least(time)
        kept_routes = self._encoding.taken[path[~(free[frame.at[path]] | free[frame.to[path]])]]
        kept_orders = flags_for(orders, in_order)[~(free[earlier] | free[later])]
        assumed = np.concatenate([np.unique(kept_routes), kept_orders])
        store.branching.assumptions[: len(assumed)], store.state.assumptions = assumed, len(assumed)
        self.work += store.state.variables // _VARIABLES_PER_PROPAGATION

    def end_round(self) -> None:
        """Drop the round's assumptions and limit, and all that was learned from them."""
        goal, bounds = self._store.goal, self._store.bounds
        goal.round = int(bounds.root[goal.round_counter]) + 1
        bounds.lower[goal.round_counter] = bounds.root[goal.round_counter] = goal.round

    @property
    def _store(self) -> Store:
        return self._database.store

    def _operations_of(self, trains: Iterable[int]) -> Ints:
        """Return the places of these trains' operations in the frame."""
        numbers = np.array(sorted(trains))
        first, stop = self._frame.train.searchsorted([numbers, numbers + 1])
        return ranges(first, stop - first)

    def _try_first(self, operations: Ints | slice, path: Ints) -> None:
        """Of these operations, let the search try to take those of the path, and no others."""
        self._store.branching.phase[self._taken[operations]] = 0
        self._store.branching.phase[self._taken[path]] = 1

    def _bind_kernel(self) -> None:
        self._bound_to = self._store
        self._run_kernel = self._kernel.working_on(self._store, self._encoding.trains)

    def _search_and_grow(self, effort: int) -> Outcome:
        while True:
            if self._bound_to is not self._store:
                self._bind_kernel()
            outcome = self._run_kernel(effort)
            if outcome != main_loop.NEEDS_ROOM:
                return Outcome(outcome)
            try:
                self._database.grow()
            except MemoryError:
                return Outcome.OUT_OF_ROOM
