"""The keys of layout and scenario files, with their types and ranges."""

import re
from collections.abc import Callable, Mapping
from typing import Any, get_args

from pydantic_core import core_schema

from .. import limits
from ..errors import InputError
from ..scenario import AspectRule, ClearingRule, EntryRule, OverlapRule, ReleaseRule, RunningRule
from ..text.faults import fold_key, key_in, shown
from ..text.times import to_time_of_day, to_typed_duration, to_typed_time
from ..text.values import to_choice, to_duration, to_fraction, to_id, to_name, to_number, to_truth
from .records import Key, listing, optional, record, scalar

LAYOUT_FORMAT = "railmilp-infrastructure/1"
SCENARIO_FORMAT = "railmilp-scenario/1"


def value_at(data: Mapping[Any, Any], key: str) -> Any:
    """The value of a key in data that is not validated yet."""
    return data.get(key_in(data, key))


def declared_format(data: Mapping[Any, Any], origin: str) -> str | None:
    """The `format` of a layout or scenario. Another version is refused before its keys are looked at."""
    declared = value_at(data, "format")
    if not isinstance(declared, str):
        return None
    declared = declared.strip().lower()
    for known in (LAYOUT_FORMAT, SCENARIO_FORMAT):
        if declared != known and re.fullmatch(rf"{known.partition('/')[0]}/[\d.]+", declared):
            raise InputError(
                f"{origin}: has the format {shown(declared)}, but this version of railmilp reads {known!r}; "
                "a newer format needs a newer railmilp"
            )
    return declared


def _ranged(read: Callable[[Any], float], least: float, most: float, unit: str, **json_schema: Any) -> Any:
    positive = "exclusiveMinimum" in json_schema

    def check(value: Any) -> float:
        number = read(value)
        if positive and number <= 0:
            raise ValueError(f"must be more than 0, not {number:.12g}")
        if number < least:
            raise ValueError(f"must be at least {least:,.12g}{unit}, not {number:.12g}")
        if number > most:
            raise ValueError(f"must be at most {most:,.12g}{unit}, not {number:.12g}")
        return number

    return scalar(check, **{"type": "number", "minimum": least, "maximum": most, **json_schema})


def _choice(*choices: str) -> Any:
    return scalar(lambda value: to_choice(value, choices), enum=list(choices))


def _format(name: str) -> Key:
    def check(value: Any) -> str:
        if fold_key(to_id(value)) != fold_key(name):
            raise ValueError(f"must be {name!r}, not {shown(value)}")
        return name

    return optional(scalar(check, const=name), "The kind of file, and the version of its format.")


def _to_durations(value: Any) -> str:
    spelling = to_id(value).strip().lower()
    return to_choice({"hh:mm": "h:mm", "mm:ss": "m:ss"}.get(spelling, spelling), ("h:mm", "m:ss"))


def _to_encoding(value: Any) -> str:
    name = to_id(value).strip()
    try:
        if b"id,\n".decode(name) == "id,\n" and not re.search("escape|idna|puny|utf.?7|^u7", name.lower()):
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"unknown code page {shown(name)}; write 'windows-1250' or 'windows-1252', for example")


def _to_aspects(value: Any) -> int:
    number = to_number(value)
    if number not in get_args(AspectRule):
        raise ValueError(f"must be 2, 3 or 4, not {shown(value)}")
    return int(number)


