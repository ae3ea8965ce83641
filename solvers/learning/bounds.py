"""Kernel: raise bounds until the constraints ask no more, or contradict each other. It must suit numba.

Each function that can fail returns False, and leaves literals that cannot all hold in `why`.
"""

from .reasons import blame_flags, explain_failure, least_source, reach
from .store import (
    BY_CLAUSE,
    BY_SUM,
    DIRTY_SUMS,
    EFFORT,
    EVENTS,
    FLAGS_AN_EDGE,
    GIVEN_CLAUSES,
    HOOKS,
    HUGE,
    LEVEL,
    ONLY_ADDING,
    OVERFLOWED,
    PROPAGATED,
    PULLED,
    PUSHED,
    REASONS,
    RISEN,
    ROUND,
    SWITCHED_OFF,
    TRUE,
    Store,
)

_LONGEST_CYCLE = 2000


def raise_bound(store: Store, view: int, value: int, reason: int) -> bool:
    if value <= store.bound[view]:
        return True
    event = store.tally[EVENTS]
    if value + store.bound[view ^ 1] > 0 or event == store.room.events:
        store.tally[OVERFLOWED] |= event == store.room.events
        explain_failure(store, view, value, reason)
        return False
    store.raised[event], store.old[event], store.previous[event] = view, store.bound[view], store.last[view]
    store.reason[event], store.level[event] = reason, store.tally[LEVEL]
    store.bound[view], store.last[view] = value, event
    store.tally[EVENTS] = event + 1
    store.tally[EFFORT] -= 1
    return True


def propagate(store: Store) -> bool:
    """Sums come last, for each of them sends a wave of deadlines through all its trains."""
    tally = store.tally
    while True:
        while tally[PROPAGATED] < tally[EVENTS]:
            event = tally[PROPAGATED]
            tally[PROPAGATED] += 1
            view = store.raised[event]
            if store.last[view] != event:
                continue
            for watches in range(2 * view, 2 * view + 2):
                if store.first_watch[watches] and not _visit_clauses(store, view, watches):
                    return False
            if store.decidable[view >> 1]:
                if not _enforce_hooks(store, view):
                    return False
            elif not store.has_risen[view]:
                _note_risen(store, view, _rank(store, view, event))
        if tally[RISEN]:
            if not _enforce_hooks(store, _first_risen(store)):
                return False
            continue
        if not tally[DIRTY_SUMS]:
            return True
        tally[DIRTY_SUMS] -= 1
        number = store.dirty[tally[DIRTY_SUMS]]
        store.is_dirty[number] = 0
        if not _enforce_sum(store, number):
            return False


def _enforce_hooks(store: Store, view: int) -> bool:
    hook = store.first_hook[view]
    while hook:
        if store.hook[hook] < 0:
            mark_dirty(store, ~store.hook[hook])
        elif not enforce_edge(store, store.hook[hook]):
            return False
        hook = store.next_hook[hook]
    return True


def _rank(store: Store, view: int, event: int) -> int:
    """Earliest times go forwards and then deadlines backwards, so that each is mostly passed on once."""
    rank: int = store.best[view >> 1] * (1 - 2 * (view & 1)) if store.tally[ROUND] else store.old[event]
    return rank + (view & 1) * 2 * HUGE


def _note_risen(store: Store, view: int, rank: int) -> None:
    store.tally[RISEN] += 1
    place = store.tally[RISEN]
    while place > 1 and store.rank[place >> 1] > rank:
        store.risen[place], store.rank[place] = store.risen[place >> 1], store.rank[place >> 1]
        place >>= 1
    store.risen[place], store.rank[place], store.has_risen[view] = view, rank, 1


def _first_risen(store: Store) -> int:
    risen, rank, size = store.risen, store.rank, store.tally[RISEN] - 1
    first: int = risen[1]
    store.tally[RISEN], store.has_risen[first], place = size, 0, 1
    while 2 * place <= size:
        child = 2 * place + (2 * place < size and rank[2 * place + 1] < rank[2 * place])
        if rank[child] >= rank[size + 1]:
            break
        risen[place], rank[place] = risen[child], rank[child]
        place = child
    risen[place], rank[place] = risen[size + 1], rank[size + 1]
    return first


def mark_dirty(store: Store, number: int) -> None:
    if not store.is_dirty[number]:
        store.is_dirty[number] = 1
        store.dirty[store.tally[DIRTY_SUMS]] = number
        store.tally[DIRTY_SUMS] += 1


