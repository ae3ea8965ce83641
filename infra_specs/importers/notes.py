"""The record of what an import finds suspect, and of all that it assumed, moved, renamed or left out."""

from typing import Literal, NamedTuple, get_args

from .network import METRE, SourceName, in_metres, millimetres, tidy

Action = Literal["suspect", "assumed", "moved", "renamed", "left out"]


class Note(NamedTuple):
    action: Action
    what: str
    items: tuple[str, ...]


class Notes:
    def __init__(self) -> None:
        self._items: dict[tuple[Action, str], list[str]] = {}

    def add(self, action: Action, what: str, item: object) -> None:
        self._items.setdefault((action, tidy(what)), []).append(tidy(str(item)))

    def grouped(self) -> tuple[Note, ...]:
        return tuple(
            Note(action, what, tuple(items))
            for wanted in get_args(Action)
            for (action, what), items in self._items.items()
            if action == wanted
        )


def place_on_rail(metres: float, length: int, kind: str, label: SourceName, notes: Notes) -> int | None:
    """A place that is off the rail by no more than rounding explains is its end. Any other is left out."""
    at = millimetres(metres)
    inside = min(max(at, 0), length)
    item = f"{kind} {label} at {in_metres(at)} m of {in_metres(length)} m"
    if abs(at - inside) > METRE:
        notes.add("left out", "what lies beyond the end of its track", item)
        return None
    if at != inside:
        notes.add("moved", "onto its track, from just beyond the end", item)
    return inside
