"""Gathering all the faults of a file, each with its place, into one message."""

import re
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from typing import Any, TypeAlias

from ..errors import InputError

# The keys and indices that lead from the top of a document to a value.
Location: TypeAlias = tuple[str | int, ...]

MAX_FAULTS_SHOWN = 100
# How alike, from 0 to 1, a slip of the finger is to the word that was meant.
MISSPELT = 0.75
_MAX_NAMES_LISTED = 15
_MAX_NAMES_COMPARED = 100_000
_ITEM_NAMES = {
    "trains": ("train", "id"),
    "tracks": ("track", "id"),
    "switches": ("switch at", "node"),
    "signals": ("signal", "id"),
    "boundaries": ("boundary", "id"),
    "platforms": ("platform", "id"),
}


def fold_key(key: object) -> str:
    """A key or header without its letter case and stray spaces: ' Entry Time' is 'entry_time'."""
    return re.sub(r"[\s_-]+", "_", str(key).strip().casefold())


def shown(value: object) -> str:
    """A value as a message quotes it: short, and with no control characters."""
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None:
        return "nothing"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 256:
        return "a number of over 70 digits"
    text = repr(value)
    return text if len(text) <= 220 else f"{text[:60]}..."


def nearest(name: str, valid: Collection[str], cutoff: float = 0.5) -> str | None:
    folded = {fold_key(other): other for other in valid}
    matches = get_close_matches(fold_key(name)[:250], folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(name: str, valid: Collection[str]) -> str:
    """The end of a message about an unknown name."""
    if (match := nearest(name, valid)) is not None:
        return f"; did you mean {shown(match)}?"
    if not valid:
        return "; there are none"
    more = ", ..." if len(valid) > _MAX_NAMES_LISTED else ""
    return f"; choose from {', '.join(map(shown, list(valid)[:_MAX_NAMES_LISTED]))}{more}"


def key_in(mapping: Collection[Any], key: str | int) -> Any:
    """The key of `mapping` that stands for `key`, or None."""
    if key in mapping:
        return key
    folded = fold_key(key)
    return next((other for other in mapping if fold_key(other) == folded), None)


def describe(data: Any, location: Location) -> str:
    """Names an item by its id where it has one: "train 'IC 912', stops[0].dwell"."""
    text, joint, parent = "", "", ""
    for step in location:
        if isinstance(data, Mapping):
            data = data.get(key_in(data, step))
        else:
            inside = isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)
            data = data[step] if inside else None
        if isinstance(step, str):
            parent = step if step.isidentifier() and len(step) < 60 else shown(step)
            text, joint = text + joint + parent, "."
            continue
        noun, key = _ITEM_NAMES.get(parent, ("", ""))
        name = data.get(key_in(data, key)) if noun and isinstance(data, Mapping) else None
        if isinstance(name, str | int | float) and name != "":
            text, joint = f"{text.removesuffix(parent)}{noun} {shown(getattr(name, 'text', name))}", ", "
        else:
            text += f"[{step}]"
        parent = ""
    return text


class Faults:
    """A file's faults and warnings so far. `line_of` gives a value's line, or row, where it is known."""

    def __init__(
        self,
        origin: str,
        data: Any = None,
        line_of: Callable[[Location], int | None] = lambda location: None,
        unit: str = "line",
    ) -> None:
        self.origin = origin
        self.count = 0
        self.warnings: list[str] = []
        self._data = data
        self._line_of = line_of
        self._unit = unit
        self._messages: list[tuple[int, str]] = []
        self._elsewhere: list[str] = []
        self._compared = 0
        self._faulty: set[Location] = set()
        self._warned: set[str] = set()

    def add(self, location: Location, message: str, line: int | None = None) -> None:
        self.count += 1
        self._faulty.update(location[:length] for length in range(1, len(location) + 1))
        if self.count <= MAX_FAULTS_SHOWN:
            self._messages.append(self._placed(location, message, line))

    def warn(self, location: Location, message: str, line: int | None = None, once: str = "") -> None:
        """Of the warnings with one `once`, only the first is kept."""
        if not once or once not in self._warned:
            self._warned.add(once)
            self.warnings.append(self._placed(location, message, line)[1])

    def within(self, location: Location) -> bool:
        """Whether a fault was found at a location, or inside it."""
        return location in self._faulty

    def _placed(self, location: Location, message: str, line: int | None) -> tuple[int, str]:
        line = line or self._line_of(location)
        where = f"{self.origin}, {self._unit} {line}" if line else self.origin
        return line or 0, ": ".join(filter(None, (where, describe(self._data, location), message)))

    def unknown(
        self, location: Location, kind: str, name: str, valid: Collection[str], line: int | None = None
    ) -> None:
        # Finding the nearest name is slow, so a flood of faults in a large file gets it only for the first.
        affordable = self.count < MAX_FAULTS_SHOWN and self._compared < _MAX_NAMES_COMPARED
        self._compared += len(valid)
        self.add(
            location, f"unknown {kind} {shown(name)}{suggestion(name, valid) if affordable else ''}", line
        )

    def include(self, error: InputError) -> None:
        """Takes in the faults of a file that this one names."""
        self._elsewhere.append(str(error))

    def raise_if_any(self) -> None:
        lines = [message for _, message in sorted(self._messages, key=lambda entry: entry[0])]
        if self.count > MAX_FAULTS_SHOWN:
            lines.append(f"and {self.count - MAX_FAULTS_SHOWN:,} more")
        reports = (
            [f"{self.origin} has {self.count:,} faults:\n  " + "\n  ".join(lines)] if lines[1:] else lines
        )
        if reports or self._elsewhere:
            raise InputError("\n".join(reports + self._elsewhere))
