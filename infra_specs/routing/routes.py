"""The routes open to a train, as an acyclic graph of blocks. They are listed only on request."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..layout import Heading, Layout
from ..scenario import Train
from .blocks import Block, Place, block_finder, children_first


class Leg(NamedTuple):
    """A block as one train runs it.

    `stops` maps the index of a section to the index of the train's stop that is made on it.
    `onward` is the next stage of the itinerary, or None at the exit.
    """

    block: Block
    stops: Mapping[int, int]
    onward: int | None


@dataclass(frozen=True, eq=False)
class Itinerary:
    """Each stage lists the legs that can come next. Stage 0 is the first, and legs lead to later stages.

    Every leg lies on a route, so a train with no route has no stages. `stops_reached` is the most stops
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


_Request = tuple[Heading, str, tuple[tuple[str, ...], ...]]
_Progress = tuple[Place, int]
_known: WeakKeyDictionary[Layout, dict[_Request, Itinerary]] = WeakKeyDictionary()
_due: WeakKeyDictionary[Layout, dict[Train, float]] = WeakKeyDictionary()


def origin_heading(layout: Layout, train: Train) -> Heading:
    return train.start if train.start is not None else layout.entering(str(train.entry))


def itinerary_of(layout: Layout, train: Train) -> Itinerary:
    platforms = tuple(stop.platforms for stop in train.stops)
    return itinerary_between(layout, origin_heading(layout, train), train.exit, platforms)


def itinerary_between(
    layout: Layout, origin: Heading, exit_id: str, platforms: tuple[tuple[str, ...], ...] = ()
) -> Itinerary:
    known = _known.setdefault(layout, {})
    request = (origin, exit_id, platforms)
    if request not in known:
        known[request] = _search(layout, *request)
    return known[request]


def _search(
    layout: Layout, origin: Heading, exit_id: str, platforms: tuple[tuple[str, ...], ...]
) -> Itinerary:
    finder = block_finder(layout)
    circuits = [{layout.platforms[platform].circuit for platform in choice} for choice in platforms]
    options: dict[_Progress, list[tuple[Block, dict[int, int], _Progress | None]]] = {}
    stops_reached = 0

    def expand(progress: _Progress) -> list[_Progress]:
        nonlocal stops_reached
        found = options[progress] = []
        for block in finder.blocks_from(progress[0]):
            made, stops = progress[1], {}
            if made < len(circuits):
                for index, section in enumerate(block.sections):
                    if made < len(circuits) and section.circuit in circuits[made]:
                        stops[index] = made
                        made += 1
                stops_reached = max(stops_reached, made)
            if block.onward is not None:
                found.append((block, stops, (block.onward, made)))
            elif block.exit == exit_id and made == len(circuits):
                found.append((block, stops, None))
        return [onward for _, _, onward in found if onward is not None]

    useful: dict[_Progress, list[tuple[Block, dict[int, int], _Progress | None]]] = {}
    for progress in children_first([(Place((origin,)), 0)], expand):
        if legs := [option for option in options[progress] if option[2] is None or option[2] in useful]:
            useful[progress] = legs
    stage_of = {progress: stage for stage, progress in enumerate(reversed(useful))}
    stages = tuple(
        tuple(Leg(block, stops, onward and stage_of[onward]) for block, stops, onward in useful[progress])
        for progress in stage_of
    )
    return Itinerary(stages, stops_reached)


def earliest_exit(layout: Layout, train: Train) -> float:
    """When the train would leave if it ran alone; infinite if it has no route."""
    stages = itinerary_of(layout, train).stages
    arrival = [train.ready_time] + [float("inf")] * len(stages)
    for stage, legs in enumerate(stages):
        for leg in legs:
            time = arrival[stage]
            for index, section in enumerate(leg.block.sections):
                time += section.run_time(train.speed)
                if index in leg.stops:
                    stop = train.stops[leg.stops[index]]
                    time += stop.dwell
                    if stop.earliest_departure is not None:
                        time = max(time, stop.earliest_departure)
            onward = len(stages) if leg.onward is None else leg.onward
            arrival[onward] = min(arrival[onward], time)
    return arrival[-1] if stages else float("inf")


def due_time(layout: Layout, train: Train) -> float:
    """The paper's exit_t: delay is counted from here."""
    if train.exit_time is not None:
        return train.exit_time
    known = _due.setdefault(layout, {})
    if train not in known:
        known[train] = earliest_exit(layout, train)
    return known[train]
