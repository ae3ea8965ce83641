"""Times and durations that keep their spelling, for what it means can hang on the rest of the file."""

import re
from datetime import date

from ..clock import DAY, digits_as_clock
from .faults import shown
from .values import Seconds, is_clock, is_two_part, to_span, to_time

_DATES = (
    re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)\.?[ T]+(?P<time>\d.*)"),
    re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4}) +(?P<time>\d.*)"),
)
_ZONE = re.compile(r"(.*:\d\d(?:[.,]\d+)?) ?(?:Z|UTC|GMT|([+-])([01]\d):?([0-5]\d)?)", re.IGNORECASE)


class TypedTime(float):
    """`clock` says that `text` can only be a time of day. `day` is the ordinal of its date, if it has one.

    A time with a date may have a time zone: `utc_offset` is the seconds by which that is ahead of UTC.
    """

    text: str
    clock: bool
    day: int | None = None
    utc_offset: int | None = None


class TwoPart(float):
    """A duration such as 2:30, read as H:MM. It may have been meant as M:SS."""

    text: str


def to_typed_time(value: object) -> float:
    if not isinstance(value, str):
        return Seconds(to_time(value)) if isinstance(value, Seconds) else to_time(value)
    text, day, offset = value.strip(), None, None
    for pattern in _DATES if len(text) > 12 else ():
        if (match := pattern.fullmatch(text)) and is_clock(match["time"]):
            try:
                day = date(int(match["year"]), int(match["month"]), int(match["day"])).toordinal()
            except ValueError:
                raise ValueError(f"{shown(value)} has a date that the calendar lacks") from None
            value = match["time"]
            if zone := _ZONE.fullmatch(value):
                value, offset = zone[1], int(zone[3] or 0) * 3600 + int(zone[4] or 0) * 60
                offset = -offset if zone[2] == "-" else offset
    time = TypedTime(to_time(value))
    time.text, time.clock, time.day, time.utc_offset = text, is_clock(value), day, offset
    return time


def is_time_of_day(time: float | None) -> bool:
    """Return whether a time was typed as one, with no date."""
    return isinstance(time, TypedTime) and time.clock and time.day is None


def to_typed_duration(value: object) -> float:
    seconds = to_span(value)
    if not (seconds and is_two_part(value)):
        return seconds
    duration = TwoPart(seconds)
    duration.text = str(value).strip()
    return duration


def to_time_of_day(value: object) -> float:
    text = str(value).strip()
    if is_clock(value):
        seconds: float | None = to_time(value)
    else:
        seconds = digits_as_clock(text, len(text) < 3 or not text.isdigit())
    if seconds is None or not 0 <= seconds < DAY:
        raise ValueError(f"must be a time of day, such as 4:00, not {shown(value)}")
    return seconds
