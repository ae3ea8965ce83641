"""A kernel with an argument of each kind, and a list."""

from ctypes import Structure
from typing import Any, NamedTuple

from railmilp.solvers.native.arguments import record

SIGN = -1


@record
class Counts(Structure):
    calls: int


class Inner(NamedTuple):
    size: int
    places: Any


class Outer(NamedTuple):
    values: Any
    negate: bool
    inner: Inner
    counts: Counts = Counts()


def scale(tables, factor):
    """Raises IndexError if there are no places."""
    tables.counts.calls += 1
    waiting = [tables.inner.places[index] for index in range(tables.inner.size)]
    while True:
        tables.values[waiting.pop()] *= SIGN * factor if tables.negate else factor
        if not waiting:
            return
