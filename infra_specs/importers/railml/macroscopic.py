"""railML 2 macroscopic nodes: places at which tracks meet in a way that the file does not show."""

from collections.abc import Callable, Mapping
from itertools import combinations
from xml.etree.ElementTree import Element

from ...routing.blocks import children_first
from ..conversion.circuits import group_pieces
from ..conversion.graph import TrackGraph
from ..network import Arm, Junction, Network, SourceName
from ..notes import Notes
from ..xml_tree import attribute


def join_at_nodes(
    network: Network,
    nodes: Mapping[Arm, Element],
    lines: Mapping[int, Element],
    name_of: Callable[[str], str],
    notes: Notes,
) -> None:
    """Join the open ends that name one place, but for those of parallel tracks. `lines` is by rail."""
    graph = TrackGraph(network)
    part_of = group_pieces(graph, over_borders=True)
    at_place: dict[str, list[Arm]] = {}
    places_of: dict[int, set[str]] = {}
    for arm, node in nodes.items():
        if ref := attribute(node, "ocpRef"):
            at_place.setdefault(ref, []).append(arm)
            places_of.setdefault(part_of[graph.piece(arm)], set()).add(ref)

    def continues(ref: str, one: Arm, other: Arm) -> bool:
        parts = [part_of[graph.piece(arm)] for arm in (one, other)]
        first, second = (places_of[part] - {ref} for part in parts)
        flows = {graph.ends[one].direction, graph.ends[other].direction}
        if parts[0] == parts[1] or first & second or flows in ({"in"}, {"out"}):
            return False
        two_lines = len({lines.get(one.rail), lines.get(other.rail)} - {None}) == 2
        return one.up != other.up or bool(first and second) or two_lines

    joined: set[Arm] = set()
    for ref, arms in at_place.items():
        label = SourceName(name_of(ref), ref)
        for junction in _junctions(
            label, [pair for pair in combinations(sorted(arms), 2) if continues(ref, *pair)]
        ):
            network.junctions.append(junction)
            joined.update(junction.arms)
            if junction.is_link:
                network.assumed_borders.append(junction.arms[0].spot)
                notes.add("assumed", "joints and circuit borders at macroscopic nodes", label)
            else:
                what = "macroscopic nodes of several tracks, made one switch that takes one train at a time"
                notes.add("suspect", what, label)
    network.ends = [end for end in network.ends if end.arm not in joined]
    for end in network.ends:
        if end.arm in nodes:
            notes.add("assumed", "open ends at macroscopic nodes", end.label)


def _junctions(label: SourceName, moves: list[tuple[Arm, Arm]]) -> list[Junction]:
    """One for each set of arms between which trains can pass."""
    onward: dict[Arm, list[Arm]] = {}
    for one, other in moves:
        onward.setdefault(one, []).append(other)
        onward.setdefault(other, []).append(one)
    groups = dict.fromkeys(tuple(sorted(children_first([arm], onward.__getitem__))) for arm in onward)
    return [Junction(label, arms, tuple(move for move in moves if move[0] in arms)) for arms in groups]
