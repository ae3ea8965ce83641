"""OSRD's RailJSON 3, as a network."""

import re
from collections.abc import Iterable

from ...errors import InputError
from ...schemas.models import validate
from ...text.documents import Document
from ...text.faults import Location, shown
from ..network import (
    Arm,
    Detector,
    End,
    Junction,
    MainSignal,
    Network,
    Rail,
    SourceName,
    SpeedLimit,
    Spot,
    StoppingPlace,
    Stretch,
    millimetres,
    tidy,
)
from ..notes import Notes, place_on_rail
from . import schema as source
from .drawing import line_of, points_of
from .routes import RouteTracer
from .switch_types import BUILT_IN_GROUPS

_NEWEST_MINOR = 5
# BAL warns of a stop one signal ahead. BAPR has distant signals for that. Cab signalling has no such number.
_ASPECTS = {"BAL": 3, "BAPR": 2}
_RUNS_UP = {"START_TO_STOP": True, "STOP_TO_START": False, "BOTH": None}
# The French codes of a site's passenger building, as against its junctions and yards.
_STATION_CODES = ("BV", "00", "")
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


def read_railjson(document: Document, notes: Notes) -> Network:
    version = _version(document, notes)
    reader = _Reader(validate(document, source.Infrastructure), document, f"RailJSON {version}", notes)
    network = reader.read()
    for key, value in document.data.items():
        if key != "version" and key not in source.Infrastructure.model_fields and value:
            count = f"{len(value)} " if isinstance(value, list) else ""
            notes.add("left out", "what the model has no use for", f"{count}{key}")
    return network


def _version(document: Document, notes: Notes) -> str:
    if document.data.get("version") is None:
        notes.add("assumed", "the version, for the file gives none", "RailJSON 3")
        return "3"
    version = tidy(str(document.data["version"]))[:40]
    if not (parts := re.fullmatch(r"3(?:\.(\d+)(\..*)?)?", version)):
        raise InputError(f"{document.faults.origin}: RailJSON {version} is not supported; RailJSON 3 is")
    if int(parts[1] or 0) > _NEWEST_MINOR:
        notes.add("assumed", f"that a newer version means the same as 3.{_NEWEST_MINOR}", version)
    return version


