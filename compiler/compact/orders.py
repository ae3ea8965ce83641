"""The order binaries y: as few as the meetings need.

y(a, b) = 1 means that the lower train reaches its slot a no later than the higher train reaches its slot b.
Picture each pair (a, b) as a *point* of a grid.

If a train keeps a contested resource until after it has reached its next slot, the other cannot start in
between, so y is the same for both slots. A meeting thus spans a rectangle of the grid, with one value at its
four *corners*. Where no route avoids the meeting, its corners share a column, and so does a whole stretch of
single track. These are the static implications of D'Ariano, Pacciarelli and Pranzo (2007), used to merge
columns.

At a corner of a meeting that takes place, the two times are never equal: see `Claims.kept_until`. So the
times of any plan give values to y that agree with all its hand-overs, even where trains swap.
"""

import numpy as np

from ..graph.exactness import SLACK
from ..matrix.builder import ModelBuilder, Rows
from ..matrix.model import NONE, Flags, Floats, Ints
from ..matrix.runs import distinct, find, runs_of
from .claims import Claims
from .conflicts import Meetings
from .expression import Literals, variables
from .frame import Frame

_CORNERS = 4


class Orders:
    """Decides which meetings need a binary, and adds those columns."""

    # By meeting
    may_lead: Flags  # the windows let its first user go first
    may_follow: Flags  # they let it go second
    column: Ints  # the y that orders it, or NONE if the windows do
    corner_columns: Ints  # in four rows: the y at each of its corners, or NONE

    def __init__(self, frame: Frame, claims: Claims, meetings: Meetings, builder: ModelBuilder) -> None:
        self._frame = frame
        first, second = meetings
        # All meetings of two slots are ordered together, which is what lets their rows dominate each other.
        pairs, pair = distinct(self._point(claims.slot[first], claims.slot[second]))

        def fits_before(giver: Ints, taker: Ints) -> Flags:
            fits = claims.first_end[giver] <= claims.last_start[taker] + SLACK
            return (np.bincount(pair[fits], minlength=len(pairs)) > 0)[pair]

        # If neither order fits, one is imposed, and its rows then rule out the routes.
        self.may_follow = fits_before(second, first)
        self.may_lead = fits_before(first, second) | ~self.may_follow
        is_open = self.may_lead & self.may_follow
        first, second, pair = first[is_open], second[is_open], pair[is_open]

        self._points, corners = self._rectangles(claims, first, second)
        unavoidable = corners[:, ~(claims.user_optional[first] | claims.user_optional[second])]
        component = _components(len(self._points), unavoidable)
        is_merged = np.zeros(len(self._points), np.bool_)
        is_merged[unavoidable] = True
        deciding = _deciding_corner(corners, pair, len(pairs), is_merged)

        # A component that decides some meeting gets a column, labelled with its lowest point.
        self._labels, number = distinct(component[deciding])
        resource = np.empty(len(self._labels), np.int64)
        resource[number] = claims.resource[first]
        tag = frame.pair_tag(*self._slots(self._labels), resource)
        self._columns = builder.binaries("y", len(self._labels), tag)
        self._point_column: Ints = np.append(self._columns, NONE)[find(self._labels, component)]
        self.column = np.full(len(is_open), NONE)
        self.column[is_open] = self._columns[number]
        self.corner_columns = np.full((_CORNERS, len(is_open)), NONE)
        self.corner_columns[:, is_open] = self._point_column[corners]

    def literals(self, meeting: Ints, forward: Flags) -> Literals:
        """Return "the meeting is ordered that way round": y, 1 − y, or a constant. Meeting -1 gives 0."""
        column = np.where(meeting >= 0, self.column[meeting], NONE)
        sign = np.where(column == NONE, 0.0, np.where(forward, 1.0, -1.0))
        by_windows = (meeting >= 0) & np.where(forward, self.may_lead[meeting], self.may_follow[meeting])
        return Literals(column, sign, np.where(column == NONE, by_windows, ~forward).astype(np.float64))

    def keep_time_order(self) -> Rows:
        """y(a, b) ≥ y(a', b') for a ≤ a' and b ≥ b', since t(a) ≤ t(a') ≤ t(b') ≤ t(b)

        A cut. It is written only for two trains' points that are neighbours in that order.
        """
        frame = self._frame
        points = (self._point_column != NONE).nonzero()[0]
        a, b = self._slots(points)
        trains = frame.slot_train[a] * len(frame.graph.spans) + frame.slot_train[b]
        order = np.lexsort((-b, a, trains))
        a, b, trains, y = a[order], b[order], trains[order], self._point_column[points[order]]
        implied = ((trains[1:] == trains[:-1]) & (b[1:] <= b[:-1]) & (y[1:] != y[:-1])).nonzero()[0]
        # One row for each two columns.
        implied = implied[np.lexsort((y[implied], y[implied + 1]))]
        implied = implied[runs_of(y[implied], y[implied + 1])[0]]
        difference = variables(y[implied]) - variables(y[implied + 1])
        return difference.at_least(0.0, "sequence", len(implied), frame.pair_tag(a[implied], b[implied]))

    def fill(self, values: Floats, slot_times: Floats) -> None:
        """Set each y in `values` from a schedule's times."""
        a, b = self._slots(self._labels)
        values[self._columns] = slot_times[a] <= slot_times[b]

    def _rectangles(self, claims: Claims, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        """Return the points at the corners of these meetings, and each one's four as indices into them."""
        sides = claims.slot, claims.kept_until()
        corners = [self._point(a[first], b[second]) for a in sides for b in sides]
        points, index = distinct(np.concatenate(corners))
        return points, index.reshape(_CORNERS, -1)

    def _point(self, a: Ints, b: Ints) -> Ints:
        return a * self._frame.slot_count + b

    def _slots(self, indices: Ints) -> tuple[Ints, Ints]:
        return np.divmod(self._points[indices], self._frame.slot_count)


def _components(count: int, corners: Ints) -> Ints:
    """Return, for each of `count` points, the lowest that a chain of these rectangles joins it to.

    Connected components by hooking and pointer jumping, after Shiloach and Vishkin (1982).
    """
    component = np.arange(count)
    while True:
        reached = component[corners]
        lowest = reached.min(axis=0)
        if (reached == lowest).all():
            return component
        np.minimum.at(component, reached.ravel(), np.tile(lowest, _CORNERS))
        component = component[component]


def _deciding_corner(corners: Ints, pair: Ints, pairs: int, is_merged: Flags) -> Ints:
    """Return the corner whose column orders each meeting. `pair` numbers the meetings' two slots.

    That is the corner of its own two slots. But a meeting that routes can avoid saves a column by borrowing
    a corner of one that they cannot, provided that all meetings of its two slots have that corner.
    """
    deciding: Ints = corners[0].copy()
    for corner in corners[1:]:
        of_any_meeting = np.zeros(pairs, np.int64)
        of_any_meeting[pair] = corner
        is_common = np.bincount(pair[corner != of_any_meeting[pair]], minlength=pairs) == 0
        borrows = ~is_merged[deciding] & is_merged[corner] & is_common[pair]
        deciding[borrows] = corner[borrows]
    return deciding
