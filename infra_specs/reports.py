"""Position reports, from a CSV file, a workbook, a data frame or a list."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from .changes import known_id, time_in, valued
from .clock import DAY, format_time
from .errors import InputError
from .past import BOUNDARY, Report
from .scenario import Scenario
from .tables.files import read_table
from .tables.table import Cell, Sheet, UnreadableCell, frame_table, text_of
from .tables.units import UNITS, in_our_units, unit_name
from .text.faults import fold_key, shown
from .text.objects import Frame, plain
from .text.values import SpeltNumber, is_clock

_TITLES = {
    "train": ("train", "train_id", "train_number", "train_no", "headcode", "service", "id"),
    "circuit": ("circuit", "track_circuit", "circuit_id", "section", "berth", "place", "location"),
    "time": ("time", "entered", "enter", "timestamp", "time_stamp", "date_time", "datetime", "at"),
}
_DATED = re.compile(r"\s*\d+[-/.]\d+[-/.]\d+[ T]")
_MOST_FAULTS = 20


class Reports(NamedTuple):
    """Each report, with the place where it stands in its source. `warnings` are the reader's."""

    places: dict[Report, str]
    warnings: tuple[str, ...] = ()


class _Row(NamedTuple):
    """`values` should be a train, a circuit and a time. A table may give that time's `unit` and `date`."""

    place: str
    values: object
    unit: str | None = None
    date: str = ""


def read_reports(scenario: Scenario, source: object, now: float) -> Reports:
    """Return the reports in `source`. Raises InputError that names each faulty one's row and cause."""
    if isinstance(source, str | os.PathLike):

        def interpret(sheet: Sheet) -> Reports:
            empty = [] if sheet.rows else [f"{source}: is empty, and is taken to have no reports"]
            return _reports(scenario, _rows(sheet, str(source)), now, [*sheet.warnings, *empty])

        return read_table(Path(source), _score, interpret, lambda read: list(read.places))
    listed = plain(list(source) if isinstance(source, Iterator | set) else source, "the reports")
    if isinstance(listed, Frame):
        return _reports(scenario, _rows(frame_table(listed, "the reports"), "the reports"), now)
    if not isinstance(listed, list):
        raise InputError(f"`reports` is {shown(listed)}; it must be a path, a list or a data frame")
    rows = (_Row(f"the reports, row {number}", _in_order(item)) for number, item in enumerate(listed, 1))
    return _reports(scenario, rows, now)


def _columns(titles: Iterable[object]) -> dict[str, int]:
    """Return the column of each key that has one. A unit in brackets is no part of a title."""
    folded = [fold_key(re.sub(r"[(\[].*|\.", "", str(title))) for title in titles]
    found = {key: [folded.index(name) for name in names if name in folded] for key, names in _TITLES.items()}
    return {key: columns[0] for key, columns in found.items() if columns}


def _score(cells: Sequence[Cell]) -> int:
    """A file may have no header, if it has just the three columns."""
    return 2 * len(_columns(cells)) or int(len(cells) == len(_TITLES))


def _in_order(item: object) -> object:
    if not isinstance(item, Mapping):
        return item
    values = list(item.values())
    return [values[column] for column in _columns(item).values()]


def _rows(sheet: Sheet, origin: str) -> Iterator[_Row]:
    header = sheet.rows[0].cells if sheet.rows else []
    columns = _columns(header)
    if missing := [key for key in _TITLES if key not in columns and (columns or len(header) not in (0, 3))]:
        raise InputError(
            f"{origin}: has no column '{missing[0]}'; reports have a train, a circuit and a time"
        )
    unit = _time_unit(text_of(header[columns["time"]]), origin) if columns else None
    dates = [index for index, title in enumerate(header) if columns and fold_key(text_of(title)) == "date"]
    for row in sheet.rows[bool(columns) :]:
        values = [row.cell(column) for column in columns.values()] if columns else row.cells
        if any(value != "" for value in values) and (row.cells != header or not columns):
            date = text_of(row.cell(dates[0])).partition(" ")[0] if dates else ""
            yield _Row(f"{origin}, row {row.number}", values, unit, date)


