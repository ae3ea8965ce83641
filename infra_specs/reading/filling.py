"""What a booked timetable leaves out: a train's speed and length, its dwells and its entry time."""

from collections.abc import Collection
from math import inf
from typing import Any

from ..clock import DAY, exact_clock, looks_wrapped
from ..layout import Layout
from ..routing.routes import itinerary_of
from ..scenario import RATES, Chain, Conventions, Train
from ..text.faults import Faults, Location, shown
from ..text.spellings import Spellings
from .items import entries


def fill_type(
    fields: dict[str, Any], given: Collection[str], stated: Conventions, at: Location, faults: Faults
) -> None:
    name = Spellings(stated.types).id_of(fields.pop("type")) if "type" in fields else None
    for key, value in stated.types.get(name or "", {}).items():
        fields.setdefault(key, value)
    missing = [key for key in ("speed", "length") if key not in fields and key not in given]
    if name is None or name in stated.types:
        for key in missing if name is not None or "type" not in given else ():
            faults.add(at, f"{key!r} is missing" + (f", here and in its type {shown(name)}" if name else ""))
    elif missing and stated.types:
        faults.unknown((*at, "type"), "type", name, stated.types)
    elif missing:
        faults.add(at, f"{missing[0]!r} is missing, and the scenario has no 'types' to take it from")
    elif stated.types:
        faults.warn((*at, "type"), f"{shown(name)} is not in the scenario's 'types'", once="type")


def pair_rates(fields: dict[str, Any], at: Location, faults: Faults, in_table: bool = False) -> None:
    """Refuse one rate without the other, of a train or a type. In a timetable, leave it out instead."""
    for key, other in (RATES, RATES[::-1]):
        if key not in fields or other in fields or faults.within(at):
            continue
        if in_table:
            del fields[key]
            cause = f"has no {other!r} beside it, so it is left out, as is any other like it"
            faults.warn((*at, key), cause, once="rates")
        else:
            faults.add(at, f"has {key!r} but no {other!r}; give both, or neither")


def fill_dwells(fields: dict[str, Any], stated: Conventions, at: Location, faults: Faults) -> None:
    for location, stop in entries(fields.get("stops"), (*at, "stops")):
        if "dwell" in stop:
            continue
        arrival, departure = stop.get("arrival", -inf), stop.get("earliest_departure", inf)
        stop["dwell"] = min(stated.dwell, departure - arrival)
        if departure < arrival and not faults.within(location):
            wrapped = looks_wrapped(departure, arrival)
            fix = f"; for the next day write {exact_clock(departure + DAY)}" if wrapped else ""
            faults.add((*location, "earliest_departure"), f"is before the arrival{fix}")


def first_booked_time(train: Train) -> float | None:
    """When it is to arrive at its first stop."""
    if not train.stops:
        return None
    stop = train.stops[0]
    if stop.arrival is not None:
        return stop.arrival
    if stop.earliest_departure is not None:
        return stop.earliest_departure - stop.dwell
    return train.exit_time if train.terminates and len(train.stops) == 1 else None


def latest_entry(layout: Layout, chain: Chain, arrival: float) -> float:
    """From which the first train, alone, reaches its first stop at `arrival`. The chain must have a route."""
    stages, speed = itinerary_of(layout, *chain).stages, chain[0].speed
    reached, quickest = [0.0] + [inf] * len(stages), inf
    for time, legs in zip(reached, stages, strict=False):
        for leg in legs if time < inf else ():
            runs = leg.run_times(speed)
            if leg.stops:
                quickest = min(quickest, time + sum(runs[: min(leg.stops) + 1]))
            elif leg.onward is not None:
                reached[leg.onward] = min(reached[leg.onward], time + sum(runs))
    # To the microsecond, and not upwards: rounding must not make the train late.
    entry = round(arrival - quickest, 6)
    return entry if entry + quickest <= arrival + 1e-9 else round(entry - 1e-6, 6)
