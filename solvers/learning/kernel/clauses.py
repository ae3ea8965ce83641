"""The clauses' propagator, and the upkeep of those that are learned.

A clause is only visited when one of its two watched literals turns false: Moskewicz et al., "Chaff" (2001).
Learned clauses are kept by their literal block distance (LBD): Audemard and Simon, "Predicting learnt clauses
quality in modern SAT solvers" (2009).
"""

from .literals import BY_CLAUSE, reason_by, upper
from .tables import Clauses, Store
from .trail import raise_bound
from .watches import add_watch, drop_watch, watch_afresh

# A clause over so few decision levels tends to be of use again, and is kept for good.
_LASTING_LBD = 3


def propagate_clauses(store: Store, var: int) -> bool:
    """Visit the watches whose literals the rise of `var` has made false. Return False on a conflict.

    Such a watch moves to another literal. If there is none, the other watched one is set.
    """
    clauses, watches, lower = store.clauses, store.watches, store.bounds.lower
    before, now = watches.visited[var], lower[var]
    watches.visited[var] = now
    start, size, index = watches.first[var], watches.size[var], 0
    while index < size:
        value = watches.value[start + index]
        if (value <= before) | (value > now):
            index += 1
            continue
        watch = watches.watch[start + index]
        clause, side = watch >> 1, watch & 1
        first = clauses.first[clause]
        other_var, other_value = clauses.var[first + 1 - side], clauses.value[first + 1 - side]
        if lower[other_var] >= other_value:
            index += 1
            continue
        literal = _open_literal(store, clause)
        if literal:
            swap_literals(clauses, first + side, literal)
            drop_watch(store, var, start + index)
            if not add_watch(store, watch):
                watch_afresh(store)
                index = 0
            start, size = watches.first[var], watches.size[var]
        elif not raise_bound(store, other_var, other_value, reason_by(BY_CLAUSE, clause)):
            return False
    return True


def _open_literal(store: Store, clause: int) -> int:
    """Return a literal of the clause that is neither watched nor false, or else 0."""
    clauses = store.clauses
    for literal in range(clauses.first[clause] + 2, clauses.first[clause + 1]):
        if clauses.value[literal] <= upper(store.bounds.lower, clauses.var[literal]):
            return literal
    return 0


def swap_literals(clauses: Clauses, one: int, other: int) -> None:
    clauses.var[one], clauses.var[other] = clauses.var[other], clauses.var[one]
    clauses.value[one], clauses.value[other] = clauses.value[other], clauses.value[one]


def reduce_clauses(store: Store, idle_since: int) -> None:
    """At level 0, drop the learned clauses that have been idle or always hold, and literals that never do."""
    state, clauses, root = store.state, store.clauses, store.bounds.root
    given = state.given_clauses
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
    state.clauses = kept
    watch_afresh(store)
