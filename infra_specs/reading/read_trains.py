"""From the trains of a scenario or timetable to whole Train objects, each chain of which has a route."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ..clock import DAY, exact_clock, looks_wrapped
from ..layout import Heading, Layout
from ..routing.entry import derived_entry
from ..routing.no_route import why_no_route
from ..routing.routes import itinerary_of
from ..scenario import Conventions, Pass, Stop, Train
from ..schemas.keys import TRAIN_KEYS, TRAINS
from ..schemas.records import Validator
from ..text.faults import MAX_FAULTS_SHOWN, Faults, Location, fold_key, nearest
from ..text.values import NullWord
from .doubts import out_of_order
from .filling import fill_dwells, fill_type, pair_rates, without_platforms_in_the_way
from .items import drop_unread, entries, report_repeats, stops_of
from .link_chains import Item, link_chains
from .settle_times import Dated, Form, Slot, settle_durations, settle_times
from .train_keys import check_keys
from .train_names import Names

_AT: Location = ("trains",)
_VALIDATOR = Validator(TRAINS)


class Timetable(NamedTuple):
    """`first_day` and `utc_offset` say from when the times count, as in `Conventions`."""

    trains: tuple[Train, ...]
    clock_times: bool
    first_day: int | None = None
    utc_offset: int | None = None
    warnings: tuple[str, ...] = ()


def build_trains(
    data: Any,
    layout: Layout | None,
    stated: Conventions,
    faults: Faults,
    form: Form = "list",
    dates: Mapping[Location, Dated] | None = None,
) -> Timetable:
    """It has no trains if any has a fault. With no layout, the checks that need none are still made."""
    read = _VALIDATOR.read(data, faults, _AT)
    report_repeats(read, _AT, "id", faults, "the id {} is used twice")
    items = list(entries(read, _AT))
    for at, fields in items if faults.within(_AT) else ():
        for _, part in [(at, fields), *entries(fields.get("stops"), at)]:
            drop_unread(part)
    times = {at: list(_times(at, fields)) for at, fields in items}
    settled = settle_times(
        [slot for slots in times.values() for slot in slots], stated, faults, form, dates=dates
    )
    settle_durations([slot for item in items for slot in _durations(*item)], stated, faults)

    names, left_out = Names(layout, faults) if layout else None, set[Location]()
    for at, fields in items:
        given = _given_keys(data[at[-1]], faults) if faults.within(at) else fields.keys()
        if "entry_time" not in given and "formed_from" not in given:
            left_out.add((*at, "entry_time"))
        left_out.update(
            (*place, "platforms") for place, stop in stops_of(fields, at) if "platforms" not in stop
        )
        check_keys(fields, given, at, faults)
        fill_type(fields, given, stated, at, faults)
        pair_rates(fields, at, faults, in_table=form != "list")
        if names is not None:
            names.resolve(fields, at)
    trains: dict[Location, Train] = {}
    for chain in link_chains(items, faults):
        _check_midnight([times[at] for at, _ in chain], settled.clock, faults)
        for at, fields in chain:
            fill_dwells(fields, stated, at, faults)
        if layout is not None and not any(faults.within(at) for at, _ in chain):
            trains |= _whole_chain(chain, left_out, layout, stated, faults)
    whole = (
        tuple(trains[at] for at, _ in items) if len(trains) == len(items) and not faults.within(_AT) else ()
    )
    return Timetable(whole, bool(settled.clock), settled.first_day, settled.utc_offset)


def _times(at: Location, fields: dict[str, Any]) -> Iterator[Slot]:
    """A train's times, in the order in which they come."""
    if "entry_time" in fields:
        yield Slot(at, fields, "entry_time")
    for location, stop in entries(fields.get("stops"), (*at, "stops")):
        keys = ("arrival", "earliest_departure", "pass")
        yield from (Slot(location, stop, key) for key in keys if key in stop)
    if "exit_time" in fields:
        yield Slot(at, fields, "exit_time")


def _durations(at: Location, fields: dict[str, Any]) -> Iterator[Slot]:
    if "delay" in fields:
        yield Slot(at, fields, "delay")
    for location, stop in entries(fields.get("stops"), (*at, "stops")):
        if "dwell" in stop:
            yield Slot(location, stop, "dwell")


def _given_keys(typed: Mapping[Any, Any], faults: Faults) -> Collection[str]:
    """With those that are misspelt or have a bad value, so that none is also reported as missing."""
    keys = {fold_key(key) for key, value in typed.items() if not isinstance(value, NullWord | None)}
    misspelt = keys - TRAIN_KEYS if faults.count <= MAX_FAULTS_SHOWN else ()
    return keys | {nearest(key, TRAIN_KEYS) or key for key in misspelt}


def _check_midnight(chain: list[list[Slot]], clock: set[Location], faults: Faults) -> None:
    """A train's times are held against its first; a formed train's, against the last before them."""
    latest = None
    for slots in filter(None, chain):
        first = latest or slots[0]
        for slot in slots:
            if looks_wrapped(slot.value, first.value) and slot.location in clock:
                what = "the entry" if first.key == "entry_time" else exact_clock(first.value)
                faults.add(
                    slot.location,
                    f"{exact_clock(slot.value)} is long before {what}; for the next day write "
                    f"{exact_clock(slot.value + DAY)}, or say in the scenario when the day begins, as in "
                    "'day_begins: 4:00'",
                )
        latest = slots[-1]


def _whole_chain(
    items: list[Item], left_out: set[Location], layout: Layout, stated: Conventions, faults: Faults
) -> dict[Location, Train]:
    """Return a chain's trains, with the entry time and the platforms that are `left_out` worked out."""
    places, chain = [at for at, _ in items], tuple(_train(fields) for _, fields in items)
    stops = [[place for place, _ in stops_of(fields, at)] for at, fields in items]
    filled = [
        (member, index)
        for member, own in enumerate(stops)
        for index, place in enumerate(own)
        if (*place, "platforms") in left_out
    ]
    chain = without_platforms_in_the_way(layout, chain, filled)
    if not itinerary_of(layout, *chain).stages:
        if faults.count >= MAX_FAULTS_SHOWN:
            faults.add(places[0], "no route")
        else:
            member, place, cause = why_no_route(layout, chain)
            at = stops[member][int(place[1])] if place[:1] == ("stops",) else (*places[member], *place)
            hint = "; its times are out of order, too" if out_of_order(chain[member], False) else ""
            faults.add(at, f"no route: {cause}{hint}")
    elif (*places[0], "entry_time") in left_out:
        first = replace(chain[0], entry_time_derived=True)
        if (entry := derived_entry(layout, (first, *chain[1:]), stated.running)) is None:
            cause = "no first stop has a time to work it out from, nor has a pass on the way there"
            faults.add(places[0], f"'entry_time' is missing, and {cause}")
        else:
            chain = (replace(first, entry_time=entry), *chain[1:])
    return dict(zip(places, chain, strict=True))


def _train(fields: dict[str, Any]) -> Train:
    start = Heading(**fields["start"]) if "start" in fields else None
    stops, passes = list[Stop](), list[Pass]()
    for item in fields.get("stops", ()):
        if "pass" in item:
            passes.append(Pass(item["station"], item["pass"], len(stops)))
        else:
            stops.append(Stop(**{**item, "platforms": tuple(item["platforms"])}))
    keys: dict[str, Any] = {"exit": None, "entry_time": 0.0, **fields, "start": start}
    keys.update(stops=tuple(stops), passes=tuple(passes))
    return Train(**keys)
