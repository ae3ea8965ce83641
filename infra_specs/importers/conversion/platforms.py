"""The pieces of track on which trains stop."""

from collections import Counter
from collections.abc import Iterator, Mapping

from ..network import METRE, Arm, SourceName, Stretch
from ..notes import Notes
from .graph import TrackGraph, length_of

SHORTEST_STATION_TRACK = 150 * METRE
LONGEST_STATION_TRACK = 1000 * METRE
# An exit signal has the station's throat within this distance; a block signal has not.
THROAT = 500 * METRE


def place_platforms(
    graph: TrackGraph, circuits: Mapping[Stretch, str], notes: Notes
) -> list[tuple[SourceName, str]]:
    """Each of the source's platforms with the circuit that holds most of it."""
    placed = []
    for label, stretch in graph.network.platforms:
        share: Counter[str] = Counter()
        for piece in sorted(graph.pieces_under(stretch), key=length_of, reverse=True):
            share[circuits[piece]] += min(piece.end, stretch.end) - max(piece.begin, stretch.begin)
        circuit = share.most_common(1)[0][0]
        placed.append((label, circuit))
        if len(+share) > 1:
            what = "platforms that span circuits, to the one that holds most"
            notes.add("moved", what, f"{label} to {circuit}")
    return placed


def guess_platforms(
    graph: TrackGraph, signals: Mapping[Arm, SourceName], circuits: Mapping[Stretch, str], notes: Notes
) -> list[tuple[SourceName, str]]:
    """A platform on each station track: plain track with an exit signal or a buffer stop at both ends."""
    placed: dict[str, SourceName] = {}
    for arm in signals:
        if _is_exit_signal(graph, arm) and (pieces := list(_station_track(graph, signals, arm))):
            longest = max(sorted(pieces), key=length_of)
            placed.setdefault(circuits[longest], SourceName(circuits[longest], ""))
    for label in placed.values():
        notes.add("assumed", "platforms on the tracks between exit signals, for the file has none", label)
    return [(label, circuit) for circuit, label in placed.items()]


def _is_exit_signal(graph: TrackGraph, arm: Arm) -> bool:
    return any(
        graph.at_switch(reached) and distance <= THROAT
        for beyond in graph.onward(arm)
        for distance, reached in graph.along(beyond)
    )


def _station_track(graph: TrackGraph, signals: Mapping[Arm, SourceName], start: Arm) -> Iterator[Stretch]:
    pieces = []
    for distance, arm in graph.along(start):
        pieces.append(graph.piece(arm))
        if distance > LONGEST_STATION_TRACK:
            return
        at_buffer = arm in graph.ends and graph.ends[arm].kind in ("buffer", "terminus")
        if at_buffer or arm in signals:
            if distance >= SHORTEST_STATION_TRACK and (at_buffer or _is_exit_signal(graph, arm)):
                yield from pieces
            return
        if any(other in signals for other in graph.onward(arm)):
            return
