"""How a timetable lies on its sheet: a row a stop, a row a train, or a column a train.

Each comes out as parts, each a header and its rows. Where a row is a train, the titles name the stations.
"""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from ..errors import InputError
from ..limits import MAX_SHEET_COLUMNS, MAX_TIMETABLE_COLUMNS
from ..text.faults import fold_key, shown
from .table import MAX_TITLE_ROWS, Cell, Row, Sheet, refuse_size, text_of
from .titles import OF_STOP, Title, Titles

_USUAL_TITLES = "Train, From, To, Speed, Length, Station, Platform, Arrival, Departure, Forms and Delay"
_GTFS_TITLES = frozenset(("trip_id", "stop_id", "route_id", "service_id", "agency_id", "stop_lat"))
_TIMES_AT_STOPS = frozenset(("arrival", "earliest_departure", "pass"))
_FIGURES = re.compile(r"[\d:.,/]+")
_DISTANCES = ("km", "miles", "mileage", "distance")
# Where a column is a train, the titles stand in so many columns at most, with margins and distances.
_MAX_TITLE_COLUMNS = 5
_MAX_TITLES_SHOWN = 15


class HeaderCell(NamedTuple):
    """A column's title, as it was typed and as it is read, and the row in which it stands."""

    typed: Cell
    title: Title
    row: int


class Part(NamedTuple):
    """With `turned`, the sheet has a column a train, so that these rows are its columns."""

    header: list[HeaderCell]
    rows: list[Row]
    turned: bool = False


def parts_of(sheet: Sheet, titles: Titles, origin: str) -> list[Part]:
    """Return the timetable's parts. A new header further down begins a new one."""
    rows = _with_headers_joined([*sheet.above, *sheet.rows], titles)
    first = next((at for at, row in enumerate(rows) if row.number >= sheet.rows[0].number), 0)
    keys = titles.keys(rows[first].cells) if rows else set()
    if rows and not _is_header(rows[first], titles):
        if turned := list(_turned_parts([*sheet.above, *sheet.rows], titles)):
            return turned
        _refuse_gtfs(rows[first], origin)
    if len(keys) < 2 and not (rows and _is_header(rows[first], titles)):
        raise _no_header(rows, origin)
    # Of several headers, the one with the most titles need not be the first.
    first = next((at for at in range(first) if _is_header(rows[at], titles, least=len(keys) - 1)), first)
    parts = [Part(_header(rows[first], titles), [])]
    most = MAX_SHEET_COLUMNS if any(item.title.station for item in parts[0].header) else MAX_TIMETABLE_COLUMNS
    for row in rows[first + 1 :]:
        refuse_size(origin, row.number, len(row.cells), most)
        if row.cells == rows[first].cells or (_is_words(row) and _is_header(row, titles)):
            parts.append(Part(_header(row, titles), []))
        else:
            parts[-1].rows.append(row)
    return parts


def _is_words(row: Row) -> bool:
    """A quick way to tell most rows of trains from headers."""
    return not any(_FIGURES.fullmatch(text_of(cell)) for cell in row.cells)


def _is_header(row: Row, titles: Titles, least: int = 0) -> bool:
    if not row.cells or "id" not in (keys := titles.keys(row.cells)) or len(keys) < least:
        return False
    # "Train, Station, IC1, R2" heads a column a train.
    if len(keys - {"station"}) > 1:
        return True
    named = (titles.at_station(cell) for cell in row.cells if cell != "")
    return any(title and titles.station(str(title.station)) for title in named)


def _header(row: Row, titles: Titles) -> list[HeaderCell]:
    """Titles name stations only in a table that has no other way to: "Actual arrival" names none."""
    plain = [HeaderCell(cell, titles.read(cell), row.number) for cell in row.cells]
    keys = {cell.title.key for cell in plain}
    if keys & {"station", *_TIMES_AT_STOPS}:
        return plain
    named = [item._replace(title=titles.at_station(item.typed) or item.title) for item in plain]
    known = any(titles.station(cell.title.station or "") for cell in named)
    return named if known or "entry_time" not in keys else plain


def _with_headers_joined(rows: list[Row], titles: Titles) -> list[Row]:
    """Return the rows, with each header of two lines, stations above "arr" and "dep", made one."""
    joined: list[Row] = []
    for row in rows:
        if joined and _is_words(row) and (header := _joined(joined[-1], row, titles)):
            joined[-1] = header
        else:
            joined.append(row)
    return joined


def _joined(upper: Row, lower: Row, titles: Titles) -> Row | None:
    pairs = list(zip_longest(upper.cells, lower.cells, fillvalue=""))
    keys = titles.keys([*upper.cells, *lower.cells])
    if "id" not in keys or "station" in keys:
        return None
    if not any(titles.station(top) and titles.stop_word(bottom) for top, bottom in pairs):
        return None
    cells, station = list[Cell](), ""
    for top, bottom in pairs:
        if titles.stop_word(bottom):
            station = station if top == "" or top == bottom else text_of(top)
            cells.append(f"{station} {text_of(bottom)}".strip())
        else:
            station = ""
            cells.append(top if bottom == "" or titles.read(top).key else bottom)
    return Row(lower.number, cells)


