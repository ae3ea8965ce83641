"""Why a train or a chain has no route: one demand after another is lifted, until it has one."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

from ..layout import Heading, Layout
from ..scenario import Chain, Train
from .fit import stop_lengths
from .routes import MICROMETRE, itinerary_of, origin_heading

# Keys and indices, from a train to one of its values.
_Place: TypeAlias = tuple[str | int, ...]
_opened: WeakKeyDictionary[Layout, Layout] = WeakKeyDictionary()


class NoRoute(NamedTuple):
    """`member` is the index, in its chain, of the train whose `place` is at fault."""

    member: int
    place: _Place
    cause: str


def why_no_route(layout: Layout, chain: Chain) -> NoRoute:
    for member, train in enumerate(chain):
        if not itinerary_of(layout, train).stages:
            return NoRoute(member, *_of_train(layout, train))
    member = next(end for end in range(1, len(chain)) if not itinerary_of(layout, *chain[: end + 1]).stages)
    return NoRoute(member, ("formed_from",), _of_turnaround(layout, chain[:member], chain[member]))


def _of_train(layout: Layout, train: Train) -> tuple[_Place, str]:
    short, opened = replace(train, length=0.0), _without_route_table(layout)
    if itinerary_of(layout, short).stages:
        return _too_long(layout, train)
    for lifted in (train, short):
        if itinerary_of(opened, lifted).stages:
            return (), _barred(layout, lifted)
    if (circuit := _entered_twice(layout, train)) is not None:
        return (), (
            f"its shortest way from {_origin(train)} to {_goal(train)} would enter circuit {circuit!r} "
            "twice, which a route never does; divide that circuit in the layout"
        )
    return _unreachable(opened, short)


def _too_long(layout: Layout, train: Train) -> tuple[_Place, str]:
    lengths = stop_lengths(itinerary_of(layout, replace(train, length=0.0)))
    ends = [index for index, end in ((0, train.originates), (len(train.stops) - 1, train.terminates)) if end]
    index = min(ends, key=lambda end: max(lengths[0, end].values()))
    circuit, length = max(lengths[0, index].items(), key=lambda pair: pair[1])
    if length >= train.length - MICROMETRE:
        return (), f"no way joins two platforms that the train fits, for it is {train.length:g} m long"
    platform = next(
        name for name in train.stops[index].platforms if layout.platforms[name].circuit == circuit
    )
    verb = "originates" if train.originates and index == 0 else "terminates"
    return ("stops", index), (
        f"the train {verb} here and is {train.length:g} m long, but the longest platform that it can use, "
        f"{platform!r}, is too short, at {length:g} m"
    )


def _without_route_table(layout: Layout) -> Layout:
    if all(signal.routes is None for signal in layout.signals.values()):
        return layout
    if layout not in _opened:
        signals = {name: replace(signal, routes=None) for name, signal in layout.signals.items()}
        _opened[layout] = replace(layout, signals=signals)
    return _opened[layout]


def _barred(layout: Layout, train: Train) -> str:
    cause = f"the route table allows none from {_origin(train)} to {_goal(train)}"
    for before, leg in pairwise(next(itinerary_of(_without_route_table(layout), train).routes())):
        routes = layout.signals[before.block.signal].routes if before.block.signal else None
        way = tuple(track.id for section in leg.block.sections for track in section.tracks)
        if routes is not None and not any(route[: len(way)] == way for route in routes):
            return f"{cause}; one would need signal {before.block.signal!r} to list {_either(way, ', ', 30)}"
    return cause


def _entered_twice(layout: Layout, train: Train) -> str | None:
    """A circuit that the shortest way enters twice, if ways may do so."""
    stops = [{layout.platforms[name].circuit for name in stop.platforms} for stop in train.stops]
    goal = None if train.exit is None else layout.boundaries[train.exit].node

    def entering(heading: Heading, made: int) -> tuple[Heading, int]:
        return heading, made + (made < len(stops) and layout.tracks[heading.track].circuit in stops[made])

    if train.originates:
        origins = [heading for heading in layout.headings if layout.tracks[heading.track].circuit in stops[0]]
    else:
        origins = [origin_heading(layout, train)]
    came_from: dict[tuple[Heading, int], tuple[Heading, int] | None]
    came_from = {entering(heading, 0): None for heading in origins}
    pending = deque(came_from)
    while pending:
        heading, made = state = pending.popleft()
        if made == len(stops) and goal in (None, heading.towards):
            way = [state]
            while (before := came_from[way[-1]]) is not None:
                way.append(before)
            circuits = [name for name, _ in groupby(layout.tracks[step.track].circuit for step, _ in way)]
            return next((name for name in reversed(circuits) if circuits.count(name) > 1), None)
        for other in layout.onward(heading):
            within = layout.tracks[other.track].circuit == layout.tracks[heading.track].circuit
            if (following := (other, made) if within else entering(other, made)) not in came_from:
                came_from[following] = state
                pending.append(following)
    return None


def _unreachable(layout: Layout, train: Train) -> tuple[_Place, str]:
    made = itinerary_of(layout, train).stops_reached
    if train.originates and not made:
        return ("stops", 0), f"no way leads out of {_stop(train, 0)}"
    if train.exit is not None:
        direct = replace(train, stops=train.stops[: int(train.originates)])
        if not itinerary_of(layout, direct).stages:
            return ("exit",), f"from {_origin(train)} the train cannot reach {_goal(train)}"
    whence = _stop(train, made - 1) if made else _origin(train)
    if made < len(train.stops):
        return ("stops", made), f"from {whence} the train cannot reach {_stop(train, made)}"
    return ("exit",) if train.exit else (), f"from {whence} the train cannot reach {_goal(train)}"


def _of_turnaround(layout: Layout, before: Chain, train: Train) -> str:
    old = before[-1]
    ends = stop_lengths(itinerary_of(layout, *before))[len(before) - 1, len(old.stops) - 1]
    begins = stop_lengths(itinerary_of(layout, train))[0, 0]

    def named(platforms: Iterable[str], circuits: Iterable[str]) -> str:
        return _either([name for name in platforms if layout.platforms[name].circuit in circuits])

    if shared := ends.keys() & begins.keys():
        return (
            f"from the tracks on which train {old.id!r} comes to stand in platform "
            f"{named(train.stops[0].platforms, shared)}, this one does not fit, "
            f"or has no way to {_goal(train)}"
        )
    return (
        f"there is no platform that both trains may use, fit and reach: {old.id!r} ({old.length:g} m) can "
        f"terminate in {named(old.stops[-1].platforms, ends)}, and {train.id!r} ({train.length:g} m) can "
        f"leave from {named(train.stops[0].platforms, begins)}"
    )


def _origin(train: Train) -> str:
    if train.start is not None:
        return f"track {train.start.track!r}, heading towards {train.start.towards!r},"
    return _stop(train, 0) if train.originates else f"entry {train.entry!r}"


def _goal(train: Train) -> str:
    return _stop(train, len(train.stops) - 1) if train.terminates else f"exit {train.exit!r}"


def _stop(train: Train, index: int) -> str:
    return f"its stop {index + 1} (platform {_either(train.stops[index].platforms)})"


def _either(names: Iterable[str], joint: str = " or ", most: int = 10) -> str:
    quoted = list(map(repr, names))
    return joint.join(quoted[:most] + ["..."] * (len(quoted) > most))
