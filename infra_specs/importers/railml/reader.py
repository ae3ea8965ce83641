"""railML 2 infrastructure, as a network."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..network import (
    Arm,
    Detector,
    MainSignal,
    Network,
    Rail,
    SourceName,
    Spot,
    StoppingPlace,
    Stretch,
    millimetres,
)
from ..notes import Notes, place_on_rail
from ..xml_tree import attribute, describe, label_of, number, parse_xml
from .drawing import points_of
from .speeds import SpeedReader
from .topology import SourceTrack, Topology

_VERSION_OF_YEAR = {"2009": "2.0", "2011": "2.1", "2013": "2.2", "2016": "2.3", "2018": "2.4", "2021": "2.5"}
_MAIN_FUNCTIONS = ("home", "exit", "blocking", "intermediate")
_BOARDS = ("speed", "milepost", "levelCrossing", "braking", "catenary", "trainRadio", "line")
_READ = {
    *("infrastructure", "track", "trackBegin", "trackEnd", "connection", "switch", "crossing", "openEnd"),
    *("bufferStop", "macroscopicNode", "trainDetector", "trackCircuitBorder", "signal", "platformEdge"),
    *("crossSection", "speedChange", "infraAttributes", "speed", "infraAttrGroupRef", "geoCoord", "ocp"),
}
_Place = Callable[[Element], int | None]


def read_railml(text: str, origin: str, notes: Notes) -> Network:
    root, namespace = parse_xml(text, origin)
    try:
        return _read(root, Network(f"railML {_version(root, namespace)}"), notes)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _version(root: Element, namespace: str) -> str:
    if root.tag.lower() not in ("railml", "infrastructure"):
        raise InputError(f"is XML, but not railML: its root is <{root.tag}>")
    last = namespace.rstrip("/").rpartition("/")[2]
    of_namespace = _VERSION_OF_YEAR.get(last, last if re.fullmatch(r"\d\.\d+", last) else "")
    is_third = root.tag == "railML" and root.find("infrastructure/topology") is not None
    version = attribute(root, "version") or of_namespace or ("3" if is_third else "2")
    if not re.fullmatch(r"2(\.[0-5](\D.*)?)?", version):
        raise InputError(f"railML {version} is not supported; railML 2.0 to 2.5 are")
    return version


def _read(root: Element, network: Network, notes: Notes) -> Network:
    found = [part for part in root.iter("infrastructure") if part.find("tracks/track") is not None]
    if len(found) != 1:
        cause = (
            "several <infrastructure> elements with tracks" if found else "no <track> in an <infrastructure>"
        )
        raise InputError(f"has {cause}; there must be one layout to import")
    tracks = [_source_track(element) for element in found[0].iterfind("tracks/track")]
    speeds = SpeedReader(found[0], notes)
    stations = {attribute(ocp, "id"): ocp for ocp in found[0].iterfind("operationControlPoints/ocp")}
    has_edges = found[0].find("tracks/track/trackElements/platformEdges/platformEdge") is not None
    drawing, network.drawn_as_schematic = points_of(root, tracks)
    for index, (track, points) in enumerate(zip(tracks, drawing, strict=True)):
        length = millimetres(number(track.end, "pos") - track.offset)
        if length <= 0:
            raise InputError(
                f"{describe(track.element)}: has no length: <trackEnd> must lie past <trackBegin>"
            )
        network.rails.append(Rail(label_of(track.element), length, points))
        whole, place = Stretch(index, 0, length), partial(_place, track, length, notes)
        network.detectors += _detectors(track.element, index, place)
        network.signals += _signals(track.element, index, place, notes)
        network.speed_limits += speeds.limits(track.element, whole, place)
        network.platforms += _platform_edges(track.element, whole, place)
        for section in track.element.iterfind("trackTopology/crossSections/crossSection"):
            ref = attribute(section, "ocpRef")
            if has_edges or not _serves_passengers(stations.get(ref)):
                notes.add("left out", "cross-sections that mark no further platform", label_of(section))
            elif (at := place(section)) is not None:
                station = label_of(stations[ref]).name if ref in stations else ref or label_of(section).name
                label = SourceName(f"{station}/{label_of(track.element).name}", attribute(section, "id"))
                network.platforms.append(StoppingPlace(label, Stretch(index, at, at)))
                notes.add(
                    "assumed", "platforms at stations' cross-sections, for the file has no edges", label
                )
    Topology(network, notes).read(tracks)
    for tag, count in _unread(root).items():
        notes.add("left out", "what the model has no use for", f"{count} <{tag}>")
    return network


def _source_track(track: Element) -> SourceTrack:
    begin, end = track.find("trackTopology/trackBegin"), track.find("trackTopology/trackEnd")
    if begin is None or end is None:
        raise InputError(f"{describe(track)}: needs a <trackTopology> with <trackBegin> and <trackEnd>")
    try:
        number(end, "pos")
        return SourceTrack(track, begin, end, number(begin, "pos", 0))
    except InputError as error:
        raise InputError(f"{describe(track)}: {error}") from None


def _place(track: SourceTrack, length: int, notes: Notes, element: Element) -> int | None:
    return place_on_rail(number(element, "pos") - track.offset, length, element.tag, label_of(element), notes)


def _detectors(track: Element, rail: int, place: _Place) -> Iterator[Detector]:
    by_place: dict[int, list[Element]] = {}
    for element in track.iterfind("ocsElements/trainDetectionElements/*"):
        if element.tag in ("trainDetector", "trackCircuitBorder") and (at := place(element)) is not None:
            by_place.setdefault(at, []).append(element)
    for at, elements in by_place.items():
        sides = {attribute(border, "dir"): border for border in elements if attribute(border, "name")}
        if len(elements) == 2 and sides.keys() == {"up", "down"} and elements[0].tag == "trackCircuitBorder":
            # One joint, written once for each circuit that ends there and named after it.
            below, above = label_of(sides["down"]), label_of(sides["up"])
            yield Detector(
                SourceName(f"{below.name}/{above.name}", below.id), Spot(rail, at), (below.name, above.name)
            )
        else:
            yield from (Detector(label_of(element), Spot(rail, at)) for element in elements)


def _signals(track: Element, rail: int, place: _Place, notes: Notes) -> Iterator[MainSignal]:
    for signal in track.iterfind("ocsElements/signals/signal"):
        label, kind, direction = label_of(signal), attribute(signal, "type"), attribute(signal, "dir")
        if not kind and attribute(signal, "function") not in _MAIN_FUNCTIONS:
            if any(child.tag in _BOARDS for child in signal):
                notes.add("left out", "boards and panels", label)
                continue
            notes.add("assumed", "signals without a type are main signals", label)
        if kind not in ("", "main", "combined"):
            notes.add("left out", f"signals of type {kind}", label)
        elif direction not in ("up", "down", "both"):
            notes.add("left out", "main signals without a direction", label)
        elif (at := place(signal)) is not None:
            for way in ("up", "down") if direction == "both" else (direction,):
                name = f"{label.name} {way}" if direction == "both" else label.name
                yield MainSignal(SourceName(name, label.id), Arm(rail, at, way == "up"))


def _platform_edges(track: Element, whole: Stretch, place: _Place) -> Iterator[StoppingPlace]:
    for edge in track.iterfind("trackElements/platformEdges/platformEdge"):
        if (at := place(edge)) is not None:
            end = min(at + millimetres(abs(number(edge, "length", 0))), whole.end)
            yield StoppingPlace(label_of(edge), Stretch(whole.rail, at, end))


def _serves_passengers(station: Element | None) -> bool:
    """True unless the file says otherwise."""
    if station is None:
        return True
    kinds = {attribute(part, "operationalType") for part in station.iterfind("propOperational")}
    closed = any(attribute(part, "passenger") in ("false", "0") for part in station.iterfind("propService"))
    return not closed and not kinds & {"junction", "crossover", "blockPost", "blockSignal"}


def _unread(root: Element) -> Counter[str]:
    """The outermost elements that carry something and were not read."""
    unread: Counter[str] = Counter()
    pending = list(reversed(root))
    while pending:
        element = pending.pop()
        if element.tag in ("metadata", "infrastructureVisualizations", "ocp"):
            continue
        if element.tag in _READ or not element.attrib:
            pending += reversed(element)
        else:
            unread[element.tag.rpartition("}")[2]] += 1
    return unread
