"""A table from an xlsx workbook, with each cell as its sheet shows it."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple
from xml.etree import ElementTree

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from ..errors import InputError
from ..limits import (
    MAX_SHEET_COLUMNS,
    MAX_TIMETABLE_COLUMNS,
    MAX_TIMETABLE_ROWS,
    MAX_VALUES,
    MAX_WORKBOOK_BYTES,
    MEGABYTE,
)
from ..text.faults import shown, suggestion
from .number_formats import shown_value
from .table import MAX_TITLE_ROWS, Cell, HeaderScore, Row, Sheet, UnreadableCell, refuse_size

_LAST_ROW = 2**20
# A sheet with fewer known columns than this is taken for notes.
_LEAST_SCORE = 3
_MAX_LISTED = 10
_NO_RESULT = "is a formula with no stored result; open the workbook in a spreadsheet, recalculate and save it"
_DOUBTFUL_ZERO = (
    "is read as its stored 0, as is any other like it, but the workbook asks to be recalculated; "
    "to be sure, open it in a spreadsheet and save it"
)
# Other archives, by a file that they hold.
_OTHER_KINDS = {
    "content.xml": "an OpenDocument file; save it as xlsx or CSV",
    "xl/workbook.bin": "a binary workbook; save it as xlsx or CSV",
    "stop_times.txt": "a GTFS feed; unpack it, and begin with its stop_times.txt",
}


class _Markup(NamedTuple):
    """What openpyxl does not tell of a sheet that it streams. Rows count from 1, and columns from 0.

    `formulas` are each a row and column, and the text of the stored result.
    """

    formulas: list[tuple[tuple[int, int], str]]
    merged: list[CellRange]
    hidden_rows: set[int]
    hidden_columns: set[int]


def workbook_table(raw: bytes, origin: str, score: HeaderScore, sheet_name: str | None) -> Sheet:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings():
            _refuse_oversized(archive, origin)
            _refuse_other_kinds(archive, origin)
            # openpyxl warns of the styles and extensions that it leaves out, none of which matter here.
            warnings.simplefilter("ignore")
            return _read(archive, raw, origin, score, sheet_name)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook makes openpyxl raise nearly anything.
        raise InputError(f"{origin}: is damaged, or is not an xlsx workbook: {shown(str(error))}") from None


def _workbook_part(archive: zipfile.ZipFile) -> bytes:
    return b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))


def _refuse_other_kinds(archive: zipfile.ZipFile, origin: str) -> None:
    for member in _OTHER_KINDS.keys() & archive.namelist():
        raise InputError(f"{origin}: is {_OTHER_KINDS[member]}")
    if b"purl.oclc.org/ooxml/spreadsheetml" in _workbook_part(archive):
        raise InputError(
            f"{origin}: is in the format Strict Open XML; save it as a plain Excel Workbook (xlsx), or as CSV"
        )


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


def _read(archive: zipfile.ZipFile, raw: bytes, origin: str, score: HeaderScore, name: str | None) -> Sheet:
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    sheet = _choose_sheet(book, origin, score, name)
    markup = _markup(archive.read(sheet._worksheet_path))
    # A program that does not calculate stores no result, or 0 and a request to calculate on opening.
    asks = re.search(rb"fullCalcOnLoad=.(1|true)", _workbook_part(archive)) is not None
    zeros = [place for place, stored in markup.formulas if asks and stored == "0"]
    uncalculated = [place for place, stored in markup.formulas if not stored]
    # Any other result shows that something has calculated, so that a 0 may well be true.
    if len(zeros) + len(uncalculated) == len(markup.formulas):
        uncalculated, zeros = uncalculated + zeros, []
    rows: dict[int, list[Cell]] = {}
    struck = set()
    for number, cells in enumerate(_rows(sheet, origin), 1):
        for column, cell in enumerate(cells):
            if cell is not EMPTY_CELL and (value := shown_value(cell, book.epoch)) != "":
                _put(rows, number, column, value, origin)
                if cell.has_style and cell.font.strike:
                    struck.add(number)
    for number, column in uncalculated:
        _put(rows, number, column, UnreadableCell(_NO_RESULT), origin)
    spans = _fill_merged(rows, markup.merged, origin)
    found = [Row(number, cells, tuple(spans.get(number, ()))) for number, cells in sorted(rows.items())]
    scores = [score(row.cells) for row in found[:MAX_TITLE_ROWS]]
    header = scores.index(max(scores)) if found else 0
    hidden_columns = [
        get_column_letter(column + 1)
        for column in sorted(markup.hidden_columns)
        if any(row.cell(column) != "" for row in found[header:])
    ]
    unseen = (
        ("row", sorted(markup.hidden_rows & rows.keys()), "hidden"),
        ("column", hidden_columns, "hidden"),
        ("row", sorted(struck), "struck through"),
    )
    notes = [f"{origin}: {_read_all_the_same(noun, names, how)}" for noun, names, how in unseen if names]
    if zeros:
        cell = f"{get_column_letter(zeros[0][1] + 1)}{zeros[0][0]}"
        notes.append(f"{origin}: the formula in {cell} {_DOUBTFUL_ZERO}")
    return Sheet(found[header:], None, found[:header], notes)


def _read_all_the_same(noun: str, names: Sequence[object], how: str) -> str:
    listed = ", ".join(map(str, names[:_MAX_LISTED])) + ", ..." * (len(names) > _MAX_LISTED)
    which = f"{noun} {listed} is" if len(names) == 1 else f"{noun}s {listed} are"
    return f"{which} {how}, but read all the same; delete what should not count"


def _markup(xml: bytes) -> _Markup:
    markup, number, column = _Markup([], [], set(), set()), 0, 0
    if not re.search(rb"[<:]f[ />]|hidden=|mergeCell", xml):
        return markup  # Most sheets have none of these, and need not be parsed twice.
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        tag, hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
        if (event, tag) == ("start", "row"):
            number, column = int(float(element.get("r", number + 1))), 0
            if hidden:
                markup.hidden_rows.add(number)
        elif event == "start":
            continue
        elif tag == "c":
            column = coordinate_to_tuple(element.attrib["r"])[1] if "r" in element.attrib else column + 1
            if element.find("{*}f") is not None:
                stored = element.findtext("{*}v") or ""
                # Empty text is a result.
                if stored or element.get("t", "n") == "n":
                    markup.formulas.append(((number, column - 1), stored))
        elif tag == "row":
            element.clear()
        elif tag == "col" and hidden:
            last = min(int(element.attrib["max"]), MAX_SHEET_COLUMNS)
            markup.hidden_columns.update(range(int(element.attrib["min"]) - 1, last))
        elif tag == "mergeCell":
            markup.merged.append(CellRange(element.attrib["ref"]))
    return markup


def _fill_merged(
    rows: dict[int, list[Cell]], merged: list[CellRange], origin: str
) -> dict[int, list[tuple[int, int]]]:
    """Copy each merged cell down into the rows that have anything else, and return their `Row.spans`."""
    spans, numbers, filled = dict[int, list[tuple[int, int]]](), sorted(rows), 0
    for area in merged:
        first, last = area.min_col - 1, min(area.max_col, MAX_SHEET_COLUMNS) - 1
        if (value := Row(0, rows.get(area.min_row, [])).cell(first)) == "":
            continue
        for number in numbers[bisect_left(numbers, area.min_row) : bisect_right(numbers, area.max_row)]:
            if (filled := filled + 1) > MAX_VALUES:
                raise InputError(f"{origin}: has too many merged cells (the limit is {MAX_VALUES:,})")
            # What a merged cell covers is not shown.
            rows[number][first + 1 : last + 1] = [""] * len(rows[number][first + 1 : last + 1])
            _put(rows, number, first, value, origin)
            if last > first:
                spans.setdefault(number, []).append((first, last))
    return spans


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
    tops = {
        sheet: [
            [cell.value for cell in cells if isinstance(cell.value, str)]
            for cells in islice(_rows(sheet, origin), MAX_TITLE_ROWS)
        ]
        for sheet in sheets.values()
    }
    candidates = [sheet for sheet, rows in tops.items() if any(score(row) >= _LEAST_SCORE for row in rows)]
    # Failing that, titles may run down the side, or be mostly the names of places.
    candidates = candidates or [sheet for sheet, rows in tops.items() if score(list(chain(*rows))) > 1]
    candidates = [sheet for sheet in candidates if sheet.sheet_state == "visible"] or candidates
    if len(candidates) > 1:
        titles = ", ".join(shown(sheet.title) for sheet in candidates)
        raise InputError(
            f"{origin}: several sheets hold a timetable ({titles}); name one as 'sheet' in the scenario"
        )
    return (candidates or book.worksheets)[0]
