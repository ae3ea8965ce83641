"""Conflict analysis: turn a conflict into a clause that prevents it.

Say A before B on the junction makes B late, so that C, which follows B, is too late for the cost limit. The
clause does not name the order that began this, but its effect: "B leaves before 7:32, or C goes first". So it
also cuts off every other way of delaying B.

The *nogood* is a set of literals that cannot all hold, and the clause is its negation. It is resolved to the
first unique implication point (1UIP): Marques-Silva and Sakallah, "GRASP" (1999), and Zhang et al.,
"Efficient conflict driven learning in a Boolean satisfiability solver" (2001). It is then minimised as in
Sörensson and Biere, "Minimizing learned clauses" (2009), one step deep.
"""

from .branching import bump_activity, decay_activities
from .clauses import swap_literals
from .explanations import explain
from .literals import BY_CLAUSE, DECIDED, is_negative, negated, opposite, reason_by, variable_of
from .tables import NO_PREMISE, Store
from .trail import backtrack, raise_bound
from .watches import watch_new_clauses

# The decision level of the premise. One literal, the premise itself, stands in a nogood for all of it.
PREMISE_LEVEL = 1


def learn(store: Store, premise: int, most: int) -> bool:
    """Learn from the conflict in the explanation, jump back, and assert the new clause.

    The premise is that the variable `premise` is at `most`. Return False if that alone causes the conflict.
    """
    trail, analysis = store.trail, store.analysis
    store.state.conflicts += 1
    size, uses_premise = _add_explanation(store, 0)
    event = store.state.events - 1
    while event > 0:
        if analysis.needed[event]:
            if analysis.needed_at_level[trail.level[event]] == 1:
                break
            value = _remove(store, event)
            explain(store, trail.var[event], value, trail.reason[event], event)
            size, also = _add_explanation(store, size)
            uses_premise |= also
        event -= 1
    if event == 0:
        return False
    var, value = trail.var[event], _remove(store, event)
    size = _keep_strongest(store, size, var)
    size, also = _minimise(store, size)
    _assert_clause(store, var, value, size, premise if uses_premise or also else NO_PREMISE, most)
    decay_activities(store.state, store.branching)
    return True


def cause_of(store: Store, var: int, value: int) -> int:
    """Return the first event that made a literal hold. It must hold, and not at level 0."""
    event: int = store.bounds.last_event[var]
    while store.trail.old_bound[event] >= value:
        event = store.trail.previous[event]
    return event


def _needed_value(store: Store, event: int) -> int:
    """Return the value in the nogood's literal for this event."""
    return int(store.trail.old_bound[event] + store.analysis.needed[event])


def _remove(store: Store, event: int) -> int:
    """Take an event out of the nogood, and return the value in its literal. It stays in the list."""
    value = _needed_value(store, event)
    store.analysis.needed[event] = 0
    store.analysis.needed_at_level[store.trail.level[event]] -= 1
    return value


def _add_explanation(store: Store, size: int) -> tuple[int, bool]:
    """Add the explanation to the nogood. Return the list's new size, and whether the premise was used."""
    trail, analysis, uses_premise = store.trail, store.analysis, False
    for index in range(store.state.explanation_size):
        var, value = analysis.var[index], analysis.value[index]
        event = cause_of(store, var, value)
        if trail.level[event] <= PREMISE_LEVEL:
            uses_premise = True
            continue
        if not analysis.needed[event]:
            analysis.needed_at_level[trail.level[event]] += 1
            analysis.nogood[size] = event
            size += 1
            store.branching.split[variable_of(var)] = opposite(value) if is_negative(var) else value
            bump_activity(store.state, store.branching, variable_of(var))
        analysis.needed[event] = max(analysis.needed[event], value - trail.old_bound[event])
    return size, uses_premise


def _keep_strongest(store: Store, size: int, asserted: int) -> int:
    """Keep only the last event of each signed variable, and none of `asserted`. Return the new size."""
    analysis = store.analysis
    for index in range(size):
        event = analysis.nogood[index]
        if analysis.needed[event]:
            var = store.trail.var[event]
            weaker = event if var == asserted else min(event, analysis.event_of[var])
            if var != asserted:
                analysis.event_of[var] = max(event, analysis.event_of[var])
            if weaker:
                _remove(store, weaker)
    kept = 0
    for index in range(size):
        if analysis.needed[analysis.nogood[index]]:
            analysis.nogood[kept] = analysis.nogood[index]
            kept += 1
    return kept


def _minimise(store: Store, size: int) -> tuple[int, bool]:
    """Drop each literal that the others and the premise imply. Return as `_add_explanation` does."""
    trail, analysis = store.trail, store.analysis
    kept, uses_premise = 0, False
    for index in range(size):
        event = analysis.nogood[index]
        implied, by_premise = trail.reason[event] != DECIDED, False
        if implied:
            explain(store, trail.var[event], _needed_value(store, event), trail.reason[event], event)
            for place in range(store.state.explanation_size):
                var, value = analysis.var[place], analysis.value[place]
                other = analysis.event_of[var]
                if other and other != event and _needed_value(store, other) >= value:
                    continue
                by_premise = True
                if trail.level[cause_of(store, var, value)] > PREMISE_LEVEL:
                    implied = False
                    break
        if implied:
            uses_premise |= by_premise
            analysis.event_of[trail.var[event]] = 0
            _remove(store, event)
        else:
            analysis.nogood[kept] = event
            kept += 1
    return kept, uses_premise


def _assert_clause(store: Store, var: int, value: int, size: int, premise: int, most: int) -> None:
    """Store the negations of the 1UIP (var, value), the nogood and any premise. Backjump and assert it."""
    state, clauses, trail, analysis = store.state, store.clauses, store.trail, store.analysis
    clause = state.clauses
    first = clauses.first[clause]
    clauses.var[first], clauses.value[first] = negated(var), opposite(value)
    stop, backjump_level, lbd = first + 1, 0, 1
    if premise != NO_PREMISE:
        clauses.var[stop], clauses.value[stop] = premise, most + 1
        stop, backjump_level = stop + 1, PREMISE_LEVEL
    for index in range(size):
        event = analysis.nogood[index]
        analysis.event_of[trail.var[event]] = 0
        clauses.var[stop], clauses.value[stop] = negated(trail.var[event]), opposite(_remove(store, event))
        lbd += analysis.needed_at_level[trail.level[event]] == 0
        # The second watch goes on the literal that is undone first.
        if trail.level[event] > backjump_level:
            backjump_level = trail.level[event]
            swap_literals(clauses, first + 1, stop)
        stop += 1
    backtrack(store, backjump_level)
    reason = DECIDED
    # A clause of one literal is a bound at level 0, and need not be kept.
    if stop > first + 1:
        clauses.first[clause + 1], state.clauses = stop, clause + 1
        clauses.lbd[clause], clauses.last_used[clause] = lbd, state.conflicts
        watch_new_clauses(store)
        reason = reason_by(BY_CLAUSE, clause)
    raise_bound(store, negated(var), opposite(value), reason)
