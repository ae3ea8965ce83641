"""What a file's times and durations mean, where a spelling has two readings: 0705, 7.05, 2:30 and 0:01."""

import re
from bisect import bisect
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal, NamedTuple, TypeAlias

from ..clock import DAY, digits_as_clock, exact_clock, short_clock
from ..limits import MAX_TIME
from ..scenario import Conventions
from ..text.faults import Faults, Location, shown
from ..text.times import TwoPart, TypedTime
from ..text.values import Seconds, two_part_ambiguity

# A list is YAML or JSON. A booked table has arrivals or departures and no entry times, as planners keep it.
Form: TypeAlias = Literal["list", "table", "booked table"]

_HOUR = 3600
# Numbers that all could be times of day are taken for seconds without a word if one is before 4:00.
_EARLIEST_DOUBT = 400
_DOTTED = re.compile(r"\d\d?[.,]\d\d")
_PADDED = re.compile(r"0\d{3}|0\d{5}")


class Slot(NamedTuple):
    """Where a time is kept. `at` is the location of `fields`."""

    at: Location
    fields: dict[str, Any]
    key: str

    @property
    def location(self) -> Location:
        return (*self.at, self.key)

    @property
    def value(self) -> Any:
        return self.fields[self.key]

    @property
    def text(self) -> str:
        return self.value.text if isinstance(self.value, TypedTime) else f"{self.value:.15g}"


class Dated(NamedTuple):
    """What a timetable's Date column says of a time: the ordinals of its train's first date, and its own."""

    first: int
    own: int


class Settled(NamedTuple):
    """`clock` are the locations of the times of day. The rest is as in `Conventions`."""

    clock: set[Location]
    first_day: int | None
    utc_offset: int | None


def settle_times(
    slots: list[Slot],
    stated: Conventions,
    faults: Faults,
    form: Form = "list",
    known: Sequence[float] = (),
    dates: Mapping[Location, Dated] | None = None,
) -> Settled:
    """Leaves plain seconds in the slots. `known` are times of day that were read before these."""
    typed = [slot for slot in slots if isinstance(slot.value, TypedTime)]
    dated = [slot for slot in typed if slot.value.day is not None]
    clock = [slot for slot in typed if slot.value.clock and slot.value.day is None]
    bare = [slot for slot in typed if not slot.value.clock]
    dates = {} if dated else dates or {}
    days = {day for pair in dates.values() for day in pair}
    first_day, utc_offset = min(days, default=stated.first_day), stated.utc_offset
    _warn_of_h(typed, faults)
    if dated and first_day is None and not known:
        first_day, utc_offset = _first_midnight(dated, faults)
        for slot in clock + bare:
            faults.add(slot.location, f"{shown(slot.text)} has no date, but other times have one")
    elif stated.times == "clock":
        numbers = [slot for slot in slots if not isinstance(slot.value, TypedTime | Seconds)]
        clock += _as_clock(bare + numbers, faults)
    elif stated.times is None and bare:
        clock += _guess(bare, sorted([*known, *(slot.value for slot in clock)]), faults, form)
    for slot in dated:
        try:
            slot.fields[slot.key] = seconds_of_dated(slot.value, first_day, utc_offset)
        except ValueError as error:
            faults.add(slot.location, str(error))
    for slot in slots:
        slot.fields[slot.key] = float(slot.value)
    if stated.day_begins is None and not known and len(days) < 2:
        _warn_of_midnight(clock, faults)
    for slot in clock:
        if 0 <= slot.value < (stated.day_begins or 0):
            slot.fields[slot.key] += DAY
    for slot in slots:
        if date := dates.get(slot.location):
            # A train's later date says by itself that midnight has passed, as 24:05 does.
            time = slot.value % DAY if date.own > date.first else slot.value
            slot.fields[slot.key] = time + (date.own - min(days)) * DAY
            if abs(slot.value) > MAX_TIME:
                faults.add(slot.location, "its date is over a century from the first")
    return Settled({slot.location for slot in clock + dated}, first_day, utc_offset)


