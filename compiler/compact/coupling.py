"""The rows between trains: a resource is handed over before it is taken."""

from collections.abc import Collection

import numpy as np

from ..graph.retime import Precedence
from ..graph.schedule import Clash
from ..matrix.builder import ModelBuilder, Rows, Tag, Term
from ..matrix.model import NONE, Flags, Floats, Ints
from ..matrix.runs import find, spread
from .claims import TIMER
from .conflicts import SLACK, HandOvers, claims_and_meetings, hand_overs, without_dominated
from .frame import Frame
from .orders import Literal, Orders


class Coupling:
    def __init__(self, frame: Frame, only: Collection[Clash] | None, builder: ModelBuilder) -> None:
        self.frame = frame
        self.claims, self.meetings = claims, meetings = claims_and_meetings(frame, only)
        self.orders = orders = Orders(frame, claims, meetings, builder)
        rows = without_dominated(
            frame, claims, hand_overs(claims, meetings, orders.may_lead, orders.may_follow)
        )
        possible = claims.holder_first_end[rows.holder] <= claims.last_start[rows.user] + SLACK
        self.timed, self.hopeless = rows.take(possible), rows.take(~possible)
        self.order = orders.literal(self.timed.meeting, self.timed.forward)
        self.escape = self._after_own_reservation(self.timed)
        self.big_m = 0.0

    def hand_over_first(self, whole_m: bool) -> Rows:
        """t(taker) ≥ t(anchor) + offset, if the order says so and both trains take such an operation."""
        frame, claims, rows = self.frame, self.claims, self.timed
        holder = rows.holder
        anchor, taker = claims.anchor[holder], claims.slot[rows.user]
        # Each M is the most by which the row can fail when that one condition does not hold.
        widest = frame.high[anchor] - frame.low[taker]
        order_m = np.maximum(claims.holder_reach[holder] - claims.first_start[rows.user], 0.0)
        user_m = np.maximum(widest + claims.most_offset[holder], 0.0)
        holder_m = np.maximum(widest, 0.0)
        if whole_m:
            order_m, holder_m, user_m = np.ceil([order_m, holder_m, user_m])
        self.big_m = float(user_m.max(initial=0.0))
        base = claims.least_offset[holder] * ~claims.holder_optional[holder]
        terms, slack = self._if_settled(rows, self.order, order_m, holder_m, user_m)
        row, entry = spread(claims.holder_first[holder], claims.holder_size[holder])
        extra = claims.offset[entry] - base[row]
        longer = extra > 1e-6
        terms += [
            Term(frame.time[taker]),
            Term(frame.time[anchor], -1.0),
            Term(frame.chosen[claims.operation[entry[longer]]], -extra[longer], row[longer]),
            self.escape.term(order_m),
        ]
        lower = base - slack - order_m * self.escape.constant
        return Rows("order", len(holder), terms, self._tag(rows), lower=lower)

    def rule_out_hopeless(self) -> Rows:
        """Where the windows leave no time for a hand-over, its order and routes exclude each other."""
        rows = self.hopeless
        if not len(rows.holder):
            return Rows("clash", 0, [], Tag())
        one = np.ones(len(rows.holder))
        terms, slack = self._if_settled(rows, self.orders.literal(rows.meeting, rows.forward), one, one, one)
        return Rows("clash", len(one), terms, self._tag(rows), lower=1.0 - slack)

    def keep_order_while_held(self) -> Rows:
        """The corners of a meeting agree if both trains take it: no train passes another on one track."""
        rows = self.timed
        own = self.orders.column[rows.meeting]
        corners = np.sort(self.orders.corner_columns[:, rows.meeting], axis=0)
        differs = (corners != NONE) & (corners != own)
        differs[1:] &= corners[1:] != corners[:-1]
        corner, row = differs.nonzero()
        rows, one = rows.take(row), np.ones(len(row))
        terms, slack = self._if_settled(rows, self.order.take(row), one, one, one)
        terms.append(Term(corners[corner, row], np.where(rows.forward, 1.0, -1.0)))
        return Rows("no_pass", len(row), terms, self._tag(rows), lower=rows.forward - slack)

    def instant_hand_overs(self) -> Ints:
        """DISPLIB's hand-overs without a release time, which times alone cannot order."""
        instant = (self.claims.least_offset[self.timed.holder] == 0) & self.frame.graph.lists_events
        return np.flatnonzero(instant)

    def forbid_swaps(self, rank: Ints) -> Rows:
        """rank(taker) ≥ rank(anchor) + 1, under the same conditions as the times."""
        instant = self.instant_hand_overs()
        rows, big = self.timed.take(instant), np.full(len(instant), float(len(rank)))
        terms, slack = self._if_settled(rows, self.order.take(instant), big, big, big)
        terms += [Term(rank[self.claims.slot[rows.user]]), Term(rank[self.claims.anchor[rows.holder]], -1.0)]
        return Rows("no_swap", len(instant), terms, self._tag(rows), lower=1.0 - slack)

    def precedences(self, values: Floats, taken: Flags) -> list[Precedence]:
        """The hand-overs that a solution has settled, between the graph's operations."""
        frame, claims, rows = self.frame, self.claims, self.timed
        starting = np.zeros(frame.slot_count, np.int64)
        starting[frame.at[taken]] = frame.operation[taken]
        used = taken[claims.operation]
        offset = np.maximum.reduceat(np.where(used, claims.offset, -1.0), claims.holder_first)[rows.holder]
        binding = (self.order.value(values) - self.escape.value(values) > 0.5) & (offset >= 0)
        binding &= np.logical_or.reduceat(used, claims.user_first)[rows.user]
        earlier, later = (
            starting[claims.anchor[rows.holder[binding]]],
            starting[claims.slot[rows.user[binding]]],
        )
        return list(zip(earlier.tolist(), later.tolist(), offset[binding].tolist(), strict=True))

    def _after_own_reservation(self, rows: HandOvers) -> Literal:
        """An overlap's timer does not bind a train that follows the reservation which the overlap became.

        That order has a binary already, so the overlap's min needs none of its own.
        """
        claims, meeting = self.claims, np.full(len(rows.holder), -1)
        timed = (claims.holder_kind[rows.holder] == TIMER).nonzero()[0]
        if len(timed):
            taker, users = rows.user[timed], len(claims.user_key)
            key = claims.user_key_of(claims.holder_next[rows.holder[timed]], claims.resource[taker], False)
            giver = find(claims.user_key, key)
            pair = np.minimum(giver, taker) * users + np.maximum(giver, taker)
            meeting[timed] = find(self.meetings.first * users + self.meetings.second, pair)
        return self.orders.literal(meeting, rows.forward)

    def _if_settled(
        self, rows: HandOvers, order: Literal, order_m: Floats, holder_m: Floats, user_m: Floats
    ) -> tuple[list[Term], Floats]:
        """Terms and constant of Σ M·(1 - condition), over the order and the two trains' routes."""
        claims, chosen = self.claims, self.frame.chosen
        terms, slack = [order.term(-order_m)], order_m * (1.0 - order.constant)
        for first, size, optional, big in (
            (
                claims.holder_first[rows.holder],
                claims.holder_size[rows.holder],
                claims.holder_optional[rows.holder],
                holder_m,
            ),
            (
                claims.user_first[rows.user],
                claims.user_size[rows.user],
                claims.user_optional[rows.user],
                user_m,
            ),
        ):
            row, entry = spread(first, size * optional)
            terms.append(Term(chosen[claims.operation[entry]], -big[row], row))
            slack += big * optional
        return terms, slack

    def _tag(self, rows: HandOvers) -> Tag:
        claims = self.claims
        return self.frame.pair_tag(
            claims.holder_slot[rows.holder], claims.slot[rows.user], claims.resource[rows.user]
        )
