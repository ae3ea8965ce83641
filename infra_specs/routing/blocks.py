"""Block sections, derived from a layout's tracks, circuits and signals."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import compress
from operator import not_
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary, proxy

from ..errors import InputError
from ..layout import Heading, Layout, Track, travel_time

MAX_SEARCH_STEPS = 1_000_000
State = TypeVar("State", bound=Hashable)


class Section(NamedTuple):
    """One way through one track circuit. `limits` are its tracks' speeds in that direction, in km/h."""

    circuit: str
    tracks: tuple[Track, ...]
    length: float
    track_ids: tuple[str, ...]
    limits: tuple[float, ...]

    def run_time(self, train_speed: float) -> float:
        if len(self.tracks) == 1:
            return travel_time(self.length, self.limits[0], train_speed)
        seconds = 0.0
        for track, limit in zip(self.tracks, self.limits, strict=True):
            seconds += travel_time(track.length, limit, train_speed)
        return seconds


def _section(tracks: tuple[Track, ...], towards: str) -> Section:
    """Return the section of a circuit's tracks, of which the last is run towards that node."""
    limits = []
    for track in reversed(tracks):
        limits.append(track.limit_towards(towards))
        towards = track.other_end(towards)
    length, ids = sum([track.length for track in tracks]), tuple([track.id for track in tracks])
    return Section(tracks[0].circuit, tracks, length, ids, tuple(reversed(limits)))


class Place(NamedTuple):
    """Where a block begins. `barred` has a bit for each circuit, still ahead, that the route has used.

    `signal` is the one in front of the block, if it has a route table.
    """

    headings: tuple[Heading, ...]
    barred: int = 0
    signal: str | None = None


@dataclass(frozen=True, eq=False)
class Block:
    """Ends at a facing `signal`, with the next block at `onward`, or at the boundary `exit`.

    With neither, it is the beginning of a block, up to the far end of a platform: a train may terminate
    there. `end` is the heading on its last track.
    """

    sections: tuple[Section, ...]
    signal: str | None
    onward: Place | None
    exit: str | None
    end: Heading
    _run_times: dict[float, tuple[float, ...]] = field(default_factory=dict, repr=False)

    def run_times(self, train_speed: float) -> tuple[float, ...]:
        if train_speed not in self._run_times:
            self._run_times[train_speed] = tuple([section.run_time(train_speed) for section in self.sections])
        return self._run_times[train_speed]

    def clear_times(self, train_speed: float, train_length: float) -> list[float]:
        return [travel_time(train_length, section.limits[-1], train_speed) for section in self.sections]


