"""The routes open to a train or a chain, as an acyclic graph of blocks. They are listed only on request."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..layout import Heading, Layout
from ..scenario import Train
from .blocks import Block, Place, Section, block_finder, children_first


class Timing(NamedTuple):
    """The seconds in which a train runs each circuit of a block, and in which its tail then clears each."""

    runs: tuple[float, ...]
    clears: tuple[float, ...]


class Leg(NamedTuple):
    """A block as one train runs it.

    `stops` maps the index of a section to the index of the train's stop that is made on it.
    `onward` is the next stage of the itinerary, or None at its end. `member` is the train's place in its
    chain. With `stands`, the block is the platform in which the train originates. It has a `timing`
    where that depends on the rest of the route: see `profiles.py`.
    """

    block: Block
    stops: Mapping[int, int]
    onward: int | None
    member: int = 0
    stands: bool = False
    timing: Timing | None = None

    @property
    def terminates(self) -> bool:
        return self.block.onward is None and self.block.exit is None

    def run_times(self, train_speed: float) -> tuple[float, ...]:
        if self.timing is not None:
            return self.timing.runs
        return (0.0,) if self.stands else self.block.run_times(train_speed)

    def clear_times(self, train: Train) -> Sequence[float]:
        """Return the seconds from the head's leaving each circuit of the block until the tail does."""
        if self.timing is not None:
            return self.timing.clears
        return self.block.clear_times(train.speed, train.length)


@dataclass(frozen=True, eq=False)
class Itinerary:
    """Each stage lists the legs that can come next. Stage 0 is the first, and legs lead to later stages.

    Every leg lies on a route, so a train with no route has no stages. The routes of a chain run on
    through its turnarounds. `stops_reached` is the most stops
    that any way from the origin makes, whether or not it reaches the exit.
    """

    stages: tuple[tuple[Leg, ...], ...]
    stops_reached: int

    def count_routes(self) -> int:
        counts = [0] * len(self.stages)
        for stage in reversed(range(len(self.stages))):
            counts[stage] = sum(1 if leg.onward is None else counts[leg.onward] for leg in self.stages[stage])
        return counts[0] if counts else 0

    def routes(self) -> Iterator[tuple[Leg, ...]]:
        pending: list[tuple[Leg, ...]] = [(leg,) for legs in self.stages[:1] for leg in reversed(legs)]
        while pending:
            route = pending.pop()
            onward = route[-1].onward
            if onward is None:
                yield route
            else:
                pending.extend((*route, leg) for leg in reversed(self.stages[onward]))


class _Demand(NamedTuple):
    """What a train asks of a route. Without `exit` it terminates. `length` is 0 unless it must fit."""

    exit: str | None
    platforms: tuple[tuple[str, ...], ...]
    length: float = 0.0


class _Progress(NamedTuple):
    """A member of the chain is at `place` with so many stops `made`, or is yet to originate.

    It then does so where the train before it ended, on the block `after`; or, with none, in any platform.
    """

    member: int
    place: Place | None
    made: int = 0
    after: Block | None = None


_Option = tuple[Block, dict[int, int], _Progress | None]
_known: WeakKeyDictionary[Layout, dict[tuple[Heading | None, tuple[_Demand, ...]], Itinerary]] = (
    WeakKeyDictionary()
)
# Metres. Whether a train just fits must not hang on how lengths were rounded.
MICROMETRE = 1e-6


def origin_heading(layout: Layout, train: Train) -> Heading:
    """Of a train that does not originate."""
    return train.start if train.start is not None else layout.entering(str(train.entry))


def itinerary_of(layout: Layout, *chain: Train) -> Itinerary:
    """If the first train is formed from one that is not given, it may originate in any of its platforms."""
    demands = tuple(
        _Demand(
            train.exit,
            tuple([stop.platforms for stop in train.stops]),
            train.length if train.terminates or train.originates else 0.0,
        )
        for train in chain
    )
    return _itinerary(layout, None if chain[0].originates else origin_heading(layout, chain[0]), demands)


