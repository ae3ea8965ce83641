"""The ways in which a timetable spells a date that stands by itself."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime

# With the marks between their parts made spaces. Of two that fit equally, the first is taken.
SPELLINGS = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%d %m %y", "%m %d %Y", "%m %d %y"),
    *("%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y"),
)
_WEEKDAY_OR_MIDNIGHT = re.compile(r"^(mo|tu|we|th|fr|sa|su)[a-z]*\W+|[ T]0?0:00(:00)?(Z|[+-][\d:]+)?$", re.I)
# Spreadsheets count days from here. These counts lie between the years 1982 and 2091.
EPOCH, DAY_COUNTS = datetime(1899, 12, 30), range(30_000, 70_000)


def days_of(texts: Collection[str], spelling: str | None) -> dict[str, int]:
    """Return the ordinal of each date that is so spelt. With no spelling, it is a spreadsheet's count."""
    days = {}
    for text in texts:
        parts = re.sub(r"[\s./,-]+", " ", _WEEKDAY_OR_MIDNIGHT.sub("", text)).strip()
        with suppress(ValueError):
            if spelling is None:
                if int(parts) in DAY_COUNTS:
                    days[text] = EPOCH.toordinal() + int(parts)
            # Only with slashes does the month come first, and eight digits have the year first.
            elif ("/" in text or not spelling.startswith("%m")) and (len(parts) == 8 or " " in spelling):
                days[text] = datetime.strptime(parts, spelling).toordinal()
    return days


def is_date(text: str) -> bool:
    """Whether it is a day, a month and a year, set apart from each other."""
    return any(days_of([text], spelling) for spelling in SPELLINGS if " " in spelling)
