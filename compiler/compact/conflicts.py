"""Which users of a resource can meet, and which of their rows are needed."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..graph.schedule import Clash
from ..limits import refuse_too_many
from ..matrix.model import Flags, Ints
from ..matrix.runs import distinct, find, runs_of, spread
from .claims import END, START, TIMER, Claims
from .frame import Frame

# Windows that miss each other by less than this are taken to meet.
SLACK = 1e-4


class Meetings(NamedTuple):
    """Pairs of users whose windows meet, sorted. `first` belongs to the lower train."""

    first: Ints
    second: Ints


class HandOvers(NamedTuple):
    """Each says that a holder ends before a user starts, if its meeting is settled that way round."""

    holder: Ints
    user: Ints
    meeting: Ints
    forward: Flags

    def take(self, which: Ints | Flags) -> "HandOvers":
        return HandOvers(self.holder[which], self.user[which], self.meeting[which], self.forward[which])


def claims_and_meetings(frame: Frame, only: Collection[Clash] | None) -> tuple[Claims, Meetings]:
    """All meetings, or only those of the given clashes."""
    trains, resources = len(frame.graph.spans), len(frame.graph.resource_ids)
    if only is None:
        claims = Claims(frame)
        return claims, _meetings(frame, claims, None)
    low, high, resource = np.array(list(only), np.int64).reshape(-1, 3).T
    claims = Claims(frame, np.sort(np.concatenate([low * resources + resource, high * resources + resource])))
    return claims, _meetings(frame, claims, np.sort((low * trains + high) * resources + resource))


def _meetings(frame: Frame, claims: Claims, only: Ints | None) -> Meetings:
    # All resources lie on one axis, far apart, so one sweep finds every pair and no others.
    shift = claims.resource * (2 * claims.last_end.max(initial=0.0) + 2.0)
    order = (shift + claims.first_start).argsort(kind="stable")
    starts, ends = (shift + claims.first_start)[order], (shift + claims.last_end)[order]
    following = np.arange(1, len(order) + 1)
    counts = starts.searchsorted(ends + SLACK, "right") - following
    refuse_too_many(frame.graph.name, int(counts.sum()))
    earlier, later = spread(following, counts)
    first, second = np.minimum(order[earlier], order[later]), np.maximum(order[earlier], order[later])
    low, high = frame.slot_train[claims.slot[first]], frame.slot_train[claims.slot[second]]
    keep = (low != high) & ~(claims.shared[first] & claims.shared[second])
    if only is not None:
        keep &= (
            find(only, (low * len(frame.graph.spans) + high) * claims.resource_count + claims.resource[first])
            >= 0
        )
    return Meetings(*np.divmod(np.sort(first[keep] * len(order) + second[keep]), max(len(order), 1)))


def hand_overs(claims: Claims, meetings: Meetings, may_lead: Flags, may_follow: Flags) -> HandOvers:
    """Those that the windows do not already ensure, for each order that a meeting can take."""
    meeting = np.concatenate([may_lead.nonzero()[0], may_follow.nonzero()[0]])
    giver = np.concatenate([meetings.first[may_lead], meetings.second[may_follow]])
    taker = np.concatenate([meetings.second[may_lead], meetings.first[may_follow]])
    row, holder = spread(claims.first_holder[giver], claims.holder_count[giver])
    found = HandOvers(holder, taker[row], meeting[row], (giver < taker)[row])
    return found.take(claims.holder_last_end[holder] + SLACK >= claims.first_start[found.user])


def without_dominated(frame: Frame, claims: Claims, rows: HandOvers) -> HandOvers:
    """Drop a row if another of the same two slots covers all its operations and ends no earlier."""
    holder, user = rows.holder, rows.user
    slots = claims.holder_slot[holder] * frame.slot_count + claims.slot[user]
    total_length = np.add.reduceat(claims.length, claims.holder_first)
    breadth = claims.holder_size[holder] + claims.user_size[user]
    # A row can then only be dominated by an earlier one, which also settles ties.
    strength = np.lexsort((-total_length, -claims.holder_kind)).argsort()
    order = ((distinct(slots)[1] * 128 - breadth.clip(max=127)) * len(strength) + strength[holder]).argsort(
        kind="stable"
    )
    rows = rows.take(order)
    first, _, run = runs_of(slots[order])
    rivals = np.arange(len(order)) - first[run]
    # A slot of over 63 operations does not fit the bits; its rows are all kept.
    rivals[
        np.maximum(frame.ways_past[claims.holder_slot[rows.holder]], frame.ways_past[claims.slot[rows.user]])
        > 63
    ] = 0
    keep = np.ones(len(order), np.bool_)
    # In batches, so that the pairs never take more memory than the matrix.
    for batch in np.array_split(np.arange(len(order)), 1 + int(rivals.sum()) // 200_000):
        weak, strong = spread(first[run[batch]], rivals[batch])
        keep[_dominated(claims, rows, batch[weak], strong)] = False
    return rows.take(keep)


def _dominated(claims: Claims, rows: HandOvers, weak: Ints, strong: Ints) -> Ints:
    covered = (claims.user_bits[rows.user[weak]] & ~claims.user_bits[rows.user[strong]]) == 0
    weak, strong = weak[covered], strong[covered]
    short, long = rows.holder[weak], rows.holder[strong]
    short_kind, long_kind = claims.holder_kind[short], claims.holder_kind[long]
    covered = (claims.holder_bits[short] & ~claims.holder_bits[long]) == 0
    covered &= (long_kind == END) | ((long_kind == START) & (short_kind != END))
    weak, short, long = weak[covered], short[covered], long[covered]
    pair, entry = spread(claims.holder_first[short], claims.holder_size[short])
    before = np.bitwise_count(claims.holder_bits[long[pair]] & (claims.bit[entry] - np.uint64(1)))
    outlasts = claims.length[entry] > claims.length[claims.holder_first[long[pair]] + before] + 1e-9
    # An overlap never outlasts its operation.
    outlasts &= ~((claims.holder_kind[short] == TIMER) & (claims.holder_kind[long] == END))[pair]
    dominated: Ints = weak[np.bincount(pair[outlasts], minlength=len(weak)) == 0]
    return dominated
