"""The claims of a frame, gathered so that one row serves all the routes that share a resource."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..graph.exactness import SLACK
from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import distinct, find, runs_of, spread
from .frame import Frame

# How a claim ends: at its operation's START plus an offset, at its END plus an offset, or, for an overlap,
# when a TIMER from the start runs out or the operation ends, whichever is first.
TIMER, START, END = 0, 1, 2
_KINDS = 3
# A set of one slot's operations is a 64-bit mask. In a wider slot the rest share the last bit.
LAST_BIT = 63


class _Entries(NamedTuple):
    """Each claim of each operation of a frame."""

    operation: Ints
    resource: Ints
    shared: Flags
    kind: Ints
    after_start: Floats
    after_end: Floats
    user_key: Ints
    ending: Ints  # equal for two entries of a slot that are of one kind, and count from one slot's time


class Claims:
    """Three layers, each made of consecutive runs of the one before.

    - An *entry* is one claim of one operation.
    - A *holder* is the entries of one slot and resource whose ends count from the same time column. It is
      the side of a hand-over that goes first.
    - A *user* is all entries of one slot and resource, which start together. It is the side that follows.

    With `only`, a sorted array of train · resources + resource, all other claims are left out.
    """

    # By entry
    operation: Ints
    offset: Floats  # from its holder's anchor to its end
    length: Floats  # the least time from its start to its end
    bit: NDArray[np.uint64]  # its operation, as a mask

    # By holder
    holder_first: Ints  # its entries
    holder_size: Ints
    holder_kind: Ints
    holder_slot: Ints  # the slots in which its operations start and end
    holder_next: Ints
    anchor: Ints  # the one of those two from which its end counts
    holder_optional: Flags  # some path avoids it
    holder_bits: NDArray[np.uint64]
    least_offset: Floats
    most_offset: Floats
    holder_first_end: Floats  # the window of its end
    holder_last_end: Floats
    holder_reach: Floats  # the most that t(anchor) + offset can be, if it is taken

    # By user
    user_key: Ints  # sorted: see `user_key_of`
    user_first: Ints  # its entries
    user_size: Ints
    first_holder: Ints  # its holders
    holder_count: Ints
    slot: Ints
    resource: Ints
    shared: Flags
    user_optional: Flags  # some path avoids it
    user_bits: NDArray[np.uint64]
    first_start: Floats  # the window of its start
    last_start: Floats
    first_end: Floats  # the window of its end
    last_end: Floats

    def __init__(self, frame: Frame, only: Ints | None = None) -> None:
        self._frame, self.resource_count = frame, len(frame.graph.resource_ids)
        self._entries = entries = self._sorted_entries(only)
        self.operation = operation = entries.operation
        self.offset = np.where(entries.kind == END, entries.after_end, entries.after_start)
        self.length = self.offset + frame.duration[operation] * (entries.kind == END)
        self.bit = np.uint64(1) << _place_in_slot(frame)[operation].clip(max=LAST_BIT).astype(np.uint64)
        self._gather_holders()
        self._gather_users()

    def user_key_of(self, slot: Ints, resource: Ints, shared: Flags | bool) -> Ints:
        """Return the numbers by which such users are sorted and found."""
        return (slot * self.resource_count + resource) * 2 + shared

    def kept_until(self) -> Ints:
        """Return, for each user, the last slot at whose time it surely still has its resource.

        That is the slot in which it ends, if it lets go strictly later, and otherwise its own. Strictly,
        since two trains that each let go at the instant of moving on can swap places. In a list of events
        they cannot, as every hand-over there takes a turn.
        """
        keeps = (self.holder_count == 1) & (self.holder_kind[self.first_holder] == END)
        if not self._frame.graph.lists_events:
            keeps &= ~np.logical_or.reduceat(self._freed_at_once(), self.user_first)
        return np.where(keeps, self.holder_next[self.first_holder], self.slot)

    def _sorted_entries(self, only: Ints | None) -> _Entries:
        frame, arrays = self._frame, self._frame.graph.arrays
        operation, claim = spread(arrays.first_claim[frame.operation], arrays.claim_count[frame.operation])
        if only is not None:
            wanted = find(only, frame.train[operation] * self.resource_count + arrays.resource[claim]) >= 0
            operation, claim = operation[wanted], claim[wanted]
        resource, shared = arrays.resource[claim], arrays.shared[claim]
        after_start, after_end = arrays.after_start[claim], arrays.after_end[claim]
        kind = np.where(after_end == np.inf, START, np.where(after_start == np.inf, END, TIMER))
        # To be held for ever is the same as to be held past every window.
        after_start = np.minimum(after_start, np.where(kind == START, frame.high.max() + 1.0, np.inf))
        user_key = self.user_key_of(frame.at[operation], resource, shared)
        ending = (frame.to - frame.at)[operation] * (kind != START) * _KINDS + kind
        order = np.lexsort((ending, user_key))
        entries = _Entries(operation, resource, shared, kind, after_start, after_end, user_key, ending)
        return _Entries._make(column[order] for column in entries)

    def _gather_holders(self) -> None:
        frame, entries, operation = self._frame, self._entries, self.operation
        first, self.holder_size, _ = runs_of(entries.user_key, entries.ending)
        self.holder_first, self.holder_kind = first, entries.kind[first]
        self.holder_slot, self.holder_next = frame.at[operation[first]], frame.to[operation[first]]
        self.anchor = np.where(self.holder_kind == END, self.holder_next, self.holder_slot)
        self.holder_optional = self.holder_size < frame.ways_past[self.holder_slot]
        self.holder_bits = np.bitwise_or.reduceat(self.bit, first)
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

    def _gather_users(self) -> None:
        frame, entries = self._frame, self._entries
        self.first_holder, self.holder_count, _ = runs_of(entries.user_key[self.holder_first])
        self.user_first = first = self.holder_first[self.first_holder]
        self.user_size = np.add.reduceat(self.holder_size, self.first_holder)
        self.user_key, self.slot = entries.user_key[first], self.holder_slot[self.first_holder]
        self.resource, self.shared = entries.resource[first], entries.shared[first]
        self.user_optional = self.user_size < frame.ways_past[self.slot]
        self.user_bits = np.bitwise_or.reduceat(self.bit, first)
        self.first_start = np.minimum.reduceat(frame.earliest[self.operation], first)
        self.last_start = np.maximum.reduceat(frame.latest[self.operation], first)
        self.first_end = np.minimum.reduceat(self.holder_first_end, self.first_holder)
        self.last_end = np.maximum.reduceat(self.holder_last_end, self.first_holder)

    def _freed_at_once(self) -> Flags:
        """Return which entries end just as their operation does, unless the next always carries them on."""
        entries = self._entries
        freed: Flags = (entries.kind == END) & (entries.after_end <= SLACK)
        # Any claim carries on a shared one, but only an exclusive claim carries on an exclusive one.
        for asked, carriers in (
            (freed & entries.shared, slice(None)),
            (freed & ~entries.shared, ~entries.shared),
        ):
            if asked.any():
                freed[asked] = ~self._all_successors_claim(asked, carriers)
        return freed

    def _all_successors_claim(self, asked: Flags, among: Flags | slice) -> Flags:
        """Return, for the `asked` entries, whether every next operation claims the resource `among` these."""
        frame, entries, resources = self._frame, self._entries, self.resource_count
        claimed, _ = distinct((entries.operation * resources + entries.resource)[among])
        operation, resource = np.divmod(claimed, resources)
        claimed_from_node = np.sort(frame.source[operation] * resources + resource)
        node = frame.target[entries.operation[asked]]
        key = node * resources + entries.resource[asked]
        claimants = claimed_from_node.searchsorted(key, "right") - claimed_from_node.searchsorted(key)
        all_claim: Flags = claimants == np.bincount(frame.source)[node]
        return all_claim


def _place_in_slot(frame: Frame) -> Ints:
    """Return each operation's number among those that start in its slot."""
    order = frame.at.argsort(kind="stable")
    first, _, run = runs_of(frame.at[order])
    place = np.empty(len(order), np.int64)
    place[order] = np.arange(len(order)) - first[run]
    return place
