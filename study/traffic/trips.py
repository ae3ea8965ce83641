"""Where on a layout a random train can begin, stop and leave."""

from collections.abc import Iterable
from typing import NamedTuple

from ...infra_specs.layout import Heading, Layout
from ...infra_specs.routing.blocks import children_first
from ...infra_specs.routing.routes import Itinerary, itinerary_between


class Trip(NamedTuple):
    """`entry` is the boundary, or None for a train that is already inside."""

    origin: Heading
    entry: str | None
    exit: str


class Trips:
    """Pairs of origin and exit. Routes are searched only for those drawn, for a network has very many."""

    def __init__(self, layout: Layout, origins: Iterable[tuple[Heading, str | None]]) -> None:
        exits = [boundary.id for boundary in layout.boundaries.values() if boundary.direction != "in"]
        self.candidates = [
            Trip(origin, entry, exit_id) for origin, entry in origins for exit_id in exits if exit_id != entry
        ]
        self._layout = layout
        self._exist: dict[bool, bool] = {}
        self._stations: dict[Trip, list[tuple[str, ...]]] = {}

    @classmethod
    def entering(cls, layout: Layout) -> "Trips":
        return cls(layout, [(layout.entering(entry), entry) for entry in _entries(layout)])

    @classmethod
    def inside(cls, layout: Layout) -> "Trips":
        """On any track, either way, except against the flow of a line that only leads out."""
        headings = [
            Heading(track.id, node)
            for track in layout.tracks.values()
            for node in (track.to_node, track.from_node)
        ]
        fed = {onward for heading in headings for onward in layout.onward(heading)}
        fed.update(layout.entering(boundary) for boundary in layout.boundaries)
        from_dead_ends = [heading for heading in headings if heading not in fed]
        sources = [*map(layout.entering, _entries(layout)), *from_dead_ends]
        reached = set(children_first(sources, layout.onward))
        return cls(layout, [(heading, None) for heading in headings if heading in reached])

    def exist(self, stopping: bool) -> bool:
        if stopping and not self._layout.platforms:
            return False
        if stopping not in self._exist:
            self._exist[stopping] = any(self.is_open(trip, stopping) for trip in self.candidates)
        return self._exist[stopping]

    def is_open(self, trip: Trip, stopping: bool) -> bool:
        return bool(self.stations(trip) if stopping else self._itinerary(trip).stages)

    def stations(self, trip: Trip) -> list[tuple[str, ...]]:
        """The choices of platforms for one stop.

        A layout names no stations. A platform's station is taken to be itself and its alternatives: the
        platforms that this trip can pass, but on no route together with it.
        """
        if trip not in self._stations:
            platforms = self._layout.platforms.values()
            together = _passed_together(self._itinerary(trip), {each.circuit for each in platforms})
            passed = [platform for platform in platforms if platform.circuit in together]
            choices = (
                tuple(other.id for other in passed if other.circuit not in together[platform.circuit])
                for platform in passed
            )
            self._stations[trip] = list(dict.fromkeys(choices))
        return self._stations[trip]

    def _itinerary(self, trip: Trip) -> Itinerary:
        return itinerary_between(self._layout, trip.origin, trip.exit)


def _entries(layout: Layout) -> list[str]:
    return [boundary.id for boundary in layout.boundaries.values() if boundary.direction != "out"]


def _passed_together(itinerary: Itinerary, circuits: set[str]) -> dict[str, set[str]]:
    """For each of `circuits` that a route passes, the others that share a route with it."""
    together: dict[str, set[str]] = {}
    behind: list[set[str]] = [set() for _ in itinerary.stages]
    for stage, legs in enumerate(itinerary.stages):
        for leg in legs:
            here = {section.circuit for section in leg.block.sections} & circuits
            passed = behind[stage] | here
            for circuit in here:
                together.setdefault(circuit, set()).update(passed - {circuit})
                for earlier in behind[stage]:
                    together[earlier].add(circuit)
            if leg.onward is not None:
                behind[leg.onward] |= passed
    return together
