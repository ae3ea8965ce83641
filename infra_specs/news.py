"""News by hand: trains that are held or cancelled, and slow orders. Options and keywords are read alike."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import partial
from math import inf
from typing import Any

from .changes import WhatIf, as_scenario, known_id, refusing, time_in, valued, without_train
from .limits import MAX_DURATION, MAX_SPEED, MIN_SPEED
from .past import Hold, SlowOrder
from .problem import Problem
from .scenario import Scenario
from .text.faults import shown
from .text.objects import plain
from .text.values import to_duration, to_number


@dataclass(frozen=True)
class News:
    """By train, until when it is held; the cancelled trains; and by circuit, a limit. Infinity lifts one."""

    hold: Mapping[str, float] = field(default_factory=dict)
    cancel: tuple[str, ...] = ()
    slow: Mapping[str, float] = field(default_factory=dict)


def read_news(
    problem: Problem, now: float = -inf, hold: object = None, cancel: object = None, slow: object = None
) -> News:
    """Read `hold` and `slow`, each a mapping or texts like the options', and `cancel`, one id or several."""
    if not (_listed(hold) or _listed(cancel) or _listed(slow)):
        return News()
    scenario, holds, limits = as_scenario(problem), dict[str, float](), dict[str, float]()
    for where, name, value in _pairs("--hold", hold, "TRAIN=7:14, or TRAIN=10min"):
        with refusing(where):
            until = valued("the time", partial(_held_until, scenario, value, now))
            if holds.setdefault(known_id("train", name, scenario.chain_of), until) != until:
                raise ValueError("the train is given two holds")
    for where, name, value in _pairs("--slow", slow, "CIRCUIT=40, in km/h, or CIRCUIT=off"):
        with refusing(where):
            limit = _limit(value)
            if limits.setdefault(known_id("circuit", name, scenario.layout.circuits), limit) != limit:
                raise ValueError("the circuit is given two limits")
    with refusing("--cancel"):
        known = {*scenario.chain_of, *scenario.cancelled}
        cancelled = tuple(dict.fromkeys(known_id("train", name, known) for name in _listed(cancel)))
    # This refuses to cancel a train without those that are formed from it.
    if 0 < len(running := [name for name in cancelled if name in scenario.chain_of]) < len(scenario.trains):
        without_train(scenario, *running)
    return News(holds, cancelled, limits)


def with_news(told: WhatIf, news: News, now: float = -inf) -> WhatIf:
    """Return what was `told` before and the news of `now`, which ends an older hold or limit in its place."""
    holds = [
        hold._replace(until=min(hold.until, now)) if hold.train in news.hold else hold for hold in told.holds
    ]
    holds += [Hold(train, now, until) for train, until in news.hold.items()]
    orders = [
        order._replace(until=min(order.until, now)) if order.circuit in news.slow else order
        for order in told.slow_orders
    ]
    orders += [SlowOrder(circuit, speed, now) for circuit, speed in news.slow.items() if speed < inf]
    return replace(
        told,
        cancelled=tuple(dict.fromkeys(told.cancelled + news.cancel)),
        holds=tuple(hold for hold in holds if hold.since < hold.until),
        slow_orders=tuple(order for order in orders if order.since < order.until),
    )


def read_span(name: str, value: object, default: float) -> float:
    """Return an option's length of time, in seconds. It is typed as seconds, or as text such as '60min'."""
    if value is None or value == default:
        return default
    with refusing(name):
        seconds = float(to_duration(plain(value, name)))
        if not 0 <= seconds <= MAX_DURATION:
            raise ValueError(f"must be from 0 to {MAX_DURATION:,.0f} s, not {seconds:.12g}")
    return seconds


def _listed(given: object) -> list[Any]:
    if isinstance(given, Mapping):
        return list(given.items())
    listed = sorted(given, key=str) if isinstance(given, set | frozenset) else plain(given, "the news")
    return listed if isinstance(listed, list) else [] if listed is None else [listed]


def _pairs(flag: str, given: object, form: str) -> Iterator[tuple[str, object, object]]:
    """Yield each id and its value, after what a message calls the pair."""
    for item in _listed(given):
        if isinstance(item, str) and "=" in item:
            item = item.rsplit("=", 1)
        if not isinstance(item, list | tuple) or len(item) != 2:
            with refusing(f"{flag} {shown(item)}"):
                raise ValueError(f"write {form}")
        yield f"{flag} {shown(f'{item[0]}={item[1]}')}", item[0], item[1]


def _is_off(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() == "off")


def _held_until(scenario: Scenario, value: object, now: float) -> float:
    """A length of time counts from `now`, and has a unit, so that it cannot be taken for a time."""
    if _is_off(value):
        return now
    if isinstance(value, timedelta) or (isinstance(value, str) and re.search(r"(?i)(h|min|s)\s*$", value)):
        until = now + to_duration(plain(value, "the hold"))
    else:
        until = time_in(scenario, value)
    if not now <= until <= now + MAX_DURATION:
        cause = "before now; for a length of time write a unit, as in 10min" if until < now else "too far off"
        raise ValueError(f"is {cause}")
    return until


def _limit(value: object) -> float:
    if _is_off(value):
        return inf
    typed = re.sub(r"(?i)\s*km/h\s*$", "", value) if isinstance(value, str) else plain(value, "the limit")
    speed = float(valued("the limit", lambda: to_number(typed)))
    if not MIN_SPEED <= speed <= MAX_SPEED:
        raise ValueError(
            f"the limit must be from {MIN_SPEED:g} to {MAX_SPEED:g} km/h; to stop trains, use --close"
        )
    return speed
