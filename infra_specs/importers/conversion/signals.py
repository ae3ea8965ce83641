"""Main signals, moved to where a track circuit ends."""

from ..network import METRE, Arm, MainSignal, in_metres
from ..notes import Notes
from .circuits import group_pieces
from .graph import TrackGraph

# A detector this close behind a signal is its own, surveyed a little apart.
SURVEY_ERROR = 5 * METRE


def place_signals(graph: TrackGraph, reach: int, notes: Notes) -> dict[Arm, MainSignal]:
    """Each signal by the arm on which trains come up to it. One with no border in reach gets its own."""
    found: list[tuple[int, Arm, MainSignal]] = []
    for signal in graph.network.signals:
        spot = graph.clear_of_switches(signal.protects.spot, not signal.protects.up)
        protects = Arm(*spot, signal.protects.up)
        border = _border_for(graph, protects, reach)
        if border is None and _has_approach(graph, protects):
            graph.add_border(spot)
            border = _border_for(graph, protects, 0)
            what = f"circuit borders at signals with no detector within {in_metres(reach)} m"
            notes.add("assumed", what, signal.label)
        if border is None:
            notes.add("left out", "main signals with no track in front of them", signal.label)
        else:
            found.append((border[0] + _distance(signal, protects), border[1], signal))

    nearest = {arm: index for index, (_, arm, _) in sorted(enumerate(found), key=lambda x: -abs(x[1][0]))}
    placed: dict[Arm, MainSignal] = {}
    for index, (shift, arm, signal) in enumerate(found):
        label = signal.label
        if nearest[arm] != index:
            what = "main signals that repeat a nearer one at the same circuit border"
            notes.add("left out", what, f"{label} repeats {found[nearest[arm]][2].label}")
            continue
        placed[arm] = signal
        if 0 < abs(shift) < METRE:
            notes.add("moved", "signals, by less than a metre", label)
        elif shift:
            way = "ahead" if shift > 0 else "back"
            notes.add("moved", "signals, to their circuit border", f"{label} {in_metres(abs(shift))} m {way}")
    return placed


def drop_signals_inside_circuits(
    graph: TrackGraph, signals: dict[Arm, MainSignal], notes: Notes
) -> dict[Arm, MainSignal]:
    """On a ring or a balloon loop with a single border, one circuit lies on both sides of it."""
    circuit_of = group_pieces(graph)
    kept = {}
    for arm, signal in signals.items():
        if any(circuit_of[graph.piece(other)] == circuit_of[graph.piece(arm)] for other in graph.onward(arm)):
            notes.add("left out", "main signals with the same circuit on both sides", signal.label)
        else:
            kept[arm] = signal
    return kept


def _distance(signal: MainSignal, moved: Arm) -> int:
    return (moved.at - signal.protects.at) * (1 if moved.up else -1)


def _has_approach(graph: TrackGraph, protects: Arm) -> bool:
    at_end = any(arm in graph.ends or graph.at_switch(arm) for arm in graph.arms_at(protects.spot))
    return not at_end


def _border_for(graph: TrackGraph, protects: Arm, reach: int) -> tuple[int, Arm] | None:
    """How far ahead the signal must move, never past a switch, and the arm that then leads up to it."""
    ahead = behind = None
    for distance, arm in _nodes_within(graph, protects, reach):
        if graph.at_border(arm) or arm in graph.ends:
            ahead = (distance, arm)
            break
    for distance, arm in _nodes_within(graph, protects.opposite, reach):
        if graph.at_border(arm):
            behind = (-distance, graph.onward(arm)[0])
            break
    # A signal protects the detector ahead of it, so that one wins unless the other is as good as on the spot.
    if ahead and behind:
        return behind if -behind[0] < min(ahead[0], SURVEY_ERROR) else ahead
    return ahead or behind


def _nodes_within(graph: TrackGraph, start: Arm, reach: int) -> list[tuple[int, Arm]]:
    on_node = graph.is_cut(start.spot) and graph.exists(start.opposite)
    nodes = [(0, start.opposite)] if on_node else []
    for distance, arm in graph.along(start):
        if distance > reach:
            break
        nodes.append((distance, arm))
    return nodes
