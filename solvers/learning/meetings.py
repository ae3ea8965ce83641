"""Kernel: find where a solution's earliest times clash, and forbid that by edges. It must suit numba."""

from ...compiler.compact.claims import END, TIMER
from .choices import enqueue
from .store import EDGES, FLAGS_AN_EDGE, HUGE, OVERFLOWED, TRUE, VARIABLES, Store, Trains


def separate_clashes(store: Store, trains: Trains) -> bool:
    """Whether there were any. Every flag of the active trains must have a value."""
    for resource in range(trains.resources):
        trains.last_spell[resource] = 0
    spells, found = 1, False
    for train in range(trains.size):
        operation = taken_from(store, trains, trains.entry_node[train]) if trains.active[train] else -1
        while operation >= 0:
            start = store.bound[trains.start[operation]]
            for claim in range(trains.first_claim[operation], trains.first_claim[operation + 1]):
                end, resource = _end_of(store, trains, operation, claim), trains.resource[claim]
                spell = trains.last_spell[resource]
                while spell:
                    other = trains.spell_operation[spell]
                    if (
                        start < trains.spell_end[spell]
                        and store.bound[trains.start[other]] < end
                        and trains.spell_train[spell] != train
                    ):
                        found |= _separate(store, trains, other, operation, train)
                    spell = trains.previous_spell[spell]
                trains.previous_spell[spells], trains.last_spell[resource] = (
                    trains.last_spell[resource],
                    spells,
                )
                trains.spell_operation[spells], trains.spell_train[spells] = operation, train
                trains.spell_end[spells] = end
                spells += 1
            operation = taken_from(store, trains, trains.target[operation])
    return found


def taken_from(store: Store, trains: Trains, node: int) -> int:
    for operation in range(trains.first_leaving[node], trains.first_leaving[node + 1]):
        if store.bound[trains.taken[operation]] > 0:
            return operation
    return -1


def _end_of(store: Store, trains: Trains, operation: int, claim: int) -> int:
    start, end, kind = (
        store.bound[trains.start[operation]],
        store.bound[trains.end[operation]],
        trains.kind[claim],
    )
    by_offset: int = (end if kind == END else start) + trains.offset[claim]
    return min(by_offset, int(end)) if kind == TIMER else by_offset


def _separate(store: Store, trains: Trains, first: int, second: int, train: int) -> bool:
    """Two operations clash, unless all that they have in common is shared. Either may go first."""
    ahead, behind = _last_to_end(store, trains, first, second), _last_to_end(store, trains, second, first)
    first_start, second_start = store.bound[trains.start[first]], store.bound[trains.start[second]]
    if ahead[0] <= second_start or behind[0] <= first_start:
        return False
    order = _order_flag(store, trains.start[first], trains.start[second], train)
    for flag, giver, taker, (_, claim, user) in (
        (order, first, second, ahead),
        (order ^ 1, second, first, behind),
    ):
        _hand_over(store, trains, flag, giver, claim, trains.start[taker], user)
    return True


def _last_to_end(store: Store, trains: Trains, giver: int, taker: int) -> tuple[int, int, int]:
    """Of the giver's claims that bar the taker: the last end, that claim, and the taker's flag for it."""
    latest, last, user = -HUGE, 0, 0
    for claim in range(trains.first_claim[giver], trains.first_claim[giver + 1]):
        for other in range(trains.first_claim[taker], trains.first_claim[taker + 1]):
            if trains.resource[claim] == trains.resource[other] and not (
                trains.shared[claim] and trains.shared[other]
            ):
                end = _end_of(store, trains, giver, claim)
                if end > latest:
                    latest, last, user = end, claim, trains.user[other]
    return latest, last, user


def _hand_over(
    store: Store, trains: Trains, order: int, giver: int, claim: int, sink: int, user: int
) -> None:
    """One edge for all the giver's operations that claim alike, and one more if this one holds on longer."""
    kind, holder = trains.kind[claim], trains.holder[claim]
    source = trains.end[giver] if kind == END else trains.start[giver]
    by_timer = trains.timer_first[giver] if kind == TIMER else TRUE
    _add_edge(store, source, sink, trains.least_offset[claim], (order, holder, user, by_timer))
    if trains.offset[claim] > trains.least_offset[claim]:
        _add_edge(store, source, sink, trains.offset[claim], (order, trains.taken[giver], user, by_timer))
    if kind == TIMER:
        _add_edge(store, trains.end[giver], sink, 0, (order, holder, user, by_timer ^ 1))


def _order_flag(store: Store, first: int, second: int, train: int) -> int:
    """The flag that the time `first` comes before the time `second`, which is of a higher train."""
    key = first * 2 * store.room.variables + second
    slot = key % 2147483647 * 48271 % 2147483647 % store.room.orders
    while store.order_key[slot] not in (0, key):
        slot = (slot + 1) % store.room.orders
    variable = store.tally[VARIABLES]
    if not store.order_key[slot]:
        if variable + 1 >= store.room.variables:
            store.tally[OVERFLOWED] = 1
            return 2 * int(variable)
        store.tally[VARIABLES] += 1
        store.order_key[slot], store.order_flag[slot] = key, 2 * variable
        store.ordered[2 * variable], store.ordered[2 * variable + 1] = first, second
        store.bound[2 * variable + 1] = store.root[2 * variable + 1] = -1
        store.decidable[variable], store.owner[variable] = 1, train
        store.phase[variable] = store.best[variable] = store.best[first >> 1] <= store.best[second >> 1]
        store.activity[variable] = store.bump[0]
        enqueue(store, variable)
    return int(store.order_flag[slot])


def _add_edge(store: Store, source: int, sink: int, weight: int, flags: tuple[int, int, int, int]) -> None:
    """Unless the order, which is the first flag, has that edge already."""
    edge = store.tally[EDGES]
    if edge + 1 >= store.room.edges:
        store.tally[OVERFLOWED] = 1
        return
    first = filled = FLAGS_AN_EDGE * edge
    for flag in flags:
        store.flag[filled] = flag
        filled += flag != TRUE
    for index in range(filled, first + FLAGS_AN_EDGE):
        store.flag[index] = TRUE
    known = store.last_edge[flags[0] >> 1]
    while known:
        same = store.source[known] == source and store.sink[known] == sink and store.weight[known] >= weight
        for index in range(FLAGS_AN_EDGE):
            same &= store.flag[FLAGS_AN_EDGE * known + index] == store.flag[first + index]
        if same:
            return
        known = store.next_edge[known]
    store.source[edge], store.sink[edge], store.weight[edge], store.rate[edge] = source, sink, weight, -1.0
    store.next_edge[edge], store.last_edge[flags[0] >> 1] = store.last_edge[flags[0] >> 1], edge
    store.tally[EDGES] += 1