def seconds_of_dated(time: TypedTime, first_day: int | None, utc_offset: int | None) -> float:
    """Return the seconds from that day's midnight, in that zone, to a time with a date.

    A time with no zone is taken to be in that one. Raises ValueError with a cause.
    """
    if first_day is None or time.day is None:
        raise ValueError(f"{shown(time.text)} has a date, but the trains' times have none")
    if time.utc_offset is not None and utc_offset is None:
        raise ValueError(f"{shown(time.text)} has a time zone, but the trains' times have none")
    ahead = 0 if time.utc_offset is None else time.utc_offset - (utc_offset or 0)
    if abs(seconds := time + ((time.day - first_day) * DAY - ahead)) > MAX_TIME:
        raise ValueError(f"{shown(time.text)} is over a century from the first date")
    return seconds


def _first_midnight(dated: list[Slot], faults: Faults) -> tuple[int, int | None]:
    """Return the date of the earliest time, and the time zone of the earliest that has one."""

    def earliest(times: list[Any], zone: int) -> Any:
        return min(times, key=lambda t: t.day * DAY + t - (zone if t.utc_offset is None else t.utc_offset))

    zoned = [slot.value for slot in dated if slot.value.utc_offset is not None]
    first = earliest(zoned, 0) if zoned else None
    for slot in dated:
        if first is not None and slot.value.utc_offset is None:
            cause = f"{shown(slot.text)} has no time zone, but other times have one"
            reading = f"it is read in that of {shown(first.text)}, as is any other like it"
            faults.warn(slot.location, f"{cause}; {reading}", once="time zone")
    zone = None if first is None else first.utc_offset
    return earliest([slot.value for slot in dated], zone or 0).day, zone


def _warn_of_h(typed: list[Slot], faults: Faults) -> None:
    """0703H is half a minute past, and 0703h is hours. A file in which all or only some end so may differ."""
    marked = [slot for slot in typed if re.fullmatch(r"\d\d?[:.]?\d\d ?[hH]", slot.text)]
    for slot in marked:
        if (len(marked) == len(typed)) == bool(slot.value % 60):
            cause = f"{shown(slot.text)} is read as {exact_clock(slot.value)}"
            rule = "only a capital H, straight after the minutes, is a half minute"
            faults.warn(slot.location, f"{cause}: {rule}", once="half minute")


def settle_durations(slots: list[Slot], stated: Conventions, faults: Faults) -> None:
    """Unless the scenario says which it is, 2:30 is H:MM as a delay, with a warning, and else a fault."""
    warned = False
    for slot in slots:
        if not isinstance(value := slot.value, TwoPart):
            continue
        slot.fields[slot.key] = value / 60 if stated.durations == "m:ss" else float(value)
        if stated.durations is None and slot.key != "delay":
            fix = "or add 'durations: m:ss' to the scenario"
            faults.add(slot.location, f"{two_part_ambiguity(value.text, value)}, {fix}")
        elif stated.durations is None and not warned:
            warned = True
            hours, minutes = divmod(round(abs(value) / 60), 60)
            faults.warn(
                slot.location,
                f"{shown(value.text)} is read as {hours} hours and {minutes} minutes, as is any delay like "
                f"it. For {value / 60:.0f} s, write {value / 60:.0f}, or add 'durations: m:ss' to the "
                "scenario; 'durations: h:mm' confirms this reading",
            )


def _is_dotted(slots: list[Slot]) -> bool:
    return any(_DOTTED.fullmatch(slot.text) or (0 < slot.value < 48 and slot.value % 1) for slot in slots)


def _as_clock(slots: list[Slot], faults: Faults) -> list[Slot]:
    dotted, read = _is_dotted(slots), []
    for slot in slots:
        if (seconds := digits_as_clock(slot.text, dotted)) is None:
            faults.add(slot.location, f"{shown(slot.text)} is no time of day, as the other times are")
        else:
            slot.fields[slot.key] = seconds
            read.append(slot)
    return read


