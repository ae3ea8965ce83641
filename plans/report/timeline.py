"""What every view shows, the same for a scenario and for a DISPLIB problem."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from itertools import cycle
from math import inf
from typing import NamedTuple, TypeAlias

from ...infra_specs.clock import format_time
from ...infra_specs.errors import InputError
from ..calls import Call
from ..checking.profile import Profile
from ..decisions import Decision
from ..delays import Cause
from ..passes import Passing
from ..plan import Provenance
from ..roots import Origins
from ..waits import Wait
from .booked import Booked
from .style import TRAIN_COLOURS

PHASES = ("formation", "approach", "running", "standing", "clearing", "release")
Period: TypeAlias = tuple[float, float]
# Seconds that an overview shows before and after a chosen train.
_CONTEXT = 600.0


class Hold(NamedTuple):
    """A train's reservation of a circuit. Phase k lasts from `times[k]` to `times[k + 1]`.

    `tracks` pairs each track with whether it is run from its `from` node, and `way` has the nodes by which
    the head enters and leaves. `station` is that of the circuit's platform, and `call` the train's stop
    there, which was booked for a platform on `booked_circuit`.
    """

    circuit: str
    times: tuple[float, ...]
    length: float = 1.0
    tracks: tuple[tuple[str, bool], ...] = ()
    way: tuple[str, str] | None = None
    signal: str | None = None
    station: str | None = None
    call: Call | None = None
    dwell: float = 0.0
    booked_circuit: str | None = None

    @property
    def platform(self) -> str | None:
        return self.call.platform if self.call else None

    @property
    def enter(self) -> float:
        return self.times[2]

    @property
    def arrive(self) -> float:
        return self.times[3]

    @property
    def leave(self) -> float:
        return self.times[4]

    @property
    def cleared(self) -> float:
        return self.times[5]


class Lock(NamedTuple):
    """An overlap, or a closure."""

    circuit: str
    start: float
    end: float


class Platform(NamedTuple):
    """`name` lists all the platforms of the circuit."""

    station: str
    name: str
    circuit: str


@dataclass(frozen=True, eq=False)
class Journey:
    """`origin` is a boundary, a station, or the first circuit of a train that starts `inside`.

    `delay` is what the objective counts at the exit: for a DISPLIB train, its cost. `booked` has an entry for
    each hold. The parts of its delay, from `primary` on, are those of `Delay`. `rightward` is the way that it
    runs in the schematic. `booked_entry` and `booked_exit` are None unless the timetable gives them.
    """

    id: str
    label: str
    ready: float
    exit: float
    delay: float
    holds: list[Hold]
    waits: list[Wait]
    overlaps: tuple[Lock, ...] = ()
    origin: str = ""
    inside: bool = False
    destination: str = ""
    weight: float = 1.0
    primary: float = 0.0
    made_up: float = 0.0
    too_tight: float = 0.0
    knock_on: float = 0.0
    event: str = ""
    causes: Sequence[Cause] = ()
    booked: Sequence[Booked] = ()
    booked_entry: float | None = None
    booked_exit: float | None = None
    calls_and_passes: Sequence[Call | Passing] = ()
    profile: Profile | None = None
    simulated: Mapping[str, float] = field(default_factory=dict)
    originates: bool = False
    terminates: bool = False
    formed_from: str | None = None
    forms: str | None = None
    rightward: bool = True

    @property
    def primary_left(self) -> float:
        return round(self.primary - self.made_up, 3)

    @property
    def total_delay(self) -> float:
        return round(self.primary_left + self.too_tight + self.knock_on, 3)

    @cached_property
    def route(self) -> Hashable:
        """Equal for trains that run the same tracks and stop at the same places."""
        ways = tuple((hold.tracks, hold.call is not None) for hold in self.holds)
        return self.originates, self.terminates, self.inside, ways

    @cached_property
    def span(self) -> Period:
        """From when it is ready, or first locks something, to its last release."""
        ready = [self.ready] if self.origin or not self.holds else []
        start = min([*ready, *(hold.times[0] for hold in self.holds)])
        return start, max((hold.times[-1] for hold in self.holds), default=self.exit)

    @cached_property
    def period(self) -> Period:
        """Its span with a margin, but for most of a long stand before it is due to set out."""
        start, end = self.span
        if self.originates:
            due = min(self.holds[0].leave, max(self.booked[0].leave, self.holds[0].enter))
            start = max(start, due - max((end - due) * 0.3, 120.0))
        margin = max((end - start) * 0.08, 5.0)
        return start - margin, end + margin

    def runs_in(self, period: Period) -> bool:
        return self.span[0] < period[1] and period[0] < self.span[1]


@dataclass(frozen=True, eq=False)
class Timeline:
    """`circuits` are in an order in which trains pass them. `window` is the time that was asked for.

    `connections` have the two trains' holds, and whether the connection is held. What lies before `now` has
    happened.
    """

    name: str
    journeys: list[Journey]
    circuits: list[str]
    objective: float
    provenance: Provenance
    decisions: list[Decision]
    clock: bool = False
    displib: bool = False
    platforms: Sequence[Platform] = ()
    closures: Sequence[Lock] = ()
    connections: Sequence[tuple[Hold, Hold, bool]] = ()
    window: Period | None = None
    origins: Origins | None = None
    now: float | None = None

    @cached_property
    def period(self) -> Period:
        """Of everything that is planned, booked or simulated."""
        times = [
            time for each in self.journeys for hold in each.holds for time in (hold.times[0], hold.times[-1])
        ]
        times += [time for journey in self.journeys for time in journey.simulated.values()]
        due = [min(each) for journey in self.journeys for each in journey.booked]
        start = min([*due, *times], default=0.0)
        return start, max([start + 1, *times])

    def shown(self, chosen: Journey | None = None) -> Period:
        """The window, as far as the plan or the chosen train goes."""
        start, end = chosen.period if chosen else self.period
        first, last = self.window or (-inf, inf)
        if first >= end or last <= start:
            who = f"train {chosen.id!r}" if chosen else "the plan"
            times = f"{self.time(start)} to {self.time(end)}"
            raise InputError(f"{self.name}: {who} runs from {times}, which is outside the time asked for")
        return max(start, first), min(end, last)

    def overview(self, chosen: Journey | None) -> Period:
        """The window; or else the chosen train's booked and planned run, with the traffic around it."""
        if chosen is None or self.window is not None:
            return self.shown()
        booked = chosen.booked[0].leave if chosen.originates else chosen.booked[0].enter
        start, end = min(chosen.period[0], booked) - _CONTEXT, chosen.period[1] + _CONTEXT
        return max(start, self.period[0]), min(end, self.period[1])

    @cached_property
    def running(self) -> list[Journey]:
        """The trains that run in the window."""
        return [each for each in self.journeys if self.window is None or each.runs_in(self.window)]

    @property
    def circuit_word(self) -> str:
        return "resource" if self.displib else "circuit"

    def time(self, seconds: float) -> str:
        return format_time(round(seconds), True) if self.clock else f"{round(seconds)} s"

    def fcfs_delay(self, journey: Journey) -> float | None:
        return self.provenance.fcfs.delays.get(journey.id) if self.provenance.fcfs else None

    def colours(self) -> dict[Journey, str]:
        """Dealt in order of time, so that trains which meet differ. A chain keeps its colour."""
        in_order = sorted(self.journeys, key=lambda each: each.holds[0].enter if each.holds else each.ready)
        colours = {}
        firsts = (journey for journey in in_order if journey.formed_from is None)
        for journey, colour in zip(firsts, cycle(TRAIN_COLOURS)):
            colours[journey] = colour
            while journey.forms is not None:
                journey = self.journey(journey.forms)
                colours[journey] = colour
        return {journey: colours[journey] for journey in in_order}

    def worst_first(self, journeys: list[Journey]) -> list[Journey]:
        def badness(each: Journey) -> tuple[float, ...]:
            return round(each.total_delay, 1), round(each.delay, 1), each.primary, self.fcfs_delay(each) or 0

        return sorted(journeys, key=badness, reverse=True)

    def journey(self, train: str | None) -> Journey:
        """Without a name, the train in the window whose delay costs most."""
        if not self.journeys:
            raise InputError(f"{self.name}: has no trains to draw")
        if train is None:
            return max(
                self.running or self.journeys,
                key=lambda each: (each.delay * each.weight, each.total_delay, len(each.holds)),
            )
        self._require("train", train, self._by_id)
        return self._by_id[train]

    def platforms_of(self, station: str | None) -> list[Platform]:
        if not self.platforms:
            raise InputError(f"{self.name}: has no platforms to draw")
        if station is not None:
            self._require("station", station, dict.fromkeys(each.station for each in self.platforms))
        return [each for each in self.platforms if station in (None, each.station)]

    @cached_property
    def _by_id(self) -> dict[str, Journey]:
        return {journey.id: journey for journey in self.journeys}

    def _require(self, kind: str, name: str, known: Collection[str]) -> None:
        if name not in known:
            nearest = ", ".join(map(repr, get_close_matches(name, known, 3, 0.0)))
            raise InputError(f"{self.name}: has no {kind} {name!r}; nearest: {nearest}")
