"""Raise bounds until the constraints ask no more, or contradict each other.

Each propagator returns False on a conflict, and leaves literals that cannot all hold in the explanation.
Edges pass bounds on as in a longest-path search, and a cycle that gains time is caught as it closes. See
Feydy, Schutt and Stuckey, "Global difference constraint propagation for finite domain solvers" (2008).
"""

from .clauses import propagate_clauses
from .cores import last_assumed_level
from .edges import is_cost, least_sink, least_source
from .explanations import add_flags
from .literals import (
    BY_SUM,
    HUGE,
    PULLED,
    PUSHED,
    SWITCHED_OFF,
    TRUE,
    constraint_of,
    is_false,
    is_negative,
    is_true,
    kind_of,
    negated,
    opposite,
    reason_by,
    upper,
    value_of,
    variable_of,
)
from .pending import pop_sum, pop_var, push_sum, push_var
from .tables import FLAGS_PER_EDGE, LONGEST_CYCLE, NO_PREMISE, Store
from .trail import raise_bound, trail_needs_room


def propagate(store: Store) -> bool:
    """Propagate to a fixed point, or until the trail needs room. Another call then goes on from there.

    Clauses and flags come first, being cheap. Sums come last, for each sends a wave of deadlines through all
    its trains.
    """
    state = store.state
    while not trail_needs_room(store):
        if state.next_event < state.events:
            state.next_event += 1
            consistent = _take_in_event(store, state.next_event - 1)
        elif state.pending_vars:
            consistent = _wake_subscribers(store, pop_var(state, store.pending))
        elif state.pending_sums:
            consistent = _propagate_sum(store, pop_sum(state, store.pending))
        else:
            break
        if not consistent:
            return False
    return True


def _take_in_event(store: Store, event: int) -> bool:
    """Visit the clauses that watch its variable. Wake a flag's edges now, and queue a time or a cost."""
    var = store.trail.var[event]
    if store.bounds.last_event[var] != event:
        return True
    if store.watches.size[var] and not propagate_clauses(store, var):
        return False
    if store.variables.is_flag[variable_of(var)]:
        return _wake_subscribers(store, var)
    if not store.pending.has_var[var]:
        push_var(store.state, store.pending, var, _rank(store, var, event))
    return True


def _rank(store: Store, var: int, event: int) -> int:
    """Return a place in the queue: earliest times forwards, and then deadlines backwards.

    So each is mostly passed on once. In rounds, the schedule that is followed gives the better order.
    """
    if store.goal.round_counter == NO_PREMISE:
        rank: int = store.trail.old_bound[event]
    else:
        rank = store.variables.best[variable_of(var)] * (1 - 2 * is_negative(var))
    return rank + is_negative(var) * 2 * HUGE


def _wake_subscribers(store: Store, var: int) -> bool:
    subscription = store.subscriptions.first[var]
    while subscription:
        constraint = store.subscriptions.constraint[subscription]
        if constraint < 0:
            push_sum(store.state, store.pending, ~constraint)
        elif not propagate_edge(store, constraint):
            return False
        subscription = store.subscriptions.next[subscription]
    return True


def propagate_edge(store: Store, edge: int) -> bool:
    """If its flags hold, push its sink and pull its source. If one is open but cannot hold, switch it off."""
    edges, lower, open_flag = store.edges, store.bounds.lower, TRUE
    for index in range(FLAGS_PER_EDGE * edge, FLAGS_PER_EDGE * (edge + 1)):
        flag = edges.flags[index]
        if flag == TRUE:
            break
        if not is_true(lower, flag):
            if open_flag != TRUE or is_false(lower, flag):
                return True
            open_flag = flag
    source, sink = edges.source[edge], edges.sink[edge]
    least = least_sink(edges, edge, lower[source])
    var, value, kind = sink, least, PUSHED
    if open_flag != TRUE:
        if least <= upper(lower, sink):
            return True
        var, value, kind = negated(open_flag), value_of(negated(open_flag)), SWITCHED_OFF
    elif least <= lower[sink]:
        var, value, kind = negated(source), _pulled(store, edge), PULLED
    if value <= lower[var]:
        return True
    # Only a bound that has already risen twice on this level is worth the look for a cycle.
    again = store.trail.previous[store.bounds.last_event[var]] >= store.trail.level_start[store.state.level]
    if again and kind != SWITCHED_OFF and _closes_cycle(store, edge, kind):
        return False
    if not raise_bound(store, var, value, reason_by(kind, edge)):
        return False
    return kind != PUSHED or raise_bound(
        store, negated(source), _pulled(store, edge), reason_by(PULLED, edge)
    )


def _pulled(store: Store, edge: int) -> int:
    """Return the bound on the negated source that keeps an edge's sink within its upper bound."""
    too_much = upper(store.bounds.lower, store.edges.sink[edge]) + 1
    return opposite(least_source(store.edges, edge, too_much))


def _closes_cycle(store: Store, edge: int, direction: int) -> bool:
    """Return whether the bound that this edge would raise is its own cause. Its cycle's flags explain that.

    Such a cycle gains time, as it would take the bound strictly past itself. One that gains nothing, as when
    two trains swap places at one instant, raises no bound and never comes here.
    """
    edges, trail = store.edges, store.trail
    store.state.explanation_size = 0
    raised = edges.sink[edge] if direction == PUSHED else negated(edges.source[edge])
    for _ in range(LONGEST_CYCLE):
        if is_cost(edges, edge):
            return False
        add_flags(store, edge, TRUE)
        cause = edges.source[edge] if direction == PUSHED else negated(edges.sink[edge])
        if cause == raised:
            return True
        event = store.bounds.last_event[cause]
        if event < trail.level_start[store.state.level] or kind_of(trail.reason[event]) != direction:
            return False
        edge = constraint_of(trail.reason[event])
    return False


def _propagate_sum(store: Store, number: int) -> bool:
    """Bound each term by what the others leave it, or only the total, which is the last."""
    terms, lower = store.sums.term, store.bounds.lower
    first, stop = store.sums.first[number], store.sums.first[number + 1]
    total = 0
    for index in range(first, stop):
        total += lower[terms[index]]
    # Deadlines pay most where they stand for a whole search. A round is too short even for that.
    is_lasting = store.state.level <= last_assumed_level(store) and store.goal.round_counter == NO_PREMISE
    bounds_terms = store.goal.passes_deadlines or is_lasting
    for index in range(first if bounds_terms else stop - 1, stop):
        others = total - lower[terms[index]]
        is_bounded = others > -HUGE // 2
        if is_bounded and not raise_bound(store, negated(terms[index]), others, reason_by(BY_SUM, number)):
            return False
    return True
