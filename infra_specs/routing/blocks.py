"""Block sections, derived from a layout's tracks, circuits and signals."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary, proxy

from ..errors import InputError
from ..layout import Heading, Layout, Track

MAX_SEARCH_STEPS = 1_000_000
State = TypeVar("State", bound=Hashable)


class Section(NamedTuple):
    """One way through one track circuit."""

    circuit: str
    tracks: tuple[Track, ...]
    length: float

    def run_time(self, train_speed: float) -> float:
        seconds = 0.0
        for track in self.tracks:
            seconds += track.length / track.speed_of(train_speed)
        return seconds

    def clear_time(self, train_speed: float, train_length: float) -> float:
        return train_length / self.tracks[-1].speed_of(train_speed)


class Place(NamedTuple):
    """Where a block begins. `barred` has a bit for each circuit, still ahead, that the route has used."""

    headings: tuple[Heading, ...]
    barred: int = 0


@dataclass(frozen=True, eq=False)
class Block:
    """Ends at a facing `signal`, with the next block at `onward`, or at the boundary `exit`."""

    sections: tuple[Section, ...]
    signal: str | None
    onward: Place | None
    exit: str | None


class BlockFinder:
    """Finds the blocks of a layout on demand, and remembers them."""

    def __init__(self, layout: Layout) -> None:
        self._layout: Layout = proxy(layout)
        self._bit = {circuit: 1 << index for index, circuit in enumerate(layout.circuits)}
        self._onward = {heading: layout.onward(heading) for heading in layout.headings}
        self._ahead = self._circuits_ahead()
        self._blocks: dict[Place, tuple[Block, ...]] = {}
        self._steps = 0

    def blocks_from(self, place: Place) -> tuple[Block, ...]:
        if place not in self._blocks:
            self._blocks[place] = tuple(self._search(place))
        return self._blocks[place]

    def _circuits_ahead(self) -> dict[Heading, int]:
        behind: dict[Heading, list[Heading]] = {heading: [] for heading in self._onward}
        for heading, following in self._onward.items():
            for other in following:
                behind[other].append(heading)
        ahead = {heading: self._bit[self._layout.tracks[heading.track].circuit] for heading in self._onward}
        # Far ends first: without cycles, one pass then settles everything.
        pending = children_first(self._onward, self._onward.__getitem__)[::-1]
        while pending:
            heading = pending.pop()
            for other in behind[heading]:
                if ahead[heading] & ~ahead[other]:
                    ahead[other] |= ahead[heading]
                    pending.append(other)
        return ahead

    def _search(self, place: Place) -> Iterable[Block]:
        layout = self._layout
        stack: list[tuple[Heading, int, tuple[Section, ...], tuple[Track, ...]]]
        stack = [(heading, place.barred, (), ()) for heading in reversed(place.headings)]
        while stack:
            heading, barred, sections, tracks = stack.pop()
            self._count_step()
            track = layout.tracks[heading.track]
            if barred & self._bit[track.circuit] or track in tracks:
                continue
            tracks += (track,)
            leaving = []
            for other in reversed(self._onward[heading]):
                if layout.tracks[other.track].circuit == track.circuit:
                    stack.append((other, barred, sections, tracks))
                else:
                    leaving.append(other)
            boundary = layout.boundary_at.get(heading.towards)
            if not leaving and boundary is None:
                continue
            sections += (Section(track.circuit, tracks, sum(part.length for part in tracks)),)
            barred |= self._bit[track.circuit]
            signal = layout.signal_facing.get(heading)
            if boundary is not None:
                if boundary.direction != "in":
                    yield Block(sections, signal.id if signal else None, None, boundary.id)
            elif signal is not None:
                ahead = 0
                for other in leaving:
                    ahead |= self._ahead[other]
                yield Block(sections, signal.id, Place(tuple(reversed(leaving)), barred & ahead), None)
            else:
                stack.extend((other, barred, sections, ()) for other in leaving)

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
