"""Warnings of what a whole scenario says that can be planned, but is unlikely to be meant."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from ..clock import DAY, format_time
from ..problem import origin_of
from ..routing.due import due_time, earliest_exit, stated_exit
from ..routing.fit import overhangs
from ..scenario import Closure, Pass, Scenario, Train
from ..text.faults import shown

# Of each kind.
_MAX_SHOWN = 3


def doubts_of(scenario: Scenario) -> list[str]:
    """Return the warnings, each with the scenario's name."""
    too_long = (
        f"train {shown(train.id)} ({train.length:g} m) is longer than platform {shown(name)} ({length:g} m)"
        for train, name, length in overhangs(scenario)
    )
    disordered = (out_of_order(train, scenario.clock_times) for train in scenario.trains)
    idle = (outside_the_trains_time(scenario, closure) for closure in scenario.closures)
    found = [
        *_first_few(too_long, "trains are longer than a platform of theirs"),
        *_first_few(_booked_out_early(scenario), "trains are booked out before their vehicles arrive"),
        *_first_few(filter(None, disordered), "trains have times that are out of order"),
        *_first_few(filter(None, idle), "closures lie outside the time of all trains"),
    ]
    return [f"{origin_of(scenario)}: {warning}" for warning in found]


def out_of_order(train: Train, clock: bool) -> str | None:
    """Return a warning if the train is booked at a stop or pass before it is at an earlier one."""
    for (earlier, before), (later, after) in pairwise(_booked_times(train)):
        if after < before:
            return (
                f"train {shown(train.id)} has times out of order: it is booked to {earlier} at "
                f"{format_time(before, clock)}, and then to {later} at {format_time(after, clock)}"
            )
    return None


def outside_the_trains_time(scenario: Scenario, closure: Closure) -> str | None:
    """Return a warning if the closure is over before the first train comes, or begins after the last."""
    if (edge := _nearest_train_time(scenario, closure)) is None:
        return None
    clock = scenario.clock_times
    when = "ends before the first train comes" if closure.end <= edge else "begins after the last is due out"
    warning = (
        f"the closure of {', '.join(closure.places_in_words())}{closure.period_in_words(clock)} lies outside "
        f"the time of all trains: it {when}, at {format_time(edge, clock)}"
    )
    if clock and (later := a_day_later_if_needed(scenario, closure)) != closure:
        warning += f". For the next day write{later.period_in_words(clock)}, or state 'day_begins'"
    return warning


def a_day_later_if_needed(scenario: Scenario, closure: Closure) -> Closure:
    """Return the closure a day later, if only then it falls in the time of the trains."""
    later = replace(closure, start=closure.start + DAY, end=closure.end + DAY)
    misses, still_misses = (_nearest_train_time(scenario, one) is not None for one in (closure, later))
    return later if misses and not still_misses else closure


def _nearest_train_time(scenario: Scenario, closure: Closure) -> float | None:
    """Return when the trains' time begins or ends, whichever is nearer; or None if the closure is in it."""
    entries = [time for first, *_ in scenario.chains for time in (first.entry_time, first.ready_time)]
    if not entries:
        return None
    if closure.end <= min(entries) - scenario.layout.formation_time:
        return min(entries)
    if closure.start <= max(entries):
        return None
    last = max(
        max(due_time(scenario, train), earliest_exit(scenario, train))
        + (train.stops[-1].dwell if train.terminates else 0.0)
        for *_, train in scenario.chains
    )
    return last if closure.start > last + scenario.layout.release_time else None


def _booked_times(train: Train) -> Iterator[tuple[str, float]]:
    """What the train is booked to do, and when, in running order."""
    for item in train.stops_and_passes():
        if isinstance(item, Pass):
            yield f"pass {shown(item.station)}", item.time
            continue
        place = shown(item.station or item.planned or item.platforms[0])
        for verb, time in (("reach", item.arrival), ("leave", item.earliest_departure)):
            if time is not None:
                yield f"{verb} {place}", time


def _booked_out_early(scenario: Scenario) -> Iterator[str]:
    for old, new in (pair for chain in scenario.chains for pair in pairwise(chain)):
        # Where either has no time at that platform, its nearest time will do.
        arrives = max([time for _, time in _booked_times(old)], default=None)
        arrives = arrives if (stated := stated_exit(old)) is None else stated
        leaves = next((time for _, time in _booked_times(new)), None)
        if arrives is not None and leaves is not None and leaves < arrives:
            early, late = (format_time(time, scenario.clock_times) for time in (leaves, arrives))
            yield (
                f"train {shown(new.id)} is booked out at {early}, before its vehicles arrive: "
                f"it is formed from {shown(old.id)}, which is booked in at {late}"
            )


def _first_few(warnings: Iterable[str], rest: str) -> list[str]:
    found = list(warnings)
    if len(found) > _MAX_SHOWN + 1:
        found[_MAX_SHOWN:] = [f"{len(found) - _MAX_SHOWN:,} more {rest}"]
    return found
