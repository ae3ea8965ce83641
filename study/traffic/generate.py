"""Random traffic on any layout, by the paper's Table I."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from random import Random
from typing import TypeAlias, TypeVar

from ...infra_specs.errors import InputError
from ...infra_specs.layout import Layout
from ...infra_specs.limits import MAX_RATE, MIN_RATE
from ...infra_specs.scenario import Rules, Scenario, Stop, Train
from .trips import Trips

PAPER_RULES = Rules(entry="fixed", hold_tail=False, overlaps="off")
Item = TypeVar("Item")
# The ends of a uniform distribution.
Span: TypeAlias = tuple[float, float]

# What each parameter may be: well beyond real use, and within what a scenario file may hold.
_ALLOWED: dict[str, Span] = {
    "trains": (1, 5000),
    "speed": (1, 1000),
    "length": (1, 10_000),
    "weight": (0, 1e6),
    "entry_time": (-1e6, 1e6),
    "stop_probability": (0, 1),
    "dwell": (0, 1e6),
    "inside_probability": (0, 1),
    "inside_time": (-1e6, 1e6),
    "delay": (0, 1e6),
    "acceleration": (MIN_RATE, MAX_RATE),
    "braking": (MIN_RATE, MAX_RATE),
}


@dataclass(frozen=True)
class Traffic:
    """Table I, in km/h, metres and seconds.

    The paper prints entry times of 0-15 s. That is kept, as `inside_time`, for the trains that are already
    inside, which hold their block until they move; for the others, minutes seem meant. It has no
    `acceleration` and `braking`, in m/s², without which trains run at constant speed.
    """

    trains: int = 10
    speed: Span = (50, 160)
    length: Span = (100, 300)
    weight: Span = (0.001, 1)
    entry_time: Span = (0, 900)
    stop_probability: float = 0.25
    dwell: Span = (0, 180)
    inside_probability: float = 0.5
    inside_time: Span = (0, 15)
    delay: Span = (0, 0)
    acceleration: Span | None = None
    braking: Span | None = None

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self) if getattr(self, field.name) is not None):
            value, (least, most) = getattr(self, name), _ALLOWED[name]
            low, high = value if isinstance(value, tuple) else (value, value)
            option = "--" + name.replace("_", "-")
            for end in (low, high):
                if not least <= end <= most:
                    raise InputError(f"{option}: {end:g} is not between {least:,.7g} and {most:,.7g}")
            if low > high:
                raise InputError(f"{option}: the low end, {low:g}, is above the high end, {high:g}")
        if (self.acceleration is None) != (self.braking is None):
            raise InputError("--acceleration and --braking go together: give both, or neither")


class TrafficSource:
    """Draws scenarios, feasible or not. `notes` say where the layout cannot follow Table I."""

    def __init__(self, layout: Layout, traffic: Traffic, seed: int = 0, rules: Rules = PAPER_RULES) -> None:
        self.layout, self.traffic, self.seed, self.rules = layout, traffic, seed, rules
        entering, inside = Trips.entering(layout), Trips.inside(layout)
        if not inside.exist(stopping=False):
            where = layout.sources[0] if layout.sources else layout.name
            raise InputError(f"{where}: no track leads to a boundary that allows exit, so no train can run")
        self._inside = inside
        self._entering = entering if entering.exist(stopping=False) else inside
        self.notes = tuple(self._departures_from_table())

    def draw(self, number: int, attempt: int = 0) -> Scenario:
        """Depends on the seed, `number` and `attempt` alone, and not on what was drawn before."""
        # Of all Python's and NumPy's generators, only Random.random() promises one stream for ever.
        random = Random(f"{self.seed}/{number}/{attempt}")
        trains = tuple(self._train(f"T{index + 1}", random) for index in range(self.traffic.trains))
        # The rates are drawn last, so that a seed gives the same trains with and without them.
        trains = tuple(self._with_rates(train, random) for train in trains)
        return Scenario(scenario_name(number), self.layout, trains, self.rules)

    def _train(self, train_id: str, random: Random) -> Train:
        traffic = self.traffic
        trips = self._inside if random.random() < traffic.inside_probability else self._entering
        stopping = random.random() < traffic.stop_probability and trips.exist(stopping=True)
        # Only the trip is drawn again, so the two probabilities above stay as they are.
        while not trips.is_open(trip := _pick(trips.candidates, random), stopping):
            pass
        stops: tuple[Stop, ...] = ()
        if stopping:
            stops = (Stop(_pick(trips.stations(trip), random), _uniform(traffic.dwell, random)),)
        inside = trip.entry is None
        return Train(
            id=train_id,
            speed=_uniform(traffic.speed, random),
            length=_uniform(traffic.length, random),
            weight=_uniform(traffic.weight, random),
            entry_time=_uniform(traffic.inside_time if inside else traffic.entry_time, random),
            delay=_uniform(traffic.delay, random),
            entry=trip.entry,
            start=trip.origin if inside else None,
            exit=trip.exit,
            stops=stops,
        )

    def _with_rates(self, train: Train, random: Random) -> Train:
        acceleration, braking = self.traffic.acceleration, self.traffic.braking
        if acceleration is None or braking is None:
            return train
        return replace(train, acceleration=_uniform(acceleration, random), braking=_uniform(braking, random))

    def _departures_from_table(self) -> list[str]:
        notes = []
        if self._entering is self._inside and self.traffic.inside_probability < 1:
            notes.append("no route leads from one boundary to another, so every train starts inside")
        if self.traffic.stop_probability > 0 and not self._entering.exist(stopping=True):
            if self._inside.exist(stopping=True):
                notes.append("no route between boundaries has a platform, so only trains already inside stop")
            else:
                notes.append("no route has a platform, so no train stops")
        return notes


def scenario_name(number: int) -> str:
    return f"scenario-{number:04d}"


def _pick(items: Sequence[Item], random: Random) -> Item:
    return items[int(random.random() * len(items))]


def _uniform(span: Span, random: Random) -> float:
    """Rounded to a thousandth of the span or finer, so that the files are easy to read."""
    low, high = span
    value = low + random.random() * (high - low)
    if low < high:
        value = round(value, 3 - math.floor(math.log10(high - low)))
    return float(min(max(value, low), high))