class BlockFinder:
    """Finds the blocks of a layout on demand, and remembers them."""

    def __init__(self, layout: Layout) -> None:
        self._layout: Layout = proxy(layout)
        self._bit = {circuit: 1 << index for index, circuit in enumerate(layout.circuits)}
        self._onward = {heading: layout.onward(heading) for heading in layout.headings}
        self._ahead = self._circuits_ahead()
        self._platforms = {platform.circuit for platform in layout.platforms.values()}
        self._found: dict[Place, tuple[tuple[Block, ...], tuple[Block, ...]]] = {}
        self._steps = 0

    def blocks_from(self, place: Place) -> tuple[Block, ...]:
        return self._from(place)[0]

    def endings_from(self, place: Place) -> tuple[Block, ...]:
        """The beginnings of blocks in which a train could terminate."""
        return self._from(place)[1]

    def standings_in(self, circuit: str) -> list[Block]:
        """Each way through a platform's circuit from end to end, as the block of a train that originates."""
        tracks, standings = self._layout.tracks, []
        for heading in self._onward:
            if tracks[heading.track].circuit == circuit and self._ends_circuit(self._reversed(heading)):
                everything_else = ~self._bit[circuit]
                for way in self.endings_from(Place((heading,), everything_else)):
                    standings += self._leave(way.sections, way.end, self._bit[circuit])
        return standings

    def standings_after(self, ending: Block) -> list[Block]:
        """The first blocks of a train that is formed from one which terminated so: onward, or back."""
        section, node = ending.sections[-1], ending.end.towards
        for track in reversed(section.tracks):
            node = track.other_end(node)
        back = (
            _section(section.tracks[::-1], node)._replace(length=section.length),
            Heading(section.tracks[0].id, node),
        )
        return [
            block
            for way, end in ((section, ending.end), back)
            for block in self._leave((way,), end, self._bit[section.circuit])
        ]

    def _from(self, place: Place) -> tuple[tuple[Block, ...], tuple[Block, ...]]:
        if place not in self._found:
            found = list(self._search(place))
            whole = [block.onward is not None or block.exit is not None for block in found]
            self._found[place] = (tuple(compress(found, whole)), tuple(compress(found, map(not_, whole))))
        return self._found[place]

    def _reversed(self, heading: Heading) -> Heading:
        return Heading(heading.track, self._layout.tracks[heading.track].other_end(heading.towards))

    def _leaving(self, heading: Heading) -> list[Heading]:
        """The ways on that lead into another circuit."""
        tracks = self._layout.tracks
        return [
            to for to in self._onward[heading] if tracks[to.track].circuit != tracks[heading.track].circuit
        ]

    def _ends_circuit(self, heading: Heading) -> bool:
        return not self._onward[heading] or bool(self._leaving(heading))

    def _leave(self, sections: tuple[Section, ...], end: Heading, barred: int) -> list[Block]:
        """The block of these sections, unless no train can go on beyond them."""
        boundary, signal = self._layout.boundary_at.get(end.towards), self._layout.signal_facing.get(end)
        name = signal.id if signal else None
        if boundary is not None:
            # No block lies beyond a boundary, so a route table there lets no train pass.
            is_open = boundary.direction != "in" and (signal is None or signal.routes is None)
            return [Block(sections, name, None, boundary.id, end)] if is_open else []
        leaving, ahead = self._leaving(end), 0
        for other in leaving:
            ahead |= self._ahead[other]
        onward = Place(tuple(leaving), barred & ahead, name if signal and signal.routes is not None else None)
        return [Block(sections, name, onward, None, end)] if leaving else []

    def _circuits_ahead(self) -> dict[Heading, int]:
        """Return for each heading a bit for each circuit that a train on it can reach, its own included."""
        ahead: dict[Heading, int] = {}
        for component in strong_components(self._onward):
            circuits = 0
            for heading in component:
                circuits |= self._bit[self._layout.tracks[heading.track].circuit]
                for other in self._onward[heading]:
                    circuits |= ahead.get(other, 0)
            ahead |= dict.fromkeys(component, circuits)
        return ahead

    def _search(self, place: Place) -> Iterable[Block]:
        layout = self._layout
        routes = None if place.signal is None else set(layout.signals[place.signal].routes or ())
        beginnings = {route[:length] for route in routes or () for length in range(1, len(route) + 1)}
        stack: list[tuple[Heading, int, tuple[Section, ...], tuple[Track, ...], tuple[str, ...]]]
        stack = [(heading, place.barred, (), (), ()) for heading in reversed(place.headings)]
        while stack:
            heading, barred, sections, tracks, way = stack.pop()
            self._count_step()
            track = layout.tracks[heading.track]
            if barred & self._bit[track.circuit] or track in tracks:
                continue
            tracks += (track,)
            if routes is not None and (way := (*way, track.id)) not in beginnings:
                continue
            leaving = []
            for other in reversed(self._onward[heading]):
                if layout.tracks[other.track].circuit == track.circuit:
                    stack.append((other, barred, sections, tracks, way))
                else:
                    leaving.append(other)
            if self._onward[heading] and not leaving:
                continue
            sections += (_section(tracks, heading.towards),)
            barred |= self._bit[track.circuit]
            if track.circuit in self._platforms:
                yield Block(sections, None, None, None, heading)
            if heading.towards not in layout.boundary_at and heading not in layout.signal_facing:
                stack.extend((other, barred, sections, (), way) for other in leaving)
            elif routes is None or way in routes:
                yield from self._leave(sections, heading, barred)

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > MAX_SEARCH_STEPS:
            where = self._layout.sources[0] if self._layout.sources else self._layout.name
            raise InputError(
                f"{where}: too many ways between signals (the limit is {MAX_SEARCH_STEPS:,} tracks over all "
                "block sections); add signals between the switches"
            )


_finders: WeakKeyDictionary[Layout, BlockFinder] = WeakKeyDictionary()


def block_finder(layout: Layout) -> BlockFinder:
    if layout not in _finders:
        _finders[layout] = BlockFinder(layout)
    return _finders[layout]


def children_first(roots: Iterable[State], children: Callable[[State], Iterable[State]]) -> list[State]:
    """Everything reachable, in depth-first post-order. It does not recurse, for lines can be long."""
    order: list[State] = []
    seen: set[State] = set()
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(children(root)))]
        while stack:
            for child in stack[-1][1]:
                if child not in seen:
                    seen.add(child)
                    stack.append((child, iter(children(child))))
                    break
            else:
                order.append(stack.pop()[0])
    return order


def strong_components(children: Mapping[State, Iterable[State]]) -> list[list[State]]:
    """Return the groups of states that all reach one another, each after every group that it leads to.

    This is Kosaraju's algorithm, and takes linear time. scipy has one too, but would slow every start-up.
    """
    parents: dict[State, list[State]] = {state: [] for state in children}
    for state, following in children.items():
        for child in following:
            parents[child].append(state)
    components: list[list[State]] = []
    placed: set[State] = set()
    for root in reversed(children_first(children, children.__getitem__)):
        if root not in placed:
            components.append(children_first([root], lambda at: [p for p in parents[at] if p not in placed]))
            placed.update(components[-1])
    return components[::-1]
