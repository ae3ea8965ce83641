"""Kernel: decide what took part in the most recent conflicts, and undo decisions. It must suit numba."""

from .bounds import raise_bound
from .store import DECIDED, DIRTY_SUMS, EVENTS, LEVEL, PROPAGATED, QUEUED, RISEN, VARIABLES, Store

_DECAY = 0.95


def decide(store: Store, view: int, value: int) -> None:
    store.tally[LEVEL] += 1
    store.level_start[store.tally[LEVEL]] = store.tally[EVENTS]
    raise_bound(store, view, value, DECIDED)


def decide_next(store: Store) -> bool:
    """False if every flag has a value."""
    while store.tally[QUEUED]:
        variable = _pop(store)
        if not store.decidable[variable]:
            split = store.split[variable]
            if store.bound[2 * variable] < split <= -store.bound[2 * variable + 1]:
                decide(store, 2 * variable + 1, 1 - split)
                return True
        elif store.bound[2 * variable] + store.bound[2 * variable + 1] < 0:
            phase = store.phase[variable]
            decide(store, 2 * variable + 1 - phase, phase)
            return True
    return False


def backtrack(store: Store, level: int) -> None:
    tally = store.tally
    if level >= tally[LEVEL]:
        return
    first = store.level_start[level + 1]
    for event in range(tally[EVENTS] - 1, first - 1, -1):
        view = store.raised[event]
        store.bound[view], store.last[view] = store.old[event], store.previous[event]
        if store.decidable[view >> 1]:
            store.phase[view >> 1] = 1 - (view & 1)
            enqueue(store, view >> 1)
    tally[EVENTS], tally[PROPAGATED], tally[LEVEL] = first, first, level
    for index in range(tally[DIRTY_SUMS]):
        store.is_dirty[store.dirty[index]] = 0
    for place in range(1, tally[RISEN] + 1):
        store.has_risen[store.risen[place]] = 0
    tally[DIRTY_SUMS] = tally[RISEN] = 0


def enqueue(store: Store, variable: int) -> None:
    if not store.place[variable]:
        store.tally[QUEUED] += 1
        _sift_up(store, variable, store.tally[QUEUED])


def promote(store: Store, variable: int) -> None:
    store.activity[variable] += store.bump[0]
    enqueue(store, variable)
    _sift_up(store, variable, store.place[variable])


def let_activity_fade(store: Store) -> None:
    store.bump[0] /= _DECAY
    if store.bump[0] > 1e100:
        store.bump[0] *= 1e-100
        for variable in range(store.tally[VARIABLES]):
            store.activity[variable] *= 1e-100


def _sift_up(store: Store, variable: int, place: int) -> None:
    while place > 1 and store.activity[store.queue[place >> 1]] < store.activity[variable]:
        store.queue[place] = store.queue[place >> 1]
        store.place[store.queue[place]] = place
        place >>= 1
    store.queue[place], store.place[variable] = variable, place


def _pop(store: Store) -> int:
    queue, activity = store.queue, store.activity
    top: int = queue[1]
    size = store.tally[QUEUED] - 1
    store.tally[QUEUED] = size
    variable, place = queue[size + 1], 1
    while 2 * place <= size:
        child = 2 * place + (2 * place < size and activity[queue[2 * place + 1]] > activity[queue[2 * place]])
        if activity[queue[child]] <= activity[variable]:
            break
        queue[place] = queue[child]
        store.place[queue[place]] = place
        place = child
    queue[place], store.place[variable] = variable, place
    store.place[top] = 0
    return top