def _guess(bare: list[Slot], clocks: list[float], faults: Faults, form: Form) -> list[Slot]:
    """Reads numbers as times of day where the file gives evidence for it, and says what it did."""
    padded = [slot for slot in bare if _PADDED.fullmatch(slot.text)]
    dotted = any(_DOTTED.fullmatch(slot.text) for slot in bare)
    longest = max([4, *(len(slot.text) for slot in padded)])
    doubtful, others = [], []
    for slot in bare:
        digits = len(re.split("[.,]", slot.text)[0])
        shaped = (dotted and digits < 3) or 3 <= digits <= longest
        if shaped and (seconds := digits_as_clock(slot.text, dotted)) is not None:
            doubtful.append((slot, seconds))
        else:
            others.append(slot)
    if form == "booked table" and padded:
        doubtful += [(slot, 0.0) for slot in others]
        as_clock, in_doubt = True, True
    elif clocks:
        nearer = sum(_distance(time, clocks) < _distance(slot.value, clocks) for slot, time in doubtful)
        as_clock, in_doubt = bool(padded) or 2 * nearer > len(doubtful), True
    elif padded:
        as_clock, in_doubt = all(len(slot.text) < 3 for slot in others), True
    else:
        in_doubt = not others and (dotted or all(slot.value >= _EARLIEST_DOUBT for slot in bare))
        as_clock = in_doubt and form == "booked table"
    if doubtful and in_doubt:
        example = next((pair for pair in doubtful if pair[0] in padded[:1]), doubtful[0])
        faults.warn(example[0].location, _readings(*example, as_clock))
    read = _as_clock([slot for slot, _ in doubtful], faults) if as_clock else []
    for slot in bare if clocks and form != "list" else ():
        # Among times of day, a spreadsheet's 0.7118 is far more likely a mistake than seconds.
        if isinstance(slot.value, TypedTime) and re.fullmatch(r"\d\d?[.,]\d+", slot.text):
            cause = f"{shown(slot.text)} would be seconds, but other times are H:MM"
            faults.add(slot.location, f"{cause}; write it with a colon, or as a time cell")
    return read


def _readings(slot: Slot, as_time_of_day: float, as_clock: bool) -> str:
    readings = {"seconds": f"{slot.value:g} seconds", "clock": f"the time {short_clock(as_time_of_day)}"}
    taken, other = ("clock", "seconds") if as_clock else ("seconds", "clock")
    return (
        f"{shown(slot.text)} is read as {readings[taken]}, and the others like it in the same way. For "
        f"{readings[other]}, add 'times: {other}' to the scenario; 'times: {taken}' confirms this reading"
    )


def _distance(time: float, ordered: list[float]) -> float:
    at = bisect(ordered, time)
    return min(abs(time - other) for other in ordered[max(at - 1, 0) : at + 1])


def _warn_of_midnight(clock: list[Slot], faults: Faults) -> None:
    """Times that lie closer together across midnight than they do within one day."""
    ordered = sorted(clock, key=lambda slot: slot.value)
    if len(ordered) < 2 or ordered[0].value < 0 or ordered[-1].value >= DAY:
        return
    first, last = ordered[0].value, ordered[-1].value
    before, after = max(pairwise(slot.value for slot in ordered), key=lambda pair: pair[1] - pair[0])
    across = first + DAY - last
    if across < 6 * _HOUR and after - before > max(across, _HOUR):
        begins = min(max(4 * _HOUR, (before // _HOUR + 1) * _HOUR), after // _HOUR * _HOUR)
        faults.warn(
            ordered[0].location,
            f"{short_clock(first)} is read as the start of the day that ends with {short_clock(last)}. If it "
            f"comes after that, write {short_clock(first + DAY)}, or add 'day_begins: {short_clock(begins)}' "
            "to the scenario; 'day_begins: 0:00' confirms this reading",
        )
