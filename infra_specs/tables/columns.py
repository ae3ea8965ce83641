"""A timetable's header: which key each column holds, in which unit, and of which stop."""

from collections import Counter
from typing import NamedTuple

from ..scenario import RATES
from ..text.faults import MISSPELT, Faults, nearest, shown
from .shapes import HeaderCell, Part
from .table import text_of
from .titles import KEY_OF, LAST_RESORTS, OF_STOP, Title
from .units import UNITS

# Too many other words are like these for a near miss to be refused: Data, Path, Breaking.
_NEVER_MEANT = (*RATES, "date", "pass", "sequence")


class Column(NamedTuple):
    """`key` is None for a column that is left out, and '' for one with no title.

    Where a row is a train, `stop` is the station and which call there it is. Where the sheet has a column a
    train, `row` is the sheet's row that this stands for.
    """

    key: str | None
    unit: str | None = None
    stop: tuple[str, int] | None = None
    row: int | None = None


def read_header(part: Part, faults: Faults) -> list[Column]:
    header, noun = part.header, "row" if part.turned else "column"
    keys = _keys([cell.title for cell in header])
    for index, key in enumerate(keys):
        # "Order" or "Operating day" may head words, such as "Mon to Fri", and "Braking" the kind of brake.
        if key in ("date", "sequence", *RATES):
            text = "".join(text_of(row.cell(index)) for row in part.rows)
            keys[index] = key if not text or any(map(str.isdigit, text)) else None
    columns: list[Column] = []
    unknown, misspelt, calls = list[HeaderCell](), set[str](), Counter[tuple[str, str | None]]()
    for cell, key in zip(header, keys, strict=True):
        title, row, stop = cell.title, cell.row, None
        if title.station is not None:
            calls[title.station, key] += 1
            stop = (title.station, calls[title.station, key])
        elif not title.name:
            # To the left of the table, this is a margin or a row index.
            key = "" if any(column.key for column in columns) else None
        elif key is None and not title.ignored:
            if title.key is None and (meant := _misspelling_of(title.name, keys)):
                misspelt.add(KEY_OF[meant])
                hint = f"did you mean {shown(meant)}? (a {noun} whose title begins with # is ignored)"
                faults.add((), f"unknown {noun} {shown(cell.typed)}; {hint}", row)
            else:
                unknown.append(cell)
        elif key in RATES and not set(RATES) <= set(keys):
            faults.warn(
                (), f"the {noun} {key!r} is left out: rates need both 'acceleration' and 'braking'", row
            )
            key = None
        elif key is not None and any((column.key, column.stop) == (key, None) for column in columns):
            faults.add((), f"the {noun} {key!r} is repeated", row)
            key = None
        columns.append(
            with_unit(Column(key, None, stop, row if part.turned else None), title.unit, row, faults)
        )
    if unknown:
        names = ", ".join(shown(text_of(cell.typed)) for cell in unknown)
        which = f"{noun} {names} is" if len(unknown) == 1 else f"{noun}s {names} are"
        cause = f"the unknown {which} left out; a title that begins with # says so"
        faults.warn(
            (), f"{cause}, and the scenario's 'columns' can say what one means", unknown[0].row, names
        )
    missing = [key for key in _required(keys) if key not in keys]
    for key in missing:
        if key not in misspelt:
            faults.add((), f"the {noun} {key!r} is missing", header[0].row)
    if missing and unknown:
        fix = "the scenario can say what they stand for, as in 'columns: {Zug: Train}'"
        faults.add((), f"these titles are not understood: {names}; {fix}", unknown[0].row)
    if missing or misspelt:
        # Every row would only repeat this.
        faults.raise_if_any()
    return columns


def with_unit(column: Column, unit: str | None, row: int, faults: Faults) -> Column:
    """Return the column in that unit, or as it is if the unit does not suit it, which is a fault."""
    key = column.key
    # A date's title may give its spelling, which the dates themselves tell.
    if not key or unit is None or key == "date":
        return column
    if unit not in UNITS.get(key, ()):
        wanted = f"may be in {', '.join(list(UNITS[key])[:4])}" if key in UNITS else "takes no unit"
        faults.add((), f"the column {key!r} {wanted}, not {shown(unit)}", row)
        return column
    return column._replace(unit=unit)


def _keys(titles: list[Title]) -> list[str | None]:
    keys = [title.key for title in titles]
    for index, title in enumerate(titles):
        alike = [at for at, other in enumerate(titles) if other.station == title.station]
        names, taken = [titles[at].name for at in alike], [keys[at] for at in alike]
        last_resort = title.name in LAST_RESORTS.get(title.key or "", "").split()
        if last_resort and title.station is None and taken.count(title.key) > 1:
            keys[index] = None
        elif title.name == "platform" and "platforms" in names and "planned" not in taken:
            keys[index] = "planned"
    return keys


def _misspelling_of(title: str, present: list[str | None]) -> str | None:
    """Return the absent title that is a slip of the finger away, as `Actual arrival` is not."""
    alike = [
        other
        for other, key in KEY_OF.items()
        if key not in (*present, *_NEVER_MEANT)
        if len(other) > 3 and abs(len(other) - len(title)) <= 2 and other[0] == title[0]
    ]
    return nearest(title, alike, MISSPELT)


def _required(keys: list[str | None]) -> list[str]:
    required = ["id"] if "type" in keys else ["id", "speed", "length"]
    if not set(OF_STOP).intersection(keys):
        required += ["exit"] if "start_track" in keys else ["exit", "entry"]
    timed = {"arrival", "earliest_departure", "pass"}.intersection(keys)
    return required if timed else [*required, "entry_time"]
