"""The units that a column's title, or a cell, may give."""

import re
import unicodedata
from typing import NamedTuple

from ..clock import digits_as_clock, exact_clock
from ..scenario import RATES
from ..text.faults import shown
from ..text.values import Seconds, SpeltNumber, is_two_part, to_number, to_span
from .table import Cell, HoursAndMinutes, Quantity, text_of

# In the order in which a train comes to them.
TIMES = ("entry_time", "arrival", "pass", "earliest_departure", "exit_time")
DURATIONS = ("delay", "dwell")
MEASURED = (*TIMES, *DURATIONS, *RATES, "speed", "length", "weight")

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
# As a cell, or a row of units, may have them.
_OTHER_NAMES = {
    "'": "min",
    "\u2032": "min",
    "minute": "min",
    "minuten": "min",
    "sek": "s",
    '"': "s",
    "hrs": "h",
}
_WITH_UNIT = re.compile(r"([+-]?\d[\d.,]*) ?([^\d\s.,:][^\s:]*)")


class Reading(NamedTuple):
    """`doubt` is a warning, where the cell could mean something else."""

    value: Cell | float
    doubt: str = ""


def unit_name(typed: str) -> str:
    """Return a unit as `UNITS` has it, without brackets or a full stop."""
    name = unicodedata.normalize("NFKC", typed).strip("()[]. ").lower().removeprefix("in ")
    return _OTHER_NAMES.get(name, name)


def in_our_units(cell: Cell, key: str, unit: str | None, durations: str | None) -> Reading:
    """Return a cell in metres, km/h or seconds. A unit in the cell wins over `unit`, which is its column's.

    `durations` is the scenario's key. Raises ValueError, or leaves a cell that is no number to the schema.
    """
    doubt, units = "", UNITS.get(key, {})
    if isinstance(cell, Quantity) and (own := unit_name(cell.unit)):
        own = "min" if own == "m" and "min" in units else own
        # After a time of day, "h" is no unit: 7.05 h.
        if own in units and not (
            key in TIMES and own == "h" and cell.text.find(".") in (-1, len(cell.text) - 3)
        ):
            unit = own
        elif key not in TIMES and units:
            doubt = f"the cell shows {cell.text} {shown(cell.unit)}, which is no unit of this column; "
            doubt += f"it is read in {unit or next(iter(units))}"
    elif isinstance(cell, str) and key not in TIMES and (match := _WITH_UNIT.fullmatch(cell)):
        if unit_name(match[2]) in units:
            cell, unit = match[1], unit_name(match[2])
    elif isinstance(cell, HoursAndMinutes) and key in DURATIONS and unit in _MINUTES:
        return _minutes_in_a_time_cell(cell, key, durations)
    value = cell if unit is None else _converted(cell, key, unit)
    if key in TIMES and isinstance(value, SpeltNumber) and float(value.text) == value:
        # As the sheet shows it, for 705 in the format 0000 is 7:05.
        value = value.text
    return Reading(value, doubt)


def _minutes_in_a_time_cell(cell: str, key: str, durations: str | None) -> Reading:
    """A spreadsheet stores a typed 2:30 as hours, and shows five minutes as 0:05.

    Unless the scenario says which it is, a delay of 0:05 is minutes, and all else minutes and seconds.
    """
    stored = to_span(cell)
    as_stored = durations == "h:mm" if durations else key == "delay" and abs(stored) < 3600
    seconds, other = (stored, stored / 60) if as_stored else (stored / 60, stored)
    doubt = (
        f"{shown(str(cell))} is a time cell in a column of minutes, and is read as {seconds:g} s, not as "
        f"{other:g} s; say which with 'durations: h:mm' or 'durations: m:ss' in the scenario"
    )
    return Reading(seconds, doubt if seconds and durations is None else "")


def _converted(cell: Cell, key: str, unit: str) -> Cell | float:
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
