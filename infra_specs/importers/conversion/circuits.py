"""Track circuits: the pieces that hang together between borders."""

from ..network import Arm, Stretch
from .graph import TrackGraph, arms_of, length_of
from .names import Names


def group_into_circuits(graph: TrackGraph) -> dict[Stretch, int]:
    circuit_of: dict[Stretch, int] = {}
    for index, first in enumerate(graph.pieces()):
        pending = [first]
        while pending:
            piece = pending.pop()
            if piece not in circuit_of:
                circuit_of[piece] = index
                for arm in arms_of(piece):
                    if not graph.at_border(arm):
                        pending.extend(map(graph.piece, graph.touching(arm)))
    return circuit_of


def name_circuits(
    graph: TrackGraph, track_names: dict[Stretch, str], node_names: dict[Arm, str]
) -> dict[Stretch, str]:
    """A circuit has the name that the source gives it, or that of its switch, or of its longest track."""
    circuit_of = group_into_circuits(graph)
    wanted: dict[int, str] = {}
    for detector in graph.network.detectors:
        if detector.circuits:
            for arm in graph.arms_at(graph.nearest_cut(detector.spot)):
                wanted.setdefault(circuit_of[graph.piece(arm)], detector.circuits[arm.up])
    for arm in filter(graph.at_switch, graph.junctions):
        wanted.setdefault(circuit_of[graph.piece(arm)], node_names[graph.node(arm)])
    for piece in sorted(circuit_of, key=length_of, reverse=True):
        wanted.setdefault(circuit_of[piece], track_names[piece])
    names = Names()
    given = {circuit: names.take(name) for circuit, name in wanted.items()}
    return {piece: given[circuit] for piece, circuit in circuit_of.items()}
