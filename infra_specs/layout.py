"""A railway layout, in metres, km/h and seconds. Readers validate it; these classes trust it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple


@dataclass(frozen=True)
class Track:
    """`speed_back` is its limit from `to_node` towards `from_node`, where that is not `speed`."""

    id: str
    from_node: str
    to_node: str
    length: float
    speed: float
    circuit: str
    speed_back: float | None = None

    def limit_towards(self, node: str) -> float:
        """Return the speed limit, in km/h, for a train that runs towards that end."""
        return self.speed if self.speed_back is None or node == self.to_node else self.speed_back

    def other_end(self, node: str) -> str:
        return self.to_node if node == self.from_node else self.from_node


def travel_time(metres: float, line_speed: float, train_speed: float) -> float:
    """Return the seconds for a distance at the lower of two speeds, in km/h."""
    return metres / ((line_speed if line_speed < train_speed else train_speed) / 3.6)


@dataclass(frozen=True)
class Switch:
    node: str
    moves: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Signal:
    """Without `aspects`, the scenario's rule holds. Without `routes`, every block beyond it is open."""

    id: str
    track: str
    node: str
    aspects: int | None = None
    routes: tuple[tuple[str, ...], ...] | None = None


@dataclass(frozen=True)
class Boundary:
    id: str
    node: str
    direction: Literal["in", "out", "both"] = "both"


@dataclass(frozen=True)
class Platform:
    id: str
    circuit: str
    station: str | None = None


class Heading(NamedTuple):
    """A track, run towards one of its nodes."""

    track: str
    towards: str


@dataclass(frozen=True, eq=False)
class Layout:
    """Tracks, signals, boundaries and platforms are keyed by id, and switches by node."""

    name: str
    formation_time: float
    release_time: float
    overlap_time: float
    tracks: Mapping[str, Track]
    switches: Mapping[str, Switch]
    signals: Mapping[str, Signal]
    boundaries: Mapping[str, Boundary]
    platforms: Mapping[str, Platform]
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    sources: tuple[Path, ...] = ()

    @cached_property
    def circuits(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(track.circuit for track in self.tracks.values()))

    @cached_property
    def tracks_at(self) -> Mapping[str, list[Track]]:
        at: dict[str, list[Track]] = {}
        for track in self.tracks.values():
            at.setdefault(track.from_node, []).append(track)
            at.setdefault(track.to_node, []).append(track)
        return at

    @cached_property
    def signal_facing(self) -> Mapping[Heading, Signal]:
        return {Heading(signal.track, signal.node): signal for signal in self.signals.values()}

    @cached_property
    def boundary_at(self) -> Mapping[str, Boundary]:
        return {boundary.node: boundary for boundary in self.boundaries.values()}

    @cached_property
    def stations(self) -> Mapping[str, tuple[str, ...]]:
        """The platforms of each."""
        stations: dict[str, tuple[str, ...]] = {}
        for platform in self.platforms.values():
            if platform.station is not None:
                stations[platform.station] = (*stations.get(platform.station, ()), platform.id)
        return stations

    def entering(self, boundary: str) -> Heading:
        node = self.boundaries[boundary].node
        track = self.tracks_at[node][0]
        return Heading(track.id, track.other_end(node))

    def onward(self, heading: Heading) -> list[Heading]:
        """Where a train can go at the end of `heading` without reversing."""
        return self._onward[heading]

    @cached_property
    def headings(self) -> list[Heading]:
        return [
            Heading(track.id, node)
            for track in self.tracks.values()
            for node in (track.to_node, track.from_node)
        ]

    @cached_property
    def _onward(self) -> Mapping[Heading, list[Heading]]:
        return {heading: self._find_onward(heading) for heading in self.headings}

    def _find_onward(self, heading: Heading) -> list[Heading]:
        track, node = heading
        if node in self.switches:
            moves = self.switches[node].moves
            ids = [second if first == track else first for first, second in moves if track in (first, second)]
        else:
            ids = [other.id for other in self.tracks_at[node] if other.id != track]
        return [Heading(other, self.tracks[other].other_end(node)) for other in dict.fromkeys(ids)]
