"""The kernel's tables as Python keeps them: sized to the problem, filled from a formula, and grown."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...compiler.matrix.model import Ints
from ...compiler.matrix.runs import owners, starts_of
from .formula import Clauses, Edge, Formula, fact, negated_each
from .kernel import tables
from .kernel.literals import HUGE, TRUE, negated, positive, variable_of
from .kernel.pending import push_sum, subscribe
from .kernel.tables import (
    EDGES_PER_CLASH,
    FLAGS_PER_EDGE,
    LONGEST_CYCLE,
    NO_PREMISE,
    WATCH_PLACES_PER_CLAUSE,
    Goal,
    Room,
    State,
    Store,
)
from .kernel.trail import trail_length

# The room at first, beyond what the formula takes. It lets a small proof end before anything has to grow.
# It is kept small, since to clear megabytes of tables takes longer than such a proof.
FIRST_ROOM = Room(variables=200, events=10_000, clauses=500, literals=4_000, edges=800, spare=200)
# A search that needs so much more is getting nowhere, and had better leave the memory to other engines.
MOST_ROOM = Room(500_000, 4_000_000, 2_000_000, 40_000_000, 3_000_000, spare=0)
# One step of propagation seldom raises a bound twice, and a variable has two bounds.
_EVENTS_PER_VARIABLE = 2


class Database:
    """`store` has the tables. It is replaced when they grow. A failed allocation raises MemoryError."""

    def __init__(self, formula: Formula, time_step: int) -> None:
        least, most, train, is_flag = np.array(formula.variables, np.int64).T
        lower = np.column_stack([least, -most]).ravel()
        clauses, facts = _simplified(formula.clauses(), lower)
        edges, size, literals = formula.edges + facts, len(least), len(clauses.var)

        given = Room(size, _EVENTS_PER_VARIABLE * size, len(clauses.size) + 1, literals, len(edges), size)
        self._most = Room(*map(sum, zip(given, MOST_ROOM, strict=True)))
        state = State(variables=size, activity_bump=1.0)
        state.events = state.next_event = state.next_clause = 1
        state.edges = state.next_edge = state.subscriptions = 1
        state.clauses = state.given_clauses = given.clauses
        room = Room(*map(sum, zip(given, FIRST_ROOM, strict=True)))
        self.store = store = _allocated(state, Goal(round_counter=NO_PREMISE), room, time_step)

        store.trail.level_start[0] = 1
        store.bounds.lower[: 2 * size] = store.bounds.root[: 2 * size] = lower
        store.watches.visited[: 2 * size] = lower
        store.variables.train[:size], store.variables.is_flag[:size] = train, is_flag
        store.variables.best[variable_of(TRUE)] = 1
        store.clauses.var[:literals], store.clauses.value[:literals] = clauses.var, clauses.value
        store.clauses.first[2 : given.clauses + 1] = clauses.size.cumsum()
        self.add_edges(edges)
        self._sum_of: dict[int, int] = {}

    def add_variable(self, train: int = 0) -> int:
        """Return a new variable from 0 up, in no constraint."""
        state = self.store.state
        if state.variables >= self.store.room.variables:
            self._resize(self.store.room._replace(variables=2 * state.variables))
        var, bounds = positive(state.variables), self.store.bounds
        bounds.lower[negated(var)] = bounds.root[negated(var)] = -HUGE
        self.store.watches.visited[negated(var)] = -HUGE
        self.store.variables.train[state.variables] = train
        state.variables += 1
        return var

    def add_sum(self, parts: Sequence[int], train: int) -> int:
        """Return a new variable that is at least the sum of the parts."""
        total, state = self.add_variable(train), self.store.state
        if (needed := int(self.store.sums.first[state.sums]) + len(parts) + 1) > len(self.store.sums.term):
            self._resize(self.store.room._replace(variables=needed))
        store, self._sum_of[total] = self.store, state.sums
        terms, first = [*parts, negated(total)], store.sums.first[state.sums]
        store.sums.term[first : first + len(terms)] = terms
        store.sums.first[state.sums + 1] = first + len(terms)
        for term in terms:
            subscribe(state, store.subscriptions, term, ~state.sums)
        push_sum(state, store.pending, state.sums)
        state.sums += 1
        return total

    def drop_sum(self, total: int) -> None:
        """Stop propagating the sum with this total. What was learned from it stays true."""
        number, sums, lists = self._sum_of.pop(total), self.store.sums, self.store.subscriptions
        for term in sums.term[sums.first[number] : sums.first[number + 1]]:
            table, place = lists.first, term
            while lists.constraint[table[place]] != ~number:
                table, place = lists.next, table[place]
            table[place] = lists.next[table[place]]

    def add_edges(self, edges: Sequence[Edge]) -> None:
        if not edges:
            return
        state = self.store.state
        first, stop = state.edges, state.edges + len(edges)
        if stop > self.store.room.edges:
            self._resize(self.store.room._replace(edges=2 * stop))
        table = self.store.edges
        *columns, flags = zip(*edges, strict=True)
        targets = table.source, table.sink, table.weight, table.rate, table.step
        for target, column in zip(targets, columns, strict=True):
            target[first:stop] = column
        table.flags[FLAGS_PER_EDGE * first : FLAGS_PER_EDGE * stop] = list(chain.from_iterable(flags))
        state.edges = stop

    def grow(self) -> None:
        """Double the room for whatever has used it up. Raise MemoryError if that is more than is allowed."""
        state, room = self.store.state, self.store.room
        literals = int(self.store.clauses.first[state.clauses])
        used = Room(state.variables, state.events, state.clauses, literals, state.edges, spare=0)
        if any(now > most for now, most in zip(used, self._most, strict=True)):
            raise MemoryError("clause learning has filled its tables")
        self._resize(Room(*(2 * now if now > had else had for now, had in zip(used, room, strict=True))))

    def _resize(self, room: Room) -> None:
        old = self.store
        new = _allocated(old.state, old.goal, room, old.edges.time_step)
        groups: dict[str, Any] = {
            name: group._make(map(_carried_over, getattr(old, name), group))
            for name, group in new._asdict().items()
            if not isinstance(group, State | Goal)
        }
        self.store = new._replace(**groups)


def _carried_over(old: Ints | int, new: Ints | int) -> Ints | int:
    """Return the old table if its length stays, or else the new one with the old one's content."""
    if isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
        if len(old) == len(new):
            return old
        new[: len(old)] = old
    return new


