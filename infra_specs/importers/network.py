"""A railway as any source format describes it: long rails, with things placed along them.

Places are whole millimetres from a rail's beginning, so that equal places compare equal.
"""

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Literal, NamedTuple
from unicodedata import normalize

METRE = 1000
Direction = Literal["in", "out", "both"]
# Passenger trains call in front of an `exit` signal, and do not in front of a `line` signal.
SignalRole = Literal["exit", "line", "unknown"]


def millimetres(metres: float) -> int:
    return round(metres * METRE)


def in_metres(distance: int) -> str:
    return f"{distance / METRE:.3f}".rstrip("0").rstrip(".")


def tidy(text: str) -> str:
    """One printable line."""
    return " ".join("".join(char if char.isprintable() else " " for char in normalize("NFC", text)).split())


class SourceName(NamedTuple):
    """What people call a thing, and the id that finds it in the source."""

    name: str
    id: str

    def __str__(self) -> str:
        return self.name if self.id in ("", self.name) else f"{self.name} ({self.id})"


class Spot(NamedTuple):
    rail: int
    at: int


class Arm(NamedTuple):
    """The track that leaves a spot: towards the rail's end if `up`, else towards its beginning."""

    rail: int
    at: int
    up: bool

    @property
    def spot(self) -> Spot:
        return Spot(self.rail, self.at)

    @property
    def opposite(self) -> "Arm":
        return Arm(self.rail, self.at, not self.up)


class Rail(NamedTuple):
    """`points` are (place, x, y) in the order of their places, with y upwards."""

    label: SourceName
    length: int
    points: tuple[tuple[int, float, float], ...] = ()

    def point_at(self, at: int) -> tuple[float, float]:
        index = min(max(bisect_left(self.points, (at,)), 1), len(self.points) - 1)
        (start, x0, y0), (end, x1, y1) = self.points[index - 1], self.points[index]
        share = min(max((at - start) / (end - start), 0), 1) if end > start else 0
        return round(x0 + share * (x1 - x0), 1), round(y0 + share * (y1 - y0), 1)


class Junction(NamedTuple):
    """Where arms meet: a switch, a crossing, or a plain link between two rails."""

    label: SourceName
    arms: tuple[Arm, ...]
    moves: tuple[tuple[Arm, Arm], ...]

    @property
    def is_link(self) -> bool:
        return len(self.arms) == 2 and bool(self.moves)


class End(NamedTuple):
    """Trains come and go at an `open` end and a `terminus`; at a `buffer` they might; if `dead`, never."""

    label: SourceName
    arm: Arm
    kind: Literal["open", "terminus", "buffer", "dead"]
    direction: Direction = "both"


class Detector(NamedTuple):
    """`circuits` names the track circuits below and above it, where the source does. One may be empty.

    A name `in_doubt` may be the border's own. It counts only if the other side of the border has another.
    """

    label: SourceName
    spot: Spot
    circuits: tuple[str, str] | None = None
    in_doubt: bool = False


class MainSignal(NamedTuple):
    """`protects` is the track beyond the signal."""

    label: SourceName
    protects: Arm
    aspects: int | None = None
    role: SignalRole = "unknown"
    station: str | None = None


class Stretch(NamedTuple):
    rail: int
    begin: int
    end: int


class SpeedLimit(NamedTuple):
    """It holds for trains that run `up` the rail, or down it, or with None for both."""

    stretch: Stretch
    kmh: float
    up: bool | None = None


class StoppingPlace(NamedTuple):
    label: SourceName
    stretch: Stretch
    station: str | None = None


class TableRoute(NamedTuple):
    """A route of the source's own table: where a train starts on each rail, and how far it runs there.

    It has no `runs` if the source does not describe a way.
    """

    label: SourceName
    runs: tuple[tuple[Arm, int], ...] = ()


@dataclass
class Network:
    """An arm with no move at its junction has an `End`, and so has every rail end without a junction.

    Where `speed_limits` are silent, `carried_limits` hold; then, if the source `omits_the_way_back`, those of
    the other direction. Failing all, `speed_ceilings` lower the default. `assumed_borders` end circuits, but
    are no sign that the source has detectors. `station_tracks` lie in stations that have their platforms
    elsewhere.
    """

    source_format: str
    drawn_as_schematic: bool = False
    omits_the_way_back: bool = False
    rails: list[Rail] = field(default_factory=list)
    junctions: list[Junction] = field(default_factory=list)
    ends: list[End] = field(default_factory=list)
    detectors: list[Detector] = field(default_factory=list)
    signals: list[MainSignal] = field(default_factory=list)
    speed_limits: list[SpeedLimit] = field(default_factory=list)
    platforms: list[StoppingPlace] = field(default_factory=list)
    assumed_borders: list[Spot] = field(default_factory=list)
    carried_limits: list[SpeedLimit] = field(default_factory=list)
    speed_ceilings: list[SpeedLimit] = field(default_factory=list)
    station_tracks: list[Stretch] = field(default_factory=list)
    without_passengers: list[Stretch] = field(default_factory=list)
    routes: list[TableRoute] = field(default_factory=list)

    def describe(self, spot: Spot) -> str:
        return f"{self.rails[spot.rail].label} at {in_metres(spot.at)} m"

    def end_label(self, arm: Arm) -> SourceName:
        """For an end that the source does not name."""
        rail, side = self.rails[arm.rail].label, "begin" if arm.up else "end"
        return SourceName(f"{rail.name} {side}", "" if rail.id == rail.name else rail.id)
