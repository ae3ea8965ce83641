"""A traffic situation on a layout. Readers validate it; these classes trust it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from .layout import Heading, Layout

EntryRule = Literal["fixed", "hold"]
OverlapRule = Literal["off", "exclusive", "shared"]


@dataclass(frozen=True)
class Rules:
    """Each has a key in `schemas.keys.RULES`, a line of help in `commands.rule_options`, and a field in a
    study's `Design`. Add a rule at the end, with a default under which older files mean what they did."""

    entry: EntryRule = "fixed"
    hold_tail: bool = True
    overlaps: OverlapRule = "off"


@dataclass(frozen=True)
class Stop:
    platforms: tuple[str, ...]
    dwell: float
    earliest_departure: float | None = None


@dataclass(frozen=True)
class Train:
    """Exactly one of `entry` (a boundary) and `start` (already inside) is set."""

    id: str
    speed: float
    length: float
    exit: str
    entry_time: float
    entry: str | None = None
    start: Heading | None = None
    weight: float = 1.0
    delay: float = 0.0
    stops: tuple[Stop, ...] = ()
    exit_time: float | None = None

    @property
    def ready_time(self) -> float:
        return self.entry_time + self.delay


@dataclass(frozen=True, eq=False)
class Scenario:
    """`clock_times` says that times were typed as H:MM; `sources` are the files read, the scenario first."""

    name: str
    layout: Layout
    trains: tuple[Train, ...]
    rules: Rules = Rules()
    clock_times: bool = False
    sources: tuple[Path, ...] = ()
