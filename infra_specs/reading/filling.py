"""What a booked timetable leaves out: speeds, lengths, rates, platforms and dwells."""

from collections.abc import Collection
from dataclasses import replace
from math import inf
from typing import Any

from ..clock import DAY, exact_clock, looks_wrapped
from ..layout import Layout
from ..routing.booked import by_booked_platforms, unavoidable_circuits
from ..scenario import RATES, Chain, Conventions, Train
from ..text.faults import Faults, Location, shown
from ..text.spellings import Spellings
from .items import stops_of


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
    for location, stop in stops_of(fields, at):
        if "dwell" in stop:
            continue
        arrival, departure = stop.get("arrival", -inf), stop.get("earliest_departure", inf)
        stop |= {"dwell": min(stated.dwell, departure - arrival), "dwell_derived": True}
        if departure < arrival and not faults.within(location):
            wrapped = looks_wrapped(departure, arrival)
            fix = f"; for the next day write {exact_clock(departure + DAY)}" if wrapped else ""
            faults.add((*location, "earliest_departure"), f"is before the arrival{fix}")


def without_platforms_in_the_way(layout: Layout, chain: Chain, filled: Collection[tuple[int, int]]) -> Chain:
    """Return the chain without the platforms that a train must pass to reach its booked one.

    A train stops at the first of its platforms that it comes to. `filled` are the stops whose platforms
    were filled in, by place in the chain and in the train: only those lose any.
    """
    booked = [(member, index) for member, index in filled if chain[member].stops[index].planned]
    if not booked or by_booked_platforms(layout, chain):
        return chain

    def calling_at(train: Train, index: int, platforms: tuple[str, ...]) -> Train:
        others = tuple(name for name in train.stops[index].platforms if name not in platforms)
        stop = replace(train.stops[index], platforms=platforms, in_the_way=others)
        return replace(train, stops=(*train.stops[:index], stop, *train.stops[index + 1 :]))

    trains = list(chain)
    for member, index in booked:
        train, stop = trains[member], trains[member].stops[index]
        passed = unavoidable_circuits(layout, calling_at(train, index, (str(stop.planned),)), index)
        kept = tuple(name for name in stop.platforms if layout.platforms[name].circuit not in passed)
        trains[member] = calling_at(train, index, kept)
    return tuple(trains)
