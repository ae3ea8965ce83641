"""The boundaries, tracks, platforms and stations that a train names, looked up in the layout."""

import re
from typing import Any

from ..layout import Layout
from ..text.faults import MISSPELT, Faults, Location, nearest, shown, suggestion
from ..text.spellings import Spellings
from .items import entries, listed, look_up


class Names:
    """Replaces each name by the layout's own spelling, and fills in the platforms that a stop leaves out."""

    def __init__(self, layout: Layout, faults: Faults) -> None:
        self._layout, self._faults = layout, faults
        self._boundaries, self._platforms = Spellings(layout.boundaries), Spellings(layout.platforms)
        self._tracks, self._nodes = Spellings(layout.tracks), Spellings(layout.tracks_at)
        self._stations = Spellings(layout.stations)

    def resolve(self, fields: dict[str, Any], at: Location) -> None:
        self._resolve_ends(fields, at)
        for location, stop in entries(fields.get("stops"), (*at, "stops")):
            if "pass" not in stop:
                self._resolve_stop(stop, location)
            elif "station" in stop:
                self._resolve_pass(stop, location)

    def _resolve_pass(self, item: dict[str, Any], at: Location) -> None:
        """A working timetable also times trains at junctions, which a layout does not name."""
        name = item["station"] = self._stations.id_of(item["station"])
        if name not in self._layout.stations:
            cause = f"{shown(name)} is no station of the layout, so a pass there is not timed"
            hint = suggestion(name, self._layout.stations)
            self._faults.warn((*at, "station"), cause + hint, once=f"station {name}")

    def _resolve_ends(self, fields: dict[str, Any], at: Location) -> None:
        layout, faults = self._layout, self._faults
        for key, barred in (("entry", "out"), ("exit", "in")):
            known = look_up(fields, key, "boundary", self._boundaries, at, faults)
            if known and layout.boundaries[known].direction == barred:
                faults.add((*at, key), f"boundary {shown(known)} has direction {barred!r}, so it is no {key}")
        if "exit" in fields and fields["exit"] == fields.get("entry"):
            faults.add(
                (*at, "exit"),
                f"{shown(fields['exit'])} is also its entry, but a train never reverses; "
                "let it terminate, and form another from it",
            )
        start = fields.get("start", {})
        if (name := look_up(start, "track", "track", self._tracks, (*at, "start"), faults)) and start[
            "towards"
        ]:
            track, start["towards"] = layout.tracks[name], self._nodes.id_of(start["towards"])
            if start["towards"] not in (track.from_node, track.to_node):
                ends = f"{shown(track.from_node)} and {shown(track.to_node)}"
                message = f"track {shown(track.id)} ends at {ends}, not at {shown(start['towards'])}"
                faults.add((*at, "start", "towards"), message)

    def _resolve_stop(self, stop: dict[str, Any], at: Location) -> None:
        layout, faults = self._layout, self._faults
        if "station" in stop:
            stop["station"] = self._stations.id_of(stop["station"])
        station, platforms, before = stop.get("station"), stop.get("platforms"), faults.count
        for index, name in enumerate(platforms or ()):
            if name is not None and name not in layout.platforms:
                stop["platforms"][index] = self._platform(name, station, (*at, "platforms", index))
        if "planned" in stop:
            stop["planned"] = self._platform(stop["planned"], station, (*at, "planned"))
        if faults.count > before or faults.within(at):
            return
        planned = stop.get("planned")
        if platforms is None:
            platforms = stop["platforms"] = self._platforms_of(station, planned, at)
        if planned is not None and planned not in platforms:
            cause = f"platform {shown(planned)} is not among the stop's platforms ({listed(platforms)})"
            faults.add((*at, "planned"), cause)
        if station is None and len(stations := {layout.platforms[name].station for name in platforms}) == 1:
            stop["station"] = stations.pop()

    def _platforms_of(self, station: str | None, planned: str | None, at: Location) -> tuple[str, ...]:
        stations = self._layout.stations
        if station is not None and station in stations:
            return stations[station]
        if planned is not None:
            own = self._layout.platforms[planned].station
            if station is not None and own is not None:
                cause = f"{shown(station)} is not in the layout, where this platform is at {shown(own)}"
                self._faults.warn((*at, "station"), cause, once=f"station {station}")
            return stations.get(own or "", (planned,))
        if station is None:
            self._faults.add(at, "needs 'platforms', a 'station' or a 'planned' platform")
        elif stations:
            self._faults.unknown((*at, "station"), "station", station, stations)
        else:
            fix = "give the stop's platforms, or add 'station' to the layout's"
            self._faults.add((*at, "station"), f"no platform of the layout names its station; {fix}")
        return ()

    def _platform(self, typed: str, station: str | None, at: Location) -> str:
        """At the station Bourg, 2 may stand for the platform Bourg/2."""
        platforms, name = self._layout.platforms, self._platforms.id_of(typed)
        if station is not None and (name not in platforms or platforms[name].station not in (None, station)):
            short = re.escape(re.sub(r"^(\d+)[.,]0$", r"\1", typed))
            own = self._layout.stations.get(station)
            pattern = re.compile(rf"{'.+' if own else re.escape(station)}[\W_]+{short}")
            if len(matches := [other for other in own or platforms if pattern.fullmatch(other)]) == 1:
                return matches[0]
        stations = self._layout.stations
        if (
            name not in platforms
            and station
            and station not in stations
            and nearest(station, stations, MISSPELT)
        ):
            self._faults.unknown((*at[: at.index("stops") + 2], "station"), "station", station, stations)
        elif name not in platforms:
            self._faults.unknown(at, "platform", name, platforms)
        return name