def _turned_parts(rows: list[Row], titles: Titles) -> Iterator[Part]:
    """Of a timetable with a column a train. Each begins with the row that names the trains."""
    sides = [[titles.read(cell) for cell in row.cells[:_MAX_TITLE_COLUMNS]] for row in rows]
    # Only the first such title begins one: a Headcode row below the Train row does not.
    first = next((title for side in sides for title in side if title.key == "id"), None)
    starts = [at for at, side in enumerate(sides) if first in side]
    if not starts:
        # That row need have no title: it is then the one above the first that has one.
        titled = (at for at, row in enumerate(rows[:MAX_TITLE_ROWS]) if _has_title(row, titles))
        starts = [at - 1 for at in [next(titled, 0)] if at]
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        if part := _turned(rows[start:end], titles):
            yield part


def _has_title(row: Row, titles: Titles) -> bool:
    cells = [cell for cell in row.cells[:_MAX_TITLE_COLUMNS] if cell != ""]
    return len(cells) > 1 and bool(titles.keys(cells) - {"station"} or titles.at_station(cells[0]))


def _turned(rows: list[Row], titles: Titles) -> Part | None:
    names = rows[0].cells
    first = next((at for at in range(1, len(names)) if _is_a_train(rows, at, titles)), None)
    if first is None or len(rows) > MAX_SHEET_COLUMNS:
        return None
    labelled = [at for at in range(first) if fold_key(text_of(names[at])) not in _DISTANCES]
    header, lines, station = [HeaderCell("Train", Title("id"), rows[0].number)], [names[first:]], None
    for row in rows[1:]:
        words = [text for at in labelled if (text := text_of(row.cell(at)))]
        # An untitled distance may stand before the station.
        words = [word for word in words if not re.fullmatch(r"[\d.,]+", word)] or words
        typed, cells = " ".join(words), row.spread(lambda span: span[0] >= first)[first:]
        if (word := titles.stop_word(typed)) is not None:
            title = word._replace(station=station)
        elif len(words) > 1 and (word := titles.stop_word(words[-1])):
            name = " ".join(words[:-1])
            title = word._replace(station=titles.station(name) or name)
        else:
            title = titles.at_station(typed) or titles.read(typed)
        if title.station or not (title.key or title.ignored):
            station = title.station or typed or station
        if cells:
            header.append(HeaderCell(typed, title, row.number))
            lines.append(cells)
    if not any(cell.title.key in ("entry_time", *OF_STOP) for cell in header):
        return None
    trains = zip_longest(*lines, fillvalue="")
    kept = (cells for cells in trains if not titles.read(cells[0]).ignored)
    return Part(header, [Row(rows[0].number, list(cells)) for cells in kept], turned=True)


def _is_a_train(rows: list[Row], column: int, titles: Titles) -> bool:
    """Whether a column is a train's, and not one of those that hold the titles."""
    name = rows[0].cell(column)
    title = titles.read(name)
    if name == "" or title.key or title.ignored or title.name in _DISTANCES:
        return False
    return not all(row.cell(column) == "" or titles.stop_word(row.cell(column)) for row in rows[1:])


def _refuse_gtfs(header: Row, origin: str) -> None:
    if len(_GTFS_TITLES.intersection(fold_key(text_of(cell)) for cell in header.cells)) > 1:
        raise InputError(
            f"{origin}: is GTFS, which says nothing of the trains or their tracks. A timetable needs the "
            "columns Train, Station, Arrival and Departure; Speed and Length, or Type; and From and To for a "
            "train that runs through. Add those to stop_times.txt, and give the scenario "
            "'columns: {trip_id: Train, stop_id: Station}'"
        )


def _no_header(rows: list[Row], origin: str) -> InputError:
    message = f"{origin}: has no header row that is understood"
    if words := [row for row in rows[:MAX_TITLE_ROWS] if row.cells and _is_words(row)]:
        row = max(words, key=lambda row: sum(cell != "" for cell in row.cells))
        found = [shown(text_of(cell)) for cell in row.cells if cell != ""]
        listed = ", ".join(found[:_MAX_TITLES_SHOWN]) + ", ..." * (len(found) > _MAX_TITLES_SHOWN)
        message += f": row {row.number} has {listed}"
    return InputError(
        f"{message}. A timetable has columns such as {_USUAL_TITLES}. The scenario can say what other titles "
        "stand for, as in 'columns: {Zug: Train, Bahnhof: Station, Abfahrt: Departure}'"
    )
