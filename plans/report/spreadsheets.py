"""A table as CSV and as a workbook. Text stays text in both."""

import csv
import io
from datetime import timedelta

from ...infra_specs.clock import DAY, exact_clock
from .stops import Clock, Table
from .wording import inert, printable

_WIDEST_COLUMN = 24


def csv_bytes(table: Table) -> bytes:
    """The byte-order mark makes Excel read UTF-8, and quotes mark text as text."""
    text = io.StringIO()
    csv.writer(text).writerow(table.titles)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_csv_cell, row) for row in table.rows)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: str | float | None) -> str | float:
    if value is None:
        return ""
    if isinstance(value, str | Clock):
        return inert(value if isinstance(value, str) else exact_clock(value))
    return int(value) if value == int(value) else value


def workbook_bytes(table: Table) -> bytes:
    import openpyxl
    from openpyxl.styles import Alignment, Font

    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Stops"
    for column, title in enumerate(table.titles, 1):
        header = sheet.cell(1, column, title)
        header.font, header.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        longest = max(
            (len(text) for row in table.rows if isinstance(text := row[column - 1], str)), default=0
        )
        sheet.column_dimensions[header.column_letter].width = min(max(longest + 2, 12), _WIDEST_COLUMN)
    for number, row in enumerate(table.rows, 2):
        for column, value in enumerate(row, 1):
            if isinstance(value, Clock) and 0 <= value < 50 * DAY and value.is_integer():
                sheet.cell(number, column, timedelta(seconds=value)).number_format = "[h]:mm:ss"
            elif isinstance(value, str | Clock):
                cell = sheet.cell(
                    number, column, printable(value) if isinstance(value, str) else exact_clock(value)
                )
                # openpyxl takes `=1+1` for a formula and `#N/A` for an error.
                cell.data_type, cell.number_format = "s", "@"
            elif value is not None:
                sheet.cell(number, column, value)
    sheet.freeze_panes, sheet.auto_filter.ref = "B2", sheet.dimensions
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