class _Reader:
    def __init__(self, data: source.Infrastructure, document: Document, version: str, notes: Notes) -> None:
        self._data = data
        self._faults = document.faults
        self._notes = notes
        self._network = Network(version)
        self._rail_of: dict[str, int] = {}
        self._joined: dict[Arm, SourceName] = {}
        self._tracer = RouteTracer(self._network.rails)

    def read(self) -> Network:
        self._read_rails()
        self._read_junctions()
        self._read_signalling()
        self._read_speeds()
        self._read_stations()
        self._read_ends()
        self._faults.raise_if_any()
        self._network.routes = [self._tracer.trace(*entry) for entry in enumerate(self._data.routes or (), 1)]
        for route, data in zip(self._network.routes, self._data.routes or (), strict=True):
            if isinstance(data, dict) and data.get("release_detectors"):
                what = "the release detectors of routes (the rule `release` holds instead)"
                self._notes.add("left out", what, route.label)
        return self._network

    def _read_rails(self) -> None:
        tracks = self._data.track_sections
        lines = [line_of(track.geo) for track in tracks]
        origin = next((line[0] for line in lines if line), (0.0, 0.0))
        for index, (track, line) in enumerate(zip(tracks, lines, strict=True)):
            if self._rail_of.setdefault(track.id, index) != index:
                self._faults.add(("track_sections", index), f"the id {shown(track.id)} is used twice")
            length = millimetres(track.length)
            self._network.rails.append(
                Rail(_label(track, "track_name"), length, points_of(line, origin, length))
            )
        for key in ("slopes", "curves", "loading_gauge_limits"):
            if count := sum(bool(getattr(track, key)) for track in tracks):
                self._notes.add("left out", "what the model has no use for", f"{key} of {count} track(s)")

    def _rail(self, track: str, at: Location) -> int | None:
        if track not in self._rail_of:
            self._faults.unknown((*at, "track"), "track section", track, self._rail_of)
        return self._rail_of.get(track)

    def _spot(self, place: source.TrackPoint, kind: str, label: SourceName, at: Location) -> Spot | None:
        if (rail := self._rail(place.track, at)) is None:
            return None
        found = place_on_rail(place.position, self._network.rails[rail].length, kind, label, self._notes)
        return None if found is None else Spot(rail, found)

    def _read_junctions(self) -> None:
        groups_of = dict(BUILT_IN_GROUPS)
        for kind in (*self._data.switch_types, *self._data.extended_switch_types):
            groups_of[kind.id] = {
                name: [(pair.src, pair.dst) for pair in group] for name, group in kind.groups.items()
            }
        for index, switch in enumerate(self._data.switches):
            at = ("switches", index)
            if switch.switch_type not in groups_of:
                self._faults.unknown((*at, "switch_type"), "switch type", switch.switch_type, groups_of)
                continue
            self._add_junction(switch, switch.ports, groups_of[switch.switch_type], at)
            if switch.group_change_delay:
                what = "switching times (allow for them in formation_time)"
                self._notes.add("left out", what, f"{_label(switch)} {switch.group_change_delay:g} s")
        for index, link in enumerate(self._data.track_section_links):
            ports = {"A": link.src, "B": link.dst}
            self._add_junction(link, ports, BUILT_IN_GROUPS["link"], ("track_section_links", index))

    def _add_junction(
        self,
        switch: source.Named,
        ports: dict[str, source.Endpoint],
        groups: dict[str, list[tuple[str, str]]],
        at: Location,
    ) -> None:
        label, moves = _label(switch), [move for group in groups.values() for move in group]
        if missing := sorted({port for move in moves for port in move} - ports.keys()):
            self._faults.add(at, f"lacks the port {', '.join(map(shown, missing))}, which its type has")
            return
        arms: dict[str, Arm] = {}
        for port, end in ports.items():
            if (rail := self._rail(end.track, (*at, "ports", port))) is None:
                return
            arms[port] = arm = self._rail_ends(rail)[end.endpoint == "END"]
            if arm in self._joined:
                cause = f"the {end.endpoint} of track {shown(end.track)} is already at {self._joined[arm]}"
                self._faults.add(at, cause)
                return
            self._joined[arm] = label
        pairs = dict.fromkeys((min(arms[a], arms[b]), max(arms[a], arms[b])) for a, b in moves if a != b)
        self._network.junctions.append(Junction(label, tuple(arms.values()), tuple(pairs)))
        for name, group in groups.items():
            self._tracer.add_moves(switch.id, name, [(arms[a], arms[b]) for a, b in group])
        for port, arm in arms.items():
            if not any(arm in pair for pair in pairs):
                self._network.ends.append(End(self._network.end_label(arm), arm, "dead"))
                self._notes.add("assumed", "dead ends at ports that have no move", f"{label} port {port}")

    def _rail_ends(self, rail: int) -> tuple[Arm, Arm]:
        return Arm(rail, 0, True), Arm(rail, self._network.rails[rail].length, False)

    def _read_signalling(self) -> None:
        for index, detector in enumerate(self._data.detectors):
            if spot := self._spot(detector, "detector", _label(detector), ("detectors", index)):
                self._network.detectors.append(Detector(_label(detector), spot))
                self._tracer.waypoints["Detector", detector.id] = spot
        for index, signal in enumerate(self._data.signals):
            label, logical = _label(signal), signal.logical_signals
            if logical and all(str(part.settings.get("distant")).lower() == "true" for part in logical):
                self._notes.add("left out", "signals of type distant", label)
            elif spot := self._spot(signal, "signal", label, ("signals", index)):
                stated = (_ASPECTS.get(part.signaling_system or "") for part in logical or ())
                aspects = max(filter(None, stated), default=None)
                self._network.signals.append(
                    MainSignal(label, Arm(*spot, signal.direction == "START_TO_STOP"), aspects)
                )
                if not logical:
                    self._notes.add("assumed", "signals without a signalling system are main signals", label)

    def _read_speeds(self) -> None:
        for index, section in enumerate(self._data.speed_sections):
            label = _label(section)
            if section.on_routes:
                self._notes.add("left out", "speed limits that hold on some routes only", label)
                continue
            if section.speed_limit_by_tag or section.speed_limit is None:
                self._notes.add("left out", "speed limits for some kinds of train only", label)
            if section.speed_limit is None:
                continue
            kmh = round(section.speed_limit * 3.6, 3)
            for number, part in enumerate(section.track_ranges):
                rail = self._rail(part.track, ("speed_sections", index, "track_ranges", number))
                if rail is not None:
                    length = self._network.rails[rail].length
                    span = sorted(min(max(millimetres(end), 0), length) for end in (part.begin, part.end))
                    up = _RUNS_UP[part.applicable_directions]
                    self._network.speed_limits.append(SpeedLimit(Stretch(rail, *span), kmh, up))

    def _read_stations(self) -> None:
        for index, point in enumerate(self._data.operational_points):
            name = tidy(point.name or "") or _extension(point, "name") or _label(point).name
            station = SourceName(name, tidy(point.id))
            has_passengers = point.is_passenger_station
            if has_passengers is None:
                has_passengers = _extension(point, "ch").upper() in _STATION_CODES
            if not has_passengers:
                self._notes.add("left out", "operational points without passengers", station)
            for number, part in enumerate(point.parts):
                at = ("operational_points", index, "parts", number)
                if not (spot := self._spot(part, "operational point", station, at)):
                    continue
                if not has_passengers:
                    self._network.without_passengers.append(Stretch(*spot, spot.at))
                    continue
                track, local = self._network.rails[spot.rail].label.name, tidy(part.local_track_name or "")
                label = SourceName(f"{name}/{local or track}", track if local else "")
                self._network.platforms.append(StoppingPlace(label, Stretch(*spot, spot.at), name))
                self._notes.add("assumed", "platforms at operational points", label)

    def _read_ends(self) -> None:
        stops: dict[int, dict[int, SourceName]] = {}
        for index, stop in enumerate(self._data.buffer_stops):
            if not (spot := self._spot(stop, "buffer stop", _label(stop), ("buffer_stops", index))):
                continue
            self._tracer.waypoints["BufferStop", stop.id] = spot
            here = stops.setdefault(spot.rail, {})
            if spot.at in here or any(Arm(*spot, up) in self._joined for up in (True, False)):
                self._notes.add("left out", "buffer stops on a switch, a link or one another", _label(stop))
            else:
                here[spot.at] = _label(stop)
        for rail in range(len(self._network.rails)):
            self._network.ends += self._ends_of(rail, stops.get(rail, {}))

    def _ends_of(self, rail: int, stops: dict[int, SourceName]) -> Iterable[End]:
        """RailJSON has no open ends: where the model stops, so does the track, at a buffer stop."""
        begin, end = self._rail_ends(rail)
        free = [arm for arm in (begin, end) if arm not in self._joined]
        remaining = dict(stops)
        for arm in sorted(free, key=lambda arm: min((abs(at - arm.at) for at in stops), default=0)):
            label = self._network.end_label(arm)
            if not remaining:
                self._notes.add("assumed", "open ends where a track has no buffer stop", label)
                yield End(label, arm, "open")
                continue
            at = min(remaining) if arm.up else max(remaining)
            stop = remaining.pop(at)
            yield End(stop, Arm(rail, at, arm.up), "terminus")
            if at != arm.at:
                self._notes.add("assumed", "no train uses the track behind a buffer stop", stop)
                yield End(SourceName(f"behind {stop.name}", stop.id), Arm(rail, at, not arm.up), "dead")
                yield End(label, arm, "dead")
        for at, stop in remaining.items():
            if at in (begin.at, end.at):
                continue
            for up, side in ((False, "below"), (True, "above")):
                yield End(SourceName(f"{stop.name} {side}", stop.id), Arm(rail, at, up), "terminus")


def _label(thing: source.Named, key: str = "label") -> SourceName:
    """Ids are the names that people use, unless they were drawn at random."""
    name = tidy(thing.id) or "unnamed"
    return SourceName((_extension(thing, key) if _UUID.fullmatch(name) else "") or name, name)


def _extension(thing: source.Named, key: str) -> str:
    for extension in thing.extensions.values() if isinstance(thing.extensions, dict) else ():
        if isinstance(extension, dict) and isinstance(extension.get(key), str) and tidy(extension[key]):
            return tidy(extension[key])
    return ""
