"""What a replan is told, and what has already happened by then."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from types import MappingProxyType
from typing import NamedTuple

# Before a boundary's id in a report, where a circuit has that id too.
BOUNDARY = "boundary:"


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


class Way(NamedTuple):
    """So many `passages` of a chain's old route, and then into `next_circuit`, if that is its overlap."""

    passages: int = 0
    next_circuit: str | None = None


class OldRoute(NamedTuple):
    """A chain's route in the old plan, as the tracks of each passage. It must keep the beginning `kept`.

    Routes may be set beyond that. `early` has, for a passage that it can therefore enter without waiting for
    the formation time, from when it can, and how far it must then keep its route.
    """

    passages: tuple[tuple[str, ...], ...] = ()
    kept: Way = Way()
    early: Mapping[int, tuple[float, Way]] = MappingProxyType({})


@dataclass(frozen=True, eq=False)
class Past:
    """What is known at `now`: by train, when it `entered` which circuits, and when it `left` the railway.

    That is either `reported`, or what the old plan did, whose times may be off by `rounding` seconds.
    `old_routes` are by each chain's first train. `spent` is the cost of the trains that are gone.
    `places` says where each new report stands in its file. Where reports leave a chain several positions,
    `assumed` may pick one, as the tracks from its route's beginning to there.
    """

    now: float
    reported: bool
    entered: Mapping[str, Mapping[str, float]]
    left: Mapping[str, float]
    old_routes: Mapping[str, OldRoute] = field(default_factory=dict)
    rounding: float = 0.0
    spent: float = 0.0
    places: Mapping[Report, str] = field(default_factory=dict)
    assumed: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def has_entered(self, train: str) -> bool:
        return train in self.entered or train in self.left
