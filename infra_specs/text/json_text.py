"""JSON, with repeated keys noticed and the line of any value found on demand."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ..errors import InputError
from ..limits import MAX_JSON_VALUES, MAX_NESTING, TOO_DEEP
from .faults import Faults, Location, key_in, shown
from .values import SpeltNumber

_GAP = re.compile(r"[\s,:]*")


def parse_json(text: str, origin: str) -> tuple[Any, Faults]:
    """Raises JSONDecodeError if the text is not JSON."""
    if len(text) > MAX_JSON_VALUES and sum(map(text.count, ",[{")) > MAX_JSON_VALUES:
        raise InputError(f"{origin}: has too many values (the limit is {MAX_JSON_VALUES:,})")
    repeats: dict[int, tuple[dict[str, Any], list[str]]] = {}

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            counts = Counter(key for key, _ in pairs)
            repeats[id(result)] = (result, [key for key, count in counts.items() if count > 1])
        return result

    try:
        data = json.loads(text, object_pairs_hook=mapping, parse_float=SpeltNumber.read)
    except RecursionError:
        raise InputError(f"{origin}: {TOO_DEEP}") from None
    except json.JSONDecodeError:
        raise
    except ValueError:
        raise InputError(f"{origin}: holds a number with thousands of digits") from None
    faults = Faults(origin, data, _Lines(text).line_of)
    for location, value in _containers(data, origin) if repeats else ():
        for key in repeats[id(value)][1] if id(value) in repeats else ():
            faults.add((*location, key), f"the key {shown(key)} is repeated")
    return data, faults


def _containers(data: Any, origin: str) -> Iterator[tuple[Location, Any]]:
    pending: list[tuple[Location, Any]] = [((), data)]
    while pending:
        location, value = pending.pop()
        if len(location) > MAX_NESTING:
            raise InputError(f"{origin}: {TOO_DEEP}")
        yield location, value
        children = value.items() if isinstance(value, dict) else enumerate(value)
        pending.extend(
            ((*location, step), child) for step, child in children if isinstance(child, dict | list)
        )


class _Lines:
    """Finds a value by skipping its elder siblings, so that a sound file pays nothing for line numbers."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._decode = json.JSONDecoder().raw_decode
        self._children: dict[int, dict[str | int, int]] = {}

    def line_of(self, location: Location) -> int | None:
        at = self._past_gap(0)
        for step in location:
            try:
                children = self._children_of(at)
            except RecursionError:
                break
            if (key := key_in(children, step)) is None:
                break
            at = children[key]
        return self._text.count("\n", 0, at) + 1

    def _children_of(self, start: int) -> dict[str | int, int]:
        text = self._text
        if start not in self._children and text[start] in "[{":
            children: dict[str | int, int] = {}
            at = self._past_gap(start + 1)
            while text[at] not in "]}":
                key: str | int = len(children)
                if text[start] == "{":
                    key, at = self._decode(text, at)
                    at = self._past_gap(at)
                children[key] = at
                at = self._past_gap(self._decode(text, at)[1])
            self._children[start] = children
        return self._children.get(start, {})

    def _past_gap(self, at: int) -> int:
        gap = _GAP.match(self._text, at)
        return gap.end() if gap else at
