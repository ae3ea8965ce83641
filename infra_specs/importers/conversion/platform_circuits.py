"""Gives each platform a circuit in which a train that stops is really at that platform."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping

from ...routing.blocks import children_first
from ..network import METRE, Arm, StoppingPlace, Stretch, in_metres
from ..notes import Notes
from .borders import CLEARANCE
from .circuits import group_pieces
from .graph import TrackGraph, arms_of, length_of, middle_of
from .station_tracks import LONGEST_STATION_TRACK

# Of a platform that the source gives as a point.
PLATFORM_LENGTH = 400 * METRE
# A circuit that ends this soon after a platform needs no border at the platform's end.
NEAR_ENOUGH = 100 * METRE


def overlap(piece: Stretch, stretch: Stretch) -> int:
    """Return the length that a stretch shares with a piece under it."""
    return min(piece.end, stretch.end) - max(piece.begin, stretch.begin)


def main_piece(graph: TrackGraph, circuit_of: Mapping[Stretch, Hashable], stretch: Stretch) -> Stretch:
    """Return the piece with most of a platform, in the circuit with most of it. A tie goes to the longer."""
    pieces, share = graph.pieces_under(stretch), Counter[Hashable]()
    for piece in pieces:
        share[circuit_of[piece]] += overlap(piece, stretch)
    return max(
        pieces, key=lambda piece: (share[circuit_of[piece]], overlap(piece, stretch), length_of(piece))
    )


def cut_around_halts(graph: TrackGraph, notes: Notes, platforms: list[StoppingPlace]) -> None:
    """A train stops at the far end of its platform's circuit, so that must end where the platform does."""
    circuit_of, lengths = group_pieces(graph), Counter[int]()
    for piece, circuit in circuit_of.items():
        lengths[circuit] += length_of(piece)
    halts = [
        platform
        for platform in platforms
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


def keep_platforms_off_switches(graph: TrackGraph, notes: Notes) -> None:
    """Take each platform out of a circuit that a train can cross by another track, and so call by that.

    It moves to the next circuit of its own track. If none is near, borders are added at the switches.
    """
    platforms, circuit_of = graph.network.platforms, group_pieces(graph)
    for index, platform in enumerate(platforms):
        piece = main_piece(graph, circuit_of, platform.stretch)
        if not _is_bypassed(graph, piece):
            continue
        if not (found := _nearest_not_bypassed(graph, piece, platform.stretch)):
            _cut_off_switches(graph, piece)
            circuit_of = group_pieces(graph)
            piece = main_piece(graph, circuit_of, platform.stretch)
            found = _nearest_not_bypassed(graph, piece, platform.stretch)
        if not found:
            notes.add("suspect", "platforms on a switch, at which trains call by any track", platform.label)
        elif found == platform.stretch:
            notes.add("assumed", "circuit borders between a platform and a switch", platform.label)
        else:
            platforms[index] = platform._replace(stretch=found)
            notes.add("moved", "platforms in a switch's circuit, to the next of their track", platform.label)
            # That circuit may be a long one.
            cut_around_halts(graph, notes, [platforms[index]])
            circuit_of = group_pieces(graph)


def _is_bypassed(graph: TrackGraph, piece: Stretch) -> bool:
    """Return whether a train can cross the piece's circuit without running over the piece."""

    def is_limit(arm: Arm) -> bool:
        return graph.at_border(arm) or arm in graph.ends

    def within(arm: Arm) -> list[Arm]:
        return [graph.far_end(arm), *([] if is_limit(arm) else graph.touching(arm))]

    def ahead(arm: Arm) -> list[Arm]:
        reached = graph.far_end(arm)
        return (
            [] if is_limit(reached) else [way for way in graph.onward(reached) if graph.piece(way) != piece]
        )

    ways_in = [
        arm for arm in children_first(arms_of(piece), within) if is_limit(arm) and graph.piece(arm) != piece
    ]
    return any(is_limit(graph.far_end(arm)) for arm in children_first(ways_in, ahead))


def _nearest_not_bypassed(graph: TrackGraph, piece: Stretch, platform: Stretch) -> Stretch | None:
    """Return the platform itself if its `piece` is not bypassed, or else the nearest point that is not.

    That lies on the same plain line, within the platform's length. None if there is no such point.
    """
    if not _is_bypassed(graph, piece):
        return platform
    reach, middle = (length_of(platform) or PLATFORM_LENGTH) // 2, middle_of(platform).at
    near = []
    for start in arms_of(piece):
        for distance, arm in graph.along(start):
            other = graph.piece(arm)
            gap = distance - length_of(other) - abs(middle - start.at)
            if gap < reach and not _is_bypassed(graph, other):
                inside = min(METRE, length_of(other) // 2)
                at = other.end - inside if arm.up else other.begin + inside
                near.append((gap, Stretch(other.rail, at, at)))
    return min(near)[1] if near else None


def _cut_off_switches(graph: TrackGraph, piece: Stretch) -> None:
    """Add a border before each switch that ends the piece's plain line within its circuit."""
    ends = [list(graph.along(start))[-1][1] for start in arms_of(piece) if _room(graph, start)[1]]
    for switch in ends:
        if (room := _room(graph, switch)[0]) >= 3 * METRE:
            graph.add_border(graph.spot_ahead(switch, min(CLEARANCE, room // 3)))


def cut_between_stations(graph: TrackGraph, notes: Notes) -> None:
    """Add a border halfway between two stations in one circuit: a train stops only once in a circuit."""
    on_rail: dict[int, list[StoppingPlace]] = {}
    for platform in graph.network.platforms:
        on_rail.setdefault(platform.stretch.rail, []).append(platform)
    for platform in graph.network.platforms:
        for up in (True, False):
            start, half = Arm(*middle_of(platform.stretch), up), length_of(platform.stretch) // 2
            for distance, other in sorted(_platforms_ahead(graph, start, on_rail), key=lambda pair: pair[0]):
                gap = distance - half - length_of(other.stretch) // 2
                # Edges that name no station are taken for parts of one platform if they are close.
                is_named = platform.station and other.station
                if (platform.station != other.station and gap >= 0) if is_named else gap >= NEAR_ENOUGH:
                    graph.add_border(graph.spot_ahead(start, min(half + gap // 2, distance - METRE)))
                    what = "circuit borders between the platforms of two stations"
                    notes.add("assumed", what, f"{platform.label} and {other.label}")
                    break


def _platforms_ahead(
    graph: TrackGraph, start: Arm, on_rail: Mapping[int, list[StoppingPlace]]
) -> Iterator[tuple[int, StoppingPlace]]:
    """Yield the platforms before the next border or switch, each with the distance to its middle."""
    for distance, arm in graph.along(start):
        piece = graph.piece(arm)
        for other in on_rail.get(arm.rail, ()):
            at = middle_of(other.stretch).at
            if piece.begin <= at <= piece.end and distance - abs(arm.at - at) >= 2 * METRE:
                yield distance - abs(arm.at - at), other
        if graph.at_border(arm):
            return
