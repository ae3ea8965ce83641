"""railML 2 infrastructure, as a network."""

import re
from collections import Counter
from functools import partial
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..network import (
    Network,
    Rail,
    Stretch,
    millimetres,
)
from ..notes import Notes, place_on_rail
from ..xml_tree import attribute, describe, label_of, number, parse_xml
from .drawing import points_of
from .macroscopic import join_at_nodes
from .signalling import circuit_names, detectors_of, signals_of
from .speeds import SpeedReader
from .stations import StationReader
from .topology import SourceTrack, Topology

_VERSION_OF_YEAR = {"2009": "2.0", "2011": "2.1", "2013": "2.2", "2016": "2.3", "2018": "2.4", "2021": "2.5"}
_READ = {
    *("infrastructure", "track", "trackBegin", "trackEnd", "connection", "switch", "crossing", "openEnd"),
    *("bufferStop", "macroscopicNode", "trainDetector", "trackCircuitBorder", "signal", "platformEdge"),
    *("crossSection", "speedChange", "infraAttributes", "speed", "infraAttrGroupRef", "geoCoord", "ocp"),
}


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
    speeds, stations = SpeedReader(found[0], network, notes), StationReader(found[0], network, notes)
    circuits = circuit_names(found[0])
    drawing, network.drawn_as_schematic = points_of(root, tracks)
    for index, (track, points) in enumerate(zip(tracks, drawing, strict=True)):
        length = millimetres(number(track.end, "pos") - track.offset)
        if length <= 0:
            raise InputError(
                f"{describe(track.element)}: has no length: <trackEnd> must lie past <trackBegin>"
            )
        network.rails.append(Rail(label_of(track.element), length, points))
        whole, place = Stretch(index, 0, length), partial(_place, track, length, notes)
        network.detectors += detectors_of(track.element, index, place, circuits)
        network.signals += signals_of(track.element, index, place, stations, notes)
        if attribute(track.element, "mainDir") in ("up", "down"):
            notes.add(
                "left out", "main directions, so that tracks are open both ways", label_of(track.element)
            )
        speeds.read(track.element, whole, place)
        stations.read(track.element, whole, place)
    stations.add_cross_sections()
    topology = Topology(network, notes)
    topology.read(tracks)
    if topology.macroscopic_nodes:
        join_at_nodes(network, topology.macroscopic_nodes, _lines(found[0], tracks), stations.name_of, notes)
    speeds.carry_on()
    for route in found[0].iterfind(".//{*}routes/{*}route"):
        notes.add(
            "suspect", "railML routes are not read, so every way over the switches is open", label_of(route)
        )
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


def _lines(infrastructure: Element, tracks: list[SourceTrack]) -> dict[int, Element]:
    """The <line> of each rail that has one."""
    line_of = {
        attribute(member, "ref"): line
        for line in infrastructure.iterfind("trackGroups/line")
        for member in line.iterfind("trackRef")
    }
    ids = (attribute(track.element, "id") for track in tracks)
    return {rail: line_of[id_] for rail, id_ in enumerate(ids) if id_ in line_of}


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
