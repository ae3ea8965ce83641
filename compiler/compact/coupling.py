"""The rows between trains: a resource is handed over before it is taken.

These are the disjunctive constraints of the job shop (Manne, 1960), with a choice of routes as in Pellegrini,
Marlière and Rodriguez (2014). A hand-over from a holder to a user applies under three conditions:

    y   their meeting is ordered that way round
    h   the first train takes one of the holder's operations: Σ x over them, or 1 if it must
    u   the second train takes one of the user's operations, likewise

So each of its rows has the term  off = M_y·(1 − y) + M_h·(1 − h) + M_u·(1 − u),  which is 0 if all three
hold, and otherwise large enough to switch the row off.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..graph.exactness import NEGLIGIBLE, SLACK
from ..graph.retime import Precedence
from ..graph.schedule import Clash
from ..matrix.builder import ModelBuilder, Rows, Tag
from ..matrix.model import NONE, Flags, Floats, Ints
from ..matrix.runs import find, owners
from .claims import TIMER
from .conflicts import HandOvers, claims_and_meetings, hand_overs
from .dominance import without_dominated
from .expression import Expression, Literals, constants, variables
from .frame import Frame
from .orders import Orders
from .sums import RouteSums

# A `knock_on` cut is written for two trains that, each on time, miss each other by fewer seconds than this.
# Further apart, a small delay changes nothing, and a solver hardly ever tries the other order.
_NEAR_MISS = 90.0


class _BigM(NamedTuple):
    """M_y, M_h and M_u, for each row."""

    order: Floats
    holder: Floats
    user: Floats

    @classmethod
    def all_equal(cls, value: float, rows: HandOvers) -> "_BigM":
        each = np.full(len(rows.holder), value)
        return cls(each, each, each)


class Coupling:
    """The hand-overs of a frame, or `only` those that prevent some clashes, with their binaries and rows.

    The windows leave time for the `possible` hand-overs, and none for the `impossible` ones.
    """

    def __init__(self, frame: Frame, only: Collection[Clash] | None, builder: ModelBuilder) -> None:
        self._frame = frame
        self._claims, self._meetings = claims, meetings = claims_and_meetings(frame, only)
        self.orders = orders = Orders(frame, claims, meetings, builder)
        rows = hand_overs(claims, meetings, orders.may_lead, orders.may_follow)
        rows = without_dominated(frame, claims, rows)
        fits = claims.holder_first_end[rows.holder] <= claims.last_start[rows.user] + SLACK
        self.possible, self.impossible = rows.take(fits), rows.take(~fits)
        self._ordered = orders.literals(self.possible.meeting, self.possible.forward)
        self._after_reservation = self._follows_own_reservation(self.possible)
        self._takes, self._overhang = self._route_sums(rows, builder)
        self.big_m = 0.0  # the largest in `hand_over_first`, once that has been called

    def hand_over_first(self, whole_m: bool) -> Rows:
        """t(user) − t(anchor) − offset + off + M_y·r ≥ 0

        r is 0 but for an overlap: see `_follows_own_reservation`. With `whole_m`, each M is rounded up.
        """
        rows, time = self.possible, self._frame.time
        big_m = self._least_big_m(rows)
        if whole_m:
            big_m = _BigM(*np.ceil(big_m))
        self.big_m = float(big_m.user.max(initial=0.0))
        claims, holder = self._claims, rows.holder
        start, anchor = variables(time[claims.slot[rows.user]]), variables(time[claims.anchor[holder]])
        # The offset is least·h + overhang, and  M_h·(1 − h) − least·h = (M_h + least)·(1 − h) − least.
        least = claims.least_offset[holder]
        offset = constants(least) + self._overhang.times(holder, np.ones(len(holder)))
        off = self._off(rows, self._ordered, big_m._replace(holder=big_m.holder + least))
        return self._rows(
            "order", rows, start - anchor - offset + off + self._after_reservation.times(big_m.order), 0.0
        )

    def define_sums(self) -> list[Rows]:
        """takes = Σ x  and  overhang = Σ (offset − least offset)·x,  where many rows have such a sum"""
        return [*self._takes.definitions, *self._overhang.definitions]

    def delay_the_second(self) -> Rows:
        """t(user) ≥ its least value + δ·(y + h + u − 2),  where δ reaches to the holder's earliest end

        A cut, for trains that nearly meet when on time. In an `order` row, a y of 0.99 and an M of hours ask
        for no delay at all. Here they ask for 0.99 of it (Balas, 1985; Applegate and Cook, 1991).
        """
        claims, frame, rows = self._claims, self._frame, self.possible
        waits = claims.holder_first_end[rows.holder] > claims.first_start[rows.user] + SLACK
        is_near = (
            claims.first_end[rows.user] + _NEAR_MISS > claims.first_start[claims.holder_user[rows.holder]]
        )
        # A train that follows an overlap's own reservation does not wait for its timer.
        kept = (waits & is_near & (claims.holder_kind[rows.holder] != TIMER)).nonzero()[0]
        rows = rows.take(kept)
        slot, first_end = claims.slot[rows.user], claims.holder_first_end[rows.holder]
        delta = first_end - frame.low[slot]
        off = self._off(rows, self._ordered.take(kept), _BigM(delta, delta, delta))
        return self._rows("knock_on", rows, variables(frame.time[slot]) - constants(first_end) + off, 0.0)

    def rule_out_impossible(self) -> Rows:
        """(1 − y) + (1 − h) + (1 − u) ≥ 1, where the windows leave no time for the hand-over"""
        rows = self.impossible
        if not len(rows.holder):
            return Rows("clash", 0, [], Tag())
        ordered = self.orders.literals(rows.meeting, rows.forward)
        return self._rows("clash", rows, self._off(rows, ordered, _BigM.all_equal(1.0, rows)), 1.0)

    def keep_order_while_held(self) -> Rows:
        """y' + (1 − y) + (1 − h) + (1 − u) ≥ 1, where y' is that order at another corner of the meeting

        A cut: no train passes another on a resource that they both hold.
        """
        rows = self.possible
        corners = np.sort(self.orders.corner_columns(rows.meeting), axis=0)
        is_other = (corners != NONE) & (corners != self.orders.column[rows.meeting])
        is_other[1:] &= corners[1:] != corners[:-1]
        corner, row = is_other.nonzero()
        rows = rows.take(row)
        # The column itself for a forward hand-over, and 1 minus it for a backward one.
        at_corner = variables(corners[corner, row], np.where(rows.forward, 1.0, -1.0))
        at_corner += constants(np.where(rows.forward, 0.0, 1.0))
        off = self._off(rows, self._ordered.take(row), _BigM.all_equal(1.0, rows))
        return self._rows("no_pass", rows, at_corner + off, 1.0)

    def instant_hand_overs(self) -> Ints:
        """Return which possible hand-overs take no time, if events are listed. Times cannot order those."""
        takes_no_time = self._claims.least_offset[self.possible.holder] == 0
        return np.flatnonzero(takes_no_time & self._frame.graph.lists_events)

    def forbid_swaps(self, rank: Ints) -> Rows:
        """rank(user) − rank(anchor) + off ≥ 1, for each instant hand-over

        Ranks that rise along every arc leave no cycle, as in Miller, Tucker and Zemlin (1960).
        """
        claims, instant = self._claims, self.instant_hand_overs()
        rows = self.possible.take(instant)
        rise = variables(rank[claims.slot[rows.user]]) - variables(rank[claims.anchor[rows.holder]])
        off = self._off(rows, self._ordered.take(instant), _BigM.all_equal(float(len(rank)), rows))
        return self._rows("no_swap", rows, rise + off, 1.0)

    def fill(self, values: Floats, slot_times: Floats) -> None:
        """Set these columns in `values`, from its route binaries and a schedule's times."""
        self.orders.fill(values, slot_times)
        self._takes.fill(values)
        self._overhang.fill(values)

    def precedences(self, values: Floats, taken: Flags) -> list[Precedence]:
        """Return the hand-overs that apply in a solution with these operations `taken`, for retiming."""
        frame, claims, rows = self._frame, self._claims, self.possible
        is_taken = taken[claims.operation]
        offset = np.maximum.reduceat(np.where(is_taken, claims.offset, -np.inf), claims.holder_first)
        applies = self._ordered.are_true(values) & ~self._after_reservation.are_true(values)
        applies &= offset[rows.holder] >= 0
        applies &= np.logical_or.reduceat(taken[claims.user_operation], claims.user_first)[rows.user]
        holder, user = rows.holder[applies], rows.user[applies]
        starting_in = np.zeros(frame.slot_count, np.int64)
        starting_in[frame.at[taken]] = frame.operation[taken]
        earlier, later = starting_in[claims.anchor[holder]], starting_in[claims.slot[user]]
        return list(zip(earlier.tolist(), later.tolist(), offset[holder].tolist(), strict=True))

    def _least_big_m(self, rows: HandOvers) -> _BigM:
        """Return, for each condition, the most by which an `order` row can fail without it."""
        frame, claims = self._frame, self._claims
        widest = frame.high[claims.anchor[rows.holder]] - frame.low[claims.slot[rows.user]]
        return _BigM(
            order=np.maximum(claims.holder_reach[rows.holder] - claims.first_start[rows.user], 0.0),
            holder=np.maximum(widest, 0.0),
            user=np.maximum(widest + claims.most_offset[rows.holder], 0.0),
        )

    def _route_sums(self, rows: HandOvers, builder: ModelBuilder) -> tuple[RouteSums, RouteSums]:
        """Return Σ x for each holder and then each user, and Σ (offset − least offset)·x for each holder."""
        claims, frame, holders = self._claims, self._frame, len(self._claims.holder_first)
        uses = np.bincount(np.append(rows.holder, holders + rows.user), minlength=holders + len(claims.slot))
        owner = owners(np.append(claims.holder_size, claims.user_size))
        optional = np.append(claims.holder_optional, claims.user_optional)[owner]
        operation = np.append(claims.operation, claims.user_operation)[optional]
        takes = RouteSums(frame, builder, "takes", owner[optional], operation, np.ones(len(operation)), uses)
        holder = owner[: len(claims.operation)]
        extra = claims.offset - claims.least_offset[holder]
        longer = extra > NEGLIGIBLE
        overhang = RouteSums(
            frame,
            builder,
            "overhang",
            holder[longer],
            claims.operation[longer],
            extra[longer],
            uses[:holders],
        )
        return takes, overhang

    def _off(self, rows: HandOvers, ordered: Literals, big_m: _BigM) -> Expression:
        """Return M_y·(1 − y) + M_h·(1 − h) + M_u·(1 − u). A term is 0 where no path avoids its operations."""
        claims, h, u = self._claims, rows.holder, rows.user
        return (
            ordered.negated().times(big_m.order)
            + constants(big_m.holder * claims.holder_optional[h] + big_m.user * claims.user_optional[u])
            + self._takes.times(h, -big_m.holder)
            + self._takes.times(len(claims.holder_first) + u, -big_m.user)
        )

    def _follows_own_reservation(self, rows: HandOvers) -> Literals:
        """Return r: the holder is an overlap, and the user also follows the reservation that it becomes.

        Such a user need not wait for the overlap's timer. That order has a binary already, so the minimum of
        timer and reservation needs none of its own.
        """
        claims, meeting = self._claims, np.full(len(rows.holder), -1)
        overlaps = (claims.holder_kind[rows.holder] == TIMER).nonzero()[0]
        if len(overlaps):
            taker, users = rows.user[overlaps], len(claims.user_key)
            next_slot = claims.holder_next[rows.holder[overlaps]]
            reservation = find(claims.user_key, claims.user_key_of(next_slot, claims.resource[taker], False))
            pair = np.minimum(reservation, taker) * users + np.maximum(reservation, taker)
            meeting[overlaps] = find(self._meetings.first * users + self._meetings.second, pair)
        return self.orders.literals(meeting, rows.forward)

    def _rows(self, family: str, rows: HandOvers, expression: Expression, at_least: float) -> Rows:
        """Return expression ≥ at_least, labelled with each hand-over's slots and resource."""
        claims, holder, user = self._claims, rows.holder, rows.user
        tag = self._frame.pair_tag(claims.holder_slot[holder], claims.slot[user], claims.resource[user])
        return expression.at_least(at_least, family, len(holder), tag)
