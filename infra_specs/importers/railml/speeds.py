"""railML 2 speed changes, as limits over stretches."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ..network import Arm, Network, SpeedLimit, Spot, Stretch
from ..notes import Notes
from ..xml_tree import attribute, flag, label_of, number

# Before railML 2.3, which says vMax="end", a restriction ended with a speed of 999 or 999.9.
_NO_LIMIT = 999
_Changes = list[tuple[int, float | None]]
# A profile and a train category. Each has its own series of changes.
_Series = tuple[str, str]
# The speed in force is last. Before it stand the higher ones to which the end of a restriction returns.
_InForce = tuple[float, ...]


class _Run(NamedTuple):
    """From one end of a rail to the other, with the speeds that hold on from the track before."""

    rail: int
    up: bool
    series: _Series
    in_force: _InForce = ()
    over_switch: bool = False


def speed_in(element: Element, name: str = "vMax") -> float | None:
    if attribute(element, name) in ("", "end"):
        return None
    kmh = number(element, name)
    return kmh if 0 < kmh < _NO_LIMIT else None


class SpeedReader:
    def __init__(self, infrastructure: Element, network: Network, notes: Notes) -> None:
        self._network, self._notes = network, notes
        self._groups = {
            attribute(group, "id"): _lowest(*map(speed_in, group.iterfind("speeds/speed")))
            for group in infrastructure.iterfind("infraAttrGroups/infraAttributes")
        }
        self._changes: dict[tuple[int, bool], dict[_Series, _Changes]] = {}
        self._general: dict[int, float] = {}
        self._undirected: set[Spot] = set()
        self._stepped_ends: dict[Spot, _InForce] = {}
        network.omits_the_way_back = True

    def read(self, track: Element, whole: Stretch, place: Callable[[Element], int | None]) -> None:
        """Limits may overlap: each direction, profile and train category has its own."""
        for change in track.iterfind("trackElements/speedChanges/speedChange"):
            if (at := place(change)) is None:
                continue
            if flag(change, "mandatoryStop"):
                what = "mandatory stops, so that trains run through"
                self._notes.add("left out", what, f"{label_of(change)} on {label_of(track)}")
            if attribute(change, "dir") not in ("up", "down"):
                self._undirected.add(Spot(whole.rail, at))
            if attribute(change, "vMax") not in ("", "end") and number(change, "vMax") <= 0:
                self._notes.add("left out", "speeds of 0 km/h or less", label_of(change))
                continue
            profile = attribute(change, "profileRef")
            kmh = speed_in(change)
            if profile in self._groups:
                # OpenTrack and RailCOMPLETE keep the real speed in the group, and a ceiling in vMax.
                kmh, profile = _lowest(kmh, self._groups[profile]), ""
            category = attribute(change, "trainCategory") or attribute(change, "etcsTrainCategory")
            series = self._changes.setdefault((whole.rail, attribute(change, "dir") != "down"), {})
            series.setdefault((profile, category), []).append((at, kmh))
        limits = [limit for run in self._own_runs(whole.rail) for limit in self._limits(run)]
        ways = {up: [limit for limit in limits if limit.up in (up, None)] for up in (True, False)}
        if any(map(_disagree, ways.values())):
            self._notes.add("assumed", "the lowest speed, where kinds of train differ", label_of(track))
        refs = track.iterfind("infraAttrGroupRefs/infraAttrGroupRef")
        if general := _lowest(*(self._groups.get(attribute(ref, "ref")) for ref in refs)):
            self._general[whole.rail] = general
            limits += [SpeedLimit(gap, general, up) for up, own in ways.items() for gap in _gaps(whole, own)]
        self._network.speed_limits += limits

    def carry_on(self) -> None:
        """A speed holds until the next change, also on the tracks that begin where it is in force."""
        network, onward = self._network, _tracks_that_begin(self._network)
        pending = [run for rail in range(len(network.rails)) for run in self._own_runs(rail)]
        pending += [_Run(rail, up, ("", "")) for rail in self._general for up in (True, False)]
        seen = set(pending)
        while pending:
            run = pending.pop()
            if run.in_force:
                carried = network.speed_ceilings if run.over_switch else network.carried_limits
                carried += self._limits(run)
            for at, beyond, is_link in onward.get((run.rail, run.up), ()):
                in_force, guessed = self._leaving(run, at)
                # Three speeds are enough to end a restriction in steps, and keep the runs few.
                following = _Run(beyond.rail, beyond.up, run.series, in_force[-3:], guessed or not is_link)
                if in_force and following not in seen:
                    seen.add(following)
                    pending.append(following)
        for spot, (line, *_, last) in sorted(self._stepped_ends.items()):
            what = "that `end` lifts only the last step of a restriction, though it may mean all"
            self._notes.add("assumed", what, f"{network.describe(spot)}: {last:g} km/h, not {line:g}")

    def _own_runs(self, rail: int) -> list[_Run]:
        return [
            _Run(rail, up, series) for up in (True, False) for series in self._changes.get((rail, up), ())
        ]

    def _leaving(self, run: _Run, at: int) -> tuple[_InForce, bool]:
        """The speeds with which a train leaves the rail, and whether they came over a switch."""
        own = [other for other in self._own_runs(run.rail) if other.up == run.up and self._at(other, at)]
        if any(other.series == run.series for other in own):
            return self._at(run, at), False
        if own:
            return (), False
        if run.rail in self._general:
            return (self._general[run.rail],), False
        return self._at(run, at), run.over_switch

    def _at(self, run: _Run, at: int) -> _InForce:
        return [speeds for start, speeds in self._steps(run) if (start <= at if run.up else start >= at)][-1]

    def _steps(self, run: _Run) -> Iterator[tuple[int, _InForce]]:
        in_force = run.in_force
        yield 0 if run.up else self._network.rails[run.rail].length, in_force
        changes = self._changes.get((run.rail, run.up), {}).get(run.series, [])
        # Where one restriction ends and the next begins, the end comes first.
        restated = {at for at, kmh in changes if kmh is not None}
        for at, kmh in sorted(changes, key=lambda one: (one[0] if run.up else -one[0], one[1] is not None)):
            in_force = in_force[:-1] if kmh is None else (*(speed for speed in in_force if speed > kmh), kmh)
            if at not in restated and len(in_force) > 1:
                self._stepped_ends[Spot(run.rail, at)] = in_force
            yield at, in_force

    def _limits(self, run: _Run) -> Iterator[SpeedLimit]:
        end = self._network.rails[run.rail].length if run.up else 0
        for (at, in_force), (until, _) in pairwise([*self._steps(run), (end, ())]):
            if in_force and at != until:
                up = None if Spot(run.rail, at) in self._undirected else run.up
                yield SpeedLimit(Stretch(run.rail, min(at, until), max(at, until)), in_force[-1], up)


def _tracks_that_begin(network: Network) -> dict[tuple[int, bool], list[tuple[int, Arm, bool]]]:
    """For each rail and direction: where a train can pass to the end of a rail, and whether at a link."""
    onward: dict[tuple[int, bool], list[tuple[int, Arm, bool]]] = {}
    for junction in network.junctions:
        for move in junction.moves:
            for arm, beyond in (move, move[::-1]):
                if beyond.at == (0 if beyond.up else network.rails[beyond.rail].length):
                    onward.setdefault((arm.rail, not arm.up), []).append((arm.at, beyond, junction.is_link))
    return onward


def _lowest(*speeds: float | None) -> float | None:
    return min(filter(None, speeds), default=None)


def _disagree(limits: list[SpeedLimit]) -> bool:
    reach: dict[float, int] = {}
    for (_, begin, end), kmh in sorted(limit[:2] for limit in limits):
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
