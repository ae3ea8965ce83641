"""Track circuits: the pieces that hang together between borders."""

from collections import deque

from ..network import METRE, Arm, Spot, Stretch
from .graph import TrackGraph, arms_of, length_of
from .names import Names


def group_pieces(graph: TrackGraph, over_borders: bool = False) -> dict[Stretch, int]:
    """A number for each circuit or, with `over_borders`, for each part of the network."""
    group_of: dict[Stretch, int] = {}
    for index, first in enumerate(graph.pieces()):
        pending = [first]
        while pending:
            piece = pending.pop()
            if piece not in group_of:
                group_of[piece] = index
                for arm in arms_of(piece):
                    if over_borders or not graph.at_border(arm):
                        pending.extend(map(graph.piece, graph.touching(arm)))
    return group_of


def way_inside(graph: TrackGraph, first: Arm, second: Arm) -> list[Arm]:
    """The arms that join two border arms of one circuit, last first. A train might have to reverse."""
    came_from: dict[Arm, Arm | None] = {first: None}
    pending = deque([first])
    while pending and graph.far_end(pending[0]) != second:
        arm = pending.popleft()
        if not graph.at_border(reached := graph.far_end(arm)):
            for following in graph.touching(reached):
                if following not in came_from:
                    came_from[following] = arm
                    pending.append(following)
    way = []
    step = pending[0] if pending else None
    while step is not None:
        way.append(step)
        step = came_from[step]
    return way


def stated_names(graph: TrackGraph) -> dict[Arm, str]:
    """The source's name for the circuit into which an arm leads from a border or an end."""
    names: dict[Arm, str] = {}
    in_doubt: dict[Arm, str] = {}
    for detector in sorted(graph.network.detectors, key=lambda detector: detector.spot):
        if not detector.circuits:
            continue
        rail, at = detector.spot
        # It may have been moved a little, onto a joint or off a switch.
        cuts = (graph.nearest_cut(Spot(rail, at + shift)) for shift in (0, -METRE, METRE))
        arms = (graph.arms_at(cut)[0] for cut in cuts if abs(cut.at - at) <= METRE)
        if border := next((arm for arm in arms if graph.at_border(arm) or arm in graph.ends), None):
            for up, name in zip((False, True), detector.circuits, strict=True):
                for arm in [border] if border.up == up else graph.onward(border):
                    found = in_doubt if detector.in_doubt else names
                    if name and (up or arm not in found):
                        found[arm] = name
    either = in_doubt | names
    beyond = {arm: {either[other] for other in graph.onward(arm) if other in either} for arm in either}
    # A name on both sides is the border's own.
    return {
        arm: name for arm, name in either.items() if beyond[arm] != {name} and (beyond[arm] or arm in names)
    }


def name_circuits(
    graph: TrackGraph, track_names: dict[Stretch, str], node_names: dict[Arm, str]
) -> dict[Stretch, str]:
    """A circuit has the name that the source gives it, or that of its switch, or of its longest track."""
    circuit_of = group_pieces(graph)
    wanted: dict[int, str] = {}
    for arm, name in stated_names(graph).items():
        wanted.setdefault(circuit_of[graph.piece(arm)], name)
    for arm in filter(graph.at_switch, graph.junctions):
        wanted.setdefault(circuit_of[graph.piece(arm)], node_names[graph.node(arm)])
    for piece in sorted(circuit_of, key=length_of, reverse=True):
        wanted.setdefault(circuit_of[piece], track_names[piece])
    names = Names()
    given = {circuit: names.take(name) for circuit, name in wanted.items()}
    return {piece: given[circuit] for piece, circuit in circuit_of.items()}
