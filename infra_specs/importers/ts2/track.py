"""The scenery as a layout: a circuit for each line and each set of points, and one for two that cross."""

from collections.abc import Iterator

from ...layout import Boundary, Layout, Platform, Signal, Switch, Track
from ...routing.blocks import children_first
from ..conversion.names import Names
from ..notes import Notes
from ..settings import ImportSettings
from .platforms import Berths
from .scenery import Scenery, Step
from .signals import Signalling, Way

# Metres. Points and signals have no length in the simulator, but a track needs one.
_STUB = 0.5
_ARMS = ("toe", "normal", "reverse")


class TrackPlan:
    """A node is named after the two items that meet there. `boundaries` are by the id of their end."""

    def __init__(
        self, scenery: Scenery, signalling: Signalling, berths: Berths, entries: set[str], notes: Notes
    ) -> None:
        self._scenery, self._signalling, self._berths, self._notes = scenery, signalling, berths, notes
        self._kept = set(signalling.kept)
        self._stubs = dict.fromkeys(filter(self._lacks_approach, signalling.kept))
        self._laid = dict.fromkeys([*scenery.lines, *scenery.points, *self._stubs])
        self.boundaries = dict(self._boundaries(entries))

    def layout(self, name: str, settings: ImportSettings) -> Layout:
        circuits, positions, tracks = self._circuits(), dict[str, tuple[float, float]](), list[Track]()
        for id_ in self._laid:
            tracks += self._tracks(id_, circuits[id_])
            for node, spot in self._positions(id_):
                positions.setdefault(node, spot)
        names = Names().take_all(map(self._signalling.label, self._signalling.kept), "signals", self._notes)
        signals = [
            self._signal(name, id_, settings) for name, id_ in zip(names, self._signalling.kept, strict=True)
        ]
        return Layout(
            name=name,
            formation_time=settings.formation_time,
            release_time=settings.release_time,
            overlap_time=settings.overlap_time,
            tracks={track.id: track for track in tracks},
            switches={
                id_: Switch(id_, tuple((f"{id_}.toe", f"{id_}.{leg}") for leg in _ARMS[1:]))
                for id_ in self._scenery.points
            },
            signals={signal.id: signal for signal in signals},
            boundaries={boundary.id: boundary for boundary in self.boundaries.values()},
            platforms={
                berth.id: Platform(berth.id, circuits[berth.lines[0]], berth.place or None)
                for berth in self._berths.all
            },
            positions=positions,
        )

    def _lacks_approach(self, signal: str) -> bool:
        """Whether it stands right at an end or behind another signal, so that it needs a track of its own."""
        scenery = self._scenery
        for step in scenery.plain_line(Step(scenery.items[signal].previous, signal)):
            if step.item not in scenery.signals:
                return step.item in scenery.ends
            if step.item in self._kept and not scenery.faces(step):
                return True
        return True

    def _next_laid(self, id_: str, neighbour: str) -> list[Step]:
        """The steps over any signals, up to and including the next item that is a track or an end."""
        steps = []
        for step in self._scenery.plain_line(Step(neighbour, id_)):
            steps.append(step)
            if step.item in self._laid:
                break
        return steps

    def _node(self, id_: str, neighbour: str) -> str:
        return "/".join(min(sorted(step) for step in self._next_laid(id_, neighbour)))

    def _track(self, id_: str, neighbour: str) -> str:
        """The track of an item that ends at this neighbour."""
        if id_ in self._scenery.points:
            return f"{id_}.{_ARMS[self._scenery.neighbours(id_).index(neighbour)]}"
        return id_

    def _tracks(self, id_: str, circuit: str) -> list[Track]:
        scenery = self._scenery
        nodes = [self._node(id_, neighbour) for neighbour in scenery.neighbours(id_)]
        if id_ in scenery.points:
            return [
                Track(f"{id_}.{arm}", id_, node, _STUB, scenery.kmh(id_), circuit)
                for arm, node in zip(_ARMS, nodes, strict=True)
            ]
        return [
            Track(id_, nodes[0], nodes[1], round(scenery.length(id_), 3) or _STUB, scenery.kmh(id_), circuit)
        ]

    def _positions(self, id_: str) -> Iterator[tuple[str, tuple[float, float]]]:
        """The simulator's y runs downwards."""
        item = self._scenery.items[id_]
        spots = [(item.x, item.y), (item.xf, item.yf) if id_ in self._scenery.lines else (item.x, item.y)]
        if id_ in self._scenery.points:
            yield id_, (item.x, -item.y)
            offsets = ((item.xf, item.yf), (item.xn, item.yn), (item.xr, item.yr))
            spots = [(item.x + x, item.y + y) for x, y in offsets]
        for neighbour, (x, y) in zip(self._scenery.neighbours(id_), spots, strict=True):
            yield self._node(id_, neighbour), (x, -y)

    def _circuits(self) -> dict[str, str]:
        joined: dict[str, list[str]] = {id_: [] for id_ in self._laid}
        pairs = [(id_, self._scenery.items[id_].crosses) for id_ in self._laid]
        for one, other in pairs + [(line, berth.lines[0]) for line, berth in self._berths.on_line.items()]:
            if other in joined:
                joined[one].append(other)
                joined[other].append(one)
        circuits: dict[str, str] = {}
        for id_ in self._laid:
            if id_ not in circuits:
                group = children_first([id_], joined.__getitem__)
                circuits |= dict.fromkeys(group, id_)
                if sum(bool(self._scenery.items[member].crosses) for member in group) > 1 and group[2:]:
                    what = "circuits of more than two lines that cross, so that parallel moves may conflict"
                    self._notes.add("suspect", what, id_)
        return circuits

    def _signal(self, name: str, id_: str, settings: ImportSettings) -> Signal:
        item = self._scenery.items[id_]
        laid, towards = (id_, item.next) if id_ in self._stubs else self._next_laid(id_, item.previous)[-1]
        ways = self._signalling.ways(id_, settings.route_table)
        routes = None if ways is None else tuple(dict.fromkeys(map(self._route, ways)))
        # At the very edge, a route has no track.
        if routes is not None and () in routes:
            routes = None
        aspects = self._signalling.aspects(id_) if settings.signal_aspects else None
        return Signal(name, self._track(laid, towards), self._node(laid, towards), aspects, routes)

    def _route(self, way: Way) -> tuple[str, ...]:
        tracks = []
        for (id_, came_from), following in zip(way, [*way[1:], None], strict=True):
            if id_ in self._laid:
                tracks.append(self._track(id_, came_from))
            if id_ in self._scenery.points and following is not None:
                tracks.append(self._track(id_, following.item))
        return tuple(tracks)

    def _boundaries(self, entries: set[str]) -> Iterator[tuple[str, Boundary]]:
        """Each is named after the nearest track of a place, if that comes before any points."""
        scenery, names = self._scenery, Names()
        for id_ in self._laid:
            for neighbour in scenery.neighbours(id_):
                end, last = self._next_laid(id_, neighbour)[-1]
                closed = end in self._signalling.buffered or end in scenery.loose_ends
                if end not in scenery.ends or (closed and end not in entries):
                    continue
                inside = [step.item for step in scenery.plain_line(Step(last, end))]
                places = [item for item in map(scenery.items.__getitem__, inside) if item.place_code]
                if self._kept and not (end in entries or places or self._kept.intersection(inside)):
                    self._notes.add("assumed", "dead ends, where a line has no signal and no place", end)
                    continue
                name = f"{places[0].place_code}.{places[0].track_code}" if places else f"end.{end}"
                name = names.take(name.removesuffix("."))
                yield end, Boundary(name, self._node(id_, neighbour), "in" if closed else "both")
                if closed:
                    self._notes.add("assumed", "entries at buffers through which trains appear", name)
