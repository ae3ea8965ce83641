"""A timetable's Date column, and times that a spreadsheet has left as fractions of a day."""

from contextlib import suppress
from datetime import date, timedelta

from ..clock import DAY, exact_clock
from ..scenario import Conventions
from ..text.faults import Faults, shown
from ..text.values import is_clock, to_number
from .date_spellings import DAY_COUNTS, EPOCH, SPELLINGS, days_of
from .records import Record
from .table import Quantity, text_of
from .units import DURATIONS, TIMES


def read_dates(records: list[Record], faults: Faults) -> None:
    """Take the Date cells out, and give each record its day. One with no date has that of the row above."""
    typed = {index: text_of(r.cells.pop("date")) for index, r in enumerate(records) if "date" in r.cells}
    if not typed:
        return
    rows = {text: records[index].row_of("date") for index, text in reversed(typed.items())}
    readings = [days for spelling in (*SPELLINGS, None) if len(days := days_of(rows, spelling)) == len(rows)]
    if not readings:
        fitting = max((days_of(rows, spelling) for spelling in (*SPELLINGS, None)), key=len)
        odd = min(rows.keys() - fitting.keys(), key=rows.__getitem__)
        cause = f"{shown(odd)} is not a date such as {next(iter(fitting), '2026-03-01')}"
        if len(set(fitting.values())) > 1:
            faults.add(("date",), cause, rows[odd])
        else:
            faults.warn((), f"{cause}, so the column 'Date' is left out", rows[odd])
        return
    days = min(readings, key=lambda days: max(days.values()) - min(days.values()))
    doubtful = [text for text in days for other in readings if other[text] != days[text]]
    if doubtful and len(days) > 1:
        cause = f"{shown(doubtful[-1])} is read as {date.fromordinal(days[doubtful[-1]])}"
        faults.warn(("date",), f"{cause}; dates in that form leave no doubt", rows[doubtful[-1]])
    day, of_train = days[next(iter(typed.values()))], dict[str, int]()
    for index, record in enumerate(records):
        number = text_of(record.cells.get("id", ""))
        record.day = day = days[typed[index]] if index in typed else of_train.get(number, day)
        if record.is_only_a_date:
            of_train.clear()
        elif number:
            of_train[number] = day


def read_day_fractions(records: list[Record], stated: Conventions, booked: bool, faults: Faults) -> None:
    """Make times of the numbers that a spreadsheet shows for them in a cell with no time format.

    `booked` says that the table has no entry times, and so is not likely to count in seconds.
    """
    if stated.times == "seconds":
        return
    for keys in (TIMES, *([key] for key in DURATIONS)):
        cells = [(record, key) for record in records for key in keys if record.cells.get(key, "") != ""]
        bare = [(record, key, days) for record, key in cells if (days := _bare_number(record, key))]
        only_such = booked and keys is TIMES and not any(is_clock(r.cells[key]) for r, key in cells)
        if not bare or not _are_days([days for _, _, days in bare], keys is TIMES, only_such):
            continue
        record, key, _ = next(item for item in bare if item[2] % 1)
        example = shown(text_of(record.cells[key]))
        for other, its_key, days in bare:
            seconds = round(days * DAY)
            dated = int(days) in DAY_COUNTS
            other.cells[its_key] = str(EPOCH + timedelta(seconds=seconds)) if dated else exact_clock(seconds)
        if stated.times is None:
            cause = f"{example} is read as a spreadsheet's fraction of a day, {record.cells[key]}"
            fix = "give such cells a time format, or for seconds add 'times: seconds' to the scenario"
            faults.warn((key,), f"{cause}, as are the others like it; {fix}", record.row_of(key))


def _bare_number(record: Record, key: str) -> float | None:
    """Return the cell's number, unless it is none, or has a unit in which a fraction is usual."""
    cell, unit = record.cells[key], record.columns[key].unit or ""
    if isinstance(cell, Quantity) and cell.unit:
        return None
    if unit and ":" not in unit and (key in TIMES or unit.startswith("h")):
        return None
    with suppress(ValueError):
        return None if isinstance(cell, str) and ":" in cell else to_number(cell)
    return None


def _are_days(numbers: list[float], of_times: bool, only_such: bool) -> bool:
    """Days have many decimals and come to whole seconds. With `only_such`, a few decimals will do."""
    least, most = min(numbers), max(numbers)
    exact = any(round(number, 4) != number for number in numbers) and all(
        abs(number * DAY - round(number * DAY)) < 0.1 for number in numbers
    )
    if not of_times:
        return exact and max(-least, most) < 1 / 24
    if int(least) in DAY_COUNTS:
        return exact and most - least < 7
    return least >= 0 and most < 2 and (exact or (only_such and any(round(n, 2) != n for n in numbers)))
