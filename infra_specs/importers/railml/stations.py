"""railML 2 platform edges and cross-sections, as the places where trains stop."""

from collections.abc import Callable
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ..network import METRE, Network, SourceName, StoppingPlace, Stretch, millimetres
from ..notes import Notes
from ..xml_tree import attribute, flag, label_of, number

_NO_STATIONS = {"junction", "crossover", "blockPost", "blockSignal", "depot", "siding"}
# An edge that names no station belongs to that of a cross-section this near on its track.
_SAME_STATION = 500 * METRE


class _CrossSection(NamedTuple):
    element: Element
    ref: str
    stretch: Stretch


def station_ref(element: Element) -> str:
    return attribute(element, "ocpStationRef") or attribute(element, "stationOcpRef")


class StationReader:
    def __init__(self, infrastructure: Element, network: Network, notes: Notes) -> None:
        self._network, self._notes = network, notes
        self._points = {
            attribute(ocp, "id"): ocp for ocp in infrastructure.iterfind("operationControlPoints/ocp")
        }
        self._with_signals = set(map(station_ref, infrastructure.iter("signal"))) - {""}
        self._with_edges: set[str] = set()
        self._sections: list[_CrossSection] = []

    def name_of(self, ref: str) -> str:
        return label_of(self._points[ref]).name if ref in self._points else ref

    def has_no_passengers(self, ref: str) -> bool:
        """Whether the file says so."""
        if (point := self._points.get(ref)) is None:
            return False
        services = {flag(part, "passenger") for part in point.iterfind("propService")} - {None}
        if services:
            return True not in services
        return any(
            attribute(part, "trafficType") in ("freight", "shunting")
            or (
                attribute(part, "operationalType") in _NO_STATIONS
                and attribute(part, "trafficType") != "passenger"
            )
            for part in point.iterfind("propOperational")
        )

    def read(self, track: Element, whole: Stretch, place: Callable[[Element], int | None]) -> None:
        sections = [
            _CrossSection(section, attribute(section, "ocpRef"), Stretch(whole.rail, at, at))
            for section in track.iterfind("trackTopology/crossSections/crossSection")
            if (at := place(section)) is not None
        ]
        self._sections += sections
        for edge in track.iterfind("trackElements/platformEdges/platformEdge"):
            if (at := place(edge)) is not None:
                end = min(at + millimetres(abs(number(edge, "length", 0))), whole.end)
                gaps = [(max(at - one.stretch.end, one.stretch.end - end, 0), one.ref) for one in sections]
                gap, nearest = min(gaps, default=(0, ""))
                ref = attribute(edge, "ocpRef") or (nearest if gap <= _SAME_STATION else "")
                self._with_edges.add(ref)
                stretch = Stretch(whole.rail, at, end)
                self._network.platforms.append(
                    StoppingPlace(label_of(edge), stretch, self.name_of(ref) or None)
                )

    def add_cross_sections(self) -> None:
        """They stand in for the platforms of each station that has no edges."""
        for section, ref, stretch in self._sections:
            station = self.name_of(ref) or label_of(section).name
            track = self._network.rails[stretch.rail].label
            label = SourceName(f"{station}/{track.name}", attribute(section, "id"))
            if self.has_no_passengers(ref):
                self._network.without_passengers.append(stretch)
                self._notes.add("left out", "cross-sections of places without passengers", label)
            elif ref and ref in self._with_edges:
                self._notes.add("left out", "cross-sections of stations that have platform edges", label)
                if not self._is_beside_an_edge(stretch, station):
                    self._network.station_tracks.append(stretch)
            elif ref in self._points or ref in self._with_signals or attribute(section, "type") == "station":
                self._network.platforms.append(StoppingPlace(label, stretch, station))
                self._notes.add("assumed", "platforms at the cross-sections of stations without edges", label)
            else:
                self._notes.add("left out", "cross-sections of places that the file does not define", label)

    def _is_beside_an_edge(self, stretch: Stretch, station: str) -> bool:
        return any(
            one.station == station and one.stretch.rail == stretch.rail for one in self._network.platforms
        )
