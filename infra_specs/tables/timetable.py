"""Trains from a CSV or xlsx timetable: a row for each train, and one more for each further stop."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..layout import Layout
from ..limits import MAX_TIMETABLE_BYTES
from ..reading.read_trains import Timetable, build_trains
from ..text.decoding import interpret_decoded
from ..text.documents import read_bytes
from ..text.faults import Faults, Location, fold_key, nearest, shown, suggestion
from ..text.values import SpeltNumber
from .table import Cell, Row, Sheet, UnreadableCell, csv_table
from .timetable_cells import FilledRow, Spellings, settle_numbers, settle_times

_REQUIRED = ("id", "speed", "length", "exit", "entry_time")
_OF_TRAIN = (*_REQUIRED, "weight", "entry", "start_track", "start_towards", "delay", "exit_time")
_OF_STOP = ("platforms", "dwell", "earliest_departure")
COLUMNS = (*_OF_TRAIN, *_OF_STOP)
_SYNONYMS = {"train": "id", "train_id": "id", "platform": "platforms"}
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
_SECONDS = ("s", "sec", "seconds", "h:mm", "hh:mm", "h:mm:ss", "hh:mm:ss")
_UNITS = {"speed": ("km/h", "kph"), "length": ("m", "metres", "meters")} | dict.fromkeys(
    ("entry_time", "exit_time", "earliest_departure", "delay", "dwell"), _SECONDS
)
_FIX = "save it as UTF-8, or add 'encoding: windows-1250' or 'encoding: windows-1252' to the scenario"


def read_timetable(path: Path, layout: Layout | None, encoding: str | None, sheet: str | None) -> Timetable:
    origin, raw = str(path), read_bytes(path, MAX_TIMETABLE_BYTES)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{origin}: is an old xls workbook, or has a password; save it as plain xlsx or CSV")
    if raw.startswith(b"PK\x03\x04"):
        from .workbook import workbook_table

        return _traffic(workbook_table(raw, origin, _header_score, sheet), layout, origin)

    def interpret(text: str) -> Timetable:
        return _traffic(csv_table(text, origin, _header_score), layout, origin)

    return interpret_decoded(raw, origin, interpret, tuple, encoding, _FIX)


def _traffic(table: Sheet, layout: Layout | None, origin: str) -> Timetable:
    if not table.rows or _header_score(table.rows[0].cells) < 2:
        raise InputError(f"{origin}: has no header row; a timetable's columns are {', '.join(COLUMNS)}")
    trains = _Trains(layout)
    faults = Faults(origin, {"trains": trains.data}, trains.row_of, "row")
    columns = _columns(table.rows[0], faults)
    records = [record for row in table.rows[1:] if (record := _record(row, table, columns, faults))]
    if not records:
        faults.add((), "has no trains below its header")
        faults.raise_if_any()
    settle_numbers(records, table.separator, faults)
    settle_times(records, faults)
    for record in records:
        trains.add(record, faults)
    traffic = build_trains(trains.data, layout, faults)
    faults.raise_if_any()
    return traffic


class _Trains:
    """Gathers rows into the data that a scenario's own list of trains would be."""

    def __init__(self, layout: Layout | None) -> None:
        self.data: list[dict[str, Any]] = []
        self._first: list[FilledRow] = []
        self._stop_rows: list[list[int]] = []
        self._index_of: dict[str, int] = {}
        self._latest: int | None = None
        boundaries = Spellings(layout.boundaries if layout else ())
        self._platforms = Spellings(layout.platforms if layout else ())
        self._names = {
            "entry": boundaries,
            "exit": boundaries,
            "start_track": Spellings(layout.tracks if layout else ()),
            "start_towards": Spellings(layout.tracks_at if layout else ()),
        }

    def row_of(self, location: Location) -> int | None:
        match location:
            case ("trains", int(train), "stops", int(stop), *_):
                return self._stop_rows[train][stop]
            case ("trains", int(train), *_):
                return self._first[train].row
        return None

    def add(self, record: FilledRow, faults: Faults) -> None:
        cells = record.cells
        for key in self._names.keys() & cells.keys():
            cells[key] = self._names[key].id_of(_text(cells[key]))
        stop = {key: cells[key] for key in _OF_STOP if key in cells}
        own = [key for key in _OF_TRAIN if key in cells and key != "id"]
        index = self._index_of.get(_text(cells["id"])) if "id" in cells else None if own else self._latest
        if index is None or not stop:
            index = self._begin(record)
        first = self._first[index]
        for key in own:
            if cells[key] != first.cells.get(key):
                cause = f"differs from row {first.row}, which has the same id"
                faults.add(("trains", index, key), f"{cause}; a further stop may leave it empty", record.row)
        if stop:
            if "platforms" in stop:
                stop["platforms"] = self._platforms.ids_in(_text(stop["platforms"]))
            self.data[index].setdefault("stops", []).append(stop)
            self._stop_rows[index].append(record.row)
        self._latest = index

    def _begin(self, record: FilledRow) -> int:
        if "id" in record.cells:
            self._index_of.setdefault(_text(record.cells["id"]), len(self.data))
        self.data.append(_train(record.cells))
        self._first.append(record)
        self._stop_rows.append([])
        return len(self.data) - 1


