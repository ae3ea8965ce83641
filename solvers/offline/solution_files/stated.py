"""What a solution file states, before any of it is believed, and the pieces that its readers share."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ....infra_specs.text.faults import shown


@dataclass(frozen=True)
class Stated:
    """The content of a solution file, in one form for all solvers.

    `values` is None if the file has no point, and follows `names`, or the model's order if that is None. They
    are printed to `digits` significant digits. A `sparse` file leaves out zeros, and a `sealed` one has an
    end mark, so it is known to be whole. `activities` and `row_slacks` are the rows', in any order.

    `claim` is set only where the solver's word holds whatever its gap was. A linear optimum proves nothing of
    a model with integers, which may have been fixed to get it.
    """

    values: list[float] | None = None
    names: list[str] | None = None
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    claim: Literal["optimal", "linear optimum", "infeasible", "infeasible or unbounded"] | None = None
    digits: int = 12
    sparse: bool = False
    sealed: bool = True
    column_count: int | None = None
    activities: list[float] | None = None
    row_slacks: list[float] | None = None


class Unreadable(Exception):
    """A fault of a solution file. `cause` completes a sentence that begins with the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Line(NamedTuple):
    """A line's number and text. Its methods raise `Unreadable` with that number."""

    at: int
    text: str

    @property
    def words(self) -> list[str]:
        return self.text.split()

    def fields(self, *counts: int) -> list[str]:
        """Return its words, of which it must have one of these counts."""
        words = self.words
        if len(words) not in counts:
            raise self.unexpected()
        return words

    def number(self, word: str) -> float:
        return number(word, self.at)

    def whole(self, word: str) -> int:
        value = self.number(word)
        if not value.is_integer():
            raise Unreadable(f"{shown(word)} is not a whole number", self.at)
        return int(value)

    def unexpected(self) -> Unreadable:
        return Unreadable(
            f"cannot make sense of {shown(self.text)}; is the file damaged or cut off?", self.at
        )


def lines_of(text: str) -> list[Line]:
    """Return the lines that are not blank, trimmed."""
    return [Line(at, line) for at, raw in enumerate(text.split("\n"), 1) if (line := raw.strip())]


def number(word: object, line: int | None = None) -> float:
    """Return the word as a number, or raise `Unreadable`. Infinity is a number, and NaN is not."""
    try:
        value = math.nan if isinstance(word, bool) else float(str(word))
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise Unreadable(f"{shown(word)} is not a number", line)
    return value


def cut_off(lacking: str) -> Unreadable:
    """Return the error for a file that ends before `lacking`."""
    return Unreadable(f"is cut off: {lacking} is missing")


def until(lines: Iterable[Line], *beginnings: str) -> Iterator[Line]:
    """Yield the lines before the first that begins so, which must come. An iterator is left past it."""
    for line in lines:
        if line.text.startswith(beginnings):
            return
        yield line
    raise cut_off(f"the line {beginnings[0]!r}")


def after(lines: Iterable[Line], label: str) -> str | None:
    """Return the rest of the first line that begins with `label`, or None."""
    return next((line.text[len(label) :].strip() for line in lines if line.text.startswith(label)), None)


def number_after(lines: Iterable[Line], label: str) -> float | None:
    """Return the number that follows `label` on the first line that begins with it, or None."""
    for line in lines:
        if line.text.startswith(label):
            return line.number(line.text[len(label) :].strip())
    return None
