"""Find where trains clash at the earliest times of an assignment, and add the constraints that forbid it.

Most pairs of trains never meet, so a disjunction is only added once it is violated: a flag for the order of
two reservations, and edges for either way round.

One order serves all the reservations that start in the same two slots. If each train were first on some
resource, both would start at one instant and hold it for no time. Where that can be, each pair has its own.
"""

from ....compiler.compact.claims import END, TIMER
from ....compiler.matrix.model import Ints
from .branching import add_candidate
from .literals import HUGE, TRUE, is_true, negated, positive, variable_of
from .tables import EDGES_PER_CLASH, FLAGS_PER_EDGE, NO_RATE, ClaimTable, Paths, Store, Trains

# The scope of an order that serves all the reservations that start at its two times.
_ALL_CLAIMS = -1
_NO_OPERATION = -1


def separate_clashes(store: Store, trains: Trains) -> bool:
    """Forbid each clash of the active trains, whose flags all have values. Return whether there was one."""
    lower, paths, occupations = store.bounds.lower, trains.paths, trains.occupations
    for resource in range(trains.resources):
        occupations.first[resource] = 0
    new, found = 1, False
    for train in range(trains.size):
        if not trains.active[train]:
            continue
        operation = _taken_from(lower, paths, paths.entry_node[train])
        while operation != _NO_OPERATION:
            for claim in range(paths.first_claim[operation], paths.first_claim[operation + 1]):
                start = lower[trains.claims.since[claim]]
                end = _end_of(lower, paths, trains.claims, operation, claim)
                resource = trains.claims.resource[claim]
                other = occupations.first[resource]
                while other:
                    if (
                        start < occupations.end[other]
                        and lower[trains.claims.since[occupations.claim[other]]] < end
                        and occupations.train[other] != train
                    ):
                        found |= _separate(store, trains, other, operation, claim, train)
                    other = occupations.next[other]
                occupations.next[new], occupations.first[resource] = occupations.first[resource], new
                occupations.operation[new], occupations.claim[new] = operation, claim
                occupations.train[new], occupations.end[new] = train, end
                new += 1
            operation = _taken_from(lower, paths, paths.target[operation])
    return found


def _taken_from(lower: Ints, paths: Paths, node: int) -> int:
    """Return the operation by which a train leaves a node."""
    for operation in range(paths.first_leaving[node], paths.first_leaving[node + 1]):
        if is_true(lower, paths.taken[operation]):
            return operation
    return _NO_OPERATION


def _end_of(lower: Ints, paths: Paths, claims: ClaimTable, operation: int, claim: int) -> int:
    """Return the earliest time at which a claim ends."""
    start, end, kind = lower[paths.start[operation]], lower[paths.end[operation]], claims.kind[claim]
    by_offset: int = (end if kind == END else start) + claims.offset[claim]
    return min(by_offset, int(end)) if kind == TIMER else by_offset


def _separate(store: Store, trains: Trains, occupation: int, second: int, claim: int, train: int) -> bool:
    """Order an occupation's operation and `second`, whose `claim` overlaps it. Return whether they clash.

    They do not if all that they have in common is shared. If the tables are full, the clash is only reported.
    """
    lower, claims, scope = store.bounds.lower, trains.claims, _ALL_CLAIMS
    first, held = trains.occupations.operation[occupation], trains.occupations.claim[occupation]
    earlier, later = claims.since[held], claims.since[claim]
    if claims.can_be_instant[held] and claims.can_be_instant[claim]:
        if claims.shared[held] and claims.shared[claim]:
            return False
        scope = 4 * claims.resource[claim] + 2 * claims.shared[held] + claims.shared[claim]
        ahead, behind = (held, claim), (claim, held)
    else:
        first_end, ahead = _last_to_end(lower, trains, first, earlier, second, later)
        second_end, behind = _last_to_end(lower, trains, second, later, first, earlier)
        if first_end <= lower[later] or second_end <= lower[earlier]:
            return False
    state, room = store.state, store.room
    if (
        state.variables < room.variables + room.spare
        and state.edges < room.edges + EDGES_PER_CLASH * room.spare
    ):
        order = _order_flag(store, earlier, later, scope, train)
        for flag, giver, pair in ((order, first, ahead), (negated(order), second, behind)):
            _hand_over(store, trains, flag, giver, pair)
    return True


