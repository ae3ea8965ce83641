"""YAML, with every scalar kept as the text that was typed. The schema alone decides what is a number.

The tree is built from the parser's events, because YAML's own composer neither bounds nesting and aliases
nor notices a repeated key.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from ..errors import InputError
from ..limits import MAX_NESTING, MAX_VALUES, TOO_DEEP
from .faults import Faults, Location, key_in, shown
from .values import NullWord

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_LINE_START = re.compile(r"^[ \xa0-]*(\w+:[ \xa0]+)?", re.MULTILINE)
_PLAIN_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "null", "seq", "map")}


def parse_yaml(text: str, origin: str) -> tuple[Any, Faults]:
    if "\xa0" in text:
        # Text copied from a web page has no-break spaces in its indentation, and after its keys.
        text = _LINE_START.sub(lambda match: match[0].replace("\xa0", " "), text)
    tree = _Tree(origin)
    try:
        for event in yaml.parse(text, _LOADER):
            tree.take(event)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, origin)) from None
    except (yaml.YAMLError, ValueError) as error:
        at = getattr(error, "position", 0)
        # libyaml counts bytes, and the parser in Python counts characters.
        before = text[:at] if _LOADER is yaml.BaseLoader else text.encode()[:at].decode(errors="ignore")
        line = before.count("\n") + 1
        raise InputError(f"{origin}, line {line}: holds a character that YAML does not allow") from None
    faults = Faults(origin, tree.data, tree.line_of)
    for location, line, first in tree.repeats:
        faults.add(location, f"the key {shown(location[-1])} is repeated (first on line {first})", line)
    return tree.data, faults


def _syntax_message(error: yaml.MarkedYAMLError, text: str, origin: str) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    if "nesting depth" in str(error.problem):
        return f"{origin}, line {line}: {TOO_DEEP}"
    message = f"{origin}, line {line}: is not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        message += f" ({error.context} from line {error.context_mark.line + 1})"
    if any(typed.lstrip(" ").startswith("\t") for typed in text.split("\n")[line - 1 : line]):
        message += "; indent with spaces, not tabs"
    return message


@dataclass
class _Open:
    """A list or mapping whose end has not come yet. `key` is the key that awaits its value."""

    value: Any
    location: Location
    line: int
    anchor: str | None
    count_before: int
    key: str | None = None
    key_line: int = 0
    merges: list[Any] = field(default_factory=list)


class _Tree:
    def __init__(self, origin: str) -> None:
        self.data: Any = None
        self.repeats: list[tuple[Location, int, int]] = []
        self._origin = origin
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int]] = {}
        # The lines of each container's children, by its id. Holding the container keeps that id unique.
        self._lines: dict[int, tuple[Any, dict[str | int, int]]] = {}
        self._count = 0
        self._first_line: int | None = None

    def take(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if getattr(event, "tag", None) not in (None, "!") and event.tag not in _PLAIN_TAGS:
            raise self._error(line, f"the tag {shown(event.tag)} has no meaning here; put text in quotes")
        if isinstance(event, yaml.ScalarEvent):
            value: Any = event.value
            if event.implicit[0] and value in ("", "~", "null", "Null", "NULL"):
                value = NullWord(value) if value else None
            self._grow(1, line)
            if event.anchor:
                self._anchors[event.anchor] = (value, 1)
            self._place(value, line)
        elif isinstance(event, yaml.CollectionStartEvent):
            self._begin({} if isinstance(event, yaml.MappingStartEvent) else [], event.anchor, line)
        elif isinstance(event, yaml.CollectionEndEvent):
            self._end(self._open.pop())
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(line, f"the alias *{event.anchor} follows no complete anchor of that name")
            value, count = self._anchors[event.anchor]
            self._grow(count, line)
            self._place(value, line)

    def line_of(self, location: Location) -> int | None:
        value, line = self.data, self._first_line
        for step in location:
            lines = self._lines[id(value)][1] if id(value) in self._lines else {}
            if (key := key_in(lines, step)) is None:
                break
            value, line = value[key], lines[key]
        return line

    def _begin(self, value: Any, anchor: str | None, line: int) -> None:
        if len(self._open) >= MAX_NESTING:
            raise self._error(line, TOO_DEEP)
        location: Location = ()
        if self._open:
            parent = self._open[-1]
            location = (*parent.location, len(parent.value) if parent.key is None else parent.key)
        self._open.append(_Open(value, location, line, anchor, self._count))
        self._lines[id(value)] = (value, {})
        self._grow(1, line)

    def _end(self, done: _Open) -> None:
        for merged in done.merges:
            if not isinstance(merged, dict):
                raise self._error(done.line, "'<<' must be followed by a mapping, or a list of them")
            for key, value in merged.items():
                if key not in done.value:
                    done.value[key] = value
                    self._lines[id(done.value)][1][key] = self._lines[id(merged)][1][key]
        if done.anchor:
            self._anchors[done.anchor] = (done.value, self._count - done.count_before)
        self._place(done.value, done.line)

    def _place(self, value: Any, line: int) -> None:
        if not self._open:
            if value is not None:
                if self.data is not None:
                    raise self._error(line, "a second YAML document begins; keep one in a file")
                self.data, self._first_line = value, line
            return
        parent = self._open[-1]
        lines = self._lines[id(parent.value)][1]
        if isinstance(parent.value, list):
            lines[len(parent.value)] = line
            parent.value.append(value)
        elif parent.key is None:
            if not isinstance(value, str):
                raise self._error(line, f"a key must be text, not {shown(value)}")
            parent.key, parent.key_line = str(value), line
        else:
            key, parent.key = parent.key, None
            if key == "<<":
                parent.merges.extend(value if isinstance(value, list) else [value])
            elif key in parent.value:
                self.repeats.append(((*parent.location, key), parent.key_line, lines[key]))
            else:
                parent.value[key], lines[key] = value, parent.key_line

    def _grow(self, count: int, line: int) -> None:
        self._count += count
        if self._count > MAX_VALUES:
            limit = f"the limit is {MAX_VALUES:,}, with aliases expanded"
            raise self._error(line, f"has too many values ({limit})")

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self._origin}, line {line}: {message}")
