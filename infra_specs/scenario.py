"""A traffic situation on a layout. Readers validate it; these classes trust it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, isfinite
from pathlib import Path
from typing import Any, Literal, TypeAlias

from .clock import DAY, format_time, looks_wrapped, short_clock
from .layout import Heading, Layout
from .past import Hold, Past, SlowOrder

EntryRule = Literal["fixed", "hold"]
OverlapRule = Literal["off", "exclusive", "shared"]
AspectRule = Literal[2, 3, 4]
ReleaseRule = Literal["sectional", "route"]
RunningRule = Literal["profile", "constant"]
ClearingRule = Literal["circuit", "route"]

# The keys of a train's rates, of which it has both or neither.
RATES = ("acceleration", "braking")


@dataclass(frozen=True)
class Rules:
    """Each has a key in `schemas.keys.RULES`, a line of help in `commands.rule_options`, and a field in a
    study's `Design`. Add a rule at the end, with a default under which older files mean what they did."""

    entry: EntryRule = "fixed"
    hold_tail: bool = True
    overlaps: OverlapRule = "off"
    aspects: AspectRule = 2
    release: ReleaseRule = "sectional"
    running: RunningRule = "profile"
    clearing: ClearingRule = "circuit"


@dataclass(frozen=True)
class Stop:
    """`dwell_derived` says that the timetable gave no dwell, so that it was filled in.

    `in_the_way` are the station's platforms that were not filled in, as they lie before the booked one.
    """

    platforms: tuple[str, ...]
    dwell: float
    earliest_departure: float | None = None
    station: str | None = None
    arrival: float | None = None
    planned: str | None = None
    dwell_derived: bool = field(default=False, compare=False)
    in_the_way: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Pass:
    """When a train is booked to run through a station: its head is then at the far end of a platform.

    It comes after `stops_before` of the train's stops. It binds no route, and costs nothing. The station
    may be one that the route, or even the layout, lacks.
    """

    station: str
    time: float
    stops_before: int = 0


@dataclass(frozen=True)
class Train:
    """It has exactly one of `entry` (a boundary), `start` (already inside) and `originates`, and one of
    `exit` and `terminates`. One that is `formed_from` another originates, and its `entry_time` means
    nothing. It has both `acceleration` and `braking`, in m/s², or neither.

    `entry_time_derived` says that `entry_time` was not booked, but worked out from the first stop or pass.
    An `exit_time` is always booked: without one, `routing.due` works out when the train is due.
    """

    id: str
    speed: float
    length: float
    exit: str | None
    entry_time: float
    entry: str | None = None
    start: Heading | None = None
    weight: float = 1.0
    delay: float = 0.0
    stops: tuple[Stop, ...] = ()
    exit_time: float | None = None
    terminates: bool = False
    originates: bool = False
    formed_from: str | None = None
    acceleration: float | None = None
    braking: float | None = None
    passes: tuple[Pass, ...] = ()
    entry_time_derived: bool = False

    @property
    def ready_time(self) -> float:
        return self.entry_time + self.delay

    def stops_and_passes(self) -> list[Stop | Pass]:
        """Return both, in running order."""
        merged: list[Stop | Pass] = list(self.stops)
        for item in reversed(self.passes):
            merged.insert(item.stops_before, item)
        return merged


# Trains that are formed one from the other, in order. Most chains are one train.
Chain: TypeAlias = tuple[Train, ...]


