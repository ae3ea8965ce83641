"""The sections of an LP file that give the columns their bounds and types."""

import re

import numpy as np

from ...matrix.model import Flags, Floats
from .lp_symbols import Section, signs_of
from .tokens import Indices, Tokens

_BOUND = re.compile(rb"(?:([+-]{0,2}[ni])([<>=]))?(v)(?:([<>=])([+-]{0,2}[ni])|(f))?")
_TURNED = {b"<": b">", b">": b"<", b"=": b"="}


class Domains:
    """Takes the sections in the file's order. `column_of` has the column of each word."""

    def __init__(self, tokens: Tokens, classes: bytes, column_of: Indices, width: int) -> None:
        self._tokens, self._classes, self._column_of = tokens, classes, column_of
        self._lower, self._upper = np.zeros(width), np.full(width, np.inf)
        self._has_lower, self._integer, self._binary = np.zeros((3, width), np.bool_)
        self._listed: dict[str, list[Indices]] = {"generals": [], "integers": [], "binaries": []}

    def read_list(self, section: Section) -> None:
        listed = np.arange(section.start, section.end)
        wrong = np.frombuffer(self._classes, np.uint8)[listed] != ord("v")
        self._tokens.refuse_any(listed[wrong], "expected a column's name, not {}")
        self._integer[self._columns(listed)] = True
        self._binary[self._columns(listed)] |= section.title == "binaries"
        self._listed[section.title].append(listed)

    def read_bounds(self, section: Section) -> None:
        tokens, classes, at = self._tokens, self._classes, section.start
        codes = np.frombuffer(classes, np.uint8)
        body = codes[at : section.end]
        figures, values = np.flatnonzero(np.isin(body, list(b"ni"))), np.zeros(len(body))
        values[figures] = signs_of(codes, at + figures) * tokens.numbers(at + figures)
        while at < section.end:
            found = _BOUND.match(classes, at, section.end)
            if found is None or found.end() == at + 1:
                raise tokens.refusal(at, "expected a bound, such as `0 <= x <= 5` or `x free`, at {}")
            name, at = found.start(3), found.end()
            if found[1] and (found[4] or found[6]) and (found[2] != found[4] or found[2] == b"="):
                raise tokens.refusal(name, "the two sides of the bound on {} do not go together")
            if found[1]:
                self._bound(name, _TURNED[found[2]], values[found.end(1) - 1 - section.start])
            if found[4]:
                self._bound(name, found[4], values[at - 1 - section.start])
            if found[6]:
                self._bound(name, b"<", np.inf)
                self._bound(name, b">", -np.inf)

    def finish(self) -> tuple[Floats, Floats, Flags, Flags]:
        """The bounds, the integers, and the columns whose upper bound is below a lower one left at 0."""
        lower, upper, binary = self._lower, self._upper, self._binary
        for listed in self._listed["integers"]:
            self._tokens.refuse_any(
                listed[np.isinf(upper[self._columns(listed)])],
                "{} is under Integers with no upper bound, which some solvers take as 1; use Generals",
            )
        for listed in self._listed["binaries"]:
            outside = (lower[self._columns(listed)] > 1) | (upper[self._columns(listed)] < 0)
            self._tokens.refuse_any(listed[outside], "{} is binary, but its bounds allow neither 0 nor 1")
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        return lower, upper, self._integer, (upper < 0) & ~self._has_lower

    def _columns(self, tokens: Indices | int) -> Indices:
        return self._column_of[self._tokens.ids[tokens]]

    def _bound(self, name: int, relation: bytes, value: float) -> None:
        column = self._columns(name)
        if self._binary[column] and not 0 <= value <= 1:
            raise self._tokens.refusal(name, "the binary {} gets a wider bound, which only some solvers heed")
        if (relation != b"<" and value == 0 != self._lower[column]) or (
            relation != b">" and value == np.inf != self._upper[column]
        ):
            raise self._tokens.refusal(
                name, "this takes back a bound on {}, which only some solvers then drop"
            )
        if relation != b"<":
            self._lower[column], self._has_lower[column] = value, True
        if relation != b">":
            self._upper[column] = value