_ASPECTS = scalar(_to_aspects, enum=list(get_args(AspectRule)))
_ID = scalar(to_id, type=["string", "number"])
_NAME = optional(scalar(to_name, type=["string", "number"]), "Free text.")
_SCHEMA = optional(scalar(to_name, type="string"), "Where an editor finds this schema. railmilp ignores it.")
_LENGTH = _ranged(to_number, limits.MIN_LENGTH, limits.MAX_LENGTH, " m", exclusiveMinimum=0)
_SPEED = _ranged(to_number, limits.MIN_SPEED, limits.MAX_SPEED, " km/h", exclusiveMinimum=0)
_RATE = _ranged(to_number, limits.MIN_RATE, limits.MAX_RATE, " m/s²", exclusiveMinimum=0)
_WEIGHT = _ranged(to_fraction, 0, limits.MAX_WEIGHT, "", type=["number", "string"], pattern="%$")
_TRUTH = scalar(to_truth, type="boolean")
_COST = _ranged(to_number, 0, limits.MAX_WEIGHT, "")
_CLOCK = {"type": ["number", "string"], "pattern": r"^-?\d+:[0-5]\d(:[0-5]\d(\.\d+)?)?$"}
_TIME = _ranged(to_typed_time, -limits.MAX_TIME, limits.MAX_TIME, " s", **_CLOCK)
_SPAN = {**_CLOCK, "pattern": rf"{_CLOCK['pattern']}|^-?(\d+(\.\d+)? ?(h|min|s) ?)+$"}
_DELAY = _ranged(to_typed_duration, -limits.MAX_DURATION, limits.MAX_DURATION, " s", **_SPAN)
_WAIT = _ranged(to_typed_duration, 0, limits.MAX_DURATION, " s", **_SPAN)
_DURATION = _ranged(to_duration, 0, limits.MAX_DURATION, " s", **_SPAN)
_COORDINATE = _ranged(to_number, -limits.MAX_COORDINATE, limits.MAX_COORDINATE, "")
# A track has two ends, and an end has at most one of each thing.
_MOST = 2 * limits.MAX_TRACKS

_TRACK = {
    "id": Key(_ID, "The track's name."),
    "from": Key(_ID, "The node at one end. A track can be run both ways."),
    "to": Key(_ID, "The node at the other end."),
    "length": Key(_LENGTH, "Metres."),
    "speed": Key(_SPEED, "The speed limit, in km/h."),
    "speed_back": optional(_SPEED, "The limit from 'to' towards 'from'. Default: its speed."),
    "circuit": Key(_ID, "The track circuit that it is part of."),
}
_SWITCH = {
    "node": Key(_ID, "Where the tracks meet."),
    "moves": Key(
        listing(listing(_ID, 2, 2), limits.MAX_MOVES, 1),
        "The pairs of tracks between which a train may pass, either way.",
    ),
}
_SIGNAL = {
    "id": Key(_ID, "The signal's name."),
    "track": Key(_ID, "It faces the trains that arrive on this track."),
    "node": Key(_ID, "The end of that track at which it stands. A circuit must end there."),
    "aspects": optional(_ASPECTS, "Wins over the scenario's rule."),
    "routes": optional(
        listing(listing(_ID, limits.MAX_TRACKS, 1), _MOST),
        "The block sections that are open beyond it, each as its tracks in running order. Default: all.",
    ),
}
_BOUNDARY = {
    "id": Key(_ID, "The boundary's name."),
    "node": Key(_ID, "A node with one track."),
    "direction": optional(_choice("in", "out", "both"), "Whether trains enter, leave, or both (default)."),
}
_PLATFORM = {
    "id": Key(_ID, "The platform's name."),
    "circuit": Key(_ID, "The circuit on which trains stop."),
    "station": optional(_ID, "The station that it belongs to."),
}

LAYOUT = record(
    {
        "$schema": _SCHEMA,
        "format": _format(LAYOUT_FORMAT),
        "name": _NAME,
        "formation_time": Key(_DURATION, "Seconds for which a block is reserved before a train enters it."),
        "release_time": Key(_DURATION, "Seconds for which a circuit stays reserved after it is cleared."),
        "overlap_time": optional(_DURATION, "Seconds for which an overlap stays locked. Default 60."),
        "tracks": Key(listing(record(_TRACK), limits.MAX_TRACKS, 1), "Edges between nodes."),
        "switches": optional(listing(record(_SWITCH), _MOST), "One for each node with three tracks or more."),
        "signals": optional(
            listing(record(_SIGNAL), _MOST), "Where block sections end, and trains may wait."
        ),
        "boundaries": optional(listing(record(_BOUNDARY), _MOST), "Where trains enter and leave."),
        "platforms": optional(listing(record(_PLATFORM), _MOST), "Where trains can stop."),
        "positions": optional(
            core_schema.dict_schema(_ID, listing(_COORDINATE, 2, 2)), "[x, y] of each node, for drawing."
        ),
    }
)

