"""From the trains of a scenario or timetable to Train objects, each of which has a route."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..clock import DAY, exact_clock, looks_wrapped
from ..layout import Heading, Layout
from ..routing.routes import itinerary_between
from ..scenario import Stop, Train
from ..schemas.keys import TRAINS, value_at
from ..schemas.records import Validator
from ..text.faults import Faults, Location, shown
from ..text.values import is_clock
from .read_layout import entries, report_repeats

_AT: Location = ("trains",)
_VALIDATOR = Validator(TRAINS)


class Timetable(NamedTuple):
    trains: tuple[Train, ...]
    clock_times: bool


def build_trains(data: Any, layout: Layout | None, faults: Faults) -> Timetable:
    """Complete only if `faults` stays empty. With no layout, the checks that need none are still made."""
    before = faults.count
    items = _VALIDATOR.read(data, faults, _AT)
    sound = faults.count == before
    report_repeats(items, _AT, "id", faults, "the id {} is used twice")
    clock_times = False
    for location, fields in entries(items, _AT):
        typed = data[location[-1]]
        fields.setdefault("exit", None)
        if fields.get("formed_from") is not None:
            fields |= {"originates": True, "entry_time": 0.0}
        if not fields.get("originates"):
            _check_origin(typed, fields, location, faults)
        for key, replaced in (("exit", fields.get("terminates")), ("entry_time", fields.get("formed_from"))):
            if not replaced and value_at(typed, key) is None:
                faults.add(location, f"{key!r} is missing")
        fields.setdefault("entry_time", None)
        for place, time in _clock_times(typed, fields, location):
            clock_times = True
            if fields["entry_time"] is not None and looks_wrapped(time, fields["entry_time"]):
                fix = f"for the next day write {exact_clock(time + DAY)}"
                faults.add(place, f"{exact_clock(time)} is long before the entry; {fix}")
        if layout is not None and _check_names(fields, layout, location, faults):
            _check_route(fields, layout, location, faults)
    return Timetable(tuple(map(_train, items)) if sound else (), clock_times)


def _train(fields: dict[str, Any]) -> Train:
    start = Heading(**fields["start"]) if "start" in fields else None
    stops = tuple(Stop(**{**stop, "platforms": tuple(stop["platforms"])}) for stop in fields.get("stops", ()))
    return Train(**{**fields, "start": start, "stops": stops})


def _check_origin(typed: Mapping[str, Any], fields: dict[str, Any], at: Location, faults: Faults) -> None:
    if fields.get("entry") and fields.get("start"):
        faults.add(at, "has both 'entry' and 'start'; give one")
    elif all(value_at(typed, key) in (None, "null", "Null", "NULL", "~") for key in ("entry", "start")):
        faults.add(at, "needs 'entry' (a boundary) or 'start' (where it is, if it is already inside)")


def _clock_times(
    typed: Mapping[str, Any], fields: dict[str, Any], at: Location
) -> list[tuple[Location, float]]:
    """The train's times that were typed as times of day."""
    slots = [(at, typed, fields, key) for key in ("entry_time", "exit_time")]
    for location, stop in entries(fields.get("stops"), (*at, "stops")):
        slots.append((location, value_at(typed, "stops")[location[-1]], stop, "earliest_departure"))
    return [
        ((*location, key), read[key])
        for location, given, read, key in slots
        if read.get(key) is not None and is_clock(value_at(given, key))
    ]


def _check_names(fields: dict[str, Any], layout: Layout, at: Location, faults: Faults) -> bool:
    """Whether everything that a route depends on is there and valid."""
    before = faults.count
    for key, barred in (("entry", "out"), ("exit", "in")):
        if (name := fields.get(key)) is None:
            continue
        if name not in layout.boundaries:
            faults.unknown((*at, key), "boundary", name, layout.boundaries)
        elif layout.boundaries[name].direction == barred:
            faults.add((*at, key), f"boundary {shown(name)} has direction {barred!r}, so it is no {key}")
    if fields["exit"] is not None and fields["exit"] == fields.get("entry"):
        faults.add((*at, "exit"), f"{shown(fields['exit'])} is also its entry, but a train never reverses")
    start = fields.get("start")
    if start and start["track"] is not None:
        track = layout.tracks.get(start["track"])
        if track is None:
            faults.unknown((*at, "start", "track"), "track", start["track"], layout.tracks)
        elif start["towards"] not in (None, track.from_node, track.to_node):
            ends = f"{shown(track.from_node)} and {shown(track.to_node)}"
            message = f"track {shown(track.id)} ends at {ends}, not at {shown(start['towards'])}"
            faults.add((*at, "start", "towards"), message)
    for location, stop in entries(fields.get("stops"), (*at, "stops")):
        for place, platform in entries(stop["platforms"], (*location, "platforms")):
            if platform not in layout.platforms:
                faults.unknown(place, "platform", platform, layout.platforms)
    has_origin = all(start.values()) and not fields.get("entry") if start else fields.get("entry")
    has_stops = all(stop and all(stop["platforms"] or [None]) for stop in fields.get("stops") or ())
    return faults.count == before and bool(has_origin and fields["exit"] and has_stops)


def _check_route(fields: dict[str, Any], layout: Layout, at: Location, faults: Faults) -> None:
    start, exit_id = fields.get("start"), fields["exit"]
    origin = Heading(**start) if start else layout.entering(fields["entry"])
    stops = tuple(tuple(stop["platforms"]) for stop in fields.get("stops") or ())
    itinerary = itinerary_between(layout, origin, exit_id, stops)
    if itinerary.stages:
        return
    whence = (
        f"track {shown(origin.track)}, heading towards {shown(origin.towards)},"
        if start
        else f"entry {shown(fields['entry'])}"
    )
    made = itinerary.stops_reached
    if not itinerary_between(layout, origin, exit_id).stages:
        faults.add((*at, "exit"), f"no route: from {whence} the train cannot reach exit {shown(exit_id)}")
        return
    whence = _stop_name(made - 1, stops) if made else whence
    if made < len(stops):
        faults.add(
            (*at, "stops", made), f"no route: from {whence} the train cannot reach {_stop_name(made, stops)}"
        )
    else:
        faults.add((*at, "exit"), f"no route: from {whence} the train cannot reach exit {shown(exit_id)}")


def _stop_name(index: int, stops: tuple[tuple[str, ...], ...]) -> str:
    return f"its stop {index + 1} (platform {' or '.join(map(shown, stops[index][:10]))})"
