"""The claims of a frame, gathered so that one row serves all the routes that share a resource."""

from typing import NamedTuple

import numpy as np

from ..graph.exactness import SLACK
from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import find, runs_of, spread
from .frame import Frame
from .reservations import joined

# How a claim ends: at its operation's START plus an offset, at its END plus an offset, or, for an overlap,
# when a TIMER from the start runs out or the operation ends, whichever is first.
TIMER, START, END = 0, 1, 2
_KINDS = 3


class _Entries(NamedTuple):
    """Each claim of each operation of a frame."""

    operation: Ints
    resource: Ints
    shared: Flags
    kind: Ints
    after_start: Floats
    after_end: Floats
    user_key: Ints
    ending: Ints  # equal for two entries of one slot and kind that count from one slot's time


class Claims:
    """Three layers, each made of consecutive runs of the one before.

    - An *entry* is one claim of one operation, at which a reservation can end.
    - A *holder* is a reservation's entries in one slot whose ends count from the same time column. It is the
      side of a hand-over that goes first.
    - A *user* is the reservations of one resource that begin in one slot, and so start together. It is the
      side that follows.

    With `only`, a sorted array of train · resources + resource, all other claims are left out. Unless claims
    are to be `join`ed (see `reservations`), each is a reservation of its own.
    """

    # By entry
    operation: Ints
    offset: Floats  # from its holder's anchor to its end
    length: Floats  # the least time from its start to its end

    # By holder
    holder_first: Ints  # its entries
    holder_size: Ints
    holder_kind: Ints
    holder_slot: Ints  # the slots in which its operations start and end
    holder_next: Ints
    anchor: Ints  # the one of those two from which its end counts
    holder_user: Ints
    holder_optional: Flags  # some path avoids it
    least_offset: Floats
    most_offset: Floats
    holder_first_end: Floats  # the window of its end
    holder_last_end: Floats
    holder_reach: Floats  # the most that t(anchor) + offset can be, if it is taken

    # By user
    user_key: Ints  # sorted: see `user_key_of`
    user_operation: Ints  # the operations with which it begins, for one user after another
    user_first: Ints  # its place among those
    user_size: Ints
    first_holder: Ints  # its holders
    holder_count: Ints
    slot: Ints
    resource: Ints
    shared: Flags
    user_optional: Flags  # some path avoids it
    first_start: Floats  # the window of its start
    last_start: Floats
    first_end: Floats  # the window of its end
    last_end: Floats

    def __init__(self, frame: Frame, only: Ints | None = None, join: bool = True) -> None:
        self._frame, self.resource_count = frame, len(frame.graph.resource_ids)
        beginnings, self._entries = self._beginnings_and_ends(only, join)
        entries, self.operation = self._entries, self._entries.operation
        self.offset = np.where(entries.kind == END, entries.after_end, entries.after_start)
        self.length = self.offset + frame.duration[self.operation] * (entries.kind == END)
        self._gather_holders()
        self._gather_users(beginnings)

    def user_key_of(self, slot: Ints, resource: Ints, shared: Flags | bool) -> Ints:
        """Return the numbers by which such users are sorted and found."""
        return (slot * self.resource_count + resource) * 2 + shared

    def kept_until(self) -> Ints:
        """Return, for each user, the last slot at whose time it surely still has its resource.

        It must let go strictly later, since two trains that each let go at the instant of moving on can swap
        places. In a list of events they cannot, as every hand-over there takes a turn.
        """
        frame, entries, operation = self._frame, self._entries, self.operation
        noticeable = -1.0 if frame.graph.lists_events else SLACK
        lasts = np.minimum(entries.after_start, frame.duration[operation] + entries.after_end) > noticeable
        outlives = (entries.kind == END) & (entries.after_end > noticeable)
        began = self.slot[self.holder_user].repeat(self.holder_size)
        kept = np.where(outlives, frame.to[operation], np.where(lasts, frame.at[operation], began))
        until: Ints = np.minimum.reduceat(kept, self.holder_first[self.first_holder])
        return until

    def _beginnings_and_ends(self, only: Ints | None, join: bool) -> tuple[_Entries, _Entries]:
        """Return the claims with which a reservation begins, and those with which it can end, by user."""
        frame, arrays = self._frame, self._frame.graph.arrays
        operation, claim = spread(arrays.first_claim[frame.operation], arrays.claim_count[frame.operation])
        if only is not None:
            wanted = find(only, frame.train[operation] * self.resource_count + arrays.resource[claim]) >= 0
            operation, claim = operation[wanted], claim[wanted]
        resource, shared = arrays.resource[claim], arrays.shared[claim]
        after_start, after_end = arrays.after_start[claim], arrays.after_end[claim]
        slot = since = frame.at[operation]
        outlasted = np.zeros(len(slot), np.bool_)
        if join:
            since, outlasted = joined(frame, operation, 2 * resource + shared, after_start, after_end)
        kind = np.where(after_end == np.inf, START, np.where(after_start == np.inf, END, TIMER))
        # To be held for ever is the same as to be held past every window.
        after_start = np.minimum(after_start, np.where(kind == START, frame.high.max() + 1.0, np.inf))
        user_key = self.user_key_of(since, resource, shared)
        ending = (
            slot * frame.slot_count + (frame.to - frame.at)[operation] * (kind != START)
        ) * _KINDS + kind
        order = np.lexsort((ending, user_key))
        entries = _Entries(operation, resource, shared, kind, after_start, after_end, user_key, ending)
        begins, ends = order[(since == slot)[order]], order[~outlasted[order]]
        return _Entries._make(each[begins] for each in entries), _Entries._make(
            each[ends] for each in entries
        )

    def _gather_holders(self) -> None:
        frame, entries, operation = self._frame, self._entries, self.operation
        first, self.holder_size, _ = runs_of(entries.user_key, entries.ending)
        self.holder_first, self.holder_kind = first, entries.kind[first]
        self.holder_slot, self.holder_next = frame.at[operation[first]], frame.to[operation[first]]
        self.anchor = np.where(self.holder_kind == END, self.holder_next, self.holder_slot)
        self.holder_optional = self.holder_size < frame.ways_past[self.holder_slot]
        self.least_offset = np.minimum.reduceat(self.offset, first)
        self.most_offset = np.maximum.reduceat(self.offset, first)

        def claim_end(start: Floats, end: Floats) -> Floats:
            return np.minimum(start + entries.after_start, end + entries.after_end)

        earliest, earliest_end = frame.earliest[operation], frame.earliest_end[operation]
        latest, latest_end = frame.latest[operation], frame.latest_end[operation]
        self.holder_first_end = np.minimum.reduceat(claim_end(earliest, earliest_end), first)
        self.holder_last_end = np.maximum.reduceat(claim_end(latest, latest_end), first)
        latest_anchor = np.where(entries.kind == END, latest_end, latest)
        self.holder_reach = np.maximum.reduceat(latest_anchor + self.offset, first)

    def _gather_users(self, beginnings: _Entries) -> None:
        frame, self.user_operation = self._frame, beginnings.operation
        self.first_holder, self.holder_count, self.holder_user = runs_of(
            self._entries.user_key[self.holder_first]
        )
        self.user_first, self.user_size, _ = runs_of(beginnings.user_key)
        first, operation = self.user_first, beginnings.operation
        self.user_key, self.slot = beginnings.user_key[first], frame.at[operation[first]]
        self.resource, self.shared = beginnings.resource[first], beginnings.shared[first]
        self.user_optional = self.user_size < frame.ways_past[self.slot]
        self.first_start = np.minimum.reduceat(frame.earliest[operation], first)
        self.last_start = np.maximum.reduceat(frame.latest[operation], first)
        self.first_end = np.minimum.reduceat(self.holder_first_end, self.first_holder)
        self.last_end = np.maximum.reduceat(self.holder_last_end, self.first_holder)
