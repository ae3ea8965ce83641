"""A scenario with one thing changed. Each change is checked as a file would be, and gives a new scenario."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import inf, isfinite
from typing import Any, TypeVar, cast

from .clock import DAY, digits_as_clock, exact_clock, format_time
from .dump import closure_to_data, connection_to_data, train_to_data
from .errors import InputError
from .limits import MAX_DURATION, MAX_TIME
from .past import Hold, SlowOrder
from .problem import Problem, origin_of
from .reading.doubts import a_day_later_if_needed, outside_the_trains_time
from .reading.items import listed
from .reading.read_scenario import with_trains
from .reading.settle_times import seconds_of_dated
from .scenario import RATES, Closure, Scenario, Train
from .schemas.keys import WHAT_IF
from .schemas.records import Validator
from .text.faults import Faults, Location, fold_key, shown, suggestion
from .text.objects import plain
from .text.spellings import Spellings
from .text.times import TypedTime, is_time_of_day, to_typed_time
from .text.values import Seconds, is_clock, to_duration, to_id

_Problem = TypeVar("_Problem", bound=Problem)
# A hyphen parts the two times, but for those of a date, and that of a zone with another hyphen to come.
_END = r"(\d{4}-\d\d?-\d\d?[ T][^-]+?(?:-\d\d:\d\d)??|-?[^-]+?)?"
_PERIOD = re.compile(rf"\s*{_END}\s*(?:-|\u2013|\.\.)\s*{_END}\s*")
# Giving one of a group takes the others away.
_ALTERNATIVES = ({"entry", "start", "originates", "formed_from"}, {"exit", "terminates"})


def with_delay(problem: Problem, train: object, delay: object) -> Scenario:
    """Sets the train's primary delay: seconds, or text such as '5min'."""
    scenario = as_scenario(problem)
    with refusing(origin_of(scenario)):
        return _delayed(scenario, dict([_delay(scenario, train, delay)]))


def with_train(problem: Problem, train: Mapping[str, Any] | Train) -> Scenario:
    """Adds a train, with a file's keys. If its id is there, they replace that train's; None drops a key."""
    scenario = as_scenario(problem)
    trains = {other.id: train_to_data(other, Seconds) for other in scenario.trains}
    if isinstance(train, Train):
        return _with_traffic(scenario, trains | {train.id: train_to_data(train, Seconds)})
    with refusing(origin_of(scenario)):
        if not isinstance(given := plain(train, origin_of(scenario)), Mapping):
            raise ValueError(f"a train must be a mapping of its keys, not {shown(given)}")
        keys = {fold_key(key): value for key, value in given.items()}
        if keys.get("id") is None:
            raise ValueError("the train has no 'id'")
        name = to_id(keys["id"])
    stated = {key for key, value in keys.items() if value not in (None, False)}
    dropped = {key for group in _ALTERNATIVES if group & stated for key in group}
    dropped |= {"entry_time", "delay"} if "formed_from" in stated else set()
    dropped |= {"entry_time_derived"} if "entry_time" in {*keys, *dropped} else set()
    dropped |= {"speed", "length", *RATES} if "type" in stated else set()
    merged = {key: value for key, value in trains.get(name, {}).items() if key not in dropped} | keys
    trains[name] = {key: value for key, value in merged.items() if value is not None}
    return _with_traffic(scenario, trains)


def without_train(problem: Problem, *trains: object) -> Scenario:
    """Cancels trains, with their connections. Those that are formed from them must go too."""
    scenario = as_scenario(problem)
    with refusing(origin_of(scenario)):
        rest = _without(scenario, {known_id("train", train, scenario.chain_of) for train in trains})
    data = {train.id: train_to_data(train, Seconds) for train in rest.trains}
    return _with_traffic(replace(scenario, connections=rest.connections), data)


def with_closure(
    problem: Problem,
    platforms: object = (),
    circuits: object = (),
    start: object = None,
    until: object = None,
) -> Scenario:
    """Closes platforms or circuits, each one id or several. A time that is None leaves that end open."""
    scenario = as_scenario(problem)
    with refusing(origin_of(scenario)):
        closure = _closure(scenario, platforms, circuits, start, until)
    doubt = outside_the_trains_time(scenario, closure)
    warnings = (*scenario.warnings, f"{origin_of(scenario)}: {doubt}") if doubt else scenario.warnings
    return replace(_closed(scenario, [closure]), warnings=warnings)


