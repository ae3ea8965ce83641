"""From a layout's data to a Layout, with every check of its meaning."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..layout import Boundary, Layout, Platform, Signal, Switch, Track
from ..schemas.keys import LAYOUT, declared_format
from ..schemas.records import Validator
from ..text.faults import Faults, Location, shown
from .items import entries, listed, report_repeats
from .route_table import check_route_table

DEFAULT_OVERLAP_TIME = 60.0

_VALIDATOR = Validator(LAYOUT)


def build_layout(
    data: Any, faults: Faults, default_name: str, sources: tuple[Path, ...] = (), at: Location = ()
) -> Layout | None:
    """None if it has faults, which are then in `faults`."""
    before = faults.count
    if isinstance(data, Mapping):
        declared_format(data, faults.origin)
    fields = _VALIDATOR.read(data, faults, at)
    if fields is not None:
        _Checks(fields, faults, at).run()
    if faults.count > before:
        return None
    layout = Layout(
        name=fields.get("name", default_name),
        formation_time=fields["formation_time"],
        release_time=fields["release_time"],
        overlap_time=fields.get("overlap_time", DEFAULT_OVERLAP_TIME),
        tracks={
            item["id"]: Track(
                item["id"],
                item["from"],
                item["to"],
                item["length"],
                item["speed"],
                item["circuit"],
                item.get("speed_back"),
            )
            for item in fields["tracks"]
        },
        switches={
            item["node"]: Switch(item["node"], tuple((first, second) for first, second in item["moves"]))
            for item in fields.get("switches", ())
        },
        signals={item["id"]: _signal(item) for item in fields.get("signals", ())},
        boundaries={item["id"]: Boundary(**item) for item in fields.get("boundaries", ())},
        platforms={item["id"]: Platform(**item) for item in fields.get("platforms", ())},
        positions={node: (x, y) for node, (x, y) in fields.get("positions", {}).items()},
        sources=sources,
    )
    check_route_table(layout, faults, at)
    return layout if faults.count == before else None


class _Checks:
    """A value that could not be read is None. Checks that hang on one are left out, so no fault echoes."""

    def __init__(self, fields: dict[str, Any], faults: Faults, at: Location) -> None:
        self._fields = fields
        self._faults = faults
        self._at = at
        self._tracks: dict[str, Any] = {}
        self._tracks_at: dict[str, dict[str, None]] = {}
        self._moves: dict[str, list[list[str]]] = {}
        self._joints_known = self._all_have("tracks", "id", "from", "to")
        for _, track in self._entries("tracks"):
            if track["id"] is None:
                continue
            if self._tracks.setdefault(track["id"], track) is not track:
                self._joints_known = False
            for node in filter(None, (track["from"], track["to"])):
                self._tracks_at.setdefault(node, {})[track["id"]] = None

    def run(self) -> None:
        for kind in ("tracks", "signals", "boundaries", "platforms"):
            self._repeats(kind, "id", "the id {} is used twice")
        self._repeats("switches", "node", "node {} has a switch already; list all of its moves in one")
        self._repeats("boundaries", "node", "node {} has a boundary already; one can have direction 'both'")
        for location, track in self._entries("tracks"):
            if track["from"] is not None and track["from"] == track["to"]:
                self._faults.add(location, f"leads from node {shown(track['to'])} to itself; cut it in two")
        self._check_switches()
        self._check_signals()
        self._check_boundaries()
        circuits = dict.fromkeys(track["circuit"] for _, track in self._entries("tracks"))
        for location, platform in self._entries("platforms") if self._all_have("tracks", "circuit") else ():
            self._known((*location, "circuit"), "circuit", platform["circuit"], circuits)
        for node in self._fields.get("positions") or ():
            self._known_node((*self._at, "positions", node), node)

    def _check_switches(self) -> None:
        for location, switch in self._entries("switches"):
            node = switch["node"]
            moves = self._moves.setdefault(node, [])
            node_known = self._known_node((*location, "node"), node)
            for place, move in entries(switch["moves"], (*location, "moves")):
                if not all([self._known_track(place, track) for track in move]) or not node_known:  # noqa: C419
                    continue
                here = self._tracks_at[node]
                if strangers := [track for track in move if track not in here]:
                    tracks = f"its tracks are {listed(here)}"
                    self._faults.add(place, f"track {listed(strangers)} does not end at this node; {tracks}")
                elif move[0] == move[1]:
                    self._faults.add(
                        place, f"leads from track {shown(move[0])} to itself; trains never reverse"
                    )
                else:
                    moves.append(move)
        switches_known = not self._fields.get("switches") or self._all_have("switches", "node")
        if not (self._joints_known and switches_known):
            return
        index_of = {track: index for index, track in enumerate(self._tracks)}
        for node, here in self._tracks_at.items():
            if len(here) > 2 and node not in self._moves:
                self._faults.add(
                    (*self._at, "tracks", index_of[list(here)[2]]),
                    f"node {shown(node)} joins {len(here)} tracks ({listed(here)}), so it needs an entry "
                    "in 'switches' with its moves",
                )

    def _check_signals(self) -> None:
        facing: dict[tuple[str, str], Any] = {}
        for location, signal in self._entries("signals"):
            track, node = signal["track"], signal["node"]
            track_known = self._known_track((*location, "track"), track)
            if not (self._known_node((*location, "node"), node) and track_known):
                continue
            circuit = self._tracks[track]["circuit"]
            if track not in self._tracks_at[node]:
                ends = f"{shown(self._tracks[track]['from'])} and {shown(self._tracks[track]['to'])}"
                self._faults.add(location, f"track {shown(track)} ends at {ends}, not at {shown(node)}")
            elif (first := facing.setdefault((track, node), signal)) is not signal:
                self._faults.add(
                    location, f"stands where signal {shown(first['id'])} does, facing the same way"
                )
            elif circuit and (inside := [t for t in self._onward(track, node) if t["circuit"] == circuit]):
                self._faults.add(
                    location,
                    f"stands inside circuit {shown(circuit)}, which goes on from node {shown(node)} along "
                    f"track {shown(inside[0]['id'])}; a signal must stand where a circuit ends",
                )

    def _onward(self, track: str, node: str) -> list[Any]:
        if node in self._moves:
            ids = [other for move in self._moves[node] if track in move for other in move]
        else:
            ids = list(self._tracks_at[node]) if len(self._tracks_at[node]) == 2 else []
        return [self._tracks[other] for other in ids if other != track]

    def _check_boundaries(self) -> None:
        for location, boundary in self._entries("boundaries"):
            node = boundary["node"]
            if self._known_node((*location, "node"), node) and len(here := self._tracks_at[node]) > 1:
                self._faults.add(
                    location,
                    f"node {shown(node)} joins {len(here)} tracks ({listed(here)}); "
                    "a boundary must be at a node with one",
                )

    def _entries(self, kind: str) -> Iterator[tuple[Location, Any]]:
        return entries(self._fields.get(kind), (*self._at, kind))

    def _all_have(self, kind: str, *keys: str) -> bool:
        items = self._fields.get(kind)
        return items is not None and all(item and item[key] for item in items for key in keys)

    def _repeats(self, kind: str, key: str, complaint: str) -> None:
        report_repeats(self._fields.get(kind), (*self._at, kind), key, self._faults, complaint)

    def _known(self, location: Location, kind: str, name: str | None, valid: Collection[str]) -> bool:
        if name is not None and name not in valid:
            self._faults.unknown(location, kind, name, valid)
        return name in valid

    def _known_node(self, location: Location, node: str | None) -> bool:
        return self._joints_known and self._known(location, "node", node, self._tracks_at)

    def _known_track(self, location: Location, track: str | None) -> bool:
        return self._joints_known and self._known(location, "track", track, self._tracks)


def _signal(fields: dict[str, Any]) -> Signal:
    routes = tuple(map(tuple, fields["routes"])) if "routes" in fields else None
    return Signal(**{**fields, "routes": routes})
