"""A first schedule: first come, first served, and ways out where that strands a train.

All three methods are prioritised planning (Erdmann and Lozano-Pérez, 1987): each train in turn takes its
cheapest path around those before it. That is quick but incomplete, so a failure proves nothing.
"""

import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Schedule
from ..native import ANNEALING, cached_kernel, loaded_kernel
from ..native.versions import can_link_by_hand
from .path_search import TO_THE_EXIT
from .state import empty_state, no_history, schedule_of, write_path
from .tables import FlatGraph
from .tasks import FORCE_PATH, NO_PATH, OCCUPY, OCCUPY_COMPULSORY_PARTS, REROUTE, VACATE
from .workspace import Workspace

if TYPE_CHECKING:
    from ..native.machine_code import CompiledKernel


@dataclass(frozen=True)
class DispatchParams:
    """How long each method tries. A failure should be quick, as another method or seed may then succeed."""

    # First come, first served changes its order so often, and so often more for each train that is inside.
    reorderings: int = 20
    reorderings_a_train_inside: int = 2
    # Each round of parking lets every train that is still inside move once.
    parking_rounds: int = 20
    # A parked train moves on by one step and an exponential number more, at this rate: mostly to a near loop.
    parking_step_rate: float = 0.3
    # Pushing may go round in circles, so it ends after so many placements, and so many more for each train.
    placements: int = 10
    placements_a_train: int = 3
    # A forced path may push by 10^x seconds, with x drawn from this range: from a headway to about a day.
    push_exponents: tuple[float, float] = (2.0, 5.0)
    # With fewer operations, plain Python has a first schedule before the compiled kernel could be loaded.
    operations_worth_loading: int = 3000


PARAMS = DispatchParams()


class Dispatcher:
    """Places trains one after another. Each method returns a feasible schedule, or None if it finds none.

    `gives_up` is asked between trains. The compiled kernel is used if it is at hand, with the same results.
    """

    def __init__(self, graph: Graph, flat: FlatGraph, gives_up: Callable[[], bool]) -> None:
        state = empty_state(graph, flat, seed=0)
        self._workspace = Workspace(flat, state, no_history(), _kernel_for(graph))
        self._gives_up = gives_up
        self._order = arrival_order(graph)
        # The trains that hold something whatever they do, which are mostly those that start inside.
        parts = flat.compulsory
        holds = flat.claims.stop[parts.numbered_from :] > flat.claims.first[parts.numbered_from :]
        self._inside = [
            train
            for train in self._order
            if holds[parts.first_part[train] : parts.first_part[train + 1]].any()
        ]

    @property
    def work(self) -> int:
        """The elementary steps done so far, in the unit of `AnnealingRun.work`."""
        return self._workspace.work

    def first_come_first_served(self) -> Schedule | None:
        """Place the trains in order of arrival. One that finds no path moves up the order until it does."""
        order, tried = list(self._order), set[tuple[int, ...]]()
        most_tries = PARAMS.reorderings + PARAMS.reorderings_a_train_inside * len(self._inside)
        self._reset(order)
        position = 0
        while position < len(order) and not self._gives_up():
            if self._reroute(order[position]):
                position += 1
                continue
            stranded = order.pop(position)
            while position:
                position -= 1
                self._reset(order[position : position + 1])
                if self._reroute(stranded):
                    break
            else:
                return None
            order.insert(position, stranded)
            position += 1
            if tuple(order) in tried or len(tried) > most_tries:
                return None
            tried.add(tuple(order))
        return self._schedule() if position == len(order) else None

    def by_parking(self, seed: int) -> Schedule | None:
        """Move the trains that are inside to places where they can stand for ever, until each can get out.

        A parked train is never stranded by those that leave before it. That is what single track needs.
        """
        chance = random.Random(seed)
        inside = list(self._inside)
        self._reset(self._order)
        parked = {train for train in inside if self._reroute(train, park_after=1)}
        for _ in range(PARAMS.parking_rounds):
            if not inside or self._gives_up():
                break
            chance.shuffle(inside)
            for train in list(inside):
                if self._reroute(train):
                    inside.remove(train)
                elif self._reroute(train, park_after=1 + int(chance.expovariate(PARAMS.parking_step_rate))):
                    parked.add(train)
                elif train not in parked:
                    return None
        gone = set(self._inside)
        others = (train for train in self._order if train not in gone)
        if inside or not all(not self._gives_up() and self._reroute(train) for train in others):
            return None
        return self._schedule()

    def by_pushing(self, seed: int, given: Schedule | None = None) -> Schedule | None:
        """Let a stranded train take its path by force. Those that it runs into queue up again.

        The `given` runs, which must fit together, are placed from the start.
        """
        workspace, state, chance = self._workspace, self._workspace.state, random.Random(seed)
        self._reset(self._order, given)
        queue = deque(train for train in self._order if train not in (given or ()))
        for _ in range(PARAMS.placements + PARAMS.placements_a_train * len(self._order)):
            if not queue or self._gives_up():
                break
            train = queue.popleft()
            if not self._reroute(train):
                most_push = 10 ** chance.uniform(*PARAMS.push_exponents)
                count = workspace.perform(FORCE_PATH, train, seconds=most_push)
                if count == NO_PATH:
                    workspace.perform(OCCUPY, train)
                    return None
                pushed = [int(other) for other in state.pushed[:count]]
                chance.shuffle(pushed)
                self._reset(pushed)
                queue.extendleft(pushed)
                workspace.perform(OCCUPY, train)
            state.gives_way[train] = 1.0
        return None if queue else self._schedule()

    def _reset(self, trains: list[int], given: Schedule | None = None) -> None:
        """Place these trains on their `given` runs, or else leave only their compulsory parts."""
        workspace, state = self._workspace, self._workspace.state
        # Backwards, because a timeline is quickest to change at its end.
        for train in reversed(trains):
            workspace.perform(VACATE, train)
        for train in trains:
            if given and train in given:
                write_path(state.paths, train, given[train])
                workspace.perform(OCCUPY, train)
                state.gives_way[train] = 1.0
            else:
                workspace.perform(OCCUPY_COMPULSORY_PARTS, train)
                state.gives_way[train] = 0.0

    def _reroute(self, train: int, park_after: int = TO_THE_EXIT) -> bool:
        """Move a train to its cheapest free path. Return False if it has none, and so stays as it is."""
        return self._workspace.perform(REROUTE, train, count=park_after) != NO_PATH

    def _schedule(self) -> Schedule:
        return schedule_of(self._workspace.state.paths)


def _kernel_for(graph: Graph) -> "CompiledKernel | None":
    """Return the compiled kernel if it is loaded, or is on disk and worth loading. Never compile it."""
    is_large = len(graph.operations) >= PARAMS.operations_worth_loading
    # Through numba's own cache, loading would take longer than any first schedule.
    return cached_kernel(ANNEALING) if is_large and can_link_by_hand() else loaded_kernel(ANNEALING)


def arrival_order(graph: Graph) -> list[int]:
    """Return the trains that are already inside, then the others, each by the time of its first move."""

    def arrival(train: int) -> tuple[bool, float]:
        first = graph.operations[graph.spans[train].start]
        inside = bool(first.claims) and first.latest == 0
        if first.claims and not inside:
            return True, first.earliest
        moves = [graph.operations[index].earliest for index in graph.leaving(first.target)]
        return not inside, max(first.earliest, min(moves, default=0.0))

    return sorted(range(len(graph.spans)), key=arrival)