def _last_to_end(
    lower: Ints, trains: Trains, giver: int, held_since: int, taker: int, wanted_since: int
) -> tuple[int, tuple[int, int]]:
    """Of the giver's claims that bar one of the taker's, return the last end, and that pair of claims.

    Only the claims of reservations that start at these two times count.
    """
    paths, claims = trains.paths, trains.claims
    latest, pair = -HUGE, (0, 0)
    for claim in range(paths.first_claim[giver], paths.first_claim[giver + 1]):
        for other in range(paths.first_claim[taker], paths.first_claim[taker + 1]):
            if (
                claims.resource[claim] == claims.resource[other]
                and claims.since[claim] == held_since
                and claims.since[other] == wanted_since
                and not (claims.shared[claim] and claims.shared[other])
            ):
                end = _end_of(lower, paths, claims, giver, claim)
                if end > latest:
                    latest, pair = end, (claim, other)
    return latest, pair


def _hand_over(store: Store, trains: Trains, order: int, giver: int, pair: tuple[int, int]) -> None:
    """Add that, under `order`, the pair's second reservation starts after the giver's claim has ended.

    One edge serves all the giver's alternatives that claim alike. It gets another if it holds on for longer.
    """
    paths, claims, claim = trains.paths, trains.claims, pair[0]
    kind, holder, user = claims.kind[claim], claims.holder[claim], claims.user[pair[1]]
    source, sink = paths.end[giver] if kind == END else paths.start[giver], claims.since[pair[1]]
    by_timer = paths.ends_by_timer[giver] if kind == TIMER else TRUE
    _add_edge(store, source, sink, claims.least_offset[claim], (order, holder, user, by_timer))
    if claims.offset[claim] > claims.least_offset[claim]:
        _add_edge(store, source, sink, claims.offset[claim], (order, paths.taken[giver], user, by_timer))
    if kind == TIMER:
        _add_edge(store, paths.end[giver], sink, 0, (order, holder, user, negated(by_timer)))


def _order_flag(store: Store, earlier: int, later: int, scope: int, train: int) -> int:
    """Return the flag that the time `earlier` comes before `later`, which is of the higher `train`.

    A new one is first tried as the last solution had it.
    """
    state, orders, best = store.state, store.orders, store.variables.best
    order: int = orders.first[variable_of(earlier)]
    while order and (orders.later[order] != later or orders.scope[order] != scope):
        order = orders.next[order]
    if not order:
        order = state.variables
        state.variables += 1
        orders.earlier[order], orders.later[order], orders.scope[order] = earlier, later, scope
        orders.next[order], orders.first[variable_of(earlier)] = orders.first[variable_of(earlier)], order
        store.bounds.lower[negated(positive(order))] = store.bounds.root[negated(positive(order))] = -1
        store.watches.visited[negated(positive(order))] = -1
        store.variables.is_flag[order], store.variables.train[order] = 1, train
        store.branching.phase[order] = best[order] = best[variable_of(earlier)] <= best[variable_of(later)]
        store.branching.activity[order] = state.activity_bump
        add_candidate(state, store.branching, order)
    return positive(order)


def _add_edge(store: Store, source: int, sink: int, weight: int, flags: tuple[int, int, int, int]) -> None:
    """Add a difference constraint, unless the order, which is the first flag, has it already."""
    edges, orders, edge, order = store.edges, store.orders, store.state.edges, variable_of(flags[0])
    first = filled = FLAGS_PER_EDGE * edge
    for flag in flags:
        edges.flags[filled] = flag
        filled += flag != TRUE
    for index in range(filled, first + FLAGS_PER_EDGE):
        edges.flags[index] = TRUE
    known = orders.first_edge[order]
    while known:
        same = edges.source[known] == source and edges.sink[known] == sink and edges.weight[known] >= weight
        for index in range(FLAGS_PER_EDGE):
            same &= edges.flags[FLAGS_PER_EDGE * known + index] == edges.flags[first + index]
        if same:
            return
        known = orders.next_edge[known]
    edges.source[edge], edges.sink[edge], edges.weight[edge], edges.rate[edge] = source, sink, weight, NO_RATE
    orders.next_edge[edge], orders.first_edge[order] = orders.first_edge[order], edge
    store.state.edges += 1
