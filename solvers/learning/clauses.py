"""Kernel: turn a conflict into a clause that prevents it, and forget clauses that are idle. It must suit
numba.

Say A before B on the junction makes B late, so that C, which follows B, is too late for the cost limit. The
clause does not name the order that began this, but its effect: "B leaves before 7:32, or C goes first". So it
also cuts off every other way of delaying B.
"""

from .bounds import raise_bound, watch
from .choices import backtrack, let_activity_fade, promote
from .reasons import explain
from .store import (
    BY_CLAUSE,
    CLAUSES,
    CONFLICTS,
    DECIDED,
    EVENTS,
    GIVEN_CLAUSES,
    OVERFLOWED,
    REASONS,
    WATCHED_CLAUSES,
    Store,
)

# A clause over so few levels is kept for good.
_FEW_LEVELS = 3


def learn(store: Store, premise: int, most: int) -> bool:
    """Resolve `why` until one literal of its last level is left, jump back, and assert the opposite.

    Level 1 follows from the limit that the view `premise` is at `most`. False if that alone is to blame.
    """
    store.tally[CONFLICTS] += 1
    size, limited = _mark_reasons(store, 0)
    event = store.tally[EVENTS] - 1
    while event > 0:
        if store.needed[event]:
            if store.level_marks[store.level[event]] == 1:
                break
            value = _unmark(store, event)
            explain(store, store.raised[event], value, store.reason[event], event)
            size, also_limited = _mark_reasons(store, size)
            limited |= also_limited
        event -= 1
    if event == 0:
        return False
    view, value = store.raised[event], _unmark(store, event)
    size = _strongest(store, size, view)
    size, also_limited = _without_implied(store, size)
    _add_clause(store, view, value, size, premise if limited or also_limited else -1, most)
    let_activity_fade(store)
    return True


def watch_new_clauses(store: Store) -> None:
    """At level 0, and only for clauses whose first two literals are open there."""
    for number in range(2 * store.tally[WATCHED_CLAUSES], 2 * store.tally[CLAUSES]):
        watch(store, number)
    store.tally[WATCHED_CLAUSES] = store.tally[CLAUSES]


def forget(store: Store, idle_since: int) -> None:
    """At level 0: drop the learned clauses that have been idle or always hold, and literals that never do."""
    views, values, first_literal = store.literal_view, store.literal_value, store.first_literal
    given = store.tally[GIVEN_CLAUSES]
    for clause in range(given, store.tally[CLAUSES]):
        for literal in range(first_literal[clause], first_literal[clause] + 2):
            store.first_watch[2 * (views[literal] ^ 1) + 1] = 0
    kept, filled = given, first_literal[given]
    for clause in range(given, store.tally[CLAUSES]):
        first, stop, began = first_literal[clause], first_literal[clause + 1], filled
        useful = store.clause_used[clause] >= idle_since or store.clause_levels[clause] <= _FEW_LEVELS
        for literal in range(first, stop if useful else first):
            useful &= store.root[views[literal]] < values[literal]
            if values[literal] + store.root[views[literal] ^ 1] <= 0:
                views[filled], values[filled] = views[literal], values[literal]
                filled += 1
        if useful and filled - began >= 2:
            first_literal[kept] = began
            store.clause_used[kept], store.clause_levels[kept] = (
                store.clause_used[clause],
                store.clause_levels[clause],
            )
            kept += 1
        else:
            filled = began
    first_literal[kept] = filled
    store.tally[CLAUSES], store.tally[WATCHED_CLAUSES] = kept, given
    watch_new_clauses(store)


def _cause(store: Store, view: int, value: int) -> int:
    """The first event that made the literal hold."""
    event: int = store.last[view]
    while store.old[event] >= value:
        event = store.previous[event]
    return event


