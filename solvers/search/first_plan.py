"""A first schedule: first come, first served, and ways out where that strands a train."""

import random
from collections import deque
from collections.abc import Callable
from math import inf

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Schedule
from .board import occupy, place_stubs, vacate
from .flatten import empty_board
from .insertion import TO_THE_EXIT, find_path
from .moves import overrun_by
from .tables import Board, FlatGraph, as_lists, schedule_on, write_paths


class Dispatcher:
    """Places trains one after another. `gives_up` is asked between trains."""

    def __init__(self, graph: Graph, flat: FlatGraph, gives_up: Callable[[], bool]) -> None:
        self._flat: FlatGraph = as_lists(flat)
        self._board: Board = as_lists(empty_board(graph, flat, seed=0))
        self._gives_up = gives_up
        self._order = arrival_order(graph)
        holds = flat.claim_stop[flat.first_stub :] > flat.first_claim[flat.first_stub :]
        self._tied = [
            train for train in self._order if holds[flat.own_stubs[train] : flat.own_stubs[train + 1]].any()
        ]

    @property
    def work(self) -> int:
        """The elementary steps done so far, in the unit of `AnnealingRun.work`."""
        return int(self._board.work[0])

    def first_come_first_served(self) -> Schedule | None:
        """A train that finds no path is moved before the last train that it can still get past."""
        order, tried = list(self._order), set[tuple[int, ...]]()
        self._reset(order)
        position = 0
        while position < len(order) and not self._gives_up():
            if self._place(order[position]):
                position += 1
                continue
            stranded = order.pop(position)
            while position:
                position -= 1
                self._reset(order[position : position + 1])
                if self._place(stranded):
                    break
            else:
                return None
            order.insert(position, stranded)
            position += 1
            if tuple(order) in tried or len(tried) > 20 + 2 * len(self._tied):
                return None
            tried.add(tuple(order))
        return self._schedule() if position == len(order) else None

    def by_parking(self, seed: int) -> Schedule | None:
        """Move the trains that are inside to places where they can stand for ever, until each can get out.

        A parked train is never stranded by those that leave before it. That is what single track needs.
        """
        chance = random.Random(seed)
        inside = list(self._tied)
        self._reset(self._order)
        parked = {train for train in inside if self._place(train, park_after=1)}
        for _ in range(20):
            if not inside or self._gives_up():
                break
            chance.shuffle(inside)
            for train in list(inside):
                if self._place(train):
                    inside.remove(train)
                elif self._place(train, park_after=1 + int(chance.expovariate(0.3))):
                    parked.add(train)
                elif train not in parked:
                    return None
        tied = set(self._tied)
        if inside or not all(not self._gives_up() and self._place(t) for t in self._order if t not in tied):
            return None
        return self._schedule()

    def by_pushing(self, seed: int, given: Schedule | None = None) -> Schedule | None:
        """A stranded train takes its path by force, and those that it runs into queue up again.

        The `given` runs, which must fit together, are on the board from the start.
        """
        flat, board, chance = self._flat, self._board, random.Random(seed)
        self._reset(self._order, given)
        queue = deque(train for train in self._order if train not in (given or ()))
        for _ in range(3 * len(self._order) + 10):
            if not queue or self._gives_up():
                break
            train = queue.popleft()
            if not self._place(train):
                vacate(flat, board, train)
                if not find_path(flat, board, train, 10 ** chance.uniform(2, 5), 1.0, inf, TO_THE_EXIT):
                    occupy(flat, board, train)
                    return None
                victims = overrun_by(flat, board, train)
                chance.shuffle(victims)
                self._reset(victims)
                queue.extendleft(victims)
                occupy(flat, board, train)
            board.gives_way[train] = 1.0
        return None if queue else self._schedule()

    def _reset(self, trains: list[int], given: Schedule | None = None) -> None:
        """To their stubs, or to the `given` runs. A lane is quick to change only at its end."""
        flat, board = self._flat, self._board
        for train in reversed(trains):
            vacate(flat, board, train)
        for train in trains:
            if given and train in given:
                write_paths(board, {train: given[train]})
                occupy(flat, board, train)
                board.gives_way[train] = 1.0
            else:
                place_stubs(flat, board, train)
                board.gives_way[train] = 0.0

    def _place(self, train: int, park_after: int = TO_THE_EXIT) -> bool:
        """Where it finds no path, the train keeps the one that it has."""
        vacate(self._flat, self._board, train)
        found = find_path(self._flat, self._board, train, 0.0, 0.0, inf, park_after)
        occupy(self._flat, self._board, train)
        return found

    def _schedule(self) -> Schedule:
        board = self._board
        return schedule_on(board.first_step, board.step_stop, board.operation, board.time)


def arrival_order(graph: Graph) -> list[int]:
    """Trains that are already inside first, then the others, each by the time of its first move."""

    def arrival(train: int) -> tuple[bool, float]:
        first = graph.operations[graph.spans[train].start]
        inside = bool(first.claims) and first.latest == graph.origin
        if first.claims and not inside:
            return True, first.earliest
        moves = [graph.operations[index].earliest for index in graph.leaving(first.target)]
        return not inside, max(first.earliest, min(moves, default=0.0))

    return sorted(range(len(graph.spans)), key=arrival)
