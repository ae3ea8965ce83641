"""Whether a train's passages are a route through the layout."""

from collections.abc import Iterator

from ...infra_specs.layout import Heading, Layout
from ...infra_specs.routing.routes import origin_heading
from ...infra_specs.scenario import Train
from ..plan import TrainRun


def route_faults(layout: Layout, train: Train, run: TrainRun) -> list[str]:
    """Each fault completes a sentence that begins with the train's name."""
    if not run.passages:
        return ["has no passages"]
    faults = list(_circuit_faults(layout, run))
    tracks = [track for passage in run.passages for track in passage.tracks]
    if tracks and all(track in layout.tracks for track in tracks):
        faults += _path_faults(layout, train, tracks)
    return faults


def _circuit_faults(layout: Layout, run: TrainRun) -> Iterator[str]:
    passed = set()
    for circuit, tracks, _, _ in run.passages:
        if circuit in passed:
            yield f"enters circuit {circuit} a second time"
        passed.add(circuit)
        if not tracks:
            yield f"passes circuit {circuit} on no track"
        elif len(set(tracks)) < len(tracks):
            yield f"runs over a track of circuit {circuit} twice"
        for track in tracks:
            if track not in layout.tracks:
                yield f"uses track {track}, which is not in the layout"
            elif (actual := layout.tracks[track].circuit) != circuit:
                yield f"lists track {track} under circuit {circuit}, but it belongs to circuit {actual}"


def _path_faults(layout: Layout, train: Train, tracks: list[str]) -> Iterator[str]:
    """Stops at the first break, beyond which the direction of travel is unknown."""
    heading = origin_heading(layout, train)
    if tracks[0] != heading.track:
        origin = "it starts" if train.start is not None else f"entry {train.entry} is"
        yield f"begins on track {tracks[0]}, but {origin} on track {heading.track}"
        return
    for track in tracks[1:]:
        onward = Heading(track, layout.tracks[track].other_end(heading.towards))
        if onward not in layout.onward(heading):
            yield f"cannot pass from track {heading.track} to {track}: {_obstacle(layout, heading, track)}"
            return
        heading = onward
    if heading.towards != layout.boundaries[str(train.exit)].node:
        yield f"ends at node {heading.towards} on track {heading.track}, not at its exit {train.exit}"


def _obstacle(layout: Layout, heading: Heading, track_id: str) -> str:
    track = layout.tracks[track_id]
    ends = (track.from_node, track.to_node)
    if layout.tracks[heading.track].other_end(heading.towards) in ends:
        return "it would have to reverse"
    if heading.towards in ends:
        return f"the switch at node {heading.towards} has no such move"
    return "they do not meet"
