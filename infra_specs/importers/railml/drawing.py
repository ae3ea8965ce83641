"""Where a railML 2 file draws its tracks."""

from collections.abc import Callable, Sequence
from xml.etree.ElementTree import Element

from ...limits import MAX_COORDINATE
from ..network import millimetres
from ..xml_tree import attribute
from .topology import SourceTrack

_Point = tuple[float, float]
_Points = tuple[tuple[int, float, float], ...]
_ON_THE_AXIS = ("switch", "crossing", "geoMapping")


def points_of(root: Element, tracks: Sequence[SourceTrack]) -> tuple[list[_Points], bool]:
    """From the file's own schematic (then also True) if that has every track, else from its coordinates."""
    drawn: dict[str, _Point] = {}
    for item in root.iterfind("infrastructureVisualizations/visualization[1]//trackElementVis"):
        for position in item.iterfind("position"):
            # The y of a visualization runs down the page.
            if point := _pair(attribute(position, "x"), attribute(position, "y")):
                drawn[attribute(item, "ref")] = (point[0], -point[1])
    schematic = [_points(track, lambda element: drawn.get(attribute(element, "id"))) for track in tracks]
    if all(schematic):
        return schematic, True
    return [_points(track, _coordinates) for track in tracks], False


def _points(track: SourceTrack, locate: Callable[[Element], _Point | None]) -> _Points:
    if locate(track.begin) is None or locate(track.end) is None:
        return ()
    points: dict[int, _Point] = {}
    between = (element for element in track.element.iter() if element.tag in _ON_THE_AXIS)
    for element in (track.begin, track.end, *between):
        place = _pair(attribute(element, "pos") or "0", "0")
        if place and (point := locate(element)):
            points.setdefault(millimetres(place[0] - track.offset), point)
    return tuple((at, *point) for at, point in sorted(points.items()))


def _coordinates(element: Element) -> _Point | None:
    for child in element.iterfind("geoCoord"):
        if len(parts := attribute(child, "coord").split()) >= 2:
            return _pair(parts[0], parts[1])
    return None


def _pair(first: str, second: str) -> _Point | None:
    """None where it is unusable: a drawing is no reason to refuse a file."""
    try:
        x, y = float(first), float(second)
    except ValueError:
        return None
    return (x, y) if abs(x) < MAX_COORDINATE and abs(y) < MAX_COORDINATE else None
