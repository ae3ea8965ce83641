"""A layout as the nodes, edges and connections from which SUMO's netconvert builds a network."""

from collections.abc import Iterator
from itertools import pairwise
from math import dist
from typing import NamedTuple
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement

from scipy.cluster.hierarchy import DisjointSet

from ..infra_specs.layout import Heading, Layout, Track
from ..infra_specs.routing.blocks import block_finder
from ..infra_specs.scenario import Scenario
from ..plans.report.schematic import Point, schematic_of

# Metres. SUMO takes no shorter edge.
_SHORTEST_EDGE = 0.1
# A drawing is enlarged until it is at least so wide, for netconvert merges points that are very close.
_LEAST_WIDTH = 500.0
# How long the edges outside the layout are drawn.
_STUB_SIZE = 10.0


class Edge(NamedTuple):
    """One direction of a track, in metres and m/s. Its ends are SUMO's nodes."""

    id: str
    start: str
    end: str
    length: float
    speed: float
    shape: list[Point]


def sumo_id(name: str) -> str:
    """Return an id of ours in characters that SUMO takes. None has an @, which marks the ids that we make."""
    return quote(name, safe="")


class Network:
    """The edges for a scenario's layout, and the signals between them.

    - `along` has the edges of each heading: one, or two halves where its track crosses another.
    - `lead_in` has an edge from outside onto each heading on which a train can appear. It takes the train's
      tail, and its signal is how SUMO's constraints see that the train has appeared.
    - `lead_out` has an edge beyond each boundary, by the heading that ends there, for the tail to clear.
    - `signalled` are the edges that end at a signal: the layout's, and one at each lead-in, each boundary and
      each platform end by which a train that originates can leave.
    """

    def __init__(self, scenario: Scenario) -> None:
        layout = self.layout = scenario.layout
        paths, crossing = _drawing(layout), _crossing_tracks(layout)
        self.along = {
            heading: _edges(layout.tracks[heading.track], heading.towards, paths, heading.track in crossing)
            for heading in layout.headings
        }
        self._origins, finder = _origins(scenario), block_finder(layout)
        platform_ends = [block.end for circuit in self._origins for block in finder.standings_in(circuit)]
        longest = max((train.length for train in scenario.trains), default=_SHORTEST_EDGE)
        entries = [layout.entering(boundary) for boundary in layout.boundaries]
        starts = [train.start for train in scenario.trains if train.start is not None]
        self.lead_in = {
            heading: _lead_in(self.along[heading][0], longest) for heading in [*entries, *starts]
        } | {heading: _lead_in(self.along[heading][-1], longest) for heading in platform_ends}
        exits = [self.reverse(heading) for heading in entries]
        self.lead_out = {heading: _lead_out(self.along[heading][-1], longest) for heading in exits}
        self.signalled = {
            self.along[heading][-1].id for heading in [*layout.signal_facing, *platform_ends, *exits]
        } | {edge.id for edge in self.lead_in.values()}

    def reverse(self, heading: Heading) -> Heading:
        return Heading(heading.track, self.layout.tracks[heading.track].other_end(heading.towards))

    def plain_xml(self) -> dict[str, Element]:
        """Return netconvert's input: the content of each file, by the option that takes it."""
        edges = [edge for halves in self.along.values() for edge in halves]
        edges += [*self.lead_in.values(), *self.lead_out.values()]
        at_signal = {edge.end for edge in edges if edge.id in self.signalled}
        places = {edge.start: edge.shape[0] for edge in edges} | {edge.end: edge.shape[-1] for edge in edges}
        nodes, tracks, links = Element("nodes"), Element("edges"), Element("connections")
        for node, (x, y) in places.items():
            kind = "rail_signal" if node in at_signal else "priority"
            SubElement(nodes, "node", id=node, x=str(x), y=str(y), type=kind)
        for edge in edges:
            SubElement(
                tracks,
                "edge",
                {"id": edge.id, "from": edge.start, "to": edge.end},
                length=str(edge.length),
                speed=str(edge.speed),
                shape=" ".join(f"{x},{y}" for x, y in edge.shape),
                allow="rail",
                spreadType="center",
            )
        dead_ends = {edge.id: edge for edge in edges}
        for before, after in self._connections():
            dead_ends.pop(before.id, None)
            link = SubElement(
                links, "connection", {"from": before.id, "to": after.id}, fromLane="0", toLane="0"
            )
            if before.id not in self.signalled or reverses(before, after):
                link.set("uncontrolled", "true")
        # Otherwise netconvert would guess a connection.
        for name in dead_ends:
            SubElement(links, "connection", {"from": name})
        return {"node-files": nodes, "edge-files": tracks, "connection-files": links}

    def _connections(self) -> Iterator[tuple[Edge, Edge]]:
        for heading, edges in self.along.items():
            yield from pairwise(edges)
            turn = (
                [self.reverse(heading)] if self.layout.tracks[heading.track].circuit in self._origins else []
            )
            for onward in self.layout.onward(heading) + turn:
                yield edges[-1], self.along[onward][0]
            if heading in self.lead_out:
                yield edges[-1], self.lead_out[heading]
            if heading in self.lead_in:
                yield from (
                    (self.lead_in[heading], edge) for edge in edges if edge.start == self.lead_in[heading].end
                )


