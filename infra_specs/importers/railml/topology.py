"""railML 2 connections, switches and crossings, as junctions and ends.

railML hangs a switch on one track, often at its very end, and joins the rest by pairs of <connection>.
So a train passes from one arm to another through a chain of connections that has no length.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...routing.blocks import children_first
from ..conversion.borders import CLEARANCE
from ..network import (
    METRE,
    Arm,
    Direction,
    End,
    Junction,
    Network,
    Rail,
    SourceName,
    SpeedLimit,
    Spot,
    Stretch,
    millimetres,
)
from ..notes import Notes
from ..xml_tree import attribute, describe, label_of, number
from .speeds import speed_in
from .switches import is_outgoing, is_passable, joint_label, slips_of

# An arm, a <connection>, or a <trackBegin> or <trackEnd> that has none.
Port = Arm | Element
_END_KINDS: dict[str, Literal["open", "buffer"]] = {
    "openEnd": "open",
    "macroscopicNode": "open",
    "bufferStop": "buffer",
}
# What flows into a macroscopic node leaves the layout.
_DIRECTION_OF_FLOW: dict[str, Direction] = {"in": "out", "out": "in"}
# The shortest rail with room for a circuit border, so that the network keeps its length.
_CROSSOVER = 2


class SourceTrack(NamedTuple):
    """`offset` is the pos, in metres, of the track's beginning."""

    element: Element
    begin: Element
    end: Element
    offset: float


