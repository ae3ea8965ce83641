"""A table as it comes from a CSV file, a sheet or a data frame: numbered rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from ..errors import InputError
from ..limits import MAX_SHEET_COLUMNS, MAX_TIMETABLE_ROWS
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


class Quantity(SpeltNumber):
    """A workbook's number, with the `unit` that its cell shows beside it, or ''."""

    unit: str

    @classmethod
    def of(cls, value: float, unit: str) -> "Quantity":
        number = cls(value)
        number.text, number.unit = f"{value:.15g}", unit
        return number


class HoursAndMinutes(str):
    """A workbook's time, shown as H:MM. Whoever typed it may have meant minutes and seconds."""


Cell: TypeAlias = str | SpeltNumber | UnreadableCell
# How many of a row's cells are titles of known columns.
HeaderScore: TypeAlias = Callable[[Sequence[Cell]], int]


class Row(NamedTuple):
    """`spans` are the first and last column of each cell that is merged across. It is in the first."""

    number: int
    cells: list[Cell]
    spans: tuple[tuple[int, int], ...] = ()

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def spread(self, fills: Callable[[range], bool]) -> list[Cell]:
        """Return the cells, with a merged one in each of its columns where `fills` says so of those."""
        cells = list(self.cells)
        for first, last in self.spans:
            if fills(range(first, last + 1)):
                cells[first : last + 1] = [cells[first]] * (last + 1 - first)
        return cells


class Sheet(NamedTuple):
    """The first of the `rows` is the header. No row is empty, and text has no spaces around it.

    `above` are the rows before the header. `warnings` tell of what is read although the sheet hides it.
    """

    rows: list[Row]
    separator: str | None = None
    above: Sequence[Row] = ()
    warnings: Sequence[str] = ()


def text_of(cell: Cell) -> str:
    return cell.text if isinstance(cell, SpeltNumber) else str(cell)


def refuse_size(origin: str, row: int, columns: int, most: int = MAX_SHEET_COLUMNS) -> None:
    if row > MAX_TIMETABLE_ROWS:
        raise InputError(f"{origin}: has too many rows (the limit is {MAX_TIMETABLE_ROWS:,})")
    if columns > most:
        raise InputError(f"{origin}, row {row}: has too many columns (the limit is {most:,})")


def csv_table(text: str, origin: str, score: HeaderScore) -> Sheet:
    """The separator is the one under which some line is most like the header."""
    lines = text.split("\n", MAX_TITLE_ROWS)
    splits = {
        (index, separator): line[:10_000].replace('"', "").split(separator)
        for index, line in enumerate(lines[:MAX_TITLE_ROWS])
        for separator in _SEPARATORS
    }
    # With no title that is known, the line with the most cells is the best guess.
    above, separator = max(splits, key=lambda at: (known := score(splits[at]), known or len(splits[at])))
    # A title may have a stray quotation mark, so each line above the header is read alone, and leniently.
    loose = (
        next(csv.reader([line[: csv.field_size_limit()]], delimiter=separator)) for line in lines[:above]
    )
    titles = [Row(number, _tidied(record)) for number, record in enumerate(loose, 1)]
    # Strict reading notices a quote that is never closed, but would also refuse spaces after one that is.
    body = re.sub(rf'" +(?=[{re.escape(separator)}\n]|\Z)', '"', "\n".join(lines[above:]))
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    rows, number = [], above + 1
    try:
        for record in reader:
            if cells := _tidied(record):
                rows.append(Row(number, cells))
                refuse_size(origin, number, len(cells))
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
    return Sheet(rows, separator, [row for row in titles if row.cells])


def _tidied(record: list[str]) -> list[Cell]:
    while record and not record[-1].strip():
        record.pop()
    return [_unwrapped(trimmed(cell)) for cell in record]


def _unwrapped(cell: str) -> str:
    """People write ="007" to stop a spreadsheet from dropping the zeros, and '=x to stop it from running."""
    if not cell.startswith(("'", "=")):
        return cell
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
