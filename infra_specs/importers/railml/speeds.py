"""railML 2 speed changes, as limits over stretches."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element

from ..network import SpeedLimit, Stretch
from ..notes import Notes
from ..xml_tree import attribute, label_of, number

# Before railML 2.3, which says vMax="end", a restriction ended with a speed of 999 or 999.9.
_NO_LIMIT = 999
_Changes = list[tuple[int, float | None]]


def speed_in(element: Element, name: str = "vMax") -> float | None:
    if attribute(element, name) in ("", "end"):
        return None
    kmh = number(element, name)
    return kmh if 0 < kmh < _NO_LIMIT else None


class SpeedReader:
    def __init__(self, infrastructure: Element, notes: Notes) -> None:
        self._notes = notes
        self._groups = {
            attribute(group, "id"): _lowest(*map(speed_in, group.iterfind("speeds/speed")))
            for group in infrastructure.iterfind("infraAttrGroups/infraAttributes")
        }

    def limits(
        self, track: Element, whole: Stretch, place: Callable[[Element], int | None]
    ) -> Iterator[SpeedLimit]:
        """Limits may overlap: each direction, profile and train category has its own."""
        series: dict[tuple[bool, str, str], _Changes] = {}
        for change in track.iterfind("trackElements/speedChanges/speedChange"):
            if (at := place(change)) is None:
                continue
            if attribute(change, "vMax") not in ("", "end") and number(change, "vMax") <= 0:
                self._notes.add("left out", "speeds of 0 km/h or less", label_of(change))
                continue
            profile = attribute(change, "profileRef")
            kmh = speed_in(change)
            if profile in self._groups:
                # OpenTrack and RailCOMPLETE keep the real speed in the group, and a ceiling in vMax.
                kmh, profile = _lowest(kmh, self._groups[profile]), ""
            category = attribute(change, "trainCategory") or attribute(change, "etcsTrainCategory")
            series.setdefault((attribute(change, "dir") == "down", profile, category), []).append((at, kmh))
        limits = [limit for (down, *_), changes in series.items() for limit in _spans(whole, changes, down)]
        if _disagree(limits):
            what = "the lowest speed, where directions or kinds of train differ"
            self._notes.add("assumed", what, label_of(track))
        yield from limits
        refs = track.iterfind("infraAttrGroupRefs/infraAttrGroupRef")
        if general := _lowest(*(self._groups.get(attribute(ref, "ref")) for ref in refs)):
            yield from (SpeedLimit(gap, general) for gap in _gaps(whole, limits))


def _lowest(*speeds: float | None) -> float | None:
    return min(filter(None, speeds), default=None)


def _spans(whole: Stretch, changes: _Changes, down: bool) -> Iterator[SpeedLimit]:
    """A change holds in its own direction, until the next one or the end of the track."""
    ordered = sorted(changes, key=lambda change: change[0], reverse=down)
    for (at, kmh), (until, _) in pairwise([*ordered, (whole.begin if down else whole.end, None)]):
        if kmh is not None and at != until:
            yield SpeedLimit(Stretch(whole.rail, min(at, until), max(at, until)), kmh)


def _disagree(limits: list[SpeedLimit]) -> bool:
    reach: dict[float, int] = {}
    for (_, begin, end), kmh in sorted(limits):
        if any(until > begin for other, until in reach.items() if other != kmh):
            return True
        reach[kmh] = max(end, reach.get(kmh, end))
    return False


def _gaps(whole: Stretch, limits: list[SpeedLimit]) -> Iterator[Stretch]:
    covered = whole.begin
    for _, begin, end in [*sorted(limit.stretch for limit in limits), (whole.rail, whole.end, whole.end)]:
        if begin > covered:
            yield Stretch(whole.rail, covered, begin)
        covered = max(covered, end)
