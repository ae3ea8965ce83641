"""Which signals end a block section, with how many aspects, and where their routes lead."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ...routing.blocks import children_first
from ..network import SourceName
from ..notes import Notes
from .scenery import Scenery, Step
from .schema import Route, SignalLibrary, Simulation

# The items beyond a signal, up to and including the signal or the end at which the way stops.
Way = tuple[Step, ...]

# 40 km/h, in metres a second: a signal that never allows more is one for shunting.
_SHUNTING_SPEED = 11.2
_BEFORE_NEXT_SIGNAL = 2
_MOST_WAYS = 10_000


class Kind(NamedTuple):
    role: Literal["main", "shunting", "distant", "buffer"]
    aspects: int | None = None
    needs_route: bool = False


def kind_of(name: str, library: SignalLibrary) -> Kind | None:
    """From what the type's aspects tell a driver. Version 0.6 has no library, and only the name says."""
    stated = re.search(r"(\d)_ASPECTS", name)
    aspects = min(max(int(stated[1]), 2), 4) if stated else None
    states = library.signal_types[name].states if name in library.signal_types else []
    if not states or any(state.aspect_name not in library.signal_aspects for state in states):
        return Kind("main", aspects) if stated else _kind_by_name(name)
    stops, warns, needs_route, fast = 0, False, True, False
    for state in states:
        actions = library.signal_aspects[state.aspect_name].actions
        # With a second action, such as to go on at sight after a wait, it is still an order to stop.
        if actions and actions[0][0] != _BEFORE_NEXT_SIGNAL and actions[0][1] == 0:
            stops += 1
        elif "ROUTE_SET_ACROSS" not in state.conditions:
            warns |= any(action[0] == _BEFORE_NEXT_SIGNAL for action in actions)
            needs_route &= "NEXT_ROUTE_ACTIVE" in state.conditions
            fast |= not actions or actions[0][0] == _BEFORE_NEXT_SIGNAL or actions[0][1] > _SHUNTING_SPEED
    if stops in (0, len(states)):
        return Kind("buffer" if stops else "distant")
    return Kind("main" if fast else "shunting", aspects or (3 if warns else 2), needs_route)


def _kind_by_name(name: str) -> Kind | None:
    """A French type's name lists its aspects: C, S and CV are stop, A is caution, and VL is clear."""
    shows = set(name.split("_"))
    if name == "BUFFER":
        return Kind("buffer")
    if not name.startswith("FR_"):
        return None
    if shows.isdisjoint(("C", "S", "CV")):
        return Kind("distant")
    return Kind("shunting" if shows.isdisjoint(("A", "VL")) else "main", 3 if "A" in shows else 2)


class Signalling:
    """`kept` are the signals at which block sections end. `buffered` are the ends behind a buffer."""

    def __init__(self, simulation: Simulation, scenery: Scenery, notes: Notes) -> None:
        self._scenery, self._notes = scenery, notes
        self._kinds = {id_: self._kind(id_, simulation.signal_library) for id_ in scenery.signals}
        self._beyond: dict[str, list[Way]] = {id_: [] for id_ in scenery.signals}
        self._passed: set[str] = set()
        for id_, route in simulation.routes.items():
            self._add(id_, route)
        self.buffered: set[str] = set()
        self.kept = [id_ for id_ in scenery.signals if self._keep(id_)]
        self._kept = set(self.kept)
        distant = [id_ for id_, kind in self._kinds.items() if kind.role == "distant"]
        self._announced = {
            step.item
            for step in children_first(map(self._first_step, distant), self._within_block)
            if self._ends_block(step)
        }

    def label(self, signal: str) -> SourceName:
        return SourceName(self._scenery.items[signal].name or signal, signal)

    def aspects(self, signal: str) -> int | None:
        """After a distant signal, the block before this one need not wait for the block beyond it."""
        return 2 if signal in self._announced else self._kinds[signal].aspects

    def ways(self, signal: str, route_table: bool) -> list[Way] | None:
        """The block sections into which a train may pass a kept signal; None for all."""
        kind = self._kinds[signal]
        if kind.role == "buffer":
            return []
        if not route_table:
            return None
        if self._beyond[signal]:
            return list(dict.fromkeys(self._blocks(signal)))
        *_, last = self._scenery.plain_line(self._first_step(signal))
        if kind.needs_route and last.item not in self._scenery.ends:
            self._notes.add(
                "assumed", "signals that no train passes, for they lack a route", self.label(signal)
            )
            return []
        self._notes.add("assumed", "every way is open beyond signals with no route", self.label(signal))
        return None

    def _kind(self, signal: str, library: SignalLibrary) -> Kind:
        name = self._scenery.items[signal].signal_type
        if (kind := kind_of(name, library)) is None:
            what = f"signals of the type '{name}', which the file does not define, taken for main signals"
            self._notes.add("suspect", what, self.label(signal))
        return kind or Kind("main")

    def _first_step(self, signal: str) -> Step:
        return Step(self._scenery.items[signal].next, signal)

    def _add(self, id_: str, route: Route) -> None:
        """A route counts for each signal on it, so one that runs past block signals is cut at them."""
        if (way := self._follow(route)) is None:
            what = "routes that do not lead from their first signal to their last, left out"
            self._notes.add("suspect", what, id_)
            return
        self._beyond[route.begin_signal].append(way)
        for index, step in enumerate(way[:-1], 1):
            if self._scenery.faces(step):
                self._passed.add(step.item)
                self._beyond[step.item].append(way[index:])

    def _follow(self, route: Route) -> Way | None:
        if not {route.begin_signal, route.end_signal} <= self._scenery.signals.keys():
            return None
        way = {(step := self._first_step(route.begin_signal)): None}
        while step.item != route.end_signal:
            onward = self._scenery.onward(step)
            if not onward or (step := onward[-route.directions.get(step.item, 0)]) in way:
                return None
            way[step] = None
        return tuple(way)

    def _keep(self, signal: str) -> bool:
        role, beyond = self._kinds[signal].role, self._scenery.items[signal].next
        if role == "buffer" and beyond in self._scenery.ends:
            self.buffered.add(beyond)
        elif role == "distant":
            self._notes.add("left out", "distant signals, which cannot show stop", self.label(signal))
        elif role == "shunting" and signal in self._passed:
            self._notes.add("left out", "shunting signals that routes run past", self.label(signal))
        else:
            return True
        return False

    def _ends_block(self, step: Step) -> bool:
        return step.item in self._scenery.ends or (step.item in self._kept and self._scenery.faces(step))

    def _within_block(self, step: Step) -> list[Step]:
        return [] if self._ends_block(step) else self._scenery.onward(step)

    def _blocks(self, signal: str) -> Iterator[Way]:
        """A route that stops short, at a signal that is not kept, goes on by the routes from there."""
        pending, seen = self._beyond[signal][::-1], set[Way]()
        while pending:
            way = pending.pop()
            end = next((index for index, step in enumerate(way, 1) if self._ends_block(step)), None)
            if end is not None:
                yield way[:end]
            elif way not in seen and len(set(way)) == len(way):
                seen.add(way)
                if len(seen) > _MOST_WAYS:
                    what = "signals with too many ways to the next one, of which only some are kept"
                    self._notes.add("suspect", what, self.label(signal))
                    return
                routes = self._beyond[way[-1].item] if self._scenery.faces(way[-1]) else []
                pending += [way + rest for rest in routes or [(s,) for s in self._scenery.onward(way[-1])]]
