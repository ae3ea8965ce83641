"""Trains from a CSV or xlsx timetable, or a data frame: a row for each stop, or for a train with none."""

import re
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..limits import MAX_TIMETABLE_BYTES
from ..reading.read_scenario import TableOptions
from ..reading.read_trains import Timetable, build_trains
from ..scenario import RATES
from ..text.decoding import interpret_decoded
from ..text.documents import read_bytes
from ..text.faults import Faults, fold_key, shown
from ..text.objects import Frame
from ..text.values import AMBIGUOUS_NUMBER, SpeltNumber, ambiguity
from .columns import Column, header_score, read_header
from .rows import FilledRow, Trains
from .table import Row, Sheet, UnreadableCell, csv_table, frame_table, text_of
from .units import DURATIONS, TIMES, in_our_units

_NUMBERS = (*TIMES, *DURATIONS, *RATES, "speed", "length", "weight")
_USUAL_TITLES = "Train, From, To, Speed, Length, Station, Platform, Arrival, Departure, Forms and Delay"
_FIX = "save it as UTF-8, or add 'encoding: windows-1250' or 'encoding: windows-1252' to the scenario"
_FRAME = "the data frame"


def read_timetable(path: Path, options: TableOptions) -> Timetable:
    origin, raw = str(path), read_bytes(path, MAX_TIMETABLE_BYTES)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{origin}: is an old xls workbook, or has a password; save it as plain xlsx or CSV")
    if raw.startswith(b"PK\x03\x04"):
        from .workbook import workbook_table

        return _timetable(workbook_table(raw, origin, header_score, options.sheet), options, origin)

    def interpret(text: str) -> Timetable:
        return _timetable(csv_table(text, origin, header_score), options, origin)

    return interpret_decoded(raw, origin, interpret, lambda read: read.trains, options.encoding, _FIX)


def read_frame(frame: Frame, options: TableOptions) -> Timetable:
    """One with a column `stops` or `start` holds a train's own keys, a train a row."""
    if not {"stops", "start"}.intersection(map(fold_key, frame.titles)):
        return _timetable(frame_table(frame, _FRAME), options, _FRAME)
    trains = [dict(zip(frame.titles, row, strict=True)) for row in frame.rows]
    faults = Faults(_FRAME, {"trains": trains})
    timetable = build_trains(trains, options.layout, options.stated, faults)
    faults.raise_if_any()
    return timetable._replace(warnings=tuple(faults.warnings))


def _timetable(table: Sheet, options: TableOptions, origin: str) -> Timetable:
    if not table.rows or header_score(table.rows[0].cells) < 2:
        raise InputError(f"{origin}: has no header row; a timetable has columns such as {_USUAL_TITLES}")
    trains = Trains(options.layout)
    faults = Faults(origin, {"trains": trains.data}, trains.row_of, "row")
    columns = read_header(table.rows[0], faults)
    records = [record for row in table.rows[1:] if (record := _record(row, table, columns, faults))]
    if not records:
        faults.add((), "has no trains below its header")
        faults.raise_if_any()
    _settle_numbers(records, table.separator, faults)
    units = {key: unit for key, unit in columns if key and unit}
    for record in records:
        _convert(record, units, faults)
        trains.add(record, faults)
    trains.finish(faults)
    # The numbers of a data frame were made by a program, which counts in seconds.
    booked = origin != _FRAME and not any(column.key == "entry_time" for column in columns)
    timetable = build_trains(
        trains.data, options.layout, options.stated, faults, "booked table" if booked else "table"
    )
    faults.raise_if_any()
    return timetable._replace(warnings=tuple(faults.warnings))


def _record(row: Row, table: Sheet, columns: list[Column], faults: Faults) -> FilledRow | None:
    if row.cells == table.rows[0].cells or (len(row.cells) == 1 and text_of(row.cells[0]).startswith("#")):
        return None
    cells: dict[str, Any] = {}
    for index, cell in enumerate(row.cells):
        key = columns[index].key if index < len(columns) else ""
        if cell == "" or key is None:
            continue
        if not key:
            hint = "; put quotes around a cell with a comma in it" if table.separator == "," else ""
            faults.add(
                (), f"{shown(text_of(cell))} is in column {index + 1}, which has no title{hint}", row.number
            )
        elif isinstance(cell, UnreadableCell):
            faults.add((key,), cell.cause, row.number)
            return None
        elif cell not in ("-", "\u2013", "\u2014") or key == "id":
            cells[key] = cell
    return FilledRow(row.number, cells) if cells else None


def _settle_numbers(records: list[FilledRow], separator: str | None, faults: Faults) -> None:
    """Whether 1,250 and 1.250 are fractions: yes if the file's other fractions all have that mark."""
    typed = [
        (record, key, text)
        for record in records
        for key in _NUMBERS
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
                faults.add((key,), ambiguity(text), record.row)
            record.cells[key] = text.replace(",", ".")


def _convert(record: FilledRow, units: dict[str, str], faults: Faults) -> None:
    cells = record.cells
    for key in cells.keys() & units.keys():
        try:
            cells[key] = in_our_units(cells[key], key, units[key])
        except ValueError as error:
            faults.add((key,), str(error), record.row)
    for key in TIMES:
        if isinstance(cell := cells.get(key), SpeltNumber) and float(cell.text) == cell:
            # As the sheet shows it, for 705 in the format 0000 is 7:05.
            cells[key] = cell.text
