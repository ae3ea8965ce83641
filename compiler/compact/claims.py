"""The claims of a frame, gathered so that one row serves all the routes that share a resource."""

import numpy as np

from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import distinct, find, runs_of, spread
from .frame import Frame

# What ends a claim: the operation's start plus an offset, its end plus an offset, or the earlier of the two.
TIMER, START, END = 0, 1, 2
_INSTANT = 1e-4


class Claims:
    """Three layers, each a set of runs of the one below.

    An *entry* is one claim of one operation. A *holder* is the entries of one slot and resource that end
    alike: the side of a row that goes first. A *user* is all entries of one slot and resource: the side
    that follows. With `only`, keys train · resources + resource, other claims are left out.
    """

    def __init__(self, frame: Frame, only: Ints | None = None) -> None:
        arrays = frame.graph.arrays
        self.resource_count = len(frame.graph.resource_ids)
        operation, claim = spread(arrays.first_claim[frame.operation], arrays.claim_count[frame.operation])
        if only is not None:
            wanted = find(only, frame.train[operation] * self.resource_count + arrays.resource[claim]) >= 0
            operation, claim = operation[wanted], claim[wanted]
        after_start, after_end = arrays.after_start[claim], arrays.after_end[claim]
        kind = np.where(after_end == np.inf, START, np.where(after_start == np.inf, END, TIMER))
        user_key = self.user_key_of(frame.at[operation], arrays.resource[claim], arrays.shared[claim])
        ending = (frame.to - frame.at)[operation] * (kind != START) * 3 + kind
        order = np.lexsort((ending, user_key))
        operation, claim, kind, user_key = operation[order], claim[order], kind[order], user_key[order]
        after_end = after_end[order]
        # Held for ever is the same as held past every window.
        after_start = np.minimum(after_start[order], np.where(kind == START, frame.high.max() + 1.0, np.inf))

        self.operation: Ints = operation
        self.offset: Floats = np.where(kind == END, after_end, after_start)
        self.length: Floats = self.offset + frame.duration[operation] * (kind == END)
        earliest, latest, latest_end = (
            frame.earliest[operation],
            frame.latest[operation],
            frame.latest_end[operation],
        )
        first_end = np.minimum(earliest + after_start, frame.earliest_end[operation] + after_end)
        last_end = np.minimum(latest + after_start, latest_end + after_end)
        slot = frame.at[operation]
        # Which operations of its slot a holder or user stands for, as bits.
        self.bit = np.uint64(1) << _place_in_slot(frame)[operation].clip(max=63).astype(np.uint64)

        first, self.holder_size, _ = runs_of(user_key, ending[order])
        self.holder_first: Ints = first
        self.holder_kind: Ints = kind[first]
        self.holder_slot: Ints = slot[first]
        self.holder_next: Ints = frame.to[operation[first]]
        self.anchor: Ints = np.where(self.holder_kind == END, self.holder_next, self.holder_slot)
        self.holder_optional: Flags = self.holder_size < frame.ways_past[self.holder_slot]
        self.holder_bits = np.bitwise_or.reduceat(self.bit, first)
        self.holder_first_end: Floats = np.minimum.reduceat(first_end, first)
        self.holder_last_end: Floats = np.maximum.reduceat(last_end, first)
        self.holder_reach: Floats = np.maximum.reduceat(
            np.where(kind == END, latest_end, latest) + self.offset, first
        )
        self.least_offset: Floats = np.minimum.reduceat(self.offset, first)
        self.most_offset: Floats = np.maximum.reduceat(self.offset, first)

        self.first_holder, self.holder_count, self.holder_user = runs_of(user_key[first])
        self.user_first: Ints = first[self.first_holder]
        first = self.user_first
        self.user_key: Ints = user_key[first]
        self.user_size: Ints = np.add.reduceat(self.holder_size, self.first_holder)
        self.slot: Ints = slot[first]
        self.resource: Ints = arrays.resource[claim[first]]
        self.shared: Flags = arrays.shared[claim[first]]
        self.user_optional: Flags = self.user_size < frame.ways_past[self.slot]
        self.user_bits = np.bitwise_or.reduceat(self.bit, first)
        self.first_start: Floats = np.minimum.reduceat(earliest, first)
        self.last_start: Floats = np.maximum.reduceat(latest, first)
        self.first_end: Floats = np.minimum.reduceat(first_end, first)
        self.last_end: Floats = np.maximum.reduceat(last_end, first)
        # The slot up to which a user surely keeps its resource.
        keeps = (self.holder_count == 1) & (self.holder_kind[self.first_holder] == END)
        if not frame.graph.lists_events:
            at_once = _freed_at_once(frame, operation, claim, (kind == END) & (after_end <= _INSTANT))
            keeps &= ~np.logical_or.reduceat(at_once, first)
        self.kept_until: Ints = np.where(keeps, self.holder_next[self.first_holder], self.slot)

    def user_key_of(self, slot: Ints, resource: Ints, shared: Flags | bool) -> Ints:
        return (slot * self.resource_count + resource) * 2 + shared


def _place_in_slot(frame: Frame) -> Ints:
    order = frame.at.argsort(kind="stable")
    first, _, run = runs_of(frame.at[order])
    place = np.empty(len(order), np.int64)
    place[order] = np.arange(len(order)) - first[run]
    return place


def _freed_at_once(frame: Frame, operation: Ints, claim: Ints, ends_with_operation: Flags) -> Flags:
    """Return which claims can free their resource at the very instant when their train moves on.

    They end with their operation, and some next operation does not carry them on.
    """
    freed = ends_with_operation.copy()
    if not freed.any():
        return freed
    arrays, resources = frame.graph.arrays, len(frame.graph.resource_ids)
    resource, shared = arrays.resource[claim], arrays.shared[claim]
    ways_on = np.bincount(frame.source)
    # A shared claim is carried on by any claim, and an exclusive one only by an exclusive one.
    for asked, carries in ((freed & shared, slice(None)), (freed & ~shared, ~shared)):
        if asked.any():
            claimant, claimed = np.divmod(distinct((operation * resources + resource)[carries])[0], resources)
            claimed_at_node = np.sort(frame.source[claimant] * resources + claimed)
            node = frame.target[operation[asked]]
            key = node * resources + resource[asked]
            carriers = claimed_at_node.searchsorted(key, "right") - claimed_at_node.searchsorted(key)
            freed[asked] = carriers < ways_on[node]
    return freed
