"""Where to draw the nodes."""

from collections.abc import Mapping

from ..network import Arm
from ..notes import Notes
from .graph import TrackGraph, arms_of


def positions_of(
    graph: TrackGraph, node_names: Mapping[Arm, str], keep_positions: bool, notes: Notes
) -> dict[str, tuple[float, float]]:
    """A sound schematic is kept whole. Of a map, on which a station's tracks are a hair apart, only the ends
    are kept: they turn the automatic schematic the way that the railway lies.
    """
    rails = graph.network.rails
    points = {node: rails[node.rail].point_at(node.at) for node in node_names if rails[node.rail].points}
    cause = f"{len(node_names) - len(points)} nodes have no position in the file"
    if points and not keep_positions and (not graph.network.drawn_as_schematic or _turns_back(graph, points)):
        points = {node: point for node, point in points.items() if node in graph.ends}
        drawing = "schematic, in which tracks turn back," if graph.network.drawn_as_schematic else "map"
        cause = f"of the file's {drawing} only the ends are kept (--keep-positions keeps it all)"
    if len(points) < len(node_names):
        notes.add("assumed", "a schematic that is laid out automatically", cause)
    return {node_names[node]: point for node, point in points.items()}


def _turns_back(graph: TrackGraph, points: Mapping[Arm, tuple[float, float]]) -> bool:
    """Whether some train would seem to reverse at a node, or to stand still."""

    def course(arm: Arm) -> complex:
        return complex(*points[graph.node(graph.far_end(arm))]) - complex(*points[graph.node(arm)])

    return any(
        (course(arm) * course(other).conjugate()).real >= 0
        for piece in graph.pieces()
        for arm in arms_of(piece)
        for other in graph.onward(arm)
    )
