"""A table from an xlsx workbook, with each cell as its sheet shows it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils.datetime import to_excel

from ..clock import DAY, exact_clock
from ..errors import InputError
from ..limits import MAX_TIMETABLE_COLUMNS, MAX_TIMETABLE_ROWS, MAX_VALUES, MAX_WORKBOOK_BYTES, MEGABYTE
from ..text.faults import shown, suggestion
from ..text.spellings import trimmed
from ..text.values import SpeltNumber
from .table import MAX_TITLE_ROWS, Cell, HeaderScore, Row, Sheet, UnreadableCell, refuse_size

_LAST_ROW = 2**20
# A sheet with fewer known columns than this is taken for notes.
_LEAST_SCORE = 3


def workbook_table(raw: bytes, origin: str, score: HeaderScore, sheet_name: str | None) -> Sheet:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings():
            _refuse_oversized(archive, origin)
            if "content.xml" in archive.namelist():
                raise InputError(f"{origin}: is an OpenDocument file; save it as xlsx or CSV")
            # openpyxl warns of the styles and extensions that it leaves out, none of which matter here.
            warnings.simplefilter("ignore")
            return _read(raw, origin, score, sheet_name)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook makes openpyxl raise nearly anything.
        raise InputError(f"{origin}: is damaged, or is not an xlsx workbook: {shown(str(error))}") from None


def _refuse_oversized(archive: zipfile.ZipFile, origin: str) -> None:
    # zipfile never yields more than these declared sizes.
    if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
        limit = MAX_WORKBOOK_BYTES // MEGABYTE
        raise InputError(f"{origin}: is too large when unpacked (the limit is {limit} MB)")
    parts = map(archive.read, archive.infolist())
    if sum(part.count(b"<") - part.count(b"</") for part in parts) > MAX_VALUES:
        raise InputError(
            f"{origin}: has too many cells (the limit is {MAX_VALUES:,} XML elements); "
            "delete the unused sheets, rows and columns"
        )


def _read(raw: bytes, origin: str, score: HeaderScore, sheet_name: str | None) -> Sheet:
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    sheet = _choose_sheet(book, origin, score, sheet_name)
    rows: dict[int, list[Cell]] = {}
    valueless = set()
    for number, cells in enumerate(_rows(sheet, origin), 1):
        filled = [(column, cell) for column, cell in enumerate(cells) if cell is not EMPTY_CELL]
        for column, cell in filled:
            if cell.value is None and cell.data_type == "n":
                valueless.add((number, column))
            elif (value := _value(cell, book.epoch)) != "":
                _put(rows, number, column, value, origin)
    if valueless:
        # A formula that no spreadsheet has calculated yet looks like an empty cell.
        formulas = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, keep_links=False)[sheet.title]
        for number, cells in enumerate(_rows(formulas, origin), 1):
            for column, cell in enumerate(cells):
                if cell.data_type == "f" and (number, column) in valueless:
                    cause = (
                        "is a formula with no stored result; open the workbook in a spreadsheet and save it"
                    )
                    _put(rows, number, column, UnreadableCell(cause), origin)
    found = [Row(*entry) for entry in sorted(rows.items())]
    scores = [score(row.cells) for row in found[:MAX_TITLE_ROWS]]
    return Sheet(found[scores.index(max(scores)) :] if found else [])


def _put(rows: dict[int, list[Cell]], number: int, column: int, value: Cell, origin: str) -> None:
    refuse_size(origin, number, column + 1)
    cells = rows.setdefault(number, [])
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = value


def _rows(sheet: Any, origin: str) -> Iterator[Any]:
    # Some programs record a wrong extent, which would cut the table short.
    sheet.reset_dimensions()
    width = 0
    for cells in islice(sheet.iter_rows(), _LAST_ROW):
        # One styled cell far to the right makes a row 16,384 cells wide, at no cost in the file's size.
        if (width := width + len(cells)) > MAX_TIMETABLE_ROWS * MAX_TIMETABLE_COLUMNS:
            raise InputError(f"{origin}: has too many cells; delete the unused rows and columns")
        yield cells


def _choose_sheet(book: Any, origin: str, score: HeaderScore, name: str | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        if name not in sheets:
            raise InputError(f"{origin}: unknown sheet {shown(name)}{suggestion(name, sheets)}")
        return sheets[name]
    candidates = [
        sheet
        for sheet in sheets.values()
        if any(
            score([cell.value for cell in cells if isinstance(cell.value, str)]) >= _LEAST_SCORE
            for cells in islice(_rows(sheet, origin), MAX_TITLE_ROWS)
        )
    ]
    candidates = [sheet for sheet in candidates if sheet.sheet_state == "visible"] or candidates
    if len(candidates) > 1:
        titles = ", ".join(shown(sheet.title) for sheet in candidates)
        raise InputError(
            f"{origin}: several sheets hold a timetable ({titles}); name one as 'sheet' in the scenario"
        )
    return (candidates or book.worksheets)[0]


def _value(cell: Any, epoch: datetime) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return UnreadableCell(f"holds the error {shown(value)}")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _number(value, cell.number_format)
    if isinstance(value, datetime | time | timedelta):
        # A time past midnight comes as a date in the first days of the workbook's calendar.
        days = float(to_excel(value, epoch))
        if isinstance(value, datetime) and days > 365:
            return value.isoformat(" ")
        clock = exact_clock(round(days * DAY, 3))
        return clock if "s" in cell.number_format.lower() or not clock.endswith(":00") else clock[:-3]
    return value.isoformat() if isinstance(value, date) else trimmed(str(value))


def _number(value: int | float, number_format: str) -> SpeltNumber:
    """As an id, 7 in the format 000 is 007."""
    number = SpeltNumber(value)
    number.text = f"{value:.15g}"
    if digits := re.fullmatch(r"(0+)(\.0+)?", number_format):
        padded = f"{value:0{len(number_format)}.{len(digits[2] or '.') - 1}f}"
        if float(padded) == value:
            number.text = padded
    return number
