"""A kernel with an argument of each kind, and a list."""

from typing import Any, NamedTuple

SIGN = -1


class Inner(NamedTuple):
    size: int
    places: Any


class Outer(NamedTuple):
    values: Any
    negate: bool
    inner: Inner


def scale(tables, factor):
    """Raises IndexError if there are no places."""
    waiting = [tables.inner.places[index] for index in range(tables.inner.size)]
    while True:
        tables.values[waiting.pop()] *= SIGN * factor if tables.negate else factor
        if not waiting:
            return
