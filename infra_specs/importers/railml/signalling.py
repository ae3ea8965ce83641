"""railML 2 detectors and signals."""

from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element

from ..network import Arm, Detector, MainSignal, SignalRole, SourceName, Spot
from ..notes import Notes
from ..xml_tree import attribute, flag, label_of
from .stations import StationReader, station_ref

_ROLES: dict[str, SignalRole] = {
    "home": "line",
    "blocking": "line",
    "exit": "exit",
    "intermediate": "unknown",
}
_BOARDS = ("speed", "milepost", "levelCrossing", "braking", "catenary", "trainRadio", "line")
_Place = Callable[[Element], int | None]


def circuit_names(infrastructure: Element) -> set[str]:
    """The names of borders that are those of circuits: they face both ways, from different places."""
    uses: dict[str, set[tuple[str, Element, str]]] = {}
    for track in infrastructure.iterfind("tracks/track"):
        for border in track.iter("trackCircuitBorder"):
            if (name := attribute(border, "name")) and (way := attribute(border, "dir")) in ("up", "down"):
                uses.setdefault(name, set()).add((way, track, attribute(border, "pos")))
    return {
        name
        for name, found in uses.items()
        if len({use[0] for use in found}) == 2 and len({use[1:] for use in found}) == len(found)
    }


def detectors_of(track: Element, rail: int, place: _Place, circuits: set[str]) -> Iterator[Detector]:
    by_place: dict[int, list[Element]] = {}
    for element in track.iterfind("ocsElements/trainDetectionElements/*"):
        if element.tag in ("trainDetector", "trackCircuitBorder") and (at := place(element)) is not None:
            by_place.setdefault(at, []).append(element)
    for at, elements in by_place.items():
        sides = {
            attribute(border, "dir"): border
            for border in elements
            if border.tag == "trackCircuitBorder" and attribute(border, "name")
        }
        below, above = (attribute(sides[way], "name") if way in sides else "" for way in ("down", "up"))
        if below and above and below != above:
            # One joint, written once for each circuit that ends there and named after it.
            label = SourceName(f"{below}/{above}", attribute(sides["down"], "id"))
            yield Detector(label, Spot(rail, at), (below, above))
        else:
            named = (below, above) if below or above else None
            for element in elements:
                yield Detector(label_of(element), Spot(rail, at), named, (below or above) not in circuits)


def signals_of(
    track: Element, rail: int, place: _Place, stations: StationReader, notes: Notes
) -> Iterator[MainSignal]:
    for signal in track.iterfind("ocsElements/signals/signal"):
        label, direction = label_of(signal), attribute(signal, "dir")
        if kind := _other_kind(signal):
            notes.add("left out", kind, label)
        elif direction not in ("up", "down", "both"):
            notes.add("left out", "main signals without a direction", label)
        elif (at := place(signal)) is not None:
            if not attribute(signal, "type") and not attribute(signal, "function"):
                notes.add("assumed", "signals without a type are main signals", label)
            ref = station_ref(signal)
            role = "line" if stations.has_no_passengers(ref) else _ROLES.get(attribute(signal, "function"))
            for way in ("up", "down") if direction == "both" else (direction,):
                name = f"{label.name} {way}" if direction == "both" else label.name
                yield MainSignal(
                    SourceName(name, label.id),
                    Arm(rail, at, way == "up"),
                    role=role or "unknown",
                    station=stations.name_of(ref) or None,
                )


def _other_kind(signal: Element) -> str | None:
    """What it is, unless it is a main signal."""
    kind, function = attribute(signal, "type"), attribute(signal, "function")
    if kind not in ("", "main", "combined"):
        return f"signals of type {kind}"
    if function in _ROLES:
        return None
    if function and not kind:
        return f"signals with the function {function}"
    if flag(signal, "switchable") is False:
        # A marker board of ETCS shows nothing, but authorities end there as at a main signal.
        return None if kind and signal.find("etcs") is not None else "boards and panels"
    return "boards and panels" if not kind and any(child.tag in _BOARDS for child in signal) else None