class Topology:
    def __init__(self, network: Network, notes: Notes) -> None:
        self._network = network
        self._notes = notes
        self._moves: dict[Port, list[Port]] = {}
        self._touching: dict[Port, list[Port]] = {}
        self._partner: dict[Element, Element] = {}
        self._connections: list[Element] = []
        self._switches: dict[Port, list[Element]] = {}
        self._hosts: dict[Element, tuple[Element, Spot]] = {}
        self.macroscopic_nodes: dict[Arm, Element] = {}

    def read(self, tracks: Sequence[SourceTrack]) -> None:
        for rail, track in enumerate(tracks):
            self._add_track(rail, track)
        self._pair_connections()
        self._add_crossovers()
        for connection, other in self._partner.items():
            self._touch(connection, other)
        done: set[Port] = set()
        for port in list(self._touching):
            if port not in done:
                group = children_first([port], self._touching.__getitem__)[::-1]
                done.update(group)
                self._add_place(group)

    def _add_track(self, rail: int, track: SourceTrack) -> None:
        length = self._network.rails[rail].length
        switches: dict[int, list[Element]] = {0: [], length: []}
        for switch in track.element.iterfind("trackTopology/connections/*"):
            if switch.tag in ("switch", "crossing"):
                switches.setdefault(self._place_of(switch, track, length), []).append(switch)
        for at, here in switches.items():
            below = Arm(rail, at, False) if at > 0 else self._end_port(track.begin)
            above = Arm(rail, at, True) if at < length else self._end_port(track.end)
            self._join(below, above)
            self._switches[below] = here
            incoming, outgoing = [], []
            for switch in here:
                self._hosts |= dict.fromkeys(switch.iterfind("connection"), (switch, Spot(rail, at)))
                add = self._add_switch if switch.tag == "switch" else self._add_crossing
                merging, diverging = add(switch, below, above)
                incoming += merging
                outgoing += diverging
            for first in incoming:
                for second in outgoing:
                    self._join(first, second)
            if incoming and outgoing:
                what = "a move between the branches of switches that stand toe to toe"
                self._notes.add("assumed", what, self._network.describe(Spot(rail, at)))

    def _place_of(self, switch: Element, track: SourceTrack, length: int) -> int:
        at = millimetres(number(switch, "pos") - track.offset)
        if not -METRE <= at <= length + METRE:
            raise InputError(f"{describe(switch)}: its pos is not on {describe(track.element)}")
        # Positions are rounded differently within one file; a sliver of track would mean nothing.
        end = 0 if at < length - at else length
        if abs(at - end) > METRE // 10 and 0 < at < length:
            return at
        if at != end:
            self._notes.add("moved", "switches, onto the end of their track", label_of(switch))
        return end

    def _end_port(self, end: Element) -> Element:
        connections = end.findall("connection")
        if len(connections) > 1:
            raise InputError(f"{describe(end)}: has several connections; a branch needs a <switch>")
        self._connections += connections
        return connections[0] if connections else end

    def _add_switch(self, switch: Element, below: Port, above: Port) -> tuple[list[Element], list[Element]]:
        """Returns the branches, incoming and outgoing, that trains may use."""
        usable: tuple[list[Element], list[Element]] = ([], [])
        for branch in self._branches(switch, below):
            outgoing = is_outgoing(switch, branch)
            if is_passable(branch) is False:
                self._notes.add("left out", "moves that are marked as not passable", label_of(switch))
            else:
                self._join(below if outgoing else above, branch)
                usable[outgoing].append(branch)
        return usable

    def _add_crossing(
        self, crossing: Element, below: Port, above: Port
    ) -> tuple[list[Element], list[Element]]:
        branches = self._branches(crossing, below)
        kind = attribute(crossing, "type")
        if kind not in ("", "simpleCrossing", "simpleSwitchCrossing", "doubleSwitchCrossing"):
            raise InputError(f"{describe(crossing)}: a crossing of type {kind!r} is not supported")
        if len(branches) > 2:
            straight = [branch for branch in branches if attribute(branch, "course") == "straight"]
            if len(branches) > 3 or len(straight) != 1:
                raise InputError(
                    f"{describe(crossing)}: a crossing with {len(branches)} connections is not supported, "
                    'unless it has three and just one has course="straight"'
                )
            # The track ends here, and this connection stands in for its continuation.
            branches.remove(straight[0])
            below, above = (
                (below, straight[0]) if is_outgoing(crossing, straight[0]) else (straight[0], above)
            )
            self._join(below, above)
        if len(branches) == 2:
            self._join(*branches)
        for branch in slips_of(crossing, kind, branches, self._notes):
            self._join(below if is_outgoing(crossing, branch) else above, branch)
        return [], []

    def _branches(self, switch: Element, beside: Port) -> list[Element]:
        branches = switch.findall("connection")
        self._connections += branches
        for branch in branches:
            self._touch(beside, branch)
        return branches

    def _touch(self, first: Port, second: Port) -> None:
        self._touching.setdefault(first, []).append(second)
        self._touching.setdefault(second, []).append(first)

    def _join(self, first: Port, second: Port) -> None:
        self._touch(first, second)
        self._moves.setdefault(first, []).append(second)
        self._moves.setdefault(second, []).append(first)

    def _pair_connections(self) -> None:
        by_id: dict[str, list[Element]] = {}
        for connection in self._connections:
            by_id.setdefault(attribute(connection, "id"), []).append(connection)
        for connection in self._connections:
            ref = attribute(connection, "ref")
            others = [other for other in by_id.get(ref, []) if ref and other is not connection]
            if len(others) > 1:
                raise InputError(f"{describe(connection)}: refers to {ref!r}, an id that is used twice")
            for other in others:
                for one, another in ((connection, other), (other, connection)):
                    if self._partner.setdefault(one, another) is not another:
                        raise InputError(
                            f"{describe(one)}: is joined both to {label_of(self._partner[one])} and to "
                            f"{label_of(another)}; connections must refer to each other in pairs"
                        )

    def _add_crossovers(self) -> None:
        """Lay a rail between switches of two tracks that name each other, or the tracks would touch.

        Two crossings that do so are one, and so may be the switches of two tracks that do so twice.
        """
        direct = [
            (one, other)
            for one, other in self._partner.items()
            if one in self._hosts and other in self._hosts and self._hosts[one][1] < self._hosts[other][1]
        ]
        between = Counter((self._hosts[one][1], self._hosts[other][1]) for one, other in direct)
        for pair in direct:
            switches, spots = zip(*map(self._hosts.__getitem__, pair), strict=True)
            if between[spots] == 1 and any(switch.tag == "switch" for switch in switches):
                self._lay_crossover(pair, joint_label(switches, "-"), spots)

    def _lay_crossover(self, branches: Sequence[Element], label: SourceName, spots: Sequence[Spot]) -> None:
        rails, index = self._network.rails, len(self._network.rails)
        ends = (Arm(index, 0, True), Arm(index, _CROSSOVER, False))
        points = [
            (end.at, *rails[rail].point_at(at))
            for end, (rail, at) in zip(ends, spots, strict=True)
            if rails[rail].points
        ]
        rails.append(Rail(label, _CROSSOVER, tuple(points) if len(points) == 2 else ()))
        for branch, end in zip(branches, ends, strict=True):
            socket = Element("connection")
            self._partner[branch], self._partner[socket] = socket, branch
            self._join(socket, end)
        self._network.assumed_borders.append(Spot(index, _CROSSOVER // 2))
        self._notes.add("assumed", "a circuit border on crossovers that have no track of their own", label)

    def _reached_from(self, start: Port) -> list[Port]:
        """The arms and loose ends at which a train comes out."""

        def through(port: Port) -> list[Port]:
            return self._moves.get(self._partner[port], []) if port in self._partner else []

        ports = children_first(self._moves.get(start, []), through)
        return [port for port in ports if port not in self._partner and port != start]

    def _add_place(self, group: list[Port]) -> None:
        arms = sorted(port for port in group if isinstance(port, Arm))
        reached = {arm: self._reached_from(arm) for arm in arms}
        moves = [(arm, to) for arm in arms for to in reached[arm] if isinstance(to, Arm) and arm < to]
        moving = {arm for move in moves for arm in move}
        used = set()
        for arm in arms:
            if arm not in moving:
                loose = next((port for port in reached[arm] if isinstance(port, Element)), None)
                used.add(loose)
                self._network.ends.append(self._end_at(arm, loose))
        for port in group:
            if isinstance(port, Element) and port not in self._partner and port not in used:
                self._notes.add("left out", "legs of switches that lead to no track", _end_label(port))
        switches = [switch for port in group for switch in self._switches.get(port, [])]
        self._limit_branch_speeds(switches)
        if len(arms) > 1:
            self._network.junctions.append(Junction(joint_label(switches), tuple(arms), tuple(moves)))
        if len(moving) < 3:
            for switch in switches:
                self._notes.add("left out", "switches with fewer than three usable legs", label_of(switch))
        elif len(switches) > 1:
            self._notes.add("renamed", "switches at one place, made one", joint_label(switches))

    def _end_at(self, arm: Arm, loose: Element | None) -> End:
        label = self._network.end_label(arm)
        if loose is None:
            return End(label, arm, "dead")
        for child in loose:
            if child.tag in _END_KINDS:
                if child.tag == "macroscopicNode":
                    self.macroscopic_nodes[arm] = child
                named = attribute(child, "ocpRef") or label.name
                direction = _DIRECTION_OF_FLOW.get(attribute(child, "flowDirection"), "both")
                return End(label_of(child, named), arm, _END_KINDS[child.tag], direction)
        if loose.tag == "connection":
            what = "open ends where a connection refers to nothing in the file"
            self._notes.add("assumed", what, f"{label_of(loose)} to {attribute(loose, 'ref')!r}")
        else:
            self._notes.add("assumed", "open ends where the file does not say how a track ends", label)
        return End(label, arm, "open")

    def _limit_branch_speeds(self, switches: Iterable[Element]) -> None:
        for switch in switches:
            for branch in switch.iterfind("connection[@maxSpeed]"):
                kmh = speed_in(branch, "maxSpeed")
                beyond = self._moves.get(self._partner[branch], []) if branch in self._partner else []
                for arm in beyond:
                    if isinstance(arm, Arm) and kmh is not None:
                        span = (arm.at, arm.at + CLEARANCE) if arm.up else (arm.at - CLEARANCE, arm.at)
                        length = self._network.rails[arm.rail].length
                        stretch = Stretch(arm.rail, max(span[0], 0), min(span[1], length))
                        self._network.speed_limits.append(SpeedLimit(stretch, kmh))
                        what = f"a switch's branch speed holds for {CLEARANCE // METRE} m"
                        self._notes.add("assumed", what, label_of(switch))


def _end_label(port: Element) -> SourceName:
    ends = [child for child in port if child.tag in _END_KINDS]
    return label_of(ends[0] if ends else port)