def itinerary_between(
    layout: Layout, origin: Heading, exit_id: str, platforms: tuple[tuple[str, ...], ...] = ()
) -> Itinerary:
    return _itinerary(layout, origin, (_Demand(exit_id, platforms),))


def _itinerary(layout: Layout, origin: Heading | None, demands: tuple[_Demand, ...]) -> Itinerary:
    known = _known.setdefault(layout, {})
    if (origin, demands) not in known:
        known[origin, demands] = _RouteSearch(layout, demands).itinerary(origin)
    return known[origin, demands]


class _RouteSearch:
    def __init__(self, layout: Layout, demands: tuple[_Demand, ...]) -> None:
        self._finder, self._demands = block_finder(layout), demands
        self._circuits = [
            [dict.fromkeys(layout.platforms[name].circuit for name in choice) for choice in demand.platforms]
            for demand in demands
        ]
        self._options: dict[_Progress, list[_Option]] = {}
        self._stops_reached = 0
        self._endings: dict[tuple[Section, Heading], Block] = {}

    def itinerary(self, origin: Heading | None) -> Itinerary:
        useful: dict[_Progress, list[_Option]] = {}
        for progress in children_first([_Progress(0, origin and Place((origin,)))], self._expand):
            if open_ := [
                option for option in self._options[progress] if option[2] is None or option[2] in useful
            ]:
                useful[progress] = open_
        stage_of = {progress: stage for stage, progress in enumerate(reversed(useful))}
        stages = tuple(
            tuple(
                Leg(block, stops, onward and stage_of[onward], progress.member, progress.place is None)
                for block, stops, onward in useful[progress]
            )
            for progress in stage_of
        )
        return Itinerary(stages, self._stops_reached)

    def _expand(self, progress: _Progress) -> list[_Progress]:
        member, place = progress.member, progress.place
        demand, found = self._demands[member], list[_Option]()
        wanted = len(demand.platforms)
        for block, stops in self._standings(progress) if place is None else self._runs(progress, place):
            made, last = progress.made + len(stops), len(block.sections) - 1
            self._stops_reached = max(self._stops_reached, made)
            if block.onward is not None:
                if demand.exit is not None or made < wanted:
                    found.append((block, stops, _Progress(member, block.onward, made)))
            elif block.exit == demand.exit and made == wanted and (block.exit is not None or last in stops):
                found.append((block, stops, self._formed(member + 1, block)))
        self._options[progress] = found
        return [onward for _, _, onward in found if onward is not None]

    def _formed(self, member: int, ending: Block) -> _Progress | None:
        if member == len(self._demands):
            return None
        # How a train came to its platform makes no difference to the one that it forms.
        return _Progress(member, None, 0, self._endings.setdefault((ending.sections[-1], ending.end), ending))

    def _standings(self, progress: _Progress) -> Iterator[tuple[Block, dict[int, int]]]:
        finder, circuits = self._finder, self._circuits[progress.member][0]
        if progress.after is not None:
            blocks = finder.standings_after(progress.after)
        else:
            blocks = [block for circuit in circuits for block in finder.standings_in(circuit)]
        for block in blocks:
            if block.sections[0].circuit in circuits and self._fits(progress.member, block.sections[0]):
                yield block, {0: 0}

    def _runs(self, progress: _Progress, place: Place) -> Iterator[tuple[Block, dict[int, int]]]:
        circuits, blocks = self._circuits[progress.member], self._finder.blocks_from(place)
        terminal = -1
        if self._demands[progress.member].exit is None:
            blocks, terminal = blocks + self._finder.endings_from(place), len(circuits) - 1
        for block in blocks:
            made, stops = progress.made, {}
            for index, section in enumerate(block.sections if made < len(circuits) else ()):
                listed = made < len(circuits) and section.circuit in circuits[made]
                if listed and (made != terminal or self._fits(progress.member, section)):
                    stops[index] = made
                    made += 1
            yield block, stops

    def _fits(self, member: int, section: Section) -> bool:
        return section.length >= self._demands[member].length - MICROMETRE
