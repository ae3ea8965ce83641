"""The pieces of track on which trains stop."""

from collections import Counter
from collections.abc import Container, Mapping
from typing import NamedTuple

from ..network import METRE, Arm, MainSignal, SourceName, Stretch, in_metres
from ..notes import Notes
from .borders import CLEARANCE
from .circuits import group_pieces
from .graph import TrackGraph, length_of, middle_of
from .station_tracks import LONGEST_STATION_TRACK, StationTracks

# Of a platform that the source gives as a point.
PLATFORM_LENGTH = 400 * METRE
# A circuit that ends this soon after a platform needs no border at the platform's end.
NEAR_ENOUGH = 100 * METRE


class Placed(NamedTuple):
    label: SourceName
    circuit: str
    station: str | None


def cut_around_halts(graph: TrackGraph, notes: Notes) -> None:
    """A train stops at the far end of its platform's circuit, so that must end where the platform does."""
    circuit_of, lengths = group_pieces(graph), Counter[int]()
    for piece, circuit in circuit_of.items():
        lengths[circuit] += length_of(piece)
    halts = [
        platform
        for platform in graph.network.platforms
        for middle in [middle_of(platform.stretch)]
        if any(
            lengths[circuit_of[piece]] > LONGEST_STATION_TRACK
            for piece in graph.pieces_under(Stretch(*middle, middle.at))
        )
    ]
    for halt in sorted(halts, key=lambda halt: -length_of(halt.stretch)):
        sides = [Arm(*middle_of(halt.stretch), up) for up in (False, True)]
        rooms = [_room(graph, side) for side in sides]
        stated, borders = length_of(halt.stretch), len(graph.borders)
        for side, (room, at_switch), (other_room, _) in zip(sides, rooms, rooms[::-1], strict=True):
            wanted = stated // 2 or max(PLATFORM_LENGTH // 2, PLATFORM_LENGTH - other_room)
            if at_switch and not stated:
                wanted = min(wanted, room - CLEARANCE)
            if METRE <= wanted <= room - (METRE if at_switch else NEAR_ENOUGH):
                graph.add_border(graph.spot_ahead(side, wanted))
        if len(graph.borders) > borders:
            what = f"circuits of their own for platforms in one of over {in_metres(LONGEST_STATION_TRACK)} m"
            notes.add("assumed", what, halt.label)


def _room(graph: TrackGraph, start: Arm) -> tuple[int, bool]:
    """How far it is to the next border, end or switch, and whether that is a switch."""
    distance, arm = 0, start
    for distance, arm in graph.along(start):
        if graph.at_border(arm):
            return distance, False
    return distance, graph.at_switch(arm)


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
    for label, stretch, station in graph.network.platforms:
        share: Counter[str] = Counter()
        for piece in sorted(graph.pieces_under(stretch), key=length_of, reverse=True):
            share[circuits[piece]] += min(piece.end, stretch.end) - max(piece.begin, stretch.begin)
        circuit = share.most_common(1)[0][0]
        placed.append(Placed(label, circuit, station))
        if len(+share) > 1:
            what = "platforms that span circuits, to the one that holds most"
            notes.add("moved", what, f"{label} to {circuit}")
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
