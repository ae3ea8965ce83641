"""The watch lists: for each signed variable, the watched literals that turn false as it rises.

A time has hundreds of watches, and one rise passes few of them. So a list is a stretch of one table, which is
several times quicker to scan than a linked list. A list that is full moves to the table's end, and when the
table is full, all lists are laid out afresh.
"""

from .literals import negated, opposite
from .tables import WATCH_PLACES_PER_CLAUSE, Store

# The room of a list that gets its first watch.
_LEAST_ROOM = 4


def watch_new_clauses(store: Store) -> None:
    """Watch the first two literals of each new clause. No other literal may have turned false after them."""
    state = store.state
    for watch in range(2 * state.next_clause, 2 * state.clauses):
        if not add_watch(store, watch):
            watch_afresh(store)
            break
    state.next_clause = state.clauses


def add_watch(store: Store, watch: int) -> bool:
    """Put a watch in its list. Return False if the table has no room for that."""
    watches, state = store.watches, store.state
    literal = _watched_literal(store, watch)
    var = negated(store.clauses.var[literal])
    first, size = watches.first[var], watches.size[var]
    if size == watches.room[var]:
        moved, room = state.watch_places, max(_LEAST_ROOM, 2 * size)
        if moved + room > WATCH_PLACES_PER_CLAUSE * state.clauses:
            return False
        for index in range(size):
            watches.watch[moved + index] = watches.watch[first + index]
            watches.value[moved + index] = watches.value[first + index]
        first = watches.first[var] = moved
        watches.room[var], state.watch_places = room, moved + room
    watches.watch[first + size], watches.value[first + size] = watch, opposite(store.clauses.value[literal])
    watches.size[var] = size + 1
    return True


def drop_watch(store: Store, var: int, place: int) -> None:
    """Take a watch out of a list. The list's last one gets its place."""
    watches = store.watches
    watches.size[var] -= 1
    last = watches.first[var] + watches.size[var]
    watches.watch[place], watches.value[place] = watches.watch[last], watches.value[last]


def watch_afresh(store: Store) -> None:
    """Lay out the lists for the first two literals of all clauses, each with room for half as many more."""
    watches, state = store.watches, store.state
    for var in range(2 * state.variables):
        watches.size[var] = watches.room[var] = 0
    for watch in range(2, 2 * state.clauses):
        watches.room[negated(store.clauses.var[_watched_literal(store, watch)])] += 1
    state.watch_places = 0
    for var in range(2 * state.variables):
        watches.first[var] = state.watch_places
        watches.room[var] += watches.room[var] // 2
        state.watch_places += watches.room[var]
    for watch in range(2, 2 * state.clauses):
        add_watch(store, watch)
    state.next_clause = state.clauses


def _watched_literal(store: Store, watch: int) -> int:
    return int(store.clauses.first[watch >> 1]) + (watch & 1)
