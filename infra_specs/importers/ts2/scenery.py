"""How the items of a simulation hang together."""

from collections.abc import Iterator
from typing import NamedTuple

from ...text.faults import Faults, shown
from ..notes import Notes
from .schema import Item, Simulation

_LINES = ("LineItem", "InvisibleLinkItem")
_DRAWINGS = ("Place", "PlatformItem", "TextItem")
_KEYS = {"previous": "previousTiId", "next": "nextTiId", "branch": "reverseTiId"}


class Step(NamedTuple):
    """An item, entered from its neighbour."""

    item: str
    came_from: str


class Scenery:
    """Lines, points, signals and ends, by id. Every link between them is mutual."""

    def __init__(self, simulation: Simulation, default_kmh: float, faults: Faults, notes: Notes) -> None:
        self.items = dict(simulation.track_items)
        self.lines, self.points = self._of_kind(*_LINES), self._of_kind("PointsItem")
        self.signals, self.ends = self._of_kind("SignalItem"), self._of_kind("EndItem")
        self.loose_ends: set[str] = set()
        self._default_kmh = simulation.options.default_max_speed * 3.6 or default_kmh
        places = self._of_kind("Place").values()
        self._place_speeds = {place.place_code: place.max_speed for place in places if place.place_code}
        for id_, item in self.items.items():
            if item.kind not in (*_LINES, *_DRAWINGS, "PointsItem", "SignalItem", "EndItem"):
                faults.add(("trackItems", id_), f"is of the unknown type {shown(item.kind)}")
        faults.raise_if_any()
        for id_ in (*self.lines, *self.points, *self.signals):
            self._check(id_, faults, notes)
        faults.raise_if_any()
        self._drop_lone_lines(notes)

    def neighbours(self, id_: str) -> list[str]:
        return [getattr(self.items[id_], side) for side in self._sides(id_)]

    def onward(self, step: Step) -> list[Step]:
        """At points that are entered by the toe, the normal way comes first."""
        if step.item in self.ends:
            return []
        first, *others = self.neighbours(step.item)
        return [Step(other, step.item) for other in (others if step.came_from == first else [first])]

    def plain_line(self, step: Step) -> Iterator[Step]:
        """This step and those beyond it, up to and including the first points or end."""
        seen = set()
        while step not in seen:
            seen.add(step)
            yield step
            if step.item in self.points or step.item in self.ends:
                return
            (step,) = self.onward(step)

    def faces(self, step: Step) -> bool:
        return step.item in self.signals and self.items[step.item].previous == step.came_from

    def length(self, id_: str) -> float:
        return (self.items[id_].real_length or 0.0) if id_ in self.lines else 0.0

    def own_speed(self, id_: str) -> float:
        """Return the item's limit, or else its place's, in metres a second. It is 0 if neither has one."""
        item = self.items[id_]
        return item.max_speed or self._place_speeds.get(item.place_code, 0)

    def kmh(self, id_: str) -> float:
        return round(self.own_speed(id_) * 3.6 or self._default_kmh, 2)

    def _of_kind(self, *kinds: str) -> dict[str, Item]:
        return {id_: item for id_, item in self.items.items() if item.kind in kinds}

    def _sides(self, id_: str) -> list[str]:
        return list(_KEYS)[: 3 if id_ in self.points else 2]

    def _check(self, id_: str, faults: Faults, notes: Notes) -> None:
        item, at = self.items[id_], ("trackItems", id_)
        if id_ in self.lines and item.real_length is None:
            faults.add(at, "'realLength' is missing")
        if item.crosses and item.crosses not in self.items:
            faults.add((*at, "conflictTiId"), f"there is no item {shown(item.crosses)}")
        for side in self._sides(id_):
            other, where = getattr(item, side), (*at, _KEYS[side])
            if not other:
                end = f"{id_} {side}"
                self.items[end] = self.ends[end] = Item.model_validate({"__type__": "EndItem"})
                self.loose_ends.add(end)
                setattr(item, side, end)
                notes.add("suspect", "items with an end that is linked to nothing, made a dead end", id_)
            elif other not in self.items or self.items[other].kind in _DRAWINGS:
                faults.add(where, f"there is no line, points, signal or end {shown(other)}")
            elif other == id_ or (other not in self.ends and self.neighbours(other).count(id_) != 1):
                faults.add(where, f"item {shown(other)} must link back to this one, once")

    def _drop_lone_lines(self, notes: Notes) -> None:
        """Authors draw bridges and frames with them."""
        for id_, item in list(self.lines.items()):
            if not item.place_code and all(other in self.ends for other in self.neighbours(id_)):
                del self.lines[id_]
                notes.add("left out", "lines that are joined to nothing", id_)
