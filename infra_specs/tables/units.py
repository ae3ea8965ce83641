"""The units that a column's title may give."""

from ..clock import digits_as_clock, exact_clock
from ..scenario import RATES
from ..text.values import Seconds, is_two_part, to_number, to_span
from .table import Cell, text_of

TIMES = ("entry_time", "exit_time", "arrival", "earliest_departure")
DURATIONS = ("delay", "dwell")

_MINUTES = ("min", "mins", "minutes")
_AMOUNTS: dict[str, float] = {"s": 1.0, "min": 60.0, "h": 3600.0, "hours": 3600.0}
_AMOUNTS |= {"mins": 60.0, "minutes": 60.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0}
_HOURS_FIRST, _MINUTES_FIRST = ("h:mm", "hh:mm"), ("m:ss", "mm:ss", "min:s", "min:sec")
_DIGITS = ("hhmm", "hhmmss", "h.mm", "hh.mm")
_CLOCKS = (*_HOURS_FIRST, "h:mm:ss", "hh:mm:ss")
# What a number is multiplied by. None is for a title that gives a spelling instead.
UNITS: dict[str, dict[str, float | None]] = {
    "speed": {"km/h": 1.0, "mph": 1.609344, "m/s": 3.6, "kph": 1.0, "kmh": 1.0, "kmph": 1.0},
    "length": {"m": 1.0, "km": 1000.0, "ft": 0.3048, "yd": 0.9144, "metres": 1.0, "meters": 1.0},
    **{key: dict.fromkeys(("m/s2", "m/s^2", "m/s/s"), 1.0) for key in RATES},
    **{key: {**_AMOUNTS, **dict.fromkeys(_CLOCKS + _DIGITS)} for key in TIMES},
    **{key: {**_AMOUNTS, **dict.fromkeys(_CLOCKS + _MINUTES_FIRST)} for key in DURATIONS},
}


def in_our_units(cell: Cell, key: str, unit: str) -> Cell | float:
    """Metres, km/h or seconds. Raises ValueError, or leaves a cell that is no number to the schema."""
    text, factor = text_of(cell), UNITS[key][unit]
    if key in DURATIONS and is_two_part(text) and unit in (*_HOURS_FIRST, "h", "hours"):
        return to_span(text)
    if key in DURATIONS and is_two_part(text) and unit in _MINUTES + _MINUTES_FIRST:
        minutes, seconds = text.lstrip("+-").split(":")
        return to_span(f"{'-' * text.startswith('-')}{minutes}min{seconds}s")
    try:
        number = to_number(text.replace("\xbd", ".5") if unit in _MINUTES else cell)
    except ValueError:
        return cell
    if unit in _DIGITS:
        if (time := digits_as_clock(text, "." in unit)) is None:
            raise ValueError(f"{text!r} is no time of day in the form {unit}")
        return exact_clock(time)
    if factor is None:
        return cell
    number = number if factor == 1 else round(number * factor, 9)
    return Seconds(number) if key in TIMES else number