_START = {
    "track": Key(_ID, "The train runs the whole of this track."),
    "towards": Key(_ID, "Towards this node."),
}
_STOP = {
    "platforms": optional(
        listing(_ID, _MOST, 1, bare=True), "The train stops at one of these. Default: all of its station's."
    ),
    "dwell": optional(
        _WAIT, "Seconds for which it stands at least. Default: the scenario's, or as booked if less."
    ),
    "earliest_departure": optional(_TIME, "The timetabled departure: seconds, or H:MM[:SS]."),
    "station": optional(_ID, "The layout's station, or a name for the stop, for connections and reports."),
    "arrival": optional(_TIME, "The timetabled arrival. Lateness here costs as it does at the exit."),
    "planned": optional(_ID, "The booked platform. Stopping on another circuit costs platform_change_cost."),
    "pass": optional(
        _TIME, "With only a station: when the train is booked to run through. It does not stop."
    ),
    "dwell_derived": optional(_TRUTH, "The dwell was filled in, not booked. railmilp writes this."),
}
_TYPE = {
    "speed": optional(_SPEED, "Its top speed, in km/h."),
    "length": optional(_LENGTH, "Metres."),
    "weight": optional(_WEIGHT, "What a second of its delay costs. Default 1."),
    "acceleration": optional(_RATE, "In m/s². Give braking too. With neither, it runs at constant speed."),
    "braking": optional(_RATE, "In m/s², as a positive number. Give acceleration too."),
}
_TRAIN = {
    "id": Key(_ID, "The train's name."),
    "type": optional(_ID, "One of the scenario's types, which gives what the train leaves out."),
    **_TYPE,
    "entry": optional(_ID, "The boundary at which it enters. Or: start, originates or formed_from."),
    "start": optional(record(_START), "Where it is, if it is already inside."),
    "exit": optional(_ID, "The boundary at which it leaves. Give this or terminates."),
    "entry_time": optional(
        _TIME, "Its scheduled entry: seconds, or H:MM[:SS]. Default: just in time for its first stop."
    ),
    "entry_time_derived": optional(_TRUTH, "The entry time was filled in, not booked. railmilp writes this."),
    "delay": optional(_DELAY, "Its primary delay: seconds, H:MM:SS, or as 5min. Default 0."),
    "stops": optional(listing(record(_STOP), limits.MAX_STOPS), "Its stops and passes, in order."),
    "exit_time": optional(
        _TIME, "Delay counts from here. Default: the earliest exit that it could make alone."
    ),
    "terminates": optional(_TRUTH, "Its route ends with its last stop."),
    "originates": optional(_TRUTH, "Its route begins with its first stop."),
    "formed_from": optional(_ID, "It originates, with the vehicles of that terminating train."),
}
_CLOSURE = {
    "circuits": optional(listing(_ID, _MOST, bare=True), "The circuits that are closed."),
    "platforms": optional(listing(_ID, _MOST, bare=True), "The platforms whose circuits are closed."),
    "from": optional(_TIME, "When it begins. Default: always."),
    "until": optional(_TIME, "When it ends. Default: never."),
}
_CONNECTION = {
    "from": Key(_ID, "The train that brings the passengers."),
    "to": Key(_ID, "The train that waits for them."),
    "transfer": Key(_WAIT, "Seconds from the one's arrival to the other's departure."),
    "station": optional(_ID, "Picks each train's first stop of this name. Not needed if each has one stop."),
    "cost": optional(_COST, "What it costs to break it. Default: it must hold."),
}
_RULES = {
    "entry": optional(_choice(*get_args(EntryRule)), "With hold, a train may wait outside. Default fixed."),
    "hold_tail": optional(_TRUTH, "Keep the circuits under a standing train's tail. Default true."),
    "overlaps": optional(_choice(*get_args(OverlapRule)), "Safety overlaps beyond signals. Default off."),
    "aspects": optional(
        _ASPECTS, "Of a signal that states none. With 3, a train locks a block ahead. Default 2."
    ),
    "release": optional(
        _choice(*get_args(ReleaseRule)), "With route, a block is freed as a whole. Default sectional."
    ),
    "running": optional(
        _choice(*get_args(RunningRule)), "With constant, trains' rates are ignored. Default profile."
    ),
    "clearing": optional(
        _choice(*get_args(ClearingRule)),
        "With route, a tail at constant speed clears as the track ahead allows. Default circuit.",
    ),
}