def _simplified(clauses: Clauses, lower: Ints) -> tuple[Clauses, list[Edge]]:
    """Drop the clauses that hold and the literals that cannot. Return those left with one literal apart."""
    size, var, value = clauses
    owner = owners(size)
    is_open = np.bincount(owner[lower[var] >= value], minlength=len(size)) == 0
    stays = is_open[owner] & (value <= -lower[negated_each(var)])
    left = np.bincount(owner[stays], minlength=len(size))
    # A clause that cannot hold keeps its first literal, which then shows the contradiction.
    stays[starts_of(size)[is_open & (left == 0)]] = True
    in_clause, alone = stays & (left[owner] > 1), stays & (left[owner] <= 1)
    facts = list(map(fact, var[alone].tolist(), value[alone].tolist()))
    return Clauses(left[left > 1], var[in_clause], value[in_clause]), facts


def _allocated(state: State, goal: Goal, room: Room, time_step: int) -> Store:
    """Return empty tables for this room, and for what one step of the search may add to it."""

    def zeros(*lengths: int) -> list[Ints]:
        return [np.zeros(length, np.int64) for length in lengths]

    variables = room.variables + room.spare + 1
    signed = 2 * variables
    events = trail_length(room.events) + 1
    clauses = room.clauses + 2
    watch_places = WATCH_PLACES_PER_CLAUSE * clauses
    # A clause has at most one literal for each signed variable, and one for the premise.
    literals = room.literals + signed + 1
    edges = room.edges + EDGES_PER_CLASH * (room.spare + 1)
    # A variable is mostly the total of at most one sum, and a part of one. `add_sum` sees to the rest.
    terms = 2 * variables
    subscriptions = (2 + FLAGS_PER_EDGE) * edges + terms
    explanation = signed + FLAGS_PER_EDGE * LONGEST_CYCLE
    source, sink, weight, step, flags = zeros(edges, edges, edges, edges, FLAGS_PER_EDGE * edges)
    return Store(
        state,
        goal,
        room,
        tables.Bounds(*zeros(signed, signed, signed)),
        tables.Variables(*zeros(variables, variables, variables)),
        tables.Trail(*zeros(events, events, events, events, events, events + 1)),
        tables.Clauses(*zeros(clauses, clauses, clauses, literals, literals)),
        tables.Watches(*zeros(signed, signed, signed, signed, watch_places, watch_places)),
        tables.Edges(source, sink, weight, np.zeros(edges), step, flags, time_step),
        tables.Sums(*zeros(variables, terms)),
        tables.Subscriptions(*zeros(signed, subscriptions, subscriptions)),
        tables.Pending(*zeros(signed, signed, signed, variables, variables)),
        tables.Branching(np.zeros(variables), *zeros(variables, variables, variables, variables, variables)),
        tables.Orders(*zeros(variables, variables, variables, variables, variables, variables, edges)),
        tables.Analysis(*zeros(explanation, explanation, events, events, events + 1, signed)),
        tables.Caps(*zeros(variables, variables, variables)),
    )
