"""Kernel: why a bound rose, as the weakest literals that suffice. It must suit numba."""

from .store import (
    BY_CLAUSE,
    BY_SUM,
    CONFLICTS,
    EVENTS,
    FLAGS_AN_EDGE,
    HUGE,
    PULLED,
    PUSHED,
    REASONS,
    SWITCHED_OFF,
    TRUE,
    Store,
)


def reach(store: Store, edge: int, source: int) -> int:
    """The least that an edge leaves its sink, for a value of its source."""
    weight: int = store.weight[edge]
    if store.rate[edge] < 0:
        return source + weight
    if source < weight:
        return 0
    return int(store.step[edge] + int(min(store.rate[edge] * ((source - weight) // store.grain), HUGE / 4)))


def least_source(store: Store, edge: int, sink: int) -> int:
    """The least value of an edge's source that makes it reach `sink`."""
    weight: int = store.weight[edge]
    rate = store.rate[edge]
    if rate < 0:
        return sink - weight
    if sink <= store.step[edge]:
        return weight if sink > 0 else -HUGE
    if sink > HUGE // 4 or sink - store.step[edge] > rate * (HUGE // 256 // store.grain):
        return HUGE
    source = weight + store.grain * max(0, int((sink - store.step[edge]) / rate) - 2)
    while reach(store, edge, source) < sink:
        source += store.grain
    return source


def explain(store: Store, view: int, value: int, reason: int, event: int) -> None:
    """Put into `why` literals that held before the event, and that make view ≥ value."""
    store.tally[REASONS] = 0
    kind, number = reason & 7, reason >> 3
    if kind == BY_CLAUSE:
        store.clause_used[number] = store.tally[CONFLICTS]
        for literal in range(store.first_literal[number], store.first_literal[number + 1]):
            if store.literal_view[literal] != view:
                _blame(store, store.literal_view[literal] ^ 1, 1 - store.literal_value[literal])
    elif kind == BY_SUM:
        _explain_sum(store, view, value, number, event)
    elif kind in (PUSHED, PULLED, SWITCHED_OFF):
        source, sink = store.source[number], store.sink[number]
        blame_flags(store, number, view ^ 1 if kind == SWITCHED_OFF else TRUE)
        least = 1 - value
        if kind == PUSHED:
            least = least_source(store, number, value)
        elif kind == SWITCHED_OFF:
            least = least_source(store, number, 1 - _bound_before(store, sink ^ 1, event))
            if least > store.root[source]:
                least = (least + _bound_before(store, source, event)) // 2
            else:
                least = store.root[source]
        if kind != PULLED:
            _blame(store, source, least)
        if kind != PUSHED:
            _blame(store, sink ^ 1, 1 - reach(store, number, least))


def explain_failure(store: Store, view: int, value: int, reason: int) -> None:
    """For a bound that would cross its opposite. Any value between shows it, so each side gets a share."""
    if reason & 7 != BY_CLAUSE:
        least = 1 - store.bound[view ^ 1]
        value = least if store.root[view ^ 1] == 1 - least else (least + value) // 2
    explain(store, view, value, reason, store.tally[EVENTS])
    _blame(store, view ^ 1, 1 - value)


def blame_flags(store: Store, edge: int, but: int) -> None:
    for index in range(FLAGS_AN_EDGE * edge, FLAGS_AN_EDGE * (edge + 1)):
        flag = store.flag[index]
        if flag != but:
            _blame(store, flag, 1 - (flag & 1))


def _blame(store: Store, view: int, value: int) -> None:
    if value > store.root[view]:
        index = store.tally[REASONS]
        store.why_view[index], store.why_value[index] = view, value
        store.tally[REASONS] = index + 1


def _bound_before(store: Store, view: int, event: int) -> int:
    value: int = store.bound[view]
    last = store.last[view]
    while last >= event:
        value, last = store.old[last], store.previous[last]
    return value


def _explain_sum(store: Store, view: int, value: int, number: int, event: int) -> None:
    """What the other terms had to spare first drops whole literals, and then weakens one."""
    first, stop = store.first_term[number], store.first_term[number + 1]
    spare = -value
    for index in range(first, stop):
        if store.term[index] != view ^ 1:
            spare += _bound_before(store, store.term[index], event)
    for index in range(first, stop):
        term = store.term[index]
        if term != view ^ 1:
            known = _bound_before(store, term, event)
            if known - store.root[term] <= spare:
                spare -= known - store.root[term]
            else:
                _blame(store, term, known)
    if store.tally[REASONS]:
        store.why_value[0] -= min(spare, store.why_value[0] - store.root[store.why_view[0]] - 1)