def reverses(before: Edge, after: Edge) -> bool:
    """Whether the two edges are one stretch of track, there and back."""
    return after.end == before.start and after.id.partition("@")[0] == before.id.partition("@")[0]


def _drawing(layout: Layout) -> dict[str, list[Point]]:
    """Return the line of each track, from its `from` node."""
    paths = schematic_of(layout).paths
    xs = [x for path in paths.values() for x, _ in path]
    scale = max(1.0, _LEAST_WIDTH / ((max(xs) - min(xs)) or 1.0))
    return {track: [(x * scale, y * scale) for x, y in path] for track, path in paths.items()}


def _crossing_tracks(layout: Layout) -> set[str]:
    """Return the longest track of each part of a circuit whose parts do not join, as at a diamond crossing.

    SUMO has no circuits, and keeps two trains apart only where their ways share a node.
    """
    parts = DisjointSet(layout.tracks)
    for tracks in layout.tracks_at.values():
        for one, other in pairwise(sorted(tracks, key=lambda track: track.circuit)):
            if one.circuit == other.circuit:
                parts.merge(one.id, other.id)
    longest: dict[str, dict[str, str]] = {}
    for track in sorted(layout.tracks.values(), key=lambda track: track.length):
        longest.setdefault(track.circuit, {})[parts[track.id]] = track.id
    return {track for by_part in longest.values() if len(by_part) > 1 for track in by_part.values()}


def _edges(track: Track, towards: str, paths: dict[str, list[Point]], crosses: bool) -> list[Edge]:
    forward, path = towards == track.to_node, paths[track.id]
    name = f"{sumo_id(track.id)}@{'on' if forward else 'back'}"
    start, end = sumo_id(track.other_end(towards)), sumo_id(towards)
    speed = track.limit_towards(towards) / 3.6
    if not crosses:
        return [
            Edge(name, start, end, max(track.length, _SHORTEST_EDGE), speed, path if forward else path[::-1])
        ]
    middle, half = f"{sumo_id(track.circuit)}@crossing", max(track.length / 2, _SHORTEST_EDGE)
    centre = ((path[0][0] + path[-1][0]) / 2, (path[0][1] + path[-1][1]) / 2)
    first, last = (path[0], path[-1]) if forward else (path[-1], path[0])
    return [
        Edge(f"{name}1", start, middle, half, speed, [first, centre]),
        Edge(f"{name}2", middle, end, half, speed, [centre, last]),
    ]


def _origins(scenario: Scenario) -> list[str]:
    """Return the circuits in which a train can originate, and so reverse."""
    stops = [train.stops[0] for train in scenario.trains if train.originates]
    return sorted({scenario.layout.platforms[name].circuit for stop in stops for name in stop.platforms})


def _lead_in(onto: Edge, length: float) -> Edge:
    name = f"{onto.id}@in"
    return Edge(name, name, onto.start, length, onto.speed, [_beyond(onto.shape[::-1]), onto.shape[0]])


def _lead_out(last: Edge, length: float) -> Edge:
    name = f"{last.id}@out"
    return Edge(name, last.end, name, length, last.speed, [last.shape[-1], _beyond(last.shape)])


def _beyond(shape: list[Point]) -> Point:
    """Return a point past the end of a line and a little to its left, so that in and out lie side by side."""
    (x0, y0), (x, y) = shape[-2:]
    scale = _STUB_SIZE / (dist((x0, y0), (x, y)) or 1.0)
    dx, dy = (x - x0) * scale, (y - y0) * scale
    return x + dx - dy / 4, y + dy + dx / 4
