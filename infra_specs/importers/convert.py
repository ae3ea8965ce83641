"""From a network to a layout: the steps that every source format shares."""

from itertools import groupby

from ..errors import InputError
from ..layout import Boundary, Layout, Platform, Signal, Switch, Track
from ..limits import MAX_TRACKS
from .conversion.borders import (
    cut_around_switches,
    cut_at_detectors,
    cut_between_names,
    cut_bypassed_circuits,
)
from .conversion.boundaries import choose_boundaries
from .conversion.circuits import name_circuits
from .conversion.graph import TrackGraph, arms_of, length_of, middle_of
from .conversion.names import Names
from .conversion.platform_circuits import cut_around_halts, cut_between_stations, keep_platforms_off_switches
from .conversion.platforms import choose_platforms
from .conversion.positions import positions_of
from .conversion.route_table import Way, keep_route_table
from .conversion.signals import drop_signals_inside_circuits, place_signals
from .conversion.speeds import cut_at_speed_changes, speeds_of
from .conversion.suspects import note_loose_parts, note_shared_circuits
from .network import METRE, Arm, Network, SourceName, Stretch, in_metres, millimetres
from .notes import Notes
from .settings import ImportSettings


def to_layout(network: Network, name: str, origin: str, settings: ImportSettings, notes: Notes) -> Layout:
    graph = TrackGraph(network)
    _refuse_too_many(len(graph.pieces()) + len(network.detectors) // 2, origin)
    cut_at_detectors(graph, notes)
    undetected = not graph.borders
    for spot in network.assumed_borders:
        graph.add_border(spot)
    signals = place_signals(graph, millimetres(settings.signal_reach), notes)
    if undetected:
        cut_around_switches(graph, notes)
    cut_between_names(graph, notes)
    cut_around_halts(graph, notes, network.platforms)
    cut_at_speed_changes(graph, settings.speed)
    _refuse_too_many(len(graph.pieces()), origin)
    cut_bypassed_circuits(graph, notes)
    keep_platforms_off_switches(graph, notes)
    cut_between_stations(graph, notes)
    _cut_rings(graph)
    signals = drop_signals_inside_circuits(graph, signals, notes)

    rails = Names().take_all((rail.label for rail in network.rails), "tracks", notes)
    tracks = _name_tracks(graph, rails)
    nodes = _name_nodes(graph, rails, notes)
    circuits = name_circuits(graph, tracks, nodes)
    speeds = speeds_of(graph, settings.speed, notes)
    platforms = choose_platforms(graph, signals, circuits, settings.guess_platforms, notes)
    served = {platform.circuit for platform in platforms}
    at_platform = {piece for piece, circuit in circuits.items() if circuit in served}
    ends = choose_boundaries(graph, signals, at_platform, settings.buffer_stops, notes)
    blocks: dict[Arm, list[Way]] = {}
    if network.routes and not settings.route_table:
        notes.add("left out", "the route table, so that every way is open", f"{len(network.routes)} routes")
    elif network.routes:
        blocks, ends = keep_route_table(graph, signals, circuits, ends, settings.buffer_stops == "all", notes)
    note_loose_parts(graph, notes)
    note_shared_circuits(graph, circuits, notes)

    def node(arm: Arm) -> str:
        return nodes[graph.node(arm)]

    def track(arm: Arm) -> str:
        return tracks[graph.piece(arm)]

    def whole_track(piece: Stretch) -> Track:
        begin, end = map(node, arms_of(piece))
        up, down = speeds[piece]
        back = None if down == up else down
        return Track(tracks[piece], begin, end, length_of(piece) / METRE, up, circuits[piece], back)

    def whole_signal(id_: str, arm: Arm) -> Signal:
        routes = tuple(tuple(map(track, way)) for way in blocks[arm]) if arm in blocks else None
        aspects = signals[arm].aspects if settings.signal_aspects else None
        return Signal(id_, track(arm), node(arm), aspects, routes)

    switches = [
        Switch(node(junction.moves[0][0]), tuple((track(one), track(other)) for one, other in junction.moves))
        for junction in network.junctions
        if len(junction.moves) > 1
    ]
    signal_ids = Names().take_all((signal.label for signal in signals.values()), "signals", notes)
    platform_ids = Names().take_all((platform.label for platform in platforms), "platforms", notes)
    return Layout(
        name=name,
        formation_time=settings.formation_time,
        release_time=settings.release_time,
        overlap_time=settings.overlap_time,
        tracks={name: whole_track(piece) for piece, name in tracks.items()},
        switches={switch.node: switch for switch in switches},
        signals={id_: whole_signal(id_, arm) for id_, arm in zip(signal_ids, signals, strict=True)},
        boundaries={node(end.arm): Boundary(node(end.arm), node(end.arm), end.direction) for end in ends},
        platforms={
            id_: Platform(id_, placed.circuit, placed.station)
            for id_, placed in zip(platform_ids, platforms, strict=True)
        },
        positions=positions_of(graph, nodes, settings.keep_positions, notes),
    )


def _refuse_too_many(tracks: int, origin: str) -> None:
    if tracks > MAX_TRACKS:
        raise InputError(
            f"{origin}: makes more than {MAX_TRACKS:,} tracks, which is the limit; export a smaller area"
        )


def _cut_rings(graph: TrackGraph) -> None:
    """No track of a layout leads from a node to itself."""
    for piece in graph.pieces():
        if len({graph.node(arm) for arm in arms_of(piece)}) == 1:
            graph.cut(middle_of(piece))


def _name_tracks(graph: TrackGraph, rails: list[str]) -> dict[Stretch, str]:
    """A rail that is cut gives NAME.1, NAME.2 and so on, from its beginning."""
    by_rail = [list(pieces) for _, pieces in groupby(graph.pieces(), key=lambda piece: piece.rail)]
    names = Names()
    uncut = {pieces[0]: names.take(rails[pieces[0].rail]) for pieces in by_rail if len(pieces) == 1}
    return {
        piece: uncut.get(piece) or names.take(f"{rails[piece.rail]}.{number}")
        for pieces in by_rail
        for number, piece in enumerate(pieces, 1)
    }


def _name_nodes(graph: TrackGraph, rails: list[str], notes: Notes) -> dict[Arm, str]:
    """Ends and switches choose first, then detectors. Any other node is called RAIL@METRES."""
    links = [junction for junction in graph.network.junctions if junction.moves]
    kinds: dict[str, dict[Arm, SourceName | None]] = {
        "ends": {end.arm: end.label for end in graph.network.ends},
        "switches": {link.moves[0][0]: link.label for link in links if link.label.name},
        "detectors": graph.borders,
    }
    names, given = Names(), dict[Arm, str]()
    for kind, labels in kinds.items():
        wanted = {node: label for node, label in labels.items() if label and node not in given}
        given.update(zip(wanted, names.take_all(wanted.values(), kind, notes), strict=True))
    in_order = dict.fromkeys(graph.node(arm) for piece in graph.pieces() for arm in arms_of(piece))
    return {
        node: given.get(node) or names.take(f"{rails[node.rail]}@{in_metres(node.at)}") for node in in_order
    }
