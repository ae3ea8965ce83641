"""Signs that a source lacks a connection or a detector."""

from collections import deque
from collections.abc import Iterator, Mapping
from itertools import combinations, islice

from ..network import Arm, Stretch, in_metres
from ..notes import Notes
from .circuits import group_pieces
from .graph import TrackGraph, arms_of, length_of

# Of one circuit. So many ways that all meet each other are no sign of parallel lines.
_WAYS_COMPARED = 500


def note_loose_parts(graph: TrackGraph, notes: Notes) -> None:
    parts: dict[int, list[Stretch]] = {}
    for piece, part in group_pieces(graph, over_borders=True).items():
        parts.setdefault(part, []).append(piece)
    used = [pieces for pieces in parts.values() if not _lies_behind_a_buffer_stop(graph, pieces)]
    if len(used) > 1:
        for pieces in sorted(used, key=lambda pieces: -sum(map(length_of, pieces))):
            rail = graph.network.rails[max(pieces, key=length_of).rail]
            what = f"the network is in {len(used)} pieces that no track joins"
            notes.add("suspect", what, f"{in_metres(sum(map(length_of, pieces)))} m with {rail.label}")


def _lies_behind_a_buffer_stop(graph: TrackGraph, pieces: list[Stretch]) -> bool:
    ends = [graph.ends[arm] for piece in pieces for arm in arms_of(piece) if arm in graph.ends]
    return len(ends) == 2 and all(end.kind == "dead" for end in ends)


def note_shared_circuits(graph: TrackGraph, circuits: Mapping[Stretch, str], notes: Notes) -> None:
    """Two ways through one circuit that have no node in common block each other for no reason."""
    entries: dict[str, list[Arm]] = {}
    for piece, circuit in circuits.items():
        entries.setdefault(circuit, []).extend(arm for arm in arms_of(piece) if _leads_on(graph, arm))
    for circuit, arms in entries.items():
        ways = (way for arm in arms for way in _ways_through(graph, arm)) if len(arms) > 3 else ()
        if any(one.isdisjoint(other) for one, other in combinations(islice(ways, _WAYS_COMPARED), 2)):
            what = "circuits that parallel lines share without crossing, where trains block each other"
            notes.add("suspect", what, circuit)


def _leads_on(graph: TrackGraph, arm: Arm) -> bool:
    """Whether a circuit ends here, and the line does not."""
    return graph.ends[arm].kind in ("open", "terminus") if arm in graph.ends else graph.at_border(arm)


def _ways_through(graph: TrackGraph, entry: Arm) -> Iterator[frozenset[Arm]]:
    """The nodes of a way to each end of the circuit that a train can reach."""
    seen, pending = {entry}, deque([(entry, frozenset([graph.node(entry)]))])
    while pending:
        arm, nodes = pending.popleft()
        reached = graph.far_end(arm)
        nodes |= {graph.node(reached)}
        if _leads_on(graph, reached):
            yield nodes
            continue
        for following in graph.onward(reached):
            if following not in seen:
                seen.add(following)
                pending.append((following, nodes))
