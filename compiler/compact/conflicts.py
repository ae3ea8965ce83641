"""Which users of a resource can meet, and the hand-overs that would keep them apart.

A meeting is a disjunction, or a pair of alternative arcs in the words of Mascis and Pacciarelli (2002):
one user ends before the other starts, or the other way round.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..graph.exactness import SLACK
from ..graph.schedule import Clash
from ..limits import refuse_too_many
from ..matrix.model import Flags, Ints
from ..matrix.runs import find, spread
from .claims import Claims
from .frame import Frame


class Meetings(NamedTuple):
    """Pairs of users of one resource whose windows meet, sorted. `first` belongs to the lower train."""

    first: Ints
    second: Ints


class HandOvers(NamedTuple):
    """Each says that a holder ends before a user starts, if their meeting is ordered that way round.

    It is `forward` if the holder belongs to the meeting's first user.
    """

    holder: Ints
    user: Ints
    meeting: Ints
    forward: Flags

    def take(self, which: Ints | Flags) -> "HandOvers":
        return HandOvers(self.holder[which], self.user[which], self.meeting[which], self.forward[which])


def claims_and_meetings(frame: Frame, only: Collection[Clash] | None) -> tuple[Claims, Meetings]:
    """Return the frame's claims and their meetings: all of them, or `only` enough to prevent some clashes.

    Two trains that clash then meet on every resource on which each clashes with anyone.
    """
    if only is None:
        claims = Claims(frame)
        return claims, _sorted(_meetings(frame, claims), claims)
    trains, resources = len(frame.graph.spans), len(frame.graph.resource_ids)
    low, high, resource = np.array(list(only), np.int64).reshape(-1, 3).T
    claims = Claims(frame, np.sort(np.concatenate([low * resources + resource, high * resources + resource])))
    first, second = _meetings(frame, claims)
    train = frame.slot_train[claims.slot]
    named = find(np.sort(low * trains + high), train[first] * trains + train[second]) >= 0
    return claims, _sorted(Meetings(first[named], second[named]), claims)


def hand_overs(claims: Claims, meetings: Meetings, may_lead: Flags, may_follow: Flags) -> HandOvers:
    """Return the hand-overs for each order that a meeting may take, but for those that the windows ensure."""
    meeting = np.concatenate([may_lead.nonzero()[0], may_follow.nonzero()[0]])
    giver = np.concatenate([meetings.first[may_lead], meetings.second[may_follow]])
    taker = np.concatenate([meetings.second[may_lead], meetings.first[may_follow]])
    row, holder = spread(claims.first_holder[giver], claims.holder_count[giver])
    found = HandOvers(holder, taker[row], meeting[row], (giver < taker)[row])
    return found.take(claims.holder_last_end[holder] + SLACK >= claims.first_start[found.user])


def _meetings(frame: Frame, claims: Claims) -> Meetings:
    """Return the meetings in no order, by a sweep over the users' windows. Refuses too many."""
    # The resources are laid far apart on one time axis, so one sweep finds every pair and no others.
    spacing = 2 * (claims.last_end.max(initial=0.0) + 1.0)
    starts, ends = (claims.resource * spacing + time for time in (claims.first_start, claims.last_end))
    order = starts.argsort(kind="stable")
    # A user meets those after it in this order that can start before it has surely ended.
    following = np.arange(1, len(order) + 1)
    counts = starts[order].searchsorted(ends[order] + SLACK, "right") - following
    refuse_too_many(frame.graph.name, int(counts.sum()))
    earlier, later = (order[places] for places in spread(following, counts))
    first, second = np.minimum(earlier, later), np.maximum(earlier, later)
    train = frame.slot_train[claims.slot]
    conflict = (train[first] != train[second]) & ~(claims.shared[first] & claims.shared[second])
    return Meetings(first[conflict], second[conflict])


def _sorted(meetings: Meetings, claims: Claims) -> Meetings:
    users = max(len(claims.slot), 1)
    return Meetings(*np.divmod(np.sort(meetings.first * users + meetings.second), users))
