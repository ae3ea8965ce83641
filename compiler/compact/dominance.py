"""Dropping the hand-overs that another implies.

Two operations often share several resources, and have one order on all of them. Only the resource that is
freed last then needs a row. In general, a hand-over *dominates* another between the same two slots if its
holder *covers* that one's, and its user too: it has all of their operations, and ends no earlier on any.

Which holder covers which is a matter of one train alone, and so is worked out once, not for each other train.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..graph.exactness import ROUNDING
from ..matrix.model import Flags, Ints
from ..matrix.runs import distinct, find, owners, runs_of, spread
from .claims import END, START, TIMER, Claims
from .conflicts import HandOvers
from .frame import Frame

# A set of the resources that can stand in for one is a 64-bit mask. To overlook any more only keeps a row.
_MASK_BITS = 64


class _Covers(NamedTuple):
    """Pairs of holders, or of users, in which the `strong` covers the `weak`. If `mutual`, they are alike."""

    weak: Ints
    strong: Ints
    mutual: Flags


def without_dominated(frame: Frame, claims: Claims, rows: HandOvers) -> HandOvers:
    """Return the hand-overs that no other dominates. Of two that are alike, the lower resource's stays."""
    holders, users = _holder_covers(claims), _user_covers(claims)
    of_user, of_holder = claims.resource, claims.resource[claims.holder_user]
    holder_bit, user_bit = _bits(
        of_holder[holders.weak], of_holder[holders.strong], of_user[users.weak], of_user[users.strong]
    )

    def masks(weak: Ints, bits: NDArray[np.uint64], size: int) -> NDArray[np.uint64]:
        joined = np.zeros(size, np.uint64)
        np.bitwise_or.at(joined, weak, bits)
        return joined

    wins_tie = ~holders.mutual | (of_holder[holders.strong] < of_holder[holders.weak])
    ends_no_earlier = masks(holders.weak, holder_bit, len(of_holder))[rows.holder]
    ends_later = masks(holders.weak, holder_bit * wins_tie, len(of_holder))[rows.holder]
    as_wide = masks(users.weak, user_bit, len(of_user))[rows.user]
    wider = masks(users.weak, user_bit * ~users.mutual, len(of_user))[rows.user]
    dominated = (ends_later & as_wide | ends_no_earlier & wider) != 0
    # Where the user surely starts first, the windows may keep the stronger two apart, and give them no row.
    earliest = np.minimum.reduceat(frame.earliest[claims.operation], claims.holder_first)
    return rows.take(~dominated | (earliest[rows.holder] > claims.last_start[rows.user]))


def _holder_covers(claims: Claims) -> _Covers:
    """Only holders whose reservations begin in one slot are compared, for only they have one order."""
    holder = owners(claims.holder_size)
    user = claims.holder_user[holder]
    weak, strong = _pairs_within(claims.operation * (claims.slot.max(initial=0) + 1) + claims.slot[user])
    kind, length = claims.holder_kind[holder], np.round(claims.length / ROUNDING)
    # A wait prolongs only a claim that counts from the END. A TIMER can be cut short, and never outlasts
    # its operation.
    comparable = (kind[strong] == END) | ((kind[strong] == START) & (kind[weak] != END))
    outlasts = (length[strong] >= length[weak]) | ((kind[weak] == TIMER) & (kind[strong] == END))
    # Two shared claims have no row, so a shared one cannot stand in.
    kept = comparable & outlasts & ~claims.shared[user[strong]]
    return _covers(holder[weak[kept]], holder[strong[kept]], claims.holder_size)


def _user_covers(claims: Claims) -> _Covers:
    user = owners(claims.user_size)
    weak, strong = (user[entries] for entries in _pairs_within(claims.user_operation))
    return _covers(weak[~claims.shared[strong]], strong[~claims.shared[strong]], claims.user_size)


def _pairs_within(group: Ints) -> tuple[Ints, Ints]:
    """Return the indices of every two different entries of one group, both ways round."""
    order = group.argsort(kind="stable")
    first, size, run = runs_of(group[order])
    one, other = spread(first[run], size[run])
    return order[one[one != other]], order[other[one != other]]


def _covers(weak: Ints, strong: Ints, size: Ints) -> _Covers:
    """Given a pair for each operation on which `strong` stands in for `weak`, return those that have all."""
    keys = np.sort(weak * len(size) + strong)
    first, count, _ = runs_of(keys)
    keys = keys[first[count == size[keys[first] // max(len(size), 1)]]]
    weak, strong = np.divmod(keys, max(len(size), 1))
    return _Covers(weak, strong, find(keys, strong * len(size) + weak) >= 0)


def _bits(*resources: Ints) -> list[NDArray[np.uint64]]:
    """Return a bit for each of the holders' covers and of the users', from their weak and strong resources.

    Covers of one resource by one other have the same bit, and no other cover of that resource has it.
    """
    weak, strong = np.append(resources[0], resources[2]), np.append(resources[1], resources[3])
    width = int(strong.max(initial=0)) + 1
    pairs, pair = distinct(weak * width + strong)
    first, _, run = runs_of(pairs // width)
    place = (np.arange(len(pairs)) - first[run])[pair]
    bits = (place < _MASK_BITS).astype(np.uint64) << (place % _MASK_BITS).astype(np.uint64)
    return np.split(bits, [len(resources[0])])
