"""Lays out the trains' claims on resources, from which the kernel adds orders as trains clash."""

import numpy as np

from ...compiler.compact.claims import END, TIMER, Claims
from ...compiler.matrix.model import Flags, Ints
from .kernel.tables import ClaimTable, Occupations, Paths, Trains
from .routes import Routes


def train_tables(routes: Routes) -> Trains:
    """Return the tables for finding clashes, with no train active. The flags that they need are added."""
    frame, units, claims = routes.frame, routes.units, Claims(routes.frame, join=False)

    def flags_of_runs(first: Ints, size: Ints, optional: Flags) -> Ints:
        runs = zip(first.tolist(), size.tolist(), optional.tolist(), strict=True)
        flags = [routes.takes_any(claims.operation[at : at + n], not avoidable) for at, n, avoidable in runs]
        return np.array(flags, np.int64).repeat(size)

    holder = flags_of_runs(claims.holder_first, claims.holder_size, claims.holder_optional)
    user = flags_of_runs(claims.user_first, claims.user_size, claims.user_optional)
    ends_by_timer = np.zeros(frame.slot_count, np.int64)
    for slot in np.unique(claims.holder_slot[claims.holder_kind == TIMER]).tolist():
        ends_by_timer[slot] = routes.formula.new_flag(int(frame.slot_train[slot]))

    # Where events are listed, a resource passes on a tick later, and so no two trains can swap places.
    tick = int(frame.graph.lists_events)
    kind, offset = claims.holder_kind.repeat(claims.holder_size), units.at_least(claims.offset) + tick
    duration = units.at_least(frame.duration)[claims.operation]
    shortest = np.where(kind == TIMER, np.minimum(offset, duration), offset + duration * (kind == END))
    can_be_instant = np.zeros(frame.slot_count, np.int64)
    can_be_instant[frame.at[claims.operation[shortest <= 0]]] = 1

    by_operation = claims.operation.argsort(kind="stable")
    nodes, operations, trains = len(frame.node_first), len(frame.operation), len(frame.graph.spans)
    paths = Paths(
        entry_node=frame.source[np.unique(frame.train, return_index=True)[1]],
        # An exit leads to a last node, which nothing leaves.
        first_leaving=np.append(frame.node_first, [operations, operations]),
        target=np.where(frame.is_exit, nodes, frame.target),
        taken=routes.taken,
        start=routes.times[frame.at],
        end=routes.times[frame.to],
        ends_by_timer=ends_by_timer[frame.at],
        can_be_instant=can_be_instant[frame.at],
        first_claim=claims.operation[by_operation].searchsorted(np.arange(operations + 1)),
    )
    table = ClaimTable(
        resource=claims.resource.repeat(claims.user_size)[by_operation],
        shared=claims.shared.repeat(claims.user_size)[by_operation].astype(np.int64),
        kind=kind[by_operation],
        offset=offset[by_operation],
        holder=holder[by_operation],
        least_offset=units.at_least(claims.least_offset).repeat(claims.holder_size)[by_operation] + tick,
        user=user[by_operation],
    )
    by_occupation = (np.zeros(len(by_operation) + 1, np.int64) for _ in Occupations._fields[1:])
    occupations = Occupations(np.zeros(claims.resource_count, np.int64), *by_occupation)
    return Trains(np.zeros(trains, np.int64), paths, table, occupations, trains, claims.resource_count)
