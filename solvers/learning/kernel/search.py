"""The main loop: show that the active trains cannot keep to a limit on their cost, or find how they can.

Decision level 1 is the *premise*: cost ≤ limit. A clause that rests on it names it, and so stays true under
any later limit. When the premise alone leads to a conflict, its negation is a bound at level 0.

In rounds, the premise is instead that a counter has not passed the round's number, and the limit and the
assumed flags are consequences of that. Raising the counter retires all that was learned from them. It is an
activation literal, as in Eén and Sörensson, "Temporal induction by incremental SAT solving" (2003).
"""

from .analysis import learn
from .branching import add_candidate, clear_candidates, pop_candidate
from .clashes import separate_clashes
from .clauses import reduce_clauses
from .cores import assume_next_cap, last_assumed_level
from .literals import DECIDED, TRUE, negated, opposite, positive, upper, value_of
from .pending import subscribe
from .propagation import propagate, propagate_edge
from .queues import queues_fit
from .tables import FLAGS_PER_EDGE, NO_PREMISE, Store, Trains
from .trail import backtrack, decide, raise_bound, trail_needs_room
from .watches import watch_new_clauses

REFUTED, PAUSED, IMPOSSIBLE, OUT_OF_ROOM, NEEDS_ROOM = range(5)
# Restarts are cheap, since the saved phases lead back to much the same place, and undo poor early decisions.
_RESTART_CONFLICTS = 100
# A learned clause that goes unused for so many conflicts is dropped, as it would only slow propagation.
_REDUCTION_CONFLICTS = 4000
# What a look for clashes counts as, in events, so that a search which only finds solutions also pauses.
_CLASH_EFFORT = 1000


def search(store: Store, trains: Trains, effort: int) -> int:
    """Search under `store.goal` for about `effort` events, and return how that ended.

    A solution is kept in `variables.best`, and lowers the limit. After NEEDS_ROOM, a call with larger tables
    goes on from the same place. The other outcomes are those of `solver.Outcome`.
    """
    state, goal = store.state, store.goal
    if not state.is_resuming:
        _begin(store, trains, effort)
    in_rounds = goal.round_counter != NO_PREMISE
    premise = goal.round_counter if in_rounds else goal.cost
    while not state.overflowed:
        state.is_resuming = _needs_room(store)
        if state.is_resuming:
            return NEEDS_ROOM
        most = goal.round if in_rounds else goal.limit
        if state.level == 0:
            if not _propagate_root(store):
                return OUT_OF_ROOM if state.overflowed else IMPOSSIBLE
            if trail_needs_room(store):
                continue
            _fix_root(store)
            if store.bounds.root[premise] > most:
                return REFUTED
            if state.effort_left <= 0:
                return PAUSED
            decide(store, negated(premise), -most)
            if in_rounds and not _assume(store):
                backtrack(store, 0)
                raise_bound(store, premise, most + 1, DECIDED)
        elif not (propagate(store) and queues_fit(store, trains.queues)):
            if not state.overflowed and not learn(store, premise, most):
                backtrack(store, 0)
                if not raise_bound(store, premise, most + 1, DECIDED):
                    return IMPOSSIBLE
        elif trail_needs_room(store):
            continue
        elif state.level < last_assumed_level(store):
            if not assume_next_cap(store):
                backtrack(store, 0)
                return REFUTED
        elif _is_time_to_restart(store, effort):
            state.next_restart = state.conflicts + _RESTART_CONFLICTS
            needs_root = state.effort_left <= 0 or state.conflicts >= state.next_reduction
            backtrack(store, 0 if needs_root else last_assumed_level(store))
        elif not _decide_next(store):
            state.effort_left -= _CLASH_EFFORT
            if not separate_clashes(store, trains):
                _keep_solution(store, trains)
            backtrack(store, 0)
    return OUT_OF_ROOM


def _begin(store: Store, trains: Trains, effort: int) -> None:
    """Set the search's counters, and make the active trains' flags the candidates."""
    state = store.state
    state.effort_left, state.conflicts_before_search = effort, state.conflicts
    state.next_restart = state.conflicts + _RESTART_CONFLICTS
    clear_candidates(state, store.branching)
    for variable in range(state.variables):
        if store.variables.is_flag[variable] and trains.active[store.variables.train[variable]]:
            add_candidate(state, store.branching, variable)
    watch_new_clauses(store)


def _needs_room(store: Store) -> bool:
    state, room = store.state, store.room
    return bool(
        state.variables > room.variables
        or state.events > room.events
        or state.clauses > room.clauses
        or store.clauses.first[state.clauses] > room.literals
        or state.edges > room.edges
    )


def _is_time_to_restart(store: Store, effort: int) -> bool:
    """A search pauses at a restart. At twice its effort it restarts early, once it has learned something."""
    state = store.state
    is_overdue = state.effort_left <= -effort and state.conflicts > state.conflicts_before_search
    return state.conflicts >= state.next_restart or is_overdue


def _assume(store: Store) -> bool:
    """Set a round's flags and limit. Return False if one of them is already false."""
    for index in range(store.state.assumptions):
        flag = store.branching.assumptions[index]
        if not raise_bound(store, flag, value_of(flag), DECIDED):
            return False
    return raise_bound(store, negated(store.goal.cost), -store.goal.limit, DECIDED)


def _decide_next(store: Store) -> bool:
    """Decide the most active variable that is open. Return False if every flag has a value."""
    lower, branching = store.bounds.lower, store.branching
    while store.state.candidates:
        variable = pop_candidate(store.state, branching)
        var = positive(variable)
        if not store.variables.is_flag[variable]:
            if lower[var] < branching.split[variable] <= upper(lower, var):
                decide(store, negated(var), opposite(branching.split[variable]))
                return True
        elif lower[var] < upper(lower, var):
            flag = var if branching.phase[variable] else negated(var)
            decide(store, flag, value_of(flag))
            return True
    return False


def _propagate_root(store: Store) -> bool:
    """Bring in the new edges and propagate, or stop when the trail needs room. Return False on a conflict."""
    state, edges = store.state, store.edges
    while state.next_edge < state.edges and not trail_needs_room(store):
        edge = state.next_edge
        state.next_edge += 1
        subscribe(state, store.subscriptions, edges.source[edge], edge)
        subscribe(state, store.subscriptions, negated(edges.sink[edge]), edge)
        for index in range(FLAGS_PER_EDGE * edge, FLAGS_PER_EDGE * (edge + 1)):
            if edges.flags[index] != TRUE:
                subscribe(state, store.subscriptions, edges.flags[index], edge)
        if not propagate_edge(store, edge):
            return False
    return propagate(store)


def _fix_root(store: Store) -> None:
    """Make what holds at level 0 permanent and empty the trail. Reduce the learned clauses if that is due."""
    state, bounds = store.state, store.bounds
    for event in range(1, state.events):
        var = store.trail.var[event]
        bounds.root[var], bounds.last_event[var] = bounds.lower[var], 0
    state.events, state.next_event = 1, 1
    if state.conflicts >= state.next_reduction:
        reduce_clauses(store, state.conflicts - _REDUCTION_CONFLICTS)
        state.next_reduction = state.conflicts + _REDUCTION_CONFLICTS


def _keep_solution(store: Store, trains: Trains) -> None:
    """Keep the active trains' lower bounds, which are a solution, and ask for a cheaper one."""
    store.state.solutions += 1
    for variable in range(store.state.variables):
        if trains.active[store.variables.train[variable]]:
            store.variables.best[variable] = store.bounds.lower[positive(variable)]
    store.goal.limit = store.bounds.lower[store.goal.cost] - store.goal.improvement