RULES = record(_RULES)
_HOLD = {
    "train": Key(_ID, "The train that is held."),
    "since": Key(_TIME, "When that was told."),
    "until": Key(_TIME, "When it can go on."),
}
_SLOW_ORDER = {
    "circuit": Key(_ID, "The circuit on whose tracks it holds."),
    "speed": Key(_SPEED, "The limit, in km/h."),
    "since": optional(_TIME, "When it was imposed. By default, it has always held."),
    "until": optional(_TIME, "When it was lifted."),
}
WHAT_IF = record(
    {
        "delays": optional(core_schema.dict_schema(_ID, _DELAY), "Primary delays, by train."),
        "closures": optional(
            listing(record(_CLOSURE), limits.MAX_TRAINS), "Closures besides the scenario's."
        ),
        "cancelled": optional(listing(_ID, limits.MAX_TRAINS), "Trains of the scenario that do not run."),
        "holds": optional(listing(record(_HOLD), limits.MAX_JSON_VALUES), "Running trains that must wait."),
        "slow_orders": optional(listing(record(_SLOW_ORDER), limits.MAX_JSON_VALUES), "Speed limits."),
        "waived": optional(
            listing(listing(_ID, 2, 2), limits.MAX_TRAINS), "Connections that need no longer hold: from, to."
        ),
    }
)
TRAIN_KEYS = frozenset(_TRAIN)
TRAINS = listing(record(_TRAIN), limits.MAX_TRAINS, 1)


def _inline_or_named(schema: Any) -> Any:
    """Left as it is: what is inline is validated as if it had come from the named file."""
    return core_schema.any_schema(metadata={"inline": schema})


SCENARIO = record(
    {
        "$schema": _SCHEMA,
        "format": _format(SCENARIO_FORMAT),
        "name": _NAME,
        "infrastructure": Key(
            _inline_or_named(LAYOUT), "A path relative to this file, a bundled layout's name, or the layout."
        ),
        "rules": optional(RULES, "The command line overrides these."),
        "trains": Key(_inline_or_named(TRAINS), "The trains, or the path of a CSV or xlsx timetable."),
        "closures": optional(listing(record(_CLOSURE), limits.MAX_TRAINS), "Track that is out of use."),
        "connections": optional(
            listing(record(_CONNECTION), limits.MAX_TRAINS), "Trains that wait for others."
        ),
        "platform_change_cost": optional(
            _COST, "Of each stop that is not at its planned platform. Default 60."
        ),
        "types": optional(core_schema.dict_schema(_ID, record(_TYPE)), "Kinds of train, by name."),
        "dwell": optional(_WAIT, "Of a stop that gives none. Default 30."),
        "times": optional(_choice("seconds", "clock"), "What a time such as 1705 or 7.05 is."),
        "durations": optional(
            scalar(_to_durations, enum=["h:mm", "m:ss"]), "What a delay, dwell or transfer such as 2:30 is."
        ),
        "day_begins": optional(
            scalar(to_time_of_day, **_CLOCK), "A time of day before this one belongs to the next day."
        ),
        "encoding": optional(
            scalar(_to_encoding, type="string", examples=["windows-1250", "windows-1252"]),
            "The code page of a CSV timetable that is not Unicode, where it cannot be told.",
        ),
        "sheet": optional(_ID, "The sheet of an xlsx timetable, where several hold one."),
        "columns": optional(
            core_schema.dict_schema(_ID, _ID), "What a timetable's own titles stand for, as in {Zug: Train}."
        ),
    }
)
