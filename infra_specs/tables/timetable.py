"""Trains from a timetable in a CSV file, a workbook or a data frame."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..clock import DAY
from ..reading.read_scenario import TableOptions
from ..reading.read_trains import Timetable, build_trains
from ..reading.settle_times import Form, Slot, settle_times
from ..scenario import Conventions
from ..text.faults import Faults, fold_key
from ..text.objects import Frame
from ..text.times import to_typed_time
from ..text.values import AMBIGUOUS_NUMBER, ambiguity
from .dates import read_dates, read_day_fractions
from .files import read_table
from .records import Record, read_records
from .rows import Trains
from .runs import gather_runs, in_running_order
from .shapes import parts_of
from .table import Sheet, frame_table
from .titles import Titles
from .units import MEASURED, TIMES, in_our_units

_FRAME = "the data frame"


def read_timetable(path: Path, options: TableOptions) -> Timetable:
    titles = _titles(options, str(path))
    interpret = partial(_timetable, titles=titles, options=options, origin=str(path))
    return read_table(
        path, titles.score, interpret, lambda read: read.trains, options.encoding, options.sheet
    )


def read_frame(frame: Frame, options: TableOptions) -> Timetable:
    """One with a column `stops` or `start` holds a train's own keys, a train a row."""
    if not {"stops", "start"}.intersection(map(fold_key, frame.titles)):
        return _timetable(frame_table(frame, _FRAME), _titles(options, _FRAME), options, _FRAME)
    trains = [dict(zip(frame.titles, row, strict=True)) for row in frame.rows]
    faults = Faults(_FRAME, {"trains": trains})
    timetable = build_trains(trains, options.layout, options.stated, faults)
    faults.raise_if_any()
    return timetable._replace(warnings=tuple(faults.warnings))


def _titles(options: TableOptions, origin: str) -> Titles:
    return Titles(options.columns, options.layout.stations if options.layout else (), origin)


def _timetable(sheet: Sheet, titles: Titles, options: TableOptions, origin: str) -> Timetable:
    layout, stated, trains = options.layout, options.stated, Trains(options.layout)
    faults = Faults(origin, {"trains": trains.data}, trains.row_of, "row")
    parts = parts_of(sheet, titles, origin)
    lines = read_records(parts, sheet.separator, layout, faults)
    if not (records := [record for line in lines for record in line]):
        faults.raise_if_any()
        faults.add((), "has no trains below its header")
        faults.raise_if_any()
    # The numbers of a data frame were made by a program, which counts in seconds.
    booked = origin != _FRAME and not any(item.title.key == "entry_time" for item in parts[0].header)
    form: Form = "booked table" if booked else "table"

    _settle_numbers(records, sheet.separator, faults)
    read_dates(records, faults)
    read_day_fractions(records, stated, booked, faults)
    for record in records:
        _convert(record, stated, faults)
    _note_times(records, stated, form)

    records = [record for line in lines for record in in_running_order(line) if not record.is_only_a_date]
    for run in gather_runs(records, layout.boundaries if layout else (), faults):
        trains.add(run, faults)
    trains.finish(faults)
    timetable = build_trains(trains.data, layout, stated, faults, form, trains.dates)
    faults.raise_if_any()
    return timetable._replace(warnings=(*sheet.warnings, *faults.warnings))


def _settle_numbers(records: list[Record], separator: str | None, faults: Faults) -> None:
    """Whether 1,250 and 1.250 are fractions: yes if the file's other fractions all have that mark."""
    typed = [
        (record, key, text)
        for record in records
        for key in MEASURED
        if isinstance(text := record.cells.get(key), str)
    ]
    marks = {
        match[1]
        for _, _, text in typed
        if not AMBIGUOUS_NUMBER.fullmatch(text) and (match := re.fullmatch(r"[+-]?\d*([,.])\d+ ?%?", text))
    }
    # Semicolons are what spreadsheets write where the comma is the decimal mark.
    marks = marks or {"," if separator == ";" else "."}
    for record, key, text in typed:
        if match := AMBIGUOUS_NUMBER.fullmatch(text):
            if marks != {match[1]}:
                faults.add((key,), ambiguity(text), record.row_of(key))
            record.cells[key] = text.replace(",", ".")


def _convert(record: Record, stated: Conventions, faults: Faults) -> None:
    """Put the record's cells into metres, km/h and seconds."""
    for key in MEASURED:
        if (cell := record.cells.get(key, "")) == "":
            continue
        try:
            record.cells[key], doubt = in_our_units(cell, key, record.columns[key].unit, stated.durations)
        except ValueError as error:
            faults.add((key,), str(error), record.row_of(key))
        else:
            if doubt:
                faults.warn((key,), doubt, record.row_of(key), once=f"unit of {key}")


def _note_times(records: list[Record], stated: Conventions, form: Form) -> None:
    """Give each record its `times`. This is a trial reading: faults are reported when the trains are read."""
    slots = []
    for index, record in enumerate(records):
        for key in TIMES:
            with suppress(ValueError):
                if key in record.cells:
                    slots.append(Slot((index,), {key: to_typed_time(record.cells[key])}, key))
    dated = [getattr(slot.value, "day", None) is not None for slot in slots]
    first_day = settle_times(slots, stated, Faults(""), form).first_day
    for slot, has_date in zip(slots, dated, strict=True):
        record = records[int(slot.at[0])]
        if has_date:
            record.day = (first_day or 0) + int(slot.value // DAY)
        record.times.append((record.day or 0) * DAY + (slot.value % DAY if has_date else slot.value))
