"""Order binaries: as few as the meetings need.

y(a, b) means that the lower train reaches slot a before the higher one reaches slot b. If a train keeps a
contested resource until its next slot, the other cannot start in between, so y is the same for both
slots. A meeting thus spans a rectangle in the grid of slots, with one value at its four corners. Where no
route avoids the meeting, its corners share a column, and so does a whole stretch of single track.
"""

from typing import NamedTuple

import numpy as np

from ..matrix.builder import ModelBuilder, Rows, Term
from ..matrix.model import NONE, Flags, Floats, Ints
from ..matrix.runs import distinct, find, runs_of
from .claims import Claims
from .conflicts import SLACK, Meetings
from .frame import Frame


class Literal(NamedTuple):
    """constant + sign · column, or just the constant where the column is NONE."""

    column: Ints
    sign: Floats
    constant: Floats

    def value(self, values: Floats) -> Floats:
        return self.constant + self.sign * values[self.column]

    def take(self, which: Ints | Flags) -> "Literal":
        return Literal(self.column[which], self.sign[which], self.constant[which])

    def term(self, factor: Floats) -> Term:
        rows = (self.column != NONE).nonzero()[0]
        return Term(self.column[rows], (self.sign * factor)[rows], rows)


class Orders:
    """By meeting: whether its first user `may_lead` and `may_follow`, and the `column` that decides."""

    def __init__(self, frame: Frame, claims: Claims, meetings: Meetings, builder: ModelBuilder) -> None:
        self.frame = frame
        first, second = meetings
        width = frame.slot_count
        # All meetings of two slots are settled together, which is what lets their rows dominate each other.
        pairs, pair = distinct(claims.slot[first] * width + claims.slot[second])
        leads = claims.first_end[first] <= claims.last_start[second] + SLACK
        follows = claims.first_end[second] <= claims.last_start[first] + SLACK
        self.may_follow: Flags = (np.bincount(pair[follows], minlength=len(pairs)) > 0)[pair]
        self.may_lead: Flags = (np.bincount(pair[leads], minlength=len(pairs)) > 0)[pair] | ~self.may_follow
        is_open = self.may_lead & self.may_follow
        first, second, pair = first[is_open], second[is_open], pair[is_open]

        sides, other_sides = (
            (claims.slot[first], claims.kept_until[first]),
            (claims.slot[second], claims.kept_until[second]),
        )
        self.points, corners = distinct(np.concatenate([a * width + b for a in sides for b in other_sides]))
        corners = corners.reshape(4, -1)
        unavoidable = ~(claims.user_optional[first] | claims.user_optional[second])
        group = _connect(len(self.points), corners[:, unavoidable])
        settled = np.zeros(len(self.points), np.bool_)
        settled[corners[:, unavoidable]] = True
        deciding = _deciding_corner(corners, pair, len(pairs), settled)

        self.leaders, index = distinct(group[deciding])
        resource = np.empty(len(self.leaders), np.int64)
        resource[index] = claims.resource[first]
        self.columns = builder.binaries(
            "y", len(self.leaders), frame.pair_tag(*self._slots(self.leaders), resource)
        )
        self.column: Ints = np.full(len(is_open), NONE)
        self.column[is_open] = self.columns[index]
        self.point_column: Ints = np.append(self.columns, NONE)[find(self.leaders, group)]
        self.corner_columns: Ints = np.full((4, len(is_open)), NONE)
        self.corner_columns[:, is_open] = self.point_column[corners]

    def literal(self, meeting: Ints, forward: Flags) -> Literal:
        """1 where the meeting is settled that way round. A meeting of -1 gives 0."""
        column = np.where(meeting >= 0, self.column[meeting], NONE)
        sign = np.where(column == NONE, 0.0, np.where(forward, 1.0, -1.0))
        fixed = (meeting >= 0) & np.where(forward, self.may_lead[meeting], self.may_follow[meeting])
        return Literal(column, sign, np.where(column == NONE, fixed, ~forward).astype(np.float64))

    def keep_time_order(self) -> Rows:
        """If a later slot of one train precedes an earlier slot of the other, so do the slots before."""
        points = (self.point_column != NONE).nonzero()[0]
        slot, other = self._slots(points)
        trains = self.frame.slot_train[slot] * len(self.frame.graph.spans) + self.frame.slot_train[other]
        order = np.lexsort((-other, slot, trains))
        slot, other, trains, column = (
            slot[order],
            other[order],
            trains[order],
            self.point_column[points[order]],
        )
        link = (
            (trains[1:] == trains[:-1]) & (other[1:] <= other[:-1]) & (column[1:] != column[:-1])
        ).nonzero()[0]
        link = link[np.lexsort((column[link], column[link + 1]))]
        link = link[runs_of(column[link], column[link + 1])[0]]
        terms = [Term(column[link]), Term(column[link + 1], -1.0)]
        return Rows("sequence", len(link), terms, self.frame.pair_tag(slot[link], other[link]), lower=0.0)

    def fill(self, values: Floats, slot_times: Floats) -> None:
        slot, other = self._slots(self.leaders)
        values[self.columns] = slot_times[slot] <= slot_times[other]

    def _slots(self, points: Ints) -> tuple[Ints, Ints]:
        return np.divmod(self.points[points], self.frame.slot_count)


def _connect(count: int, corners: Ints) -> Ints:
    """The lowest point that each point is joined to by a chain of rectangles."""
    group = np.arange(count)
    while True:
        reached = group[corners]
        lowest = reached.min(axis=0)
        if (reached == lowest).all():
            return group
        np.minimum.at(group, reached.ravel(), np.tile(lowest, 4))
        group = group[group]


def _deciding_corner(corners: Ints, pair: Ints, pairs: int, settled: Flags) -> Ints:
    """A meeting that routes can avoid borrows the column of a corner that they cannot, if it has one."""
    deciding: Ints = corners[0].copy()
    for corner in corners[1:]:
        sample = np.zeros(pairs, np.int64)
        sample[pair] = corner
        unanimous = np.bincount(pair[corner != sample[pair]], minlength=pairs) == 0
        borrows = ~settled[deciding] & settled[corner] & unanimous[pair]
        deciding[borrows] = corner[borrows]
    return deciding
