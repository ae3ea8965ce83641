"""What a search has proved of groups of trains, and what that leaves each train."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Floor(NamedTuple):
    """In any plan as cheap as the search's, these trains and the links between them cost at least `bound`.

    Its `parts` divide the trains among them. The floor of a single train has none.
    """

    trains: frozenset[int]
    bound: float
    parts: tuple["Floor", ...] = ()


def budgets(floors: Iterable[Floor], cost: float) -> dict[int, float]:
    """The most that each train can cost if these floors' trains together cost no more than `cost`.

    A part can spend only what the other parts do not need.
    """
    most = {}
    pending = [(tuple(floors), cost)]
    while pending:
        parts, total = pending.pop()
        spare = max(0.0, total - sum(part.bound for part in parts))
        for part in parts:
            if part.parts:
                pending.append((part.parts, part.bound + spare))
            else:
                most.update(dict.fromkeys(part.trains, part.bound + spare))
    return most


def telling(floors: Iterable[Floor]) -> Iterator[Floor]:
    """Those, at any depth, that say more than their parts do together."""
    pending = list(floors)
    while pending:
        floor = pending.pop()
        pending += floor.parts
        if floor.bound > sum(part.bound for part in floor.parts) * (1 + 1e-9):
            yield floor
