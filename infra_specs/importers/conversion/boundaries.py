"""The ends at which trains enter and leave."""

from collections.abc import Container

from ...routing.blocks import children_first
from ..network import Arm, End, Stretch
from ..notes import Notes
from ..settings import BufferStops
from .graph import TrackGraph, length_of
from .station_tracks import LONGEST_STATION_TRACK


def choose_boundaries(
    graph: TrackGraph,
    signals: Container[Arm],
    at_platform: Container[Stretch],
    choice: BufferStops,
    notes: Notes,
) -> list[End]:
    """A train comes and goes at a boundary. At any other buffer stop it can only terminate or originate."""
    ends = graph.network.ends
    buffers = {end.arm for end in ends if end.kind in ("buffer", "terminus")}
    chosen = {end.arm for end in ends if end.kind == "open"}
    if choice == "all":
        chosen |= buffers
    elif choice != "none":
        chosen |= {end.arm for end in ends if end.kind == "terminus"}
        for arm in buffers:
            if any(ahead in signals or graph.piece(ahead) in at_platform for _, ahead in graph.along(arm)):
                chosen.add(arm)
        chosen |= _needed_for_a_route(graph, chosen, buffers) if chosen else buffers
    bays = {arm for arm in buffers if _ends_a_bay(graph, arm, at_platform)}
    if choice == "no-bays":
        chosen -= bays
    for end in ends:
        if end.arm in buffers & chosen:
            notes.add("assumed", "buffer stops at which trains begin and end, made boundaries", end.label)
        elif end.arm in bays:
            notes.add("assumed", "buffer stops of bays, where trains terminate and originate", end.label)
        elif end.arm in buffers:
            notes.add("assumed", "buffer stops of sidings, kept as dead ends", end.label)
    return [end for end in ends if end.arm in chosen]


def _ends_a_bay(graph: TrackGraph, buffer: Arm, at_platform: Container[Stretch]) -> bool:
    return any(
        graph.piece(arm) in at_platform and distance - length_of(graph.piece(arm)) <= LONGEST_STATION_TRACK
        for distance, arm in graph.along(buffer)
    )


def _needed_for_a_route(graph: TrackGraph, chosen: set[Arm], buffers: set[Arm]) -> set[Arm]:
    """The buffer stops that can be reached from a boundary which leads to no other boundary."""

    def following(arm: Arm) -> list[Arm]:
        return graph.onward(graph.far_end(arm))

    def reached_from(arms: set[Arm]) -> set[Arm]:
        return {graph.far_end(arm) for arm in children_first(arms, following)}

    # Moves work both ways: a boundary leads to another exactly if another leads to it.
    return reached_from(chosen - reached_from(chosen)) & buffers if buffers else set()
