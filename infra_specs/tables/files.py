"""Opening a table's file, which is a workbook or CSV by its content."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..errors import InputError
from ..limits import MAX_TIMETABLE_BYTES
from ..text.decoding import interpret_decoded
from ..text.documents import read_bytes
from .table import HeaderScore, Sheet, csv_table

_Result = TypeVar("_Result")
_FIX = "save it as UTF-8, or add 'encoding: windows-1250' or 'encoding: windows-1252' to the scenario"


def read_table(
    path: Path,
    score: HeaderScore,
    interpret: Callable[[Sheet], _Result],
    essence: Callable[[_Result], object],
    encoding: str | None = None,
    sheet: str | None = None,
) -> _Result:
    """Return what `interpret` makes of the table whose header has the best `score`.

    CSV that is not Unicode is interpreted in each likely code page, and must have the same `essence` in all.
    """
    origin, raw = str(path), read_bytes(path, MAX_TIMETABLE_BYTES)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{origin}: is an old xls workbook, or has a password; save it as plain xlsx or CSV")
    if raw.startswith(b"PK\x03\x04"):
        from .workbook import workbook_table

        return interpret(workbook_table(raw, origin, score, sheet))
    return interpret_decoded(
        raw, origin, lambda text: interpret(csv_table(text, origin, score)), essence, encoding, _FIX
    )
