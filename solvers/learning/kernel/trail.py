"""Raise a bound, and undo that. The trail lists each rise with its reason and decision level."""

from .branching import add_candidate
from .explanations import explain_conflict
from .literals import DECIDED, is_negative, upper, variable_of
from .tables import Store


def raise_bound(store: Store, var: int, value: int, reason: int) -> bool:
    """Make var ≥ value hold. Return False on a conflict, which the explanation then states."""
    state, bounds, trail = store.state, store.bounds, store.trail
    if value <= bounds.lower[var]:
        return True
    event = state.events
    is_full = event == trail_length(store.room.events)
    if value > upper(bounds.lower, var) or is_full:
        state.overflowed |= is_full
        explain_conflict(store, var, value, reason)
        return False
    trail.var[event], trail.reason[event], trail.level[event] = var, reason, state.level
    trail.old_bound[event], trail.previous[event] = bounds.lower[var], bounds.last_event[var]
    bounds.lower[var], bounds.last_event[var] = value, event
    state.events = event + 1
    state.effort_left -= 1
    return True


def trail_length(room: int) -> int:
    """Return how many events fit the tables. The second half is for the step that finds the room used up."""
    return 2 * room


def trail_needs_room(store: Store) -> bool:
    return store.state.events > store.room.events


def decide(store: Store, var: int, value: int) -> None:
    """Open a decision level with var ≥ value, which must not be false."""
    store.state.level += 1
    store.trail.level_start[store.state.level] = store.state.events
    raise_bound(store, var, value, DECIDED)


def backtrack(store: Store, level: int) -> None:
    """Undo all that came after this decision level, and empty the propagation queue.

    A flag keeps its value as the one to try next. That is phase saving: Pipatsrisawat and Darwiche, "A
    lightweight component caching scheme for satisfiability solvers" (2007).
    """
    state, bounds, trail, pending = store.state, store.bounds, store.trail, store.pending
    if level >= state.level:
        return
    first = trail.level_start[level + 1]
    for event in range(state.events - 1, first - 1, -1):
        var = trail.var[event]
        bounds.lower[var], bounds.last_event[var] = trail.old_bound[event], trail.previous[event]
        store.watches.visited[var] = min(store.watches.visited[var], trail.old_bound[event])
        if store.variables.is_flag[variable_of(var)]:
            store.branching.phase[variable_of(var)] = 1 - is_negative(var)
            add_candidate(state, store.branching, variable_of(var))
    state.events, state.next_event, state.level = first, first, level
    for index in range(state.pending_sums):
        pending.has_sum[pending.sum[index]] = 0
    for place in range(1, state.pending_vars + 1):
        pending.has_var[pending.var[place]] = 0
    state.pending_sums = state.pending_vars = 0
