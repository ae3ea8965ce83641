"""Lays out the trains' claims on resources, from which the kernel adds orders as trains clash."""

import numpy as np

from ...compiler.compact.claims import END, TIMER, Claims
from ...compiler.matrix.model import Flags, Ints
from .kernel.literals import TRUE
from .kernel.tables import ClaimTable, Occupations, Paths, Queues, Trains
from .routes import Routes


class Reservations:
    """The frame's `claims` and, for each with which a reservation can end, in time units:

    its `kind` and `offset`, the slot `since` which the resource is held, and the `shortest` time for which.
    """

    def __init__(self, routes: Routes) -> None:
        frame, units = routes.frame, routes.units
        self.claims = claims = Claims(frame)
        self.user: Ints = claims.holder_user.repeat(claims.holder_size)
        self.kind, self.since = claims.holder_kind.repeat(claims.holder_size), claims.slot[self.user]
        self.offset, duration = (
            units.at_least(claims.offset),
            units.at_least(frame.duration)[claims.operation],
        )
        own = np.where(
            self.kind == TIMER, np.minimum(self.offset, duration), self.offset + duration * (self.kind == END)
        )
        self.shortest: Ints = (
            own + routes.least_time[frame.at[claims.operation]] - routes.least_time[self.since]
        )


def train_tables(routes: Routes, reservations: Reservations) -> Trains:
    """Return the tables for finding clashes, with no train active. The flags that they need are added."""
    frame, units, claims = routes.frame, routes.units, reservations.claims

    def flags_of_runs(operations: Ints, first: Ints, size: Ints, optional: Flags) -> Ints:
        flags = np.where(optional, routes.taken[operations[first]], TRUE)
        several = optional & (size > 1)
        flags[several] = routes.takes_any_of_each(operations, first[several], size[several])
        return flags

    holder = flags_of_runs(claims.operation, claims.holder_first, claims.holder_size, claims.holder_optional)
    user = flags_of_runs(claims.user_operation, claims.user_first, claims.user_size, claims.user_optional)
    ends_by_timer = np.zeros(frame.slot_count, np.int64)
    for slot in sorted(set(claims.holder_slot[claims.holder_kind == TIMER].tolist())):
        ends_by_timer[slot] = routes.formula.new_flag(int(frame.slot_train[slot]))

    # Where events are listed, a resource passes on a tick later, and so no two trains can swap places.
    tick = int(frame.graph.lists_events)
    can_be_instant = np.zeros(frame.slot_count, np.int64)
    can_be_instant[reservations.since[reservations.shortest + tick * (reservations.kind != TIMER) <= 0]] = 1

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
        first_claim=claims.operation[by_operation].searchsorted(np.arange(operations + 1)),
    )
    since, users = reservations.since[by_operation], reservations.user[by_operation]
    table = ClaimTable(
        since=routes.times[since],
        can_be_instant=can_be_instant[since],
        resource=claims.resource[users],
        shared=claims.shared[users].astype(np.int64),
        kind=reservations.kind[by_operation],
        offset=reservations.offset[by_operation] + tick,
        holder=holder.repeat(claims.holder_size)[by_operation],
        least_offset=units.at_least(claims.least_offset).repeat(claims.holder_size)[by_operation] + tick,
        user=user[users],
    )
    by_occupation = (np.zeros(len(by_operation) + 1, np.int64) for _ in Occupations._fields[1:])
    occupations = Occupations(np.zeros(claims.resource_count, np.int64), *by_occupation)
    queues = Queues._make(
        np.zeros(trains + 1, np.float64 if name in ("priority", "relaxed", "own") else np.int64)
        for name in Queues._fields
    )
    return Trains(
        np.zeros(trains, np.int64), paths, table, occupations, queues, trains, claims.resource_count
    )
