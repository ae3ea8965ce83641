"""A table as it comes from a CSV file or a sheet: numbered rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from ..errors import InputError
from ..limits import MAX_TIMETABLE_COLUMNS, MAX_TIMETABLE_ROWS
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


def trimmed(text: str) -> str:
    return text.replace("\xa0", " ").strip().strip("\u200b\ufeff").strip()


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
    """People write ="007" to stop a spreadsheet from dropping the zeros."""
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell
