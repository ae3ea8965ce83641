"""A table as it comes from a CSV file, a sheet or a data frame: numbered rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from ..errors import InputError
from ..limits import MAX_TIMETABLE_COLUMNS, MAX_TIMETABLE_ROWS
from ..text.faults import shown
from ..text.objects import Frame
from ..text.spellings import trimmed
from ..text.values import SpeltNumber

# The header is looked for this far down.
MAX_TITLE_ROWS = 50
_SEPARATORS = ",;\t|"


class UnreadableCell(NamedTuple):
    """A cell that has no value to go by."""

    cause: str


Cell: TypeAlias = str | SpeltNumber | UnreadableCell
# How many of a row's cells are titles of known columns.
HeaderScore: TypeAlias = Callable[[Sequence[Cell]], int]


class Row(NamedTuple):
    number: int
    cells: list[Cell]


class Sheet(NamedTuple):
    """The first row is the header. No row is empty, and text has no spaces around it."""

    rows: list[Row]
    separator: str | None = None


def text_of(cell: Cell) -> str:
    return cell.text if isinstance(cell, SpeltNumber) else str(cell)


def refuse_size(origin: str, row: int, columns: int) -> None:
    if row > MAX_TIMETABLE_ROWS:
        raise InputError(f"{origin}: has too many rows (the limit is {MAX_TIMETABLE_ROWS:,})")
    if columns > MAX_TIMETABLE_COLUMNS:
        raise InputError(f"{origin}, row {row}: has too many columns (the limit is {MAX_TIMETABLE_COLUMNS})")


def csv_table(text: str, origin: str, score: HeaderScore) -> Sheet:
    """The separator is the one under which some line is most like the header."""
    lines = text.split("\n", MAX_TITLE_ROWS)
    _, above, separator = min(
        (-score(line[:10_000].replace('"', "").split(separator)), index, separator)
        for index, line in enumerate(lines[:MAX_TITLE_ROWS])
        for separator in _SEPARATORS
    )
    # Strict reading notices a quote that is never closed, but would also refuse spaces after one that is.
    body = re.sub(rf'" +(?=[{re.escape(separator)}\n]|\Z)', '"', "\n".join(lines[above:]))
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    rows, number = [], above + 1
    try:
        for record in reader:
            while record and not record[-1].strip():
                record.pop()
            if record:
                refuse_size(origin, number, len(record))
                rows.append(Row(number, [_unwrapped(trimmed(cell)) for cell in record]))
            elif number > 20 * MAX_TIMETABLE_ROWS:
                refuse_size(origin, number, 0)
            number = above + reader.line_num + 1
    except csv.Error as error:
        cause = (
            "a cell is too long"
            if "limit" in str(error)
            else "a quotation mark is not closed at its cell's end"
        )
        raise InputError(f"{origin}, row {number}: is not valid CSV: {cause}") from None
    return Sheet(rows, separator)


def _unwrapped(cell: str) -> str:
    """People write ="007" to stop a spreadsheet from dropping the zeros, and '=x to stop it from running."""
    if re.match(r"'+[=+\-@]", cell):
        return cell[1:]
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell


def frame_table(frame: Frame, origin: str) -> Sheet:
    """Its first row of values is row 1."""
    refuse_size(origin, len(frame.rows), len(frame.titles))
    rows = (Row(number, list(map(_cell, row))) for number, row in enumerate([frame.titles, *frame.rows]))
    return Sheet(list(rows))


def _cell(value: object) -> Cell:
    if isinstance(value, bool | str):
        return trimmed(str(value))
    if isinstance(value, int | float):
        number = SpeltNumber(str(value))
        number.text = str(value)
        return number
    if isinstance(value, list):
        return "|".join(text_of(_cell(item)) for item in value)
    return "" if value is None else UnreadableCell(f"must be text, a number or a time, not {shown(value)}")