def add_hook(store: Store, view: int, constraint: int) -> None:
    hook = store.tally[HOOKS]
    store.tally[HOOKS] += 1
    store.hook[hook], store.next_hook[hook] = constraint, store.first_hook[view]
    store.first_hook[view] = hook


def watch(store: Store, number: int) -> None:
    """Put a watch on the view that can make its literal false. Learned clauses have lists of their own."""
    literal = store.first_literal[number >> 1] + (number & 1)
    watches = 2 * (store.literal_view[literal] ^ 1) + (number >> 1 >= store.tally[GIVEN_CLAUSES])
    store.watch_value[number] = 1 - store.literal_value[literal]
    store.next_watch[number], store.first_watch[watches] = store.first_watch[watches], number


def enforce_edge(store: Store, edge: int) -> bool:
    bound, undecided = store.bound, TRUE
    for index in range(FLAGS_AN_EDGE * edge, FLAGS_AN_EDGE * (edge + 1)):
        flag = store.flag[index]
        if flag == TRUE:
            break
        if bound[flag] + (flag & 1) <= 0:
            if undecided != TRUE or bound[flag ^ 1] > -(flag & 1 ^ 1):
                return True
            undecided = flag
    source, sink = store.source[edge], store.sink[edge]
    least = reach(store, edge, bound[source])
    view, value, reason = sink, least, PUSHED
    if undecided != TRUE:
        if least + bound[sink ^ 1] <= 0:
            return True
        view, value, reason = undecided ^ 1, undecided & 1, SWITCHED_OFF
    elif least <= bound[sink]:
        view, value, reason = source ^ 1, 1 - least_source(store, edge, 1 - bound[sink ^ 1]), PULLED
    if value <= bound[view]:
        return True
    # A bound that keeps rising on one level may be chasing its own tail.
    again = store.previous[store.last[view]] >= store.level_start[store.tally[LEVEL]]
    if again and reason != SWITCHED_OFF and _closes_cycle(store, edge, reason):
        return False
    if not raise_bound(store, view, value, 8 * edge + reason):
        return False
    if reason != PUSHED:
        return True
    return raise_bound(
        store, source ^ 1, 1 - least_source(store, edge, 1 - bound[sink ^ 1]), 8 * edge + PULLED
    )


def _closes_cycle(store: Store, edge: int, direction: int) -> bool:
    """Whether the bound that this edge would raise is its own cause. The cycle's flags are then to blame."""
    store.tally[REASONS] = 0
    goal = store.sink[edge] if direction == PUSHED else store.source[edge] ^ 1
    for _ in range(_LONGEST_CYCLE):
        if store.rate[edge] >= 0:
            return False
        blame_flags(store, edge, TRUE)
        view = store.source[edge] if direction == PUSHED else store.sink[edge] ^ 1
        if view == goal:
            return True
        event = store.last[view]
        if event < store.level_start[store.tally[LEVEL]] or store.reason[event] & 7 != direction:
            return False
        edge = store.reason[event] >> 3
    return False


def _visit_clauses(store: Store, view: int, watches: int) -> bool:
    bound, views, values = store.bound, store.literal_view, store.literal_value
    number, before = store.first_watch[watches], 0
    while number:
        following, clause = store.next_watch[number], number >> 1
        moved = False
        if store.watch_value[number] <= bound[view]:
            first = store.first_literal[clause]
            own, other = first + (number & 1), first + 1 - (number & 1)
            if bound[views[other]] < values[other]:
                for literal in range(first + 2, store.first_literal[clause + 1]):
                    if values[literal] + bound[views[literal] ^ 1] <= 0:
                        views[own], views[literal] = views[literal], views[own]
                        values[own], values[literal] = values[literal], values[own]
                        moved = True
                        break
                if not moved and not raise_bound(store, views[other], values[other], 8 * clause + BY_CLAUSE):
                    return False
        if not moved:
            before = number
        else:
            if before:
                store.next_watch[before] = following
            else:
                store.first_watch[watches] = following
            watch(store, number)
        number = following
    return True


def _enforce_sum(store: Store, number: int) -> bool:
    first, stop = store.first_term[number], store.first_term[number + 1]
    total = 0
    for index in range(first, stop):
        total += store.bound[store.term[index]]
    # The last term is the total.
    for index in range(stop - 1 if store.tally[ONLY_ADDING] else first, stop):
        view = store.term[index]
        others = total - store.bound[view]
        if others > -HUGE // 2 and not raise_bound(store, view ^ 1, others, 8 * number + BY_SUM):
            return False
    return True