def _mark_reasons(store: Store, size: int) -> tuple[int, bool]:
    """Note the events behind `why` in `learned`. Also whether the limit is among them."""
    limited = False
    for index in range(store.tally[REASONS]):
        view, value = store.why_view[index], store.why_value[index]
        event = _cause(store, view, value)
        if store.level[event] <= 1:
            limited = True
            continue
        if not store.needed[event]:
            store.level_marks[store.level[event]] += 1
            store.learned[size] = event
            size += 1
            store.split[view >> 1] = 1 - value if view & 1 else value
            promote(store, view >> 1)
        # How far past the bound before it, which is never 0.
        store.needed[event] = max(store.needed[event], value - store.old[event])
    return size, limited


def _unmark(store: Store, event: int) -> int:
    value: int = store.old[event] + store.needed[event]
    store.needed[event] = 0
    store.level_marks[store.level[event]] -= 1
    return value


def _strongest(store: Store, size: int, asserted: int) -> int:
    """Keep in `learned` the marked events, but only the last of each view, and note them in `blamed`."""
    for index in range(size):
        event = store.learned[index]
        if store.needed[event]:
            view = store.raised[event]
            weaker = event if view == asserted else min(event, store.blamed[view])
            if view != asserted:
                store.blamed[view] = max(event, store.blamed[view])
            if weaker:
                _unmark(store, weaker)
    kept = 0
    for index in range(size):
        if store.needed[store.learned[index]]:
            store.learned[kept] = store.learned[index]
            kept += 1
    return kept


def _without_implied(store: Store, size: int) -> tuple[int, bool]:
    """Drop each literal whose reasons the others and the limit imply. Also whether that took the limit."""
    kept, limited = 0, False
    for index in range(size):
        event = store.learned[index]
        view, implied, by_limit = store.raised[event], store.reason[event] != DECIDED, False
        if implied:
            explain(store, view, store.old[event] + store.needed[event], store.reason[event], event)
            for reason in range(store.tally[REASONS]):
                other, value = store.blamed[store.why_view[reason]], store.why_value[reason]
                if other and other != event and store.old[other] + store.needed[other] >= value:
                    continue
                by_limit = True
                if store.level[_cause(store, store.why_view[reason], value)] > 1:
                    implied = False
                    break
        if implied:
            limited |= by_limit
            store.blamed[view] = 0
            _unmark(store, event)
        else:
            store.learned[kept] = event
            kept += 1
    return kept, limited


def _add_clause(store: Store, view: int, value: int, size: int, premise: int, most: int) -> None:
    """The negations of (view, value), of `learned`, and of the limit on `premise` unless that is -1."""
    clause = store.tally[CLAUSES]
    views, values, first = store.literal_view, store.literal_value, store.first_literal[clause]
    if clause + 1 >= store.room.clauses or first + size + 2 >= store.room.literals:
        store.tally[OVERFLOWED] = 1
        return
    views[first], values[first] = view ^ 1, 1 - value
    stop, jump, levels = first + 1, 0, 1
    if premise >= 0:
        views[stop], values[stop] = premise, most + 1
        stop, jump = stop + 1, 1
    for index in range(size):
        event = store.learned[index]
        store.blamed[store.raised[event]] = 0
        views[stop], values[stop] = store.raised[event] ^ 1, 1 - _unmark(store, event)
        levels += store.level_marks[store.level[event]] == 0
        # The second watch goes on the literal that is undone first.
        if store.level[event] > jump:
            jump = store.level[event]
            views[first + 1], views[stop] = views[stop], views[first + 1]
            values[first + 1], values[stop] = values[stop], values[first + 1]
        stop += 1
    backtrack(store, jump)
    if stop > first + 1:
        store.first_literal[clause + 1], store.tally[CLAUSES] = stop, clause + 1
        store.clause_levels[clause], store.clause_used[clause] = levels, store.tally[CONFLICTS]
        watch_new_clauses(store)
    raise_bound(store, view ^ 1, 1 - value, 8 * clause + BY_CLAUSE if stop > first + 1 else DECIDED)
