"""The clauses' propagator, and the upkeep of those that are learned.

A clause is only visited when one of its two watched literals turns false: Moskewicz et al., "Chaff" (2001).
Learned clauses are kept by their literal block distance (LBD): Audemard and Simon, "Predicting learnt clauses
quality in modern SAT solvers" (2009).
"""

from .literals import BY_CLAUSE, negated, opposite, reason_by, upper
from .tables import Clauses, State, Store
from .trail import raise_bound

GIVEN, LEARNED = 0, 1
# A clause over so few decision levels tends to be of use again, and is kept for good.
_LASTING_LBD = 3


def watch_list(var: int, origin: int) -> int:
    """Return the number of the list of GIVEN or of LEARNED clauses to visit when `var` rises."""
    return 2 * var + origin


def watch_new_clauses(state: State, clauses: Clauses) -> None:
    """Watch the first two literals of each new clause. No other literal may have turned false after them."""
    for watch in range(2 * state.next_clause, 2 * state.clauses):
        _add_watch(state, clauses, watch)
    state.next_clause = state.clauses


def propagate_clauses(store: Store, var: int, watches: int) -> bool:
    """Visit a watch list of `var`, which has risen. Return False on a conflict.

    A watch on a literal that is now false moves to another. If there is none, the other watched one is set.
    """
    clauses, lower = store.clauses, store.bounds.lower
    watch, before = clauses.first_watch[watches], 0
    while watch:
        following, clause, side = clauses.next_watch[watch], watch >> 1, watch & 1
        moved = False
        if clauses.watch_value[watch] <= lower[var]:
            first = clauses.first[clause]
            other_var, other_value = clauses.var[first + 1 - side], clauses.value[first + 1 - side]
            if lower[other_var] < other_value:
                for literal in range(first + 2, clauses.first[clause + 1]):
                    if clauses.value[literal] <= upper(lower, clauses.var[literal]):
                        swap_literals(clauses, first + side, literal)
                        moved = True
                        break
                if not moved and not raise_bound(store, other_var, other_value, reason_by(BY_CLAUSE, clause)):
                    return False
        if not moved:
            before = watch
        else:
            if before:
                clauses.next_watch[before] = following
            else:
                clauses.first_watch[watches] = following
            _add_watch(store.state, clauses, watch)
        watch = following
    return True


def swap_literals(clauses: Clauses, one: int, other: int) -> None:
    clauses.var[one], clauses.var[other] = clauses.var[other], clauses.var[one]
    clauses.value[one], clauses.value[other] = clauses.value[other], clauses.value[one]


def reduce_clauses(store: Store, idle_since: int) -> None:
    """At level 0, drop the learned clauses that have been idle or always hold, and literals that never do."""
    state, clauses, root = store.state, store.clauses, store.bounds.root
    given = state.given_clauses
    for clause in range(given, state.clauses):
        for literal in range(clauses.first[clause], clauses.first[clause] + 2):
            clauses.first_watch[watch_list(negated(clauses.var[literal]), LEARNED)] = 0
    kept, filled = given, clauses.first[given]
    for clause in range(given, state.clauses):
        first, stop, began = clauses.first[clause], clauses.first[clause + 1], filled
        useful = clauses.last_used[clause] >= idle_since or clauses.lbd[clause] <= _LASTING_LBD
        for literal in range(first, stop if useful else first):
            var, value = clauses.var[literal], clauses.value[literal]
            useful &= root[var] < value
            if value <= upper(root, var):
                clauses.var[filled], clauses.value[filled] = var, value
                filled += 1
        if useful and filled - began >= 2:
            clauses.first[kept] = began
            clauses.last_used[kept], clauses.lbd[kept] = clauses.last_used[clause], clauses.lbd[clause]
            kept += 1
        else:
            filled = began
    clauses.first[kept] = filled
    state.clauses, state.next_clause = kept, given
    watch_new_clauses(state, clauses)


def _add_watch(state: State, clauses: Clauses, watch: int) -> None:
    """Put a watch in the list of the signed variable that makes its literal false by rising."""
    clause, side = watch >> 1, watch & 1
    literal = clauses.first[clause] + side
    watches = watch_list(negated(clauses.var[literal]), LEARNED if clause >= state.given_clauses else GIVEN)
    clauses.watch_value[watch] = opposite(clauses.value[literal])
    clauses.next_watch[watch], clauses.first_watch[watches] = clauses.first_watch[watches], watch
