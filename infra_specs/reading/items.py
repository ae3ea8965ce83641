"""Going through validated lists, in which a value that could not be read is None."""

from collections.abc import Collection, Iterator
from typing import Any

from ..text.faults import Faults, Location, shown
from ..text.spellings import Spellings


def entries(items: list[Any] | None, at: Location) -> Iterator[tuple[Location, Any]]:
    """The items that could be read, each with its location."""
    return (((*at, index), item) for index, item in enumerate(items or ()) if item is not None)


def stops_of(train: dict[str, Any], at: Location) -> list[tuple[Location, dict[str, Any]]]:
    """Return a train's stops without its passes, each with its location. One that is unread is empty."""
    listed = enumerate(train.get("stops") or ())
    return [((*at, "stops", index), stop or {}) for index, stop in listed if "pass" not in (stop or ())]


def report_repeats(items: list[Any] | None, at: Location, key: str, faults: Faults, complaint: str) -> None:
    seen = set()
    for location, item in entries(items, at):
        if item.get(key) in seen:
            faults.add((*location, key), complaint.format(shown(item[key])))
        elif item.get(key) is not None:
            seen.add(item[key])


def drop_unread(fields: dict[str, Any]) -> None:
    for key in [key for key, value in fields.items() if value is None]:
        del fields[key]


def look_up(
    fields: dict[str, Any], key: str, kind: str, names: Spellings, at: Location, faults: Faults
) -> str | None:
    """The id that a key refers to, which replaces what was typed. None if it is absent or unknown."""
    if fields.get(key) is None:
        return None
    name = fields[key] = names.id_of(fields[key])
    if name in names.ids:
        return name
    faults.unknown((*at, key), kind, name, names.ids)
    return None


def listed(ids: Collection[str]) -> str:
    return ", ".join(map(shown, list(ids)[:10])) + (", ..." if len(ids) > 10 else "")