def doubts_of_closure(problem: Problem, text: str) -> list[str]:
    """Return the warnings for a value of --close that `WhatIf.parse` has taken."""
    scenario = as_scenario(problem)
    closure, platforms = _parse_closure(scenario, text), scenario.layout.platforms.values()
    doubts = [outside_the_trains_time(scenario, closure)]
    for circuit in closure.circuits if not text.startswith("circuit:") else ():
        pattern = re.compile(rf".+[\W_]{re.escape(circuit)}", re.IGNORECASE)
        if meant := [item.id for item in platforms if item.circuit != circuit and pattern.fullmatch(item.id)]:
            own = "".join(
                f", which is platform {shown(item.id)}" for item in platforms if item.circuit == circuit
            )
            doubts.append(
                f"this closes circuit {shown(circuit)}{own}. For platform {listed(meant)}, write its whole "
                f"name; {shown(f'circuit:{circuit}')} confirms the circuit"
            )
    return [f"--close {shown(text)}: {doubt}" for doubt in doubts if doubt]


def time_in(scenario: Scenario, typed: object) -> float:
    """A further time, such as an option's, read as the scenario's own are. Raises ValueError with a cause."""
    value, stated = plain(typed, origin_of(scenario)), scenario.conventions
    time = to_typed_time(value)
    seconds, clock = float(time), is_clock(value)
    if isinstance(time, TypedTime) and time.day is not None:
        seconds, clock = seconds_of_dated(time, stated.first_day, stated.utc_offset), False
    elif isinstance(value, str) and not clock and stated.times != "seconds":
        text = value.strip()
        dotted = re.fullmatch(r"\d\d?[.,]\d\d", text) is not None
        if (as_clock := digits_as_clock(text, dotted)) is not None:
            padded = r"0\d{3}(\d\d)?" if scenario.clock_times else r"0\d{3}"
            if stated.times == "clock" or re.fullmatch(padded, text):
                seconds, clock = as_clock, True
            elif scenario.clock_times and (dotted or len(text) in (3, 4)):
                choices = f"{exact_clock(as_clock)} or {exact_clock(seconds)}"
                raise ValueError(f"{shown(text)} is ambiguous; write {choices}")
    if abs(seconds) > MAX_TIME:
        raise ValueError(f"{shown(value)} is out of range (the limit is {MAX_TIME:,.0f} s)")
    return seconds + DAY if clock and 0 <= seconds < (stated.day_begins or 0) else seconds


