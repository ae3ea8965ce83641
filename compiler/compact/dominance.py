"""Dropping the hand-overs that another implies.

Two operations often share several resources, and have one order on all of them. Only the resource that is
freed last then needs a row. In general, a hand-over *dominates* another between the same two slots if it
applies to all of that one's operations, on both sides, and ends no earlier on any.
"""

import numpy as np

from ..graph.exactness import ROUNDING
from ..matrix.model import Ints
from ..matrix.runs import distinct, runs_of, spread
from .claims import END, LAST_BIT, START, TIMER, Claims
from .conflicts import HandOvers
from .frame import Frame

# So many pairs are compared at a time, so that they never take more memory than the matrix.
_BATCH = 200_000
# More than the operations of two slots that fit their masks.
_BREADTHS = 2 * (LAST_BIT + 1)


def without_dominated(frame: Frame, claims: Claims, rows: HandOvers) -> HandOvers:
    """Return the hand-overs that no other dominates, sorted by their two slots."""
    slots = claims.holder_slot[rows.holder] * frame.slot_count + claims.slot[rows.user]
    order = _strongest_first(claims, rows, slots)
    rows = rows.take(order)
    # Each is compared with those before it that join the same slots. So of two equal ones, the first stays.
    first, _, run = runs_of(slots[order])
    rivals = np.arange(len(order)) - first[run]
    too_wide = frame.ways_past > LAST_BIT
    rivals[too_wide[claims.holder_slot[rows.holder]] | too_wide[claims.slot[rows.user]]] = 0
    keep = np.ones(len(order), np.bool_)
    for batch in np.array_split(np.arange(len(order)), 1 + int(rivals.sum()) // _BATCH):
        weak, strong = spread(first[run[batch]], rivals[batch])
        keep[_dominated(claims, rows, batch[weak], strong)] = False
    return rows.take(keep)


def _strongest_first(claims: Claims, rows: HandOvers, slots: Ints) -> Ints:
    """Return the order by slots, then from most operations to fewest, then from last end to first."""
    breadth = (claims.holder_size[rows.holder] + claims.user_size[rows.user]).clip(max=_BREADTHS - 1)
    total_length = np.add.reduceat(claims.length, claims.holder_first)
    place_by_end = np.lexsort((-total_length, -claims.holder_kind)).argsort()
    # One key sorts faster than three.
    key: Ints = (distinct(slots)[1] * _BREADTHS - breadth) * len(place_by_end) + place_by_end[rows.holder]
    return key.argsort(kind="stable")


def _dominated(claims: Claims, rows: HandOvers, weak: Ints, strong: Ints) -> Ints:
    """Return those of the hand-overs `weak` that their counterpart in `strong` dominates."""
    covers_user = (claims.user_bits[rows.user[weak]] & ~claims.user_bits[rows.user[strong]]) == 0
    weak, strong = weak[covers_user], strong[covers_user]

    short, long = rows.holder[weak], rows.holder[strong]
    short_kind, long_kind = claims.holder_kind[short], claims.holder_kind[long]
    covers_holder = (claims.holder_bits[short] & ~claims.holder_bits[long]) == 0
    # A wait prolongs only a claim that counts from the END, and a TIMER can be cut short.
    comparable = covers_holder & ((long_kind == END) | ((long_kind == START) & (short_kind != END)))
    weak, short, long = weak[comparable], short[comparable], long[comparable]

    # Each entry of the short holder is compared with the long holder's entry for the same operation.
    pair, entry = spread(claims.holder_first[short], claims.holder_size[short])
    entries_before = np.bitwise_count(claims.holder_bits[long[pair]] & (claims.bit[entry] - np.uint64(1)))
    counterpart = claims.holder_first[long[pair]] + entries_before
    outlasts = claims.length[entry] > claims.length[counterpart] + ROUNDING
    # An overlap never outlasts its operation.
    outlasts &= ~((claims.holder_kind[short] == TIMER) & (claims.holder_kind[long] == END))[pair]
    dominated: Ints = weak[np.bincount(pair[outlasts], minlength=len(weak)) == 0]
    return dominated