def _time_unit(title: str, origin: str) -> str | None:
    """Return the unit that the title of the times gives in brackets, if it gives one."""
    match = re.search(r"[(\[].*", title)
    if match and unit_name(match[0]) not in UNITS["arrival"]:
        raise InputError(f"{origin}: the column {shown(title)} may be in s, min, h, h:mm:ss or hhmmss")
    return unit_name(match[0]) if match else None


def _reports(scenario: Scenario, rows: Iterable[_Row], now: float, warnings: Sequence[str] = ()) -> Reports:
    layout = scenario.layout
    places = dict.fromkeys(
        [*layout.circuits, *layout.boundaries, *(BOUNDARY + name for name in layout.boundaries)]
    )
    first: dict[tuple[str, str], tuple[Report, str]] = {}
    faults = []
    for row in rows:
        place = row.place
        try:
            report = _report(scenario, places, row, now)
            other, other_place = first.setdefault(report[:2], (report, place))
            if other != report:
                time = format_time(other.time, scenario.clock_times)
                raise ValueError(f"a route passes a circuit once, and {other_place} has this one at {time}")
        except ValueError as error:
            faults.append(f"{place}: {error}")
    if faults:
        more = [f"and {len(faults) - _MOST_FAULTS:,} more faults"] * (len(faults) > _MOST_FAULTS)
        raise InputError("\n".join(faults[:_MOST_FAULTS] + more))
    return Reports(dict(first.values()), tuple(warnings))


def _report(scenario: Scenario, places: Mapping[str, None], row: _Row, now: float) -> Report:
    values = row.values
    if not isinstance(values, list) or len(values) != len(_TITLES):
        raise ValueError("a report has a train, a circuit and a time")
    for key, value in zip(_TITLES, values, strict=True):
        if isinstance(value, UnreadableCell):
            raise ValueError(f"the {key} {value.cause}")
        if value in (None, ""):
            raise ValueError(f"the {key} is missing")
    name = known_id("train", values[0], scenario.chain_of)
    circuit = known_id("circuit or boundary", values[1], places)
    time = valued("the time", lambda: _time(scenario, name, _in_full(scenario, row, values[2]), now))
    if circuit not in scenario.layout.circuits:
        own = next(train.exit for train in scenario.chain_of[name] if train.id == name)
        if circuit.removeprefix(BOUNDARY) != own:
            ends = "terminates" if own is None else f"exits by {shown(own)}"
            raise ValueError(f"a boundary says that the train has left by it, but train {shown(name)} {ends}")
        circuit = BOUNDARY + own if own in scenario.layout.circuits else own
    return Report(name, circuit, time)


def _in_full(scenario: Scenario, row: _Row, time: Cell) -> object:
    """Return a time with its column's unit applied, and with its row's date if the trains have dates."""
    value = in_our_units(time, "arrival", row.unit, None).value if row.unit else time
    if row.date and scenario.conventions.first_day and is_clock(value) and not _DATED.match(str(value)):
        return f"{row.date} {value}"
    return value


def _time(scenario: Scenario, train: str, value: object, now: float) -> float:
    time, ready = time_in(scenario, value), scenario.chain_of[train][0].ready_time
    if isinstance(value, str | SpeltNumber) and scenario.clock_times and not is_clock(value):
        if 0 < time < 2 and time % 1 and ready > DAY / 24:
            raise ValueError(f"{text_of(value)} looks like a fraction of a day; give the cell a time format")
    # A clock starts again at midnight, where a timetable counts on.
    elif is_clock(value) and time + DAY <= now and ready - time > DAY / 2:
        time += DAY
    if time > now:
        raise ValueError(f"{shown(value)} is after now, {format_time(now, scenario.clock_times)}")
    return time
