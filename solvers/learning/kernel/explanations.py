"""Why a bound rose, as the weakest literals that suffice. Each function writes to `Store.analysis`.

An explanation is only worked out when conflict analysis asks for it. It is for the bound that the analysis
needs, which may be less than the one that was propagated, and weaker literals make a more general clause.
See Feydy and Stuckey, "Lazy clause generation reengineered" (2009).
"""

from .edges import least_sink, least_source
from .literals import (
    BY_CLAUSE,
    BY_SUM,
    PULLED,
    PUSHED,
    SWITCHED_OFF,
    TRUE,
    constraint_of,
    kind_of,
    negated,
    opposite,
    upper,
    value_of,
)
from .tables import FLAGS_PER_EDGE, Store


def explain(store: Store, var: int, value: int, reason: int, event: int) -> None:
    """Set the explanation to literals that held before the event, and that imply var ≥ value."""
    store.state.explanation_size = 0
    kind, constraint = kind_of(reason), constraint_of(reason)
    if kind == BY_CLAUSE:
        _explain_clause(store, var, constraint)
    elif kind == BY_SUM:
        _explain_sum(store, var, value, constraint, event)
    elif kind in (PUSHED, PULLED, SWITCHED_OFF):
        _explain_edge(store, var, value, kind, constraint, event)


def explain_conflict(store: Store, var: int, value: int, reason: int) -> None:
    """Set the explanation to literals that cannot all hold, since var ≥ value would cross its upper bound.

    Any value between the two shows the conflict. The middle one weakens both sides.
    """
    if kind_of(reason) != BY_CLAUSE:
        most = upper(store.bounds.lower, var)
        value = most + 1 if upper(store.bounds.root, var) == most else (most + 1 + value) // 2
    explain(store, var, value, reason, store.state.events)
    add_literal(store, negated(var), opposite(value))


def add_flags(store: Store, edge: int, but: int) -> None:
    """Add an edge's flags to the explanation, but for one."""
    for index in range(FLAGS_PER_EDGE * edge, FLAGS_PER_EDGE * (edge + 1)):
        flag = store.edges.flags[index]
        if flag != but:
            add_literal(store, flag, value_of(flag))


def add_literal(store: Store, var: int, value: int) -> None:
    """Add a literal to the explanation, unless it always holds."""
    if value > store.bounds.root[var]:
        index = store.state.explanation_size
        store.analysis.var[index], store.analysis.value[index] = var, value
        store.state.explanation_size = index + 1


def _bound_before(store: Store, var: int, event: int) -> int:
    value: int = store.bounds.lower[var]
    last = store.bounds.last_event[var]
    while last >= event:
        value, last = store.trail.old_bound[last], store.trail.previous[last]
    return value


def _explain_clause(store: Store, var: int, clause: int) -> None:
    clauses = store.clauses
    clauses.last_used[clause] = store.state.conflicts
    for literal in range(clauses.first[clause], clauses.first[clause + 1]):
        if clauses.var[literal] != var:
            add_literal(store, negated(clauses.var[literal]), opposite(clauses.value[literal]))


def _explain_edge(store: Store, var: int, value: int, kind: int, edge: int, event: int) -> None:
    """The flags hold, source ≥ `least`, and the sink is below what that asks: any two refute the third."""
    edges, root = store.edges, store.bounds.root
    source, sink = edges.source[edge], edges.sink[edge]
    add_flags(store, edge, negated(var) if kind == SWITCHED_OFF else TRUE)
    if kind == PUSHED:
        least = least_source(edges, edge, value)
    elif kind == PULLED:
        least = opposite(value)
    else:
        least = least_source(edges, edge, opposite(_bound_before(store, negated(sink), event)))
        # The source and the sink share the slack, unless the source need not be named at all.
        least = (least + _bound_before(store, source, event)) // 2 if least > root[source] else root[source]
    if kind != PULLED:
        add_literal(store, source, least)
    if kind != PUSHED:
        add_literal(store, negated(sink), opposite(least_sink(edges, edge, least)))


def _explain_sum(store: Store, var: int, value: int, number: int, event: int) -> None:
    """The other terms' bounds. Their slack first drops whole literals, and then weakens one."""
    terms, root, analysis = store.sums.term, store.bounds.root, store.analysis
    first, stop = store.sums.first[number], store.sums.first[number + 1]
    slack = -value
    for index in range(first, stop):
        if terms[index] != negated(var):
            slack += _bound_before(store, terms[index], event)
    for index in range(first, stop):
        term = terms[index]
        if term != negated(var):
            known = _bound_before(store, term, event)
            if known - root[term] <= slack:
                slack -= known - root[term]
            else:
                add_literal(store, term, known)
    if store.state.explanation_size:
        analysis.value[0] -= min(slack, analysis.value[0] - root[analysis.var[0]] - 1)