def _train(cells: dict[str, Any]) -> dict[str, Any]:
    train = {key: cells[key] for key in _OF_TRAIN if key in cells}
    if start := {key: train.pop(f"start_{key}") for key in ("track", "towards") if f"start_{key}" in train}:
        train["start"] = start
    return train


def _text(cell: Cell) -> str:
    return cell.text if isinstance(cell, SpeltNumber) else str(cell)


def _title(cell: Cell) -> tuple[str, str | None]:
    """The column that a header cell names, and the unit that it gives in brackets."""
    text, unit = _text(cell)[:200].strip(), None
    if match := re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", text, re.DOTALL):
        text, unit = match[1], match[2].strip().lower()
    key = fold_key(text.replace(".", " "))
    run_together = next((column for column in COLUMNS if column.replace("_", "") == key), key)
    return _SYNONYMS.get(key, run_together), unit


def _header_score(cells: Sequence[Cell]) -> int:
    return len({_title(cell)[0] for cell in cells if cell != ""}.intersection(COLUMNS))


def _columns(header: Row, faults: Faults) -> list[str | None]:
    """The key of each column: None for one that is ignored, and '' for one with no title."""
    columns: list[str | None] = []
    misspelt = set()
    for cell in header.cells:
        key, unit = _title(cell)
        if not key:
            # To the left of the table, this is a margin or a row index.
            columns.append("" if any(columns) else None)
            continue
        if key in columns:
            faults.add((), f"the column {key!r} is repeated", header.number)
        elif key not in COLUMNS and key not in _REMARKS and not key.startswith("#"):
            misspelt.add(nearest(key, COLUMNS))
            hint = f"{suggestion(key, COLUMNS)} (a column whose title begins with # is ignored)"
            faults.add((), f"unknown column {shown(cell)}{hint}", header.number)
        elif key in COLUMNS and unit is not None and unit not in _UNITS.get(key, ()):
            wanted = f"must be in {_UNITS[key][0]}" if key in _UNITS else "takes no unit"
            faults.add((), f"the column {key!r} {wanted}, not {shown(unit)}", header.number)
        columns.append(key if key in COLUMNS and key not in columns else None)
    missing = [key for key in _REQUIRED if key not in columns]
    if "entry" not in columns and "start_track" not in columns:
        missing.append("entry")
    for key in missing:
        if key not in misspelt:
            faults.add((), f"the column {key!r} is missing", header.number)
    if missing:
        # Every row would only repeat this.
        faults.raise_if_any()
    return columns


def _record(row: Row, table: Sheet, columns: list[str | None], faults: Faults) -> FilledRow | None:
    if row.cells == table.rows[0].cells or (len(row.cells) == 1 and _text(row.cells[0]).startswith("#")):
        return None
    cells: dict[str, Any] = {}
    for index, cell in enumerate(row.cells):
        key = columns[index] if index < len(columns) else ""
        if cell == "" or key is None:
            continue
        if not key:
            hint = "; put quotes around a cell with a comma in it" if table.separator == "," else ""
            faults.add(
                (), f"{shown(_text(cell))} is in column {index + 1}, which has no title{hint}", row.number
            )
        elif isinstance(cell, UnreadableCell):
            faults.add((key,), cell.cause, row.number)
            return None
        elif cell not in ("-", "\u2013", "\u2014") or key == "id":
            cells[key] = cell
    return FilledRow(row.number, cells) if cells else None
