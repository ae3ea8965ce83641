"""What a workbook's cell shows, from its stored value and its number format."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from operator import eq, ge, gt, le, lt, ne
from typing import Any, NamedTuple

from openpyxl.utils.datetime import from_excel, to_excel

from ..clock import DAY, exact_clock
from ..text.faults import shown
from ..text.spellings import trimmed
from .table import Cell, HoursAndMinutes, Quantity, UnreadableCell

# The built-in date and time formats of East Asian and Thai spreadsheets. openpyxl takes them for General.
_LOCAL_TIME_FORMATS = frozenset((*range(27, 37), *range(50, 59), *range(71, 82)))
_ELAPSED = {"h": ("h", 3600), "m": ("min", 60), "s": ("s", 1)}
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|.', re.IGNORECASE)
_COMPARISONS = {"<": lt, "<=": le, "=": eq, "<>": ne, ">=": ge, ">": gt}
_CONDITIONAL = re.compile(r'(?:\[[^\]<=>]*\])*\[(<>|[<>]=?|=) *(-?\d+\.?\d*)\](?:"[^"]*"|\\.|[^;"\\])*;')


class _Format(NamedTuple):
    """Of a positive number: the `codes` that place its digits, those with their text, and any word beside."""

    codes: str
    picture: str
    unit: str


def shown_value(cell: Any, epoch: datetime) -> Cell:
    """Return the cell as the sheet shows it, but not rounded."""
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return UnreadableCell(f"holds the error {shown(value)}")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if cell.style_array.numFmtId in _LOCAL_TIME_FORMATS and value >= 0:
            return _moment(from_excel(value, epoch), _parse("h:mm:ss"), epoch)
        return _number(value, _parse(_section_for(value, cell.number_format)))
    if isinstance(value, datetime | time | timedelta):
        return _moment(value, _parse(cell.number_format), epoch)
    return value.isoformat() if isinstance(value, date) else trimmed(str(value))


def _section_for(value: float, number_format: str) -> str:
    """Return a format from the first section whose condition, such as [<60], the value does not fail."""
    while (found := _CONDITIONAL.match(number_format)) and not _COMPARISONS[found[1]](value, float(found[2])):
        number_format = number_format[found.end() :]
    return number_format


@lru_cache(maxsize=256)
def _parse(number_format: str) -> _Format:
    codes = picture = prefix = suffix = ""
    for token in _TOKEN.findall(number_format):
        if token == ";":
            break
        if token[0] in "_*" or (token[0] == "[" and not re.fullmatch(r"\[[hms]+\]", token.lower())):
            continue  # Padding, a colour or a locale.
        if re.fullmatch(r"general|[0#?.,%@dyhms]|\[.*|e", token.lower()):
            codes, picture, suffix = codes + token.lower(), picture + token.lower(), ""
        else:
            text = token[1:-1] if token[0] == '"' else token[-1]
            picture, suffix = picture + text, suffix + text
            prefix = prefix if codes else picture
    return _Format(codes, picture, suffix.strip() or re.sub(r"^\W+|\W+$", "", prefix))


def _moment(value: datetime | time | timedelta, form: _Format, epoch: datetime) -> Cell:
    # A time past midnight comes as a date in the first days of the workbook's calendar.
    days = float(to_excel(value, epoch))
    if isinstance(value, datetime) and days > 365:
        return value.isoformat(" ") if "h" in form.codes or days % 1 else value.date().isoformat()
    seconds = round(days * DAY, 3)
    if elapsed := re.fullmatch(r"\[([hms])+\][.0]*", form.codes):
        unit, length = _ELAPSED[elapsed[1]]
        return Quantity.of(seconds / length, unit)
    clock = exact_clock(seconds)
    if re.fullmatch(r"\[?h+\]?/mm", form.picture):
        return clock.replace(":", "/", 1)
    return clock if "s" in form.codes or not clock.endswith(":00") else HoursAndMinutes(clock[:-3])


def _number(value: int | float, form: _Format) -> Cell:
    """As an id, 7 in the format 000 is 007. In the format 00":"00, 705 is 07:05."""
    if (clock := re.fullmatch(r"[0#]{1,2}([:/])[0#]0(:00)?", form.picture)) and value >= 0 and value % 1 == 0:
        digits, seconds = divmod(int(value), 100) if clock[2] else (int(value), 0)
        return f"{digits // 100:02}{clock[1]}{digits % 100:02}:{seconds:02}"
    number = Quantity.of(value, form.unit)
    if padding := re.fullmatch(r"(0+)(\.0+)?", form.codes):
        padded = f"{value:0{len(form.codes)}.{len(padding[2] or '.') - 1}f}"
        if float(padded) == value:
            number.text = padded
    return number