@dataclass(frozen=True)
class WhatIf:
    """What a plan was told besides its scenario: delays by train id, closures, and other news.

    `waived` are connections, as feeder and taker, that a replan had to give up. A delay is set, not added,
    and nothing that is there already is repeated: so applying this to a scenario that has it changes nothing.
    """

    delays: tuple[tuple[str, float], ...] = ()
    closures: tuple[Closure, ...] = ()
    cancelled: tuple[str, ...] = ()
    holds: tuple[Hold, ...] = ()
    slow_orders: tuple[SlowOrder, ...] = ()
    waived: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, problem: Problem) -> "WhatIf":
        """Return what has been applied to the problem since it was read."""
        if not isinstance(problem, Scenario):
            return cls()
        firsts = (chain[0] for chain in problem.chains)
        delays = tuple((train.id, train.delay) for train in firsts if train.id in problem.delayed)
        return cls(delays, problem.added_closures, problem.cancelled, problem.holds, problem.slow_orders)

    @classmethod
    def parse(cls, problem: Problem, delays: Iterable[str] = (), closures: Iterable[str] = ()) -> "WhatIf":
        """From the values of --delay (TRAIN=5min) and of --close (PLATFORM=7:45-8:30)."""
        by_train: dict[str, float] = {}
        closed = []
        for text in delays:
            with refusing(f"--delay {shown(text)}"):
                train, equals, amount = text.rpartition("=")
                if not equals:
                    raise ValueError("write TRAIN=DELAY, as in 1A01=5min")
                name, seconds = _delay(as_scenario(problem), train, amount)
                if by_train.setdefault(name, seconds) != seconds:
                    raise ValueError(f"train {shown(name)} is given two delays")
        for text in closures:
            with refusing(f"--close {shown(text)}"):
                closed.append(_parse_closure(as_scenario(problem), text))
        return cls(tuple(by_train.items()), tuple(dict.fromkeys(closed)))

    @classmethod
    def from_data(cls, data: Any, faults: Faults, at: Location = ()) -> "WhatIf":
        """The reverse of `to_data`. Raises InputError if `faults` then holds any."""
        fields = Validator(WHAT_IF).read(data, faults, at)
        faults.raise_if_any()
        return cls.from_keys(fields)

    @classmethod
    def from_keys(cls, fields: Mapping[str, Any]) -> "WhatIf":
        """From data that has been validated."""
        return cls(
            tuple(fields.get("delays", {}).items()),
            tuple(map(Closure.from_keys, fields.get("closures", ()))),
            tuple(fields.get("cancelled", ())),
            tuple(Hold(**keys) for keys in fields.get("holds", ())),
            tuple(SlowOrder(**keys) for keys in fields.get("slow_orders", ())),
            tuple((feeder, taker) for feeder, taker in fields.get("waived", ())),
        )

    def to_data(self) -> dict[str, Any]:
        news = {
            "cancelled": list(self.cancelled),
            "holds": [hold._asdict() for hold in self.holds],
            "slow_orders": [
                {key: value for key, value in order._asdict().items() if value not in (-inf, inf)}
                for order in self.slow_orders
            ],
            "waived": list(map(list, self.waived)),
        }
        data = {"delays": dict(self.delays), "closures": list(map(closure_to_data, self.closures))}
        return data | {key: listed for key, listed in news.items() if listed}

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def then(self, later: "WhatIf") -> "WhatIf":
        """Both. The later one's delay of a train wins."""
        both = {name: tuple(dict.fromkeys(own + getattr(later, name))) for name, own in vars(self).items()}
        return replace(WhatIf(**both), delays=tuple(dict(self.delays + later.delays).items()))

    def apply(self, problem: _Problem) -> _Problem:
        if not self:
            return problem
        scenario, news = as_scenario(problem), WhatIf.of(problem).then(self)
        with refusing(f"{origin_of(scenario)}: the plan's --delay, --close or other news does not fit it"):
            scenario = _without(scenario, self.cancelled)
            delays = dict(_delay(scenario, *pair) for pair in self.delays if pair[0] not in news.cancelled)
            closures = [
                _closure(scenario, item.platforms, item.circuits, *map(_end, (item.start, item.end)))
                for item in self.closures
            ]
            for order in self.slow_orders:
                known_id("circuit", order.circuit, scenario.layout.circuits)
        scenario = replace(
            _closed(_delayed(scenario, delays), closures),
            cancelled=news.cancelled,
            holds=news.holds,
            slow_orders=news.slow_orders,
            connections=tuple(
                replace(link, cost=link.cost or 0.0) if (link.feeder, link.taker) in self.waived else link
                for link in scenario.connections
            ),
        )
        return cast(_Problem, scenario)

    def describe(self, clock: bool) -> list[str]:
        """A phrase for each change."""
        phrases = [f"train {name} is {format_time(delay, False)} s late" for name, delay in self.delays]
        for closure in self.closures:
            phrases.append(f"{', '.join(closure.places_in_words())} closed{closure.period_in_words(clock)}")
        phrases += [f"train {name} is cancelled" for name in self.cancelled]
        phrases += [f"train {name} is held until {format_time(end, clock)}" for name, _, end in self.holds]
        for circuit, speed, since, until in self.slow_orders:
            period = Closure(start=since, end=until).period_in_words(clock)
            phrases.append(f"{speed:g} km/h on circuit {circuit}{period}")
        return phrases + [f"train {taker} does not wait for {feeder}" for feeder, taker in self.waived]


