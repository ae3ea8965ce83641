"""The order binaries y: as few as the meetings need.

y(a, b) = 1 means that the lower train reaches its slot a no later than the higher train reaches its slot b.
Picture each pair (a, b) as a *point* of a grid.

If a train keeps a contested resource until after it has reached its next slot, the other cannot start in
between, so y is the same for both slots. A meeting thus spans a rectangle of the grid, with one value at its
four *corners*. Where no route avoids the meeting, all its points share a column, and so does a stretch of
single track. These are the static implications of D'Ariano, Pacciarelli and Pranzo (2007), used to merge
columns.

At a corner of a meeting that takes place, the two times are never equal: see `Claims.kept_until`. So the
times of any plan give values to y that agree with all its hand-overs, even where trains swap.
"""

import numpy as np

from ..graph.exactness import SLACK
from ..matrix.builder import ModelBuilder
from ..matrix.model import NONE, Flags, Floats, Ints
from ..matrix.runs import distinct, find, spread
from .claims import Claims
from .conflicts import Meetings
from .expression import Literals
from .frame import Frame

_CORNERS = 4


class Orders:
    """Decides which meetings need a binary, and adds those columns."""

    # By meeting
    may_lead: Flags  # the windows let its first user go first
    may_follow: Flags  # they let it go second
    column: Ints  # the y that orders it, or NONE if the windows do

    def __init__(self, frame: Frame, claims: Claims, meetings: Meetings, builder: ModelBuilder) -> None:
        self._frame = frame
        first, second = meetings
        # Meetings that span one rectangle, and are all avoidable or all not, are treated as one.
        kept_until = claims.kept_until()
        _, side = distinct(self._point(claims.slot, kept_until) * 2 + claims.user_optional)
        shapes, shape = distinct(side[first] * len(side) + side[second])
        example = np.empty(len(shapes), np.int64)
        example[shape] = np.arange(len(shape))
        # All meetings of two slots are ordered together, which is what lets their rows dominate each other.
        pairs, pair = distinct(self._point(claims.slot[first[example]], claims.slot[second[example]]))

        def fits_before(giver: Ints, taker: Ints) -> Flags:
            fits = claims.first_end[giver] <= claims.last_start[taker] + SLACK
            return (np.bincount(pair[shape[fits]], minlength=len(pairs)) > 0)[pair]

        # If neither order fits, one is imposed, and its rows then rule out the routes.
        may_follow = fits_before(second, first)
        may_lead = fits_before(first, second) | ~may_follow
        self.may_lead, self.may_follow, is_open = may_lead[shape], may_follow[shape], may_lead & may_follow
        first, second, pair = first[example[is_open]], second[example[is_open]], pair[is_open]

        self._points, corners, joins = self._rectangles(claims, kept_until, first, second)
        component = _components(len(self._points), joins)
        is_merged = np.zeros(len(self._points), np.bool_)
        is_merged[joins] = True
        deciding = _deciding_corner(corners, pair, len(pairs), is_merged)

        # A component that decides some meeting gets a column, labelled with its lowest point.
        self._labels, number = distinct(component[deciding])
        resource = np.empty(len(self._labels), np.int64)
        resource[number] = claims.resource[first]
        tag = frame.pair_tag(*self._slots(self._labels), resource)
        self._columns = builder.binaries("y", len(self._labels), tag)
        column = np.full(len(shapes), NONE)
        column[is_open] = self._columns[number]
        self.column, self._shape = column[shape], shape
        self._corner_columns = np.full((_CORNERS, len(shapes)), NONE)
        self._corner_columns[:, is_open] = np.append(self._columns, NONE)[find(self._labels, component)][
            corners
        ]

    def corner_columns(self, meeting: Ints) -> Ints:
        """Return, in four rows, the y at each corner of these meetings, or NONE."""
        return self._corner_columns[:, self._shape[meeting]]

    def literals(self, meeting: Ints, forward: Flags) -> Literals:
        """Return "the meeting is ordered that way round": y, 1 − y, or a constant. Meeting -1 gives 0."""
        column = np.where(meeting >= 0, self.column[meeting], NONE)
        sign = np.where(column == NONE, 0.0, np.where(forward, 1.0, -1.0))
        by_windows = (meeting >= 0) & np.where(forward, self.may_lead[meeting], self.may_follow[meeting])
        return Literals(column, sign, np.where(column == NONE, by_windows, ~forward).astype(np.float64))

    def fill(self, values: Floats, slot_times: Floats) -> None:
        """Set each y in `values` from a schedule's times."""
        a, b = self._slots(self._labels)
        values[self._columns] = slot_times[a] <= slot_times[b]

    def _rectangles(
        self, claims: Claims, kept_until: Ints, first: Ints, second: Ints
    ) -> tuple[Ints, Ints, Ints]:
        """Return the points of these meetings and, as indices into them, each one's four corners, and the
        pairs of points that lie in one rectangle which no route avoids."""
        sides = claims.slot, kept_until
        corners = [self._point(a[first], b[second]) for a in sides for b in sides]
        unavoidable = (~(claims.user_optional[first] | claims.user_optional[second])).nonzero()[0]
        height, width = ((sides[1] - sides[0] + 1)[users[unavoidable]] for users in (first, second))
        rectangle, place = spread(np.zeros_like(height), height * width)
        origin = corners[0][unavoidable[rectangle]]
        inside = origin + self._point(*np.divmod(place, width[rectangle]))
        points, index = distinct(np.concatenate([*corners, origin, inside]))
        count = _CORNERS * len(first)
        return points, index[:count].reshape(_CORNERS, -1), index[count:].reshape(2, -1)

    def _point(self, a: Ints, b: Ints) -> Ints:
        return a * self._frame.slot_count + b

    def _slots(self, indices: Ints) -> tuple[Ints, Ints]:
        return np.divmod(self._points[indices], self._frame.slot_count)


def _components(count: int, pairs: Ints) -> Ints:
    """Return, for each of `count` points, the lowest that a chain of these pairs joins it to.

    Connected components by hooking and pointer jumping, after Shiloach and Vishkin (1982).
    """
    component = np.arange(count)
    while True:
        reached = component[pairs]
        lowest = reached.min(axis=0)
        if (reached == lowest).all():
            return component
        np.minimum.at(component, reached.ravel(), np.tile(lowest, 2))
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
