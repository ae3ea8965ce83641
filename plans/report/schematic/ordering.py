"""Two small optimisations behind a schematic: which line lies above which, and how far apart things are."""

import random
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

# Steps of search for one order. A count, not a time, so that a layout is always drawn the same way.
_EFFORT = 250_000
_MOST_ATTEMPTS = 40


class Between(NamedTuple):
    """It costs `cost`, which may be negative, for `middle` to lie between `one` and `other`."""

    one: int
    middle: int
    other: int
    cost: float


class Gap(NamedTuple):
    """`after` lies at least `least` beyond `before`, and each unit of distance costs `pull`."""

    before: int
    after: int
    least: float
    pull: float


def spread(count: int, gaps: Sequence[Gap]) -> list[float]:
    """The cheapest coordinates, from 0 up. The gaps must form no cycle."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import coo_array

    if not gaps:
        return [0.0] * count
    before, after, least, pull = np.array(gaps).T
    # The oldest scipy that we allow hands the indices to its solver as they are, and that takes 32 bits.
    rows = np.tile(np.arange(len(gaps), dtype=np.int32), 2)
    columns = np.concatenate([before, after]).astype(np.int32)
    shortfall = coo_array((np.repeat([1.0, -1.0], len(gaps)), (rows, columns)), shape=(len(gaps), count))
    found = np.asarray(
        milp(-(shortfall.T @ pull), constraints=LinearConstraint(shortfall.tocsr(), ub=-least)).x
    )
    return [round(float(value), 6) for value in found - found.min()]


def cheapest_order(neighbours: list[list[int]], wishes: list[Between]) -> tuple[list[int], float]:
    """Inserts items, neighbour after neighbour, where they cost least; then moves each while that pays."""
    involving: list[list[Between]] = [[] for _ in neighbours]
    for wish in wishes:
        for item in wish[:3]:
            involving[int(item)].append(wish)
    floor = sum(min(wish.cost, 0.0) for wish in wishes)
    chance = random.Random(0)
    best: tuple[list[int], float] = ([], float("inf"))
    attempts = _EFFORT // (10 * len(wishes) + len(neighbours) ** 2)
    for _ in range(min(max(attempts, 1), _MOST_ATTEMPTS)):
        order: list[int] = []
        for item in _growing(neighbours, chance):
            _insert(order, item, involving[item])
        cost, earlier = _cost(order, wishes), float("inf")
        while floor + 1e-9 < cost < earlier - 1e-9:
            for item in list(order):
                order.remove(item)
                _insert(order, item, involving[item])
            cost, earlier = _cost(order, wishes), cost
        if cost < best[1] - 1e-9:
            best = (order, cost)
        if cost <= floor + 1e-9:
            break
    order = best[0]
    # Ties go to the front, so passing loops that could lie on either side all lie on the same.
    for item in sorted(order, key=lambda item: -len(neighbours[item])):
        order.remove(item)
        _insert(order, item, involving[item])
    return order, _cost(order, wishes)


def _growing(neighbours: list[list[int]], chance: random.Random) -> list[int]:
    reached: dict[int, None] = {}
    frontier = [chance.randrange(len(neighbours))]
    while frontier:
        item = frontier.pop(chance.randrange(len(frontier)))
        if item not in reached:
            reached[item] = None
            frontier += neighbours[item]
    return list(reached)


def _insert(order: list[int], item: int, wishes: list[Between]) -> None:
    rank = dict(zip(order, range(len(order)), strict=True))
    change = defaultdict(float, {0: 0.0})
    for one, middle, other, cost in wishes:
        if item == middle:
            if one in rank and other in rank:
                change[min(rank[one], rank[other]) + 1] += cost
                change[max(rank[one], rank[other]) + 1] -= cost
            continue
        far = other if item == one else one
        if far in rank and middle in rank:
            change[rank[middle] + 1] += cost if rank[far] < rank[middle] else -cost
    places = sorted(change)
    costs = [round(cost, 6) for cost in accumulate(change[place] for place in places)]
    order.insert(places[costs.index(min(costs))], item)


def _cost(order: list[int], wishes: list[Between]) -> float:
    rank = {item: position for position, item in enumerate(order)}
    return sum(
        cost
        for one, middle, other, cost in wishes
        if (rank[one] < rank[middle]) == (rank[middle] < rank[other])
    )
