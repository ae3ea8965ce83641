"""What has already happened when a scenario is planned again."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import NamedTuple


class Report(NamedTuple):
    """The train's head entered the circuit at that time. A boundary in its place says that it has left."""

    train: str
    circuit: str
    time: float


class Hold(NamedTuple):
    """Told at `since`: the train cannot go on before `until` from the next place where it may wait."""

    train: str
    since: float
    until: float


class SlowOrder(NamedTuple):
    """A speed limit, in km/h, for the passages through a circuit that begin from `since` to `until`."""

    circuit: str
    speed: float
    since: float = -inf
    until: float = inf


@dataclass(frozen=True)
class Beginning:
    """What one train must keep.

    Its route begins with `passages`, each the tracks of one circuit, and goes on into `next_circuit` if that
    is set. `earliest[i]` bounds when it enters passage i; the last of them, when it leaves the last passage.
    The first `happened` of those times have happened.
    """

    passages: tuple[tuple[str, ...], ...]
    next_circuit: str | None
    earliest: tuple[float, ...]
    happened: int


@dataclass(frozen=True, eq=False)
class Past:
    """`beginnings` are by train id. A train that has none does and locks nothing before `now`.

    The times of the old plan may be off by `rounding` seconds either way.
    """

    now: float
    beginnings: Mapping[str, Beginning]
    rounding: float = 0.0
