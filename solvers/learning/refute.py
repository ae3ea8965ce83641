"""Kernel: show that the active trains cannot keep to a limit on their cost. It must suit numba."""

from .bounds import add_hook, enforce_edge, propagate, raise_bound
from .choices import backtrack, decide, decide_next, enqueue
from .clauses import forget, learn, watch_new_clauses
from .meetings import separate_clashes
from .store import (
    ASSUMED,
    CONFLICTS,
    DECIDED,
    EDGES,
    EFFORT,
    EVENTS,
    FLAGS_AN_EDGE,
    HOOKED_EDGES,
    LEVEL,
    LIMIT,
    NEXT_CLEANING,
    OVERFLOWED,
    PROPAGATED,
    QUEUED,
    ROUND,
    SOLUTIONS,
    TRUE,
    VARIABLES,
    Store,
    Trains,
)

REFUTED, PAUSED, IMPOSSIBLE, OUT_OF_ROOM = range(4)
_RESTART_CONFLICTS = 100
_CLEANING_CONFLICTS = 4000


def refute(store: Store, trains: Trains, cost: int, step: int, effort: int) -> int:
    """The limit on the view `cost` is `tally[LIMIT]`. A solution is kept in `best`, and puts it `step` below.

    It pauses after about `effort` events. IMPOSSIBLE means that no limit would do.

    If `tally[ROUND]` is a view, the `assumed` flags hold too. What is learned from them, or from the limit,
    then holds only until that view rises, which REFUTED makes it do.
    """
    tally = store.tally
    tally[EFFORT] = effort
    _queue_active_flags(store, trains)
    watch_new_clauses(store)
    began = tally[CONFLICTS]
    premise = tally[ROUND] or cost
    this_round = store.root[premise]
    restart = began + _RESTART_CONFLICTS
    while not tally[OVERFLOWED]:
        most = this_round if tally[ROUND] else tally[LIMIT]
        if tally[LEVEL] == 0:
            if not _settle_root(store):
                return OUT_OF_ROOM if tally[OVERFLOWED] else IMPOSSIBLE
            if store.root[premise] > most:
                return REFUTED
            if tally[EFFORT] <= 0:
                return PAUSED
            decide(store, premise ^ 1, -most)
            if tally[ROUND] and not _assume(store, cost):
                backtrack(store, 0)
                raise_bound(store, premise, most + 1, DECIDED)
        elif not propagate(store):
            if not tally[OVERFLOWED] and not learn(store, premise, most):
                backtrack(store, 0)
                if not raise_bound(store, premise, most + 1, DECIDED):
                    return IMPOSSIBLE
        elif tally[CONFLICTS] >= restart or (tally[EFFORT] <= -effort and tally[CONFLICTS] > began):
            restart = tally[CONFLICTS] + _RESTART_CONFLICTS
            backtrack(store, 0 if tally[EFFORT] <= 0 or tally[CONFLICTS] >= tally[NEXT_CLEANING] else 1)
        elif not decide_next(store):
            tally[EFFORT] -= 1000
            if not separate_clashes(store, trains):
                _keep_solution(store, trains)
                tally[LIMIT] = store.bound[cost] - step
            backtrack(store, 0)
    return OUT_OF_ROOM


def _assume(store: Store, cost: int) -> bool:
    for index in range(store.tally[ASSUMED]):
        flag = store.assumed[index]
        if not raise_bound(store, flag, 1 - (flag & 1), DECIDED):
            return False
    return raise_bound(store, cost ^ 1, -store.tally[LIMIT], DECIDED)


def _queue_active_flags(store: Store, trains: Trains) -> None:
    for place in range(1, store.tally[QUEUED] + 1):
        store.place[store.queue[place]] = 0
    store.tally[QUEUED] = 0
    for variable in range(store.tally[VARIABLES]):
        if store.decidable[variable] and trains.active[store.owner[variable]]:
            enqueue(store, variable)


def _settle_root(store: Store) -> bool:
    """Bring in the new edges, and make what holds at level 0 permanent."""
    tally = store.tally
    store.level_start[0] = 1
    for edge in range(tally[HOOKED_EDGES], tally[EDGES]):
        add_hook(store, store.source[edge], edge)
        add_hook(store, store.sink[edge] ^ 1, edge)
        for index in range(FLAGS_AN_EDGE * edge, FLAGS_AN_EDGE * (edge + 1)):
            if store.flag[index] != TRUE:
                add_hook(store, store.flag[index], edge)
        tally[HOOKED_EDGES] += 1
        if not enforce_edge(store, edge):
            return False
    if not propagate(store):
        return False
    for event in range(1, tally[EVENTS]):
        view = store.raised[event]
        store.root[view], store.last[view] = store.bound[view], 0
    tally[EVENTS], tally[PROPAGATED] = 1, 1
    if tally[CONFLICTS] >= tally[NEXT_CLEANING]:
        forget(store, tally[CONFLICTS] - _CLEANING_CONFLICTS)
        tally[NEXT_CLEANING] = tally[CONFLICTS] + _CLEANING_CONFLICTS
    return True


def _keep_solution(store: Store, trains: Trains) -> None:
    store.tally[SOLUTIONS] += 1
    for variable in range(store.tally[VARIABLES]):
        if trains.active[store.owner[variable]]:
            store.best[variable] = store.bound[2 * variable]
