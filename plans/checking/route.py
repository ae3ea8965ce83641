"""Whether a train's passages are a route through the layout."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from ...infra_specs.layout import Heading, Layout
from ...infra_specs.scenario import Train
from ..plan import TrainRun

# Each circuit of a route, with the tracks run in it.
Way: TypeAlias = tuple[tuple[str, tuple[str, ...]], ...]

# A timetable sends many trains along few ways, so what is worked out for a way is kept.
WAYS_KEPT = 4096


class Ends(NamedTuple):
    """With neither `entry` nor `start` a train originates, and with no `exit` it terminates."""

    entry: str | None
    start: Heading | None
    exit: str | None


def ends_of(train: Train) -> Ends:
    return Ends(train.entry, train.start, train.exit)


def way_of(run: TrainRun) -> Way:
    return tuple([passage[:2] for passage in run.passages])


def route_faults(layout: Layout, train: Train, run: TrainRun) -> list[str]:
    """Each fault completes a sentence that begins with the train's name."""
    return list(_way_faults(layout, ends_of(train), way_of(run)))


@lru_cache(WAYS_KEPT)
def _way_faults(layout: Layout, ends: Ends, way: Way) -> tuple[str, ...]:
    if not way:
        return ("has no passages",)
    faults = list(_circuit_faults(layout, way))
    tracks = tuple([track for _, tracks in way for track in tracks])
    if tracks and all(track in layout.tracks for track in tracks):
        faults += _path_faults(layout, ends, tracks)
    return tuple(faults)


@lru_cache(16)
def headings_along(layout: Layout, ends: Ends, tracks: tuple[str, ...]) -> list[Heading]:
    """As far as a train can follow the tracks. One that originates faces whichever way takes it further."""
    if ends.start is not None or ends.entry is not None:
        return _followed(layout, ends.start or layout.entering(str(ends.entry)), tracks)
    first = layout.tracks[tracks[0]]
    goal = None if ends.exit is None else layout.boundaries[ends.exit].node
    either = (_followed(layout, Heading(first.id, node), tracks) for node in (first.to_node, first.from_node))
    return max(either, key=lambda headings: (len(headings), headings[-1].towards == goal))


def _followed(layout: Layout, first: Heading, tracks: tuple[str, ...]) -> list[Heading]:
    headings = [first]
    for track in tracks[1:]:
        for onward in layout.onward(headings[-1]):
            if onward.track == track:
                headings.append(onward)
                break
        else:
            break
    return headings


def _circuit_faults(layout: Layout, way: Way) -> Iterator[str]:
    passed = set()
    for circuit, tracks in way:
        if circuit in passed:
            yield f"enters circuit {circuit} a second time"
        passed.add(circuit)
        if not tracks:
            yield f"passes circuit {circuit} on no track"
        elif len(tracks) > 1 and len(set(tracks)) < len(tracks):
            yield f"runs over a track of circuit {circuit} twice"
        for track in tracks:
            if track not in layout.tracks:
                yield f"uses track {track}, which is not in the layout"
            elif (actual := layout.tracks[track].circuit) != circuit:
                yield f"lists track {track} under circuit {circuit}, but it belongs to circuit {actual}"


def _path_faults(layout: Layout, ends: Ends, tracks: tuple[str, ...]) -> Iterator[str]:
    """Stops at the first break, beyond which the direction of travel is unknown."""
    headings = headings_along(layout, ends, tracks)
    first, last = headings[0], headings[-1]
    if tracks[0] != first.track:
        origin = "it starts" if ends.start is not None else f"entry {ends.entry} is"
        yield f"begins on track {tracks[0]}, but {origin} on track {first.track}"
        return
    if len(headings) < len(tracks):
        track = tracks[len(headings)]
        yield f"cannot pass from track {last.track} to {track}: {_obstacle(layout, last, track)}"
        return
    if ends.entry is None and ends.start is None:
        rear = Heading(first.track, layout.tracks[first.track].other_end(first.towards))
        if not _ends_circuit(layout, rear):
            yield f"originates on track {first.track}, but must list its circuit's tracks from end to end"
    if ends.exit is None:
        if not _ends_circuit(layout, last):
            yield f"terminates on track {last.track}, short of the far end of its circuit"
    elif last.towards != layout.boundaries[ends.exit].node:
        yield f"ends at node {last.towards} on track {last.track}, not at its exit {ends.exit}"
    yield from _route_table_faults(layout, headings, terminates=ends.exit is None)


def _ends_circuit(layout: Layout, heading: Heading) -> bool:
    """Whether a train can leave the circuit there, or go no further."""
    beyond = {layout.tracks[onward.track].circuit for onward in layout.onward(heading)}
    return beyond != {layout.tracks[heading.track].circuit}


def _route_table_faults(layout: Layout, headings: list[Heading], terminates: bool) -> Iterator[str]:
    passed = headings[:-1] if terminates else headings
    places = [index for index, heading in enumerate(passed) if heading in layout.signal_facing]
    for here, there in zip(places, [*places[1:], None], strict=False):
        signal = layout.signal_facing[headings[here]]
        if signal.routes is None:
            continue
        block = tuple(heading.track for heading in headings[here + 1 : None if there is None else there + 1])
        compared = len(block) if terminates and there is None else None
        if all(route[:compared] != block for route in signal.routes):
            into = f"onto {', '.join(block)}" if block else "to its exit"
            yield f"passes signal {signal.id} {into}, which is not in that signal's route table"


def _obstacle(layout: Layout, heading: Heading, track_id: str) -> str:
    track = layout.tracks[track_id]
    ends = (track.from_node, track.to_node)
    if layout.tracks[heading.track].other_end(heading.towards) in ends:
        return "it would have to reverse"
    if heading.towards in ends:
        return f"the switch at node {heading.towards} has no such move"
    return "they do not meet"
