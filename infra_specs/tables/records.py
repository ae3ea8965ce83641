"""A timetable's rows as records: one for each stop or pass, or for a train with none."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..layout import Layout
from ..text.faults import MISSPELT, Faults, fold_key, nearest, shown
from ..text.spellings import Spellings
from .columns import Column, read_header, with_unit
from .date_spellings import is_date
from .shapes import Part
from .table import Cell, Row, UnreadableCell, text_of
from .titles import OF_STOP
from .units import MEASURED, TIMES, UNITS, unit_name

_NOTHING = re.compile(r"[-\u2013\u2014]|n/a|n\.a\.?", re.IGNORECASE)
# In place of a number or a time, these too: a printed timetable's rules and dots, and a program's gaps.
_NO_NUMBER = re.compile(r"[-\u2013\u2014|.\u2026\u2190-\u2193\u2502 ]+|na|nan|nat|none|null", re.IGNORECASE)
_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|count|average|mean|summe|gesamt)\b.*", re.IGNORECASE)
_COUNT = re.compile(r"\d+( [a-z]+)?")
_NAMES = ("type", "entry", "exit", "station", "formed_from", "start_track")
_SUMMED = frozenset(("delay", "dwell", "length", "speed", "weight"))
_PASSES = ("pass", "pass.", "passes", "passing")
_STROKE = re.compile(r"(\d\d?) ?/ ?(\d\d(?::\d\d| ?\D)?)")
_PASS_AT = re.compile(r"pass(?:es|ing|\.)? (\d\S+)|(\d\S+) \(?pass\)?", re.IGNORECASE)
_MAX_HEADINGS_SHOWN = 5


@dataclass
class Record:
    """`cells` are those that are not empty, by key, and `columns` are where they stood.

    `day` is the ordinal of its date. `times` are its times in seconds, by which records are put together.
    `days` are the dates of cells that were taken over from another row.
    """

    row: int
    cells: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, Column] = field(default_factory=dict)
    day: int | None = None
    times: list[float] = field(default_factory=list)
    days: dict[str, int | None] = field(default_factory=dict)

    @property
    def is_stop(self) -> bool:
        """Or a pass."""
        return any(key in self.cells for key in OF_STOP)

    @property
    def is_only_a_date(self) -> bool:
        return not self.cells.keys() - {"date", "sequence"}

    def row_of(self, key: str) -> int:
        return (key in self.columns and self.columns[key].row) or self.row

    def move(self, key: str, to: str) -> None:
        self.cells[to], self.columns[to] = self.cells.pop(key), self.columns[key]


def read_records(
    parts: list[Part], separator: str | None, layout: Layout | None, faults: Faults
) -> list[list[Record]]:
    """Return the records of each row. Totals, and headings other than dates, are left out with a warning."""
    lines, headings = list[list[Record]](), list[str]()
    places = Spellings({*layout.stations, *layout.platforms} if layout else ())
    for part in parts:
        columns, rows = read_header(part, faults), part.rows
        if rows and not part.turned and (in_units := _with_row_of_units(columns, rows[0], faults)):
            columns, rows = in_units, rows[1:]
        undated = all(column.key != "date" for column in columns)
        for row in rows:
            filled = [(at, cell) for at, cell in enumerate(row.cells) if cell != ""]
            if not filled or (len(row.cells) == 1 and text_of(row.cells[0]).startswith("#")):
                continue
            is_heading, text = _is_heading(filled, columns, places), text_of(filled[0][1])
            # Unless the first heading is a date too, the first trains would have none.
            if is_heading and undated and (not lines or lines[0][0].is_only_a_date) and is_date(text):
                lines.append([Record(row.number, {"date": text})])
            elif is_heading or _is_total(filled, columns, row is rows[-1]):
                headings.append(f"{shown(text)} in row {row.number}")
            elif records := list(_records(row, columns, separator, faults)):
                lines.append(records)
    if headings:
        more = len(headings) - _MAX_HEADINGS_SHOWN
        listed = ", ".join(headings[:_MAX_HEADINGS_SHOWN]) + f", and {more:,} more" * (more > 0)
        faults.warn((), f"left out, as a heading or a total and no train: {listed}")
    return lines


def _key_at(columns: list[Column], index: int) -> str | None:
    return columns[index].key if index < len(columns) else ""


def _with_row_of_units(columns: list[Column], row: Row, faults: Faults) -> list[Column] | None:
    """Return the columns in the units that this row gives, or None if it is no such row."""
    units = {
        at: unit_name(text_of(cell))
        for at, cell in enumerate(row.cells)
        if _key_at(columns, at) in UNITS and not _is_empty(cell, "speed")
    }
    if any(text_of(cell)[:1].isdigit() for cell in row.cells) or not any(
        unit in UNITS[str(columns[at].key)] for at, unit in units.items()
    ):
        return None
    faults.warn((), "is left out as a row of units, in which its columns are read", row.number)
    return [with_unit(column, units.get(at), row.number, faults) for at, column in enumerate(columns)]


def _is_heading(filled: list[tuple[int, Cell]], columns: list[Column], places: Spellings) -> bool:
    """Text that stands alone in its row, unless it could be a further stop, or the date of the rows below."""
    (index, cell), key = filled[0], _key_at(columns, filled[0][0])
    if len(filled) > 1 or key is None or isinstance(cell, UnreadableCell) or _is_empty(cell, key):
        return False
    text = text_of(cell)
    if key not in OF_STOP:
        return key == "id" or not any(map(str.isdigit, text if key == "date" else text[0]))
    if key == "station":
        return nearest(text, places.ids, MISSPELT) is None
    return index == 0 and not text[0].isdigit() and not set(places.ids_in(text)).issubset(places.ids)


def _is_total(filled: list[tuple[int, Cell]], columns: list[Column], is_last: bool) -> bool:
    if _TOTAL.fullmatch(text_of(filled[0][1])):
        names = (text_of(cell) for at, cell in filled[1:] if _key_at(columns, at) in _NAMES)
        times = [at for at, _ in filled[1:] if _key_at(columns, at) in TIMES]
        return all(map(_COUNT.fullmatch, names)) and (len(times) < len(filled) - 1 or is_last or not times)
    return is_last and all(_key_at(columns, at) in _SUMMED for at, _ in filled)


def _is_empty(cell: Cell, key: str) -> bool:
    if not isinstance(cell, str) or key == "id":
        return cell == ""
    return not cell or bool(_NOTHING.fullmatch(cell) or (key in MEASURED and _NO_NUMBER.fullmatch(cell)))


def _records(row: Row, columns: list[Column], separator: str | None, faults: Faults) -> Iterator[Record]:
    """One, unless the columns belong to several stations. Each then has the train's own cells too."""
    own = Record(row.number)
    stops = {column.stop: Record(column.row or row.number) for column in columns[::-1] if column.stop}
    # A time that is merged over arrival and departure is both.
    cells = row.spread(lambda span: all(_key_at(columns, at) in TIMES for at in span))
    for index, cell in enumerate(cells):
        if (key := _key_at(columns, index)) is None or _is_empty(cell, key):
            continue
        column = columns[index] if index < len(columns) else Column("")
        if not key:
            where = "a row" if column.row else f"column {index + 1},"
            hint = "; put quotes around a cell with a comma in it" if separator == "," else ""
            cause = f"{shown(text_of(cell))} is in {where} which has no title{hint}"
            faults.add((), cause, column.row or row.number)
        elif isinstance(cell, UnreadableCell) and key in ("date", "sequence"):
            cause = f"{cell.cause}; it is read as empty, as is any other like it"
            faults.warn((key,), cause, column.row or row.number, once=key)
        elif isinstance(cell, UnreadableCell):
            faults.add((key,), cell.cause, column.row or row.number)
            return
        elif not (column.stop and key not in MEASURED and _is_empty(cell, "speed")):
            record = stops[column.stop] if column.stop else own
            record.cells[key], record.columns[key] = cell, column
    called_at = [stop for stop in dict.fromkeys(c.stop for c in columns) if stop and stops[stop].cells]
    records = [
        Record(
            stops[stop].row,
            own.cells | stops[stop].cells | {"station": stop[0]},
            own.columns | stops[stop].columns,
        )
        for stop in called_at
    ]
    for record in records or [own]:
        if record.cells.keys() - {"sequence"}:
            _mark_pass(record, faults)
            yield record


