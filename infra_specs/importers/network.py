"""A railway as any source format describes it: long rails, with things placed along them.

Places are whole millimetres from a rail's beginning, so that equal places compare equal.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple
from unicodedata import normalize

METRE = 1000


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


class Detector(NamedTuple):
    """`circuits` names the track circuits below and above it, where the source does."""

    label: SourceName
    spot: Spot
    circuits: tuple[str, str] | None = None


class MainSignal(NamedTuple):
    """`protects` is the track beyond the signal."""

    label: SourceName
    protects: Arm


class Stretch(NamedTuple):
    rail: int
    begin: int
    end: int


class SpeedLimit(NamedTuple):
    stretch: Stretch
    kmh: float


class StoppingPlace(NamedTuple):
    label: SourceName
    stretch: Stretch


@dataclass
class Network:
    """An arm with no move at its junction has an `End`, and so has every rail end without a junction."""

    source_format: str
    drawn_as_schematic: bool = False
    rails: list[Rail] = field(default_factory=list)
    junctions: list[Junction] = field(default_factory=list)
    ends: list[End] = field(default_factory=list)
    detectors: list[Detector] = field(default_factory=list)
    signals: list[MainSignal] = field(default_factory=list)
    speed_limits: list[SpeedLimit] = field(default_factory=list)
    platforms: list[StoppingPlace] = field(default_factory=list)

    def describe(self, spot: Spot) -> str:
        return f"{self.rails[spot.rail].label} at {in_metres(spot.at)} m"

    def end_label(self, arm: Arm) -> SourceName:
        """For an end that the source does not name."""
        rail, side = self.rails[arm.rail].label, "begin" if arm.up else "end"
        return SourceName(f"{rail.name} {side}", "" if rail.id == rail.name else rail.id)