@contextmanager
def refusing(where: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None


def as_scenario(problem: Problem) -> Scenario:
    if not isinstance(problem, Scenario):
        raise InputError(f"{origin_of(problem)}: a DISPLIB problem takes no delays, closures or new trains")
    return problem


def known_id(kind: str, typed: object, valid: Collection[str]) -> str:
    try:
        name = Spellings(valid).id_of(to_id(plain(typed, kind)))
    except ValueError as error:
        raise ValueError(f"the {kind}'s id {error}") from None
    if name not in valid:
        raise ValueError(f"unknown {kind} {shown(name)}{suggestion(name, valid)}")
    return name


def valued(what: str, read: Callable[[], float]) -> float:
    try:
        return read()
    except ValueError as error:
        raise ValueError(f"{what} {error}") from None


def _delay(scenario: Scenario, train: object, delay: object) -> tuple[str, float]:
    name = known_id("train", train, scenario.chain_of)
    seconds = valued("the delay", lambda: to_duration(plain(delay, "delay")))
    if abs(seconds) > MAX_DURATION:
        raise ValueError(f"the delay must be within {MAX_DURATION:,.0f} s, not {seconds:.12g}")
    if (first := scenario.chain_of[name][0]).id != name:
        raise ValueError(
            f"train {shown(name)} is formed from another, so it has no primary delay of its own; "
            f"delay {shown(first.id)}, which brings its vehicles, or lengthen its dwell"
        )
    return name, seconds


def _delayed(scenario: Scenario, delays: Mapping[str, float]) -> Scenario:
    trains = (
        replace(train, delay=delays[train.id]) if train.id in delays else train for train in scenario.trains
    )
    return replace(scenario, trains=tuple(trains), delayed=scenario.delayed.union(delays))


def _without(scenario: Scenario, gone: Collection[str]) -> Scenario:
    kept = tuple(train for train in scenario.trains if train.id not in gone)
    if orphan := next((train for train in kept if train.formed_from in gone), None):
        raise ValueError(
            f"train {shown(orphan.id)} is formed from {shown(orphan.formed_from)}; "
            "take it away too, or first let it originate"
        )
    links = (link for link in scenario.connections if link.feeder not in gone and link.taker not in gone)
    return replace(scenario, trains=kept, connections=tuple(links))


def _end(time: float) -> float | None:
    return time if isfinite(time) else None


def _closure(
    scenario: Scenario, platforms: object, circuits: object, start: object, until: object
) -> Closure:
    def names(kind: str, typed: object, valid: Collection[str]) -> tuple[str, ...]:
        given = sorted(typed, key=str) if isinstance(typed, set | frozenset) else plain(typed, kind)
        given = given if isinstance(given, list) else [] if given is None else [given]
        return tuple(known_id(kind, name, valid) for name in given)

    closure = Closure(
        names("circuit", circuits, scenario.layout.circuits),
        names("platform", platforms, scenario.layout.platforms),
        -inf if start is None else valued("the start", lambda: time_in(scenario, start)),
        inf if until is None else valued("the end", lambda: time_in(scenario, until)),
    )
    if flaw := closure.flaw():
        raise ValueError(f"the closure {flaw}")
    if scenario.conventions.first_day is None or until is None:
        return closure
    undated = is_time_of_day(to_typed_time(plain(until, "until")))
    return a_day_later_if_needed(scenario, closure) if undated else closure


def _parse_closure(scenario: Scenario, text: str) -> Closure:
    layout = scenario.layout
    places = dict.fromkeys([*layout.platforms, *layout.circuits])
    name, period = (text, "-") if text in places or "=" not in text else text.rsplit("=", 1)
    if (ends := _PERIOD.fullmatch(period.strip())) is None:
        raise ValueError("write PLATFORM=FROM-UNTIL, as in 3=7:45-8:30; either time may be left out")
    if name not in places and name.startswith("circuit:"):
        return _closure(scenario, (), name.removeprefix("circuit:"), *ends.groups())
    name = known_id("platform or circuit", name, places)
    return _closure(scenario, *((name, ()) if name in layout.platforms else ((), name)), *ends.groups())


def _closed(scenario: Scenario, closures: list[Closure]) -> Scenario:
    added = [closure for closure in closures if closure not in scenario.closures]
    told = tuple(dict.fromkeys([*scenario.added_closures, *closures]))
    return replace(scenario, closures=(*scenario.closures, *added), added_closures=told)


def _with_traffic(scenario: Scenario, trains: Mapping[str, Any]) -> Scenario:
    links = list(map(connection_to_data, scenario.connections))
    return with_trains(scenario, list(trains.values()), links)