@dataclass(frozen=True)
class Closure:
    """Nothing may hold these circuits, or those of these platforms, between `start` and `end`."""

    circuits: tuple[str, ...] = ()
    platforms: tuple[str, ...] = ()
    start: float = -inf
    end: float = inf

    @classmethod
    def from_keys(cls, keys: Mapping[str, Any]) -> "Closure":
        circuits, platforms = tuple(keys.get("circuits", ())), tuple(keys.get("platforms", ()))
        return cls(circuits, platforms, keys.get("from", -inf), keys.get("until", inf))

    def flaw(self) -> str | None:
        """Why it is no closure, as the end of a sentence about it."""
        if not self.circuits and not self.platforms:
            return "needs 'circuits' or 'platforms'"
        if looks_wrapped(self.end, self.start):
            return f"ends before it begins; for the next day write {short_clock(self.end + DAY)}"
        if self.end <= self.start:
            return f"ends {'before' if self.end < self.start else 'as'} it begins"
        return None

    def places_in_words(self) -> list[str]:
        platforms = [f"platform {name}" for name in self.platforms]
        return platforms + [f"circuit {name}" for name in self.circuits]

    def period_in_words(self, clock: bool) -> str:
        """As " from 7:45:00 until 8:30:00", without an end that is open."""
        ends = (("from", self.start), ("until", self.end))
        return "".join(f" {word} {format_time(time, clock)}" for word, time in ends if isfinite(time))

    def closed_circuits(self, layout: Layout) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys([*self.circuits, *(layout.platforms[name].circuit for name in self.platforms)])
        )


@dataclass(frozen=True)
class Connection:
    """`taker` departs from its stop `transfer` seconds after `feeder` arrives at its own, or later.

    The stops are indices into each train's. With a `cost`, the connection may be broken.
    """

    feeder: str
    taker: str
    transfer: float
    feeder_stop: int = 0
    taker_stop: int = 0
    station: str | None = None
    cost: float | None = None


@dataclass(frozen=True)
class Conventions:
    """How a scenario says that it is written: what its spellings mean, and what fills its gaps.

    `first_day` is the ordinal of the date from whose midnight its times count, if they have dates. If they
    have time zones too, they count in that of the earliest, which is `utc_offset` seconds ahead of UTC.
    `running` is the scenario's rule, by which missing entry times are derived. `quickest_routes` says that
    an earlier release filled the gaps, as it does of a `Plan`.
    """

    times: Literal["seconds", "clock"] | None = None
    durations: Literal["h:mm", "m:ss"] | None = None
    day_begins: float | None = None
    dwell: float = 30.0
    types: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    first_day: int | None = None
    utc_offset: int | None = None
    running: RunningRule = "profile"
    quickest_routes: bool = False


@dataclass(frozen=True, eq=False)
class Scenario:
    """`clock_times` says that times were typed as H:MM; `sources` are the files read, the scenario first.

    `past` is set only while a scenario is planned again, and is never stored. `warnings` are the reader's.
    Its `conventions` are applied already, so they are not stored either: they serve to read changes.
    `max_delay` caps what each train may lose beyond its run alone. A solve or a model sets it, and no file.

    The last five fields are no file's either, and plans record them as their `WhatIf`: the trains that were
    `delayed` or `cancelled`, the closures that were added, and the holds and slow orders.
    """

    name: str
    layout: Layout
    trains: tuple[Train, ...]
    rules: Rules = Rules()
    clock_times: bool = False
    sources: tuple[Path, ...] = ()
    closures: tuple[Closure, ...] = ()
    connections: tuple[Connection, ...] = ()
    platform_change_cost: float = 60.0
    past: Past | None = None
    warnings: tuple[str, ...] = ()
    conventions: Conventions = field(default_factory=Conventions)
    max_delay: float | None = None
    delayed: frozenset[str] = frozenset()
    added_closures: tuple[Closure, ...] = ()
    cancelled: tuple[str, ...] = ()
    holds: tuple[Hold, ...] = ()
    slow_orders: tuple[SlowOrder, ...] = ()

    @cached_property
    def chains(self) -> tuple[Chain, ...]:
        """In the order of their first trains."""
        forms = {train.formed_from: train for train in self.trains}
        chains = [[train] for train in self.trains if train.formed_from is None]
        for chain in chains:
            while chain[-1].id in forms:
                chain.append(forms[chain[-1].id])
        return tuple(map(tuple, chains))

    @cached_property
    def chain_of(self) -> Mapping[str, Chain]:
        return {train.id: chain for chain in self.chains for train in chain}
