"""The pieces of track on which trains stop."""

from collections.abc import Container, Mapping
from typing import NamedTuple

from ..network import Arm, MainSignal, SourceName, Stretch
from ..notes import Notes
from .graph import TrackGraph, length_of
from .platform_circuits import main_piece, overlap
from .station_tracks import StationTracks


class Placed(NamedTuple):
    label: SourceName
    circuit: str
    station: str | None


def choose_platforms(
    graph: TrackGraph,
    signals: Mapping[Arm, MainSignal],
    circuits: Mapping[Stretch, str],
    guess: bool,
    notes: Notes,
) -> list[Placed]:
    """The source's platforms or, if it has none, one on each station track."""
    platforms = _stated(graph, circuits, notes)
    if not platforms and not guess:
        return []
    tracks = StationTracks(graph, signals)
    closed = {piece for stretch in graph.network.without_passengers for piece in graph.pieces_under(stretch)}
    if not platforms:
        guessed: dict[str, Placed] = {}
        for signal in tracks.exits():
            if closed.isdisjoint(pieces := tracks.approaches[signal].pieces):
                circuit = circuits[max(sorted(pieces), key=length_of)]
                guessed.setdefault(circuit, Placed(SourceName(circuit, ""), circuit, signals[signal].station))
        platforms = list(guessed.values())
        for label, *_ in platforms:
            notes.add("assumed", "platforms on the tracks between exit signals, for the file has none", label)
    served = {platform.circuit for platform in platforms}
    at_platform = {piece for piece, circuit in circuits.items() if circuit in served}
    for piece in _bare_station_tracks(graph, signals, tracks, at_platform, closed):
        item = f"{circuits[piece]} on {graph.network.rails[piece.rail].label}"
        notes.add("suspect", "station tracks that got no platform; add one where trains call", item)
    return platforms


def _stated(graph: TrackGraph, circuits: Mapping[Stretch, str], notes: Notes) -> list[Placed]:
    """Each of the source's platforms with the circuit that holds most of it."""
    placed = []
    stations: dict[str, dict[str, None]] = {}
    for label, stretch, station in graph.network.platforms:
        circuit = circuits[main_piece(graph, circuits, stretch)]
        placed.append(Placed(label, circuit, station))
        if any(
            circuits[piece] != circuit and overlap(piece, stretch) for piece in graph.pieces_under(stretch)
        ):
            what = "platforms that span circuits, to the one that holds most"
            notes.add("moved", what, f"{label} to {circuit}")
        if station:
            stations.setdefault(circuit, {})[station] = None
    for circuit, names in stations.items():
        if len(names) > 1:
            what = "stations that share a circuit, so that no train can call at both"
            notes.add("suspect", what, f"{', '.join(names)} on {circuit}")
    return placed


def _bare_station_tracks(
    graph: TrackGraph,
    signals: Mapping[Arm, MainSignal],
    tracks: StationTracks,
    at_platform: set[Stretch],
    closed: Container[Stretch],
) -> list[Stretch]:
    """The longest piece of each."""
    served = [arm for arm, way in tracks.approaches.items() if not at_platform.isdisjoint(way.pieces)]
    beside = {other for arm in served for other in tracks.beside(arm) if tracks.could_hold_a_train(other)}
    exits = {arm for arm in tracks.exits() if signals[arm].role == "exit" or tracks.is_one_of_several(arm)}
    found = [tracks.approaches[signal].pieces for signal in exits | beside]
    found += [tuple(graph.pieces_under(stretch)) for stretch in graph.network.station_tracks]
    bare: list[Stretch] = []
    seen: set[Stretch] = set()
    for pieces in sorted(found, key=lambda pieces: (-len(pieces), pieces)):
        if not any(piece in at_platform or piece in closed or piece in seen for piece in pieces):
            bare.append(max(sorted(pieces), key=length_of))
        seen.update(pieces)
    return sorted(bare)
