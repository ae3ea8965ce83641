"""A timetable's header: which key each title stands for, and in which unit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..scenario import RATES
from ..text.faults import Faults, fold_key, nearest, shown
from .table import Cell, Row, text_of
from .units import UNITS

OF_TRAIN = (
    *("id", "type", "speed", "length", "weight", "entry", "start_track", "start_towards", "originates"),
    *("formed_from", "exit", "terminates", "forms", "entry_time", "delay", "exit_time", *RATES),
)
OF_STOP = ("station", "platforms", "planned", "arrival", "earliest_departure", "dwell")
_KEYS = (*OF_TRAIN, *OF_STOP)
_SYNONYMS = {
    "id": "train train_id",
    "entry": "from",
    "exit": "to",
    "type": "train_type",
    "platforms": "platform",
    "planned": "booked_platform",
    "arrival": "booked_arrival arrival_time",
    "earliest_departure": "departure booked_departure departure_time",
    "dwell": "dwell_time",
}
# These count only where no other column has the key.
_LAST_RESORTS = {
    "id": "headcode train_no train_number service",
    "entry": "origin",
    "exit": "destination",
    "speed": "max_speed top_speed",
    "length": "train_length",
    "station": "location stop",
    "platforms": "plat",
    "arrival": "arr arrive arrives",
    "earliest_departure": "dep depart departs",
    "formed_from": "formed_by",
}
_TITLES = {key: key for key in _KEYS} | {
    title: key
    for table in (_SYNONYMS, _LAST_RESORTS)
    for key, titles in table.items()
    for title in titles.split()
}
_RUN_TOGETHER = {title.replace("_", ""): title for title in _TITLES}
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
# What an export of a plan adds to its timetable, and the index that pandas writes.
_RESULTS = re.compile(
    r"planned_(arrival|departure|platform|entry|exit)|(arrival|departure|primary|knock_on|total)_delay"
    r"|unnamed:_\d+"
)
_MISSPELT = 0.75


class Column(NamedTuple):
    """`key` is None for a column that is left out, and '' for one with no title."""

    key: str | None
    unit: str | None = None


@lru_cache(maxsize=4096)
def _title(typed: str) -> tuple[str, str | None]:
    """A header cell's title, and the unit that it gives in brackets or as its last word."""
    text, unit = unicodedata.normalize("NFKC", typed).strip(), None
    if match := re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", text, re.DOTALL):
        text, unit = match[1], match[2].strip().lower()
    title = fold_key(text.replace(".", " "))
    if unit is None and (match := re.fullmatch(r"(.+?)(?:_in)?,?_/?_?([^_]+)", title)):
        head, last = match.groups()
        if last in UNITS.get(_TITLES.get(head, ""), ()):
            return head, last
    return _RUN_TOGETHER.get(title, title), unit


def header_score(cells: Sequence[Cell]) -> int:
    return len({_TITLES.get(_title(text_of(cell)[:200])[0]) for cell in cells if cell != ""} - {None})


def read_header(header: Row, faults: Faults) -> list[Column]:
    titles = [_title(text_of(cell)[:200]) for cell in header.cells]
    keys = _keys([title for title, _ in titles])
    columns: list[Column] = []
    unknown, misspelt = [], set()
    for cell, (title, unit), key in zip(header.cells, titles, keys, strict=True):
        if not title:
            # To the left of the table, this is a margin or a row index.
            key = "" if any(column.key for column in columns) else None
        elif key is None and not (title in _REMARKS or title[0] == "#" or _RESULTS.fullmatch(title)):
            taken = (*keys, *RATES)
            lacking = [other for other, its_key in _TITLES.items() if its_key not in taken and len(other) > 3]
            if meant := _misspelling_of(title, lacking):
                misspelt.add(_TITLES[meant])
                hint = f"did you mean {shown(meant)}? (a column whose title begins with # is ignored)"
                faults.add((), f"unknown column {shown(cell)}; {hint}", header.number)
            else:
                unknown.append(shown(text_of(cell)))
        elif key in RATES and not set(RATES) <= set(keys):
            cause = f"the column {key!r} is left out: rates need both 'acceleration' and 'braking'"
            faults.warn((), cause, header.number)
            key = None
        elif key is not None and any(column.key == key for column in columns):
            faults.add((), f"the column {key!r} is repeated", header.number)
            key = None
        elif key is not None and unit is not None and unit not in UNITS.get(key, ()):
            wanted = f"may be in {', '.join(list(UNITS[key])[:4])}" if key in UNITS else "takes no unit"
            faults.add((), f"the column {key!r} {wanted}, not {shown(unit)}", header.number)
            unit = None
        columns.append(Column(key, unit))
    if unknown:
        which = f"column {unknown[0]} is" if len(unknown) == 1 else f"columns {', '.join(unknown)} are"
        faults.warn((), f"the unknown {which} left out; a title that begins with # says so", header.number)
    missing = [key for key in _required(keys) if key not in keys]
    for key in missing:
        if key not in misspelt:
            faults.add((), f"the column {key!r} is missing", header.number)
    if missing or misspelt:
        # Every row would only repeat this.
        faults.raise_if_any()
    return columns


def _keys(titles: list[str]) -> list[str | None]:
    keys = [_TITLES.get(title) for title in titles]
    for index, (title, key) in enumerate(zip(titles, keys, strict=True)):
        if title in _LAST_RESORTS.get(key or "", "").split() and keys.count(key) > 1:
            keys[index] = None
        elif title == "platform" and "platforms" in titles and "planned" not in keys:
            keys[index] = "planned"
    return keys


def _misspelling_of(title: str, lacking: list[str]) -> str | None:
    """A title that is a slip of the finger away: `Date` is not `delay`, nor `Actual arrival` a booked one."""
    alike = [other for other in lacking if abs(len(other) - len(title)) <= 2 and other[0] == title[0]]
    return nearest(title, alike, _MISSPELT)


def _required(keys: list[str | None]) -> list[str]:
    required = ["id"] if "type" in keys else ["id", "speed", "length"]
    if not {"station", "platforms", "planned"}.intersection(keys):
        required += ["exit"] if "start_track" in keys else ["exit", "entry"]
    return required if {"arrival", "earliest_departure"}.intersection(keys) else [*required, "entry_time"]
