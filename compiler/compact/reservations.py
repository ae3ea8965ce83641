"""Joins a train's claims on one resource, in one operation after another, into a reservation.

A circuit is often claimed three times in a row: while its block is locked ahead, while the head is in it,
and while the tail is. No other train can get in between, so only the first start and the last end need to be
ordered. Two such reservations then need two rows, where their claims would need eighteen.
"""

from typing import NamedTuple

import numpy as np

from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import find, runs_of
from .frame import Frame


class Joined(NamedTuple):
    """For each claim: the slot `since` which its train has held the resource without a break, and whether
    the claim is `outlasted`: whichever operation follows carries the reservation on, and ends no earlier."""

    since: Ints
    outlasted: Flags


def joined(frame: Frame, operation: Ints, resource: Ints, after_start: Floats, after_end: Floats) -> Joined:
    """Return how these claims join up. `resource` tells a shared claim from an exclusive one.

    To begin a new reservation is always valid. So a claim continues one only if every operation before it
    holds that resource to its end, and since the same slot.
    """
    slot, resources = frame.at[operation], int(resource.max(initial=0)) + 1
    # A *passing* is the claims on one resource of the operations that leave one node.
    key = frame.source[operation] * resources + resource
    by_passing = key.argsort(kind="stable")
    first, size, _ = runs_of(key[by_passing])
    keys = key[by_passing[first]]
    passing, node = keys.searchsorted(key), keys // resources

    is_held_to_end = (after_start == np.inf) & ~frame.is_exit[operation]
    onward = np.where(is_held_to_end, find(keys, frame.target[operation] * resources + resource), -1)
    arriving = (onward >= 0).nonzero()[0]
    ways_in = np.bincount(frame.target[~frame.is_exit], minlength=len(frame.node_first))
    is_held_on_arrival = np.bincount(onward[arriving], minlength=len(keys)) == np.maximum(ways_in[node], 1)
    arriving = arriving[is_held_on_arrival[onward[arriving]]]
    if not len(arriving):
        return Joined(slot, np.zeros(len(slot), np.bool_))

    since = _first_slots(slot[by_passing[first]], passing[arriving], onward[arriving])
    continues = since < slot[by_passing[first]]
    is_claimed_by_all = size == np.bincount(frame.source)[node]
    length = np.minimum(after_start, frame.duration[operation] + after_end)
    shortest = np.minimum.reduceat(length[by_passing], first)
    outlasted = (onward >= 0) & (continues & is_claimed_by_all)[onward] & (after_end <= shortest[onward])
    return Joined(since[passing], outlasted)


def _first_slots(own: Ints, earlier: Ints, later: Ints) -> Ints:
    """Return the slot in which each passing's reservation began, given the pairs that follow each other.

    That is the one on which all before it agree, or else its `own`. Each round settles one more step.
    """
    order = later.argsort(kind="stable")
    first, _, _ = runs_of(later[order])
    earlier, later, since = earlier[order], later[order[first]], own.copy()
    while True:
        least, most = (reduce.reduceat(since[earlier], first) for reduce in (np.minimum, np.maximum))
        agreed = np.where(least == most, least, own[later])
        if (agreed == since[later]).all():
            return since
        since[later] = agreed