def _mark_pass(record: Record, faults: Faults) -> None:
    """Leave a pass with its time, or '', under `pass`. A Pass column, "pass" or 7/03 says it is one."""
    cells, passes = record.cells, False
    for key in [key for key in OF_STOP[1:] if isinstance(cells.get(key), str)]:
        word = fold_key(cells[key])
        if word in _PASSES or (key == "pass" and word in ("x", "y", "yes", "true")):
            del cells[key]
            passes = True
        elif key == "pass" and word in ("n", "no", "false"):
            del cells[key]
        elif key in TIMES and (stroke := _STROKE.fullmatch(cells[key])):
            cells[key], passes = f"{stroke[1]}:{stroke[2]}", True
        elif key in TIMES and "pass" in word and (worded := _PASS_AT.fullmatch(cells[key])):
            cells[key], passes = worded[1] or worded[2], True
    timed = [key for key in ("pass", "earliest_departure", "arrival") if key in cells]
    if not passes and "pass" not in cells:
        return
    if len({text_of(cells[key]) for key in timed}) > 1:
        cells.pop("pass", None)
        cause = "has a pass and the times of a stop, so it is read as a stop, as is any other like it"
        faults.warn((), cause, record.row, once="pass")
        return
    if timed:
        record.move(timed[0], "pass")
    cells.setdefault("pass", "")
    for key in ("arrival", "earliest_departure", "dwell"):
        cells.pop(key, None)
