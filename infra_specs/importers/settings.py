"""What an import assumes where the source is silent."""

from dataclasses import dataclass
from typing import Literal

BufferStops = Literal["auto", "no-bays", "all", "none"]


@dataclass(frozen=True)
class ImportSettings:
    speed: float = 100.0
    signal_reach: float = 50.0
    buffer_stops: BufferStops = "auto"
    guess_platforms: bool = True
    keep_positions: bool = False
    formation_time: float = 15.0
    release_time: float = 5.0
    overlap_time: float = 60.0
    route_table: bool = True
    signal_aspects: bool = True
