"""Cells whose meaning hangs on the rest of the timetable, or on the layout: 1.200, 17.05, dates and ids."""

import re
import unicodedata
from collections.abc import Collection
from datetime import date
from typing import Any, NamedTuple

from ..clock import DAY, exact_clock, parse_clock
from ..text.faults import Faults, shown
from ..text.values import AMBIGUOUS_NUMBER, SpeltNumber, ambiguity, is_clock
from .table import trimmed

_TIMES = ("entry_time", "exit_time", "earliest_departure")
_NUMBERS = (*_TIMES, "speed", "length", "weight", "delay", "dwell")
_DATED = re.compile(r"(\d{4}-\d\d-\d\d)[ T]+(\S+)")


class FilledRow(NamedTuple):
    """The cells of one row that are not empty, by column."""

    row: int
    cells: dict[str, Any]


class Spellings:
    """Finds the id that a cell looks like: spaces and accents can be stored in several ways."""

    def __init__(self, ids: Collection[str]) -> None:
        self._ids = ids
        self._by_look: dict[str, list[str]] = {}
        for name in ids:
            self._by_look.setdefault(_look(name), []).append(name)

    def id_of(self, text: str) -> str:
        alike = self._by_look.get(_look(text), [])
        return alike[0] if len(alike) == 1 else text

    def ids_in(self, text: str) -> list[str]:
        """Alternatives are separated by |, or by any usual mark that leaves only known ids."""
        if self.id_of(text) in self._ids:
            return [self.id_of(text)]
        for marks in (r"\|", "[|,;\n]", "[|,;/\n]", r"[|,;/\s]"):
            if all(part in self._ids for part in self._split(text, marks)):
                return self._split(text, marks)
        return self._split(text, "[|,;\n]")

    def _split(self, text: str, marks: str) -> list[str]:
        return [self.id_of(part.strip()) for part in re.split(marks, text) if part.strip()]


def _look(text: str) -> str:
    return unicodedata.normalize("NFC", trimmed(text))


def _cells(records: list[FilledRow], keys: tuple[str, ...]) -> list[tuple[FilledRow, str, Any]]:
    return [(record, key, record.cells[key]) for record in records for key in keys if key in record.cells]


def settle_numbers(records: list[FilledRow], separator: str | None, faults: Faults) -> None:
    """Whether 1,250 and 1.250 are fractions: yes if the file's other fractions all have that mark."""
    typed = [entry for entry in _cells(records, _NUMBERS) if isinstance(entry[2], str)]
    marks = {
        match[1]
        for _, _, text in typed
        if not AMBIGUOUS_NUMBER.fullmatch(text) and (match := re.fullmatch(r"[+-]?\d*([,.])\d+ ?%?", text))
    }
    if not marks and separator != ";":
        marks = {"."}
    elif not marks:
        # Semicolons are what spreadsheets write where the comma is the decimal mark.
        marks = {","}
    for record, key, text in typed:
        if match := AMBIGUOUS_NUMBER.fullmatch(text):
            if marks != {match[1]}:
                faults.add((key,), ambiguity(text), record.row)
            record.cells[key] = text.replace(",", ".")


def settle_times(records: list[FilledRow], faults: Faults) -> None:
    times = _cells(records, _TIMES)
    if any(is_clock(value) for _, _, value in times):
        for record, key, value in times:
            _check_is_seconds(value, key, record.row, faults)
    dated = {(record.row, key): moment for record, key, value in times if (moment := _dated(value))}
    first_day = min((day for day, _ in dated.values()), default=0)
    for record, key, value in times if dated else ():
        if (record.row, key) in dated:
            day, seconds = dated[record.row, key]
            record.cells[key] = exact_clock((day - first_day) * DAY + seconds)
        else:
            faults.add((key,), f"{shown(value)} has no date, but other times have one", record.row)


def _check_is_seconds(value: Any, key: str, row: int, faults: Faults) -> None:
    """Among times of day, 17.05 and a spreadsheet's 0.7118 are far more likely mistakes than seconds."""
    text = value.text if isinstance(value, SpeltNumber) else value
    if re.fullmatch(r"\d{1,2}[.,]\d+", text):
        cause = f"{shown(text)} would be seconds, but other times are H:MM"
        faults.add((key,), f"{cause}; write it with a colon, or as a time cell", row)


def _dated(value: Any) -> tuple[int, float] | None:
    if isinstance(value, str) and (match := _DATED.fullmatch(value)):
        try:
            return date.fromisoformat(match[1]).toordinal(), parse_clock(match[2])
        except ValueError:
            return None
    return None
