"""Python's, numpy's and pandas' objects as the plain data that a file would give. Neither is imported."""

import os
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from ..clock import exact_clock
from ..errors import InputError
from ..limits import MAX_NESTING, TOO_DEEP
from .values import Seconds, SpeltNumber

_SCALARS = (str, int, bool, Seconds, SpeltNumber)


class Frame(NamedTuple):
    """A data frame. A missing value is None."""

    titles: list[str]
    rows: list[list[Any]]


def plain(value: Any, origin: str, depth: int = 0) -> Any:
    """What cannot be made plain is left for the schema to refuse."""
    if value is None or type(value) in _SCALARS:
        return value
    if depth > MAX_NESTING:
        raise InputError(f"{origin}: {TOO_DEEP}")
    if isinstance(value, Mapping):
        return {key: plain(item, origin, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, origin, depth + 1) for item in value]
    if hasattr(value, "columns") and (hasattr(value, "itertuples") or hasattr(value, "iter_rows")):
        return _frame(value, origin, depth)
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if (
        getattr(getattr(value, "dtype", None), "kind", None) in ("M", "m")
        and type(value).__module__ == "numpy"
    ):
        # In nanoseconds, these would turn into integers.
        value = value.astype(f"{value.dtype.kind}8[us]")
    if hasattr(value, "keys") and hasattr(value, "to_dict"):
        return plain(value.to_dict(), origin, depth + 1)
    if hasattr(value, "tolist"):
        return plain(value.tolist(), origin, depth + 1)
    return _scalar(value)


def _frame(frame: Any, origin: str, depth: int) -> Frame:
    if not hasattr(frame, "itertuples"):
        rows = frame.iter_rows()
    else:
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        rows = frame.itertuples(index=False, name=None)
    # A title of several levels, such as a station above "arr", comes as a tuple.
    titles = [
        " ".join(map(str, title)) if isinstance(title, tuple) else str(title) for title in frame.columns
    ]
    return Frame(titles, [plain(row, origin, depth + 1) for row in rows])


def _scalar(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        number = float(value)
        # One gap makes floats of a column of whole numbers, and the id 7 is not the id 7.0.
        return None if number != number else int(number) if number.is_integer() else number
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S.%f%z}".replace(".000000", "")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        return f"{value:%H:%M:%S.%f%z}".replace(".000000", "")
    if isinstance(value, timedelta):
        return exact_clock(value.total_seconds())
    return os.fspath(value) if isinstance(value, os.PathLike) else value
