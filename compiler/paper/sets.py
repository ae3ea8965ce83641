"""The index sets of the equations: (t, r), (t, r, tc), (t, tc) and (t, t', tc)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...infra_specs.scenario import Scenario
from ..matrix.builder import Tag
from ..matrix.model import Ints
from ..matrix.runs import owners, ranges
from .horizon import Horizon
from .passages import Passages, Routes


@dataclass(frozen=True, eq=False)
class Uses:
    """The (t, tc) for which some route of t reserves tc, or has it as an overlap; by circuit, then train.

    A sum over routes takes `passages`, and adds each to its row in `of_passage`.
    """

    train: Ints
    circuit: Ints
    passages: Ints
    of_passage: Ints

    def __len__(self) -> int:
        return len(self.train)

    @property
    def tag(self) -> Tag:
        return Tag(self.train, resource=self.circuit)


class Pairs(NamedTuple):
    """The (t, t', tc) at which two trains may meet: `first` indexes the uses of t, `second` those of t'."""

    first: Ints
    second: Ints
    tag: Tag

    @property
    def size(self) -> int:
        return len(self.first)


@dataclass(frozen=True, eq=False)
class Sets:
    scenario: Scenario
    routes: Routes
    passages: Passages
    reservations: Uses
    overlaps: Uses
    horizon: Horizon

    @cached_property
    def pairs(self) -> Pairs:
        return pairs_within(self.reservations)

    @property
    def trains(self) -> Ints:
        return np.arange(len(self.scenario.trains))


def uses_of(passages: Passages, which: Ints) -> Uses:
    train, circuit = passages.train[which], passages.circuit[which]
    width = train.max(initial=0) + 1
    keys, of_passage = np.unique(circuit * width + train, return_inverse=True)
    return Uses(keys % width, keys // width, which, of_passage)


def pairs_within(uses: Uses) -> Pairs:
    """Each two uses of one circuit, once: t < t'."""
    after = np.arange(1, len(uses) + 1)
    partners = np.searchsorted(uses.circuit, uses.circuit, "right") - after
    return _pairs(uses, owners(partners), uses, ranges(after, partners))


def pairs_between(ours: Uses, theirs: Uses) -> Pairs:
    """Each of `ours` with each other train's use of that circuit in `theirs`."""
    start = np.searchsorted(theirs.circuit, ours.circuit)
    partners = np.searchsorted(theirs.circuit, ours.circuit, "right") - start
    first, second = owners(partners), ranges(start, partners)
    apart = ours.train[first] != theirs.train[second]
    return _pairs(ours, first[apart], theirs, second[apart])


def _pairs(ours: Uses, first: Ints, theirs: Uses, second: Ints) -> Pairs:
    # Pairs outnumber all else, and their labels are copied into five families: narrow them first.
    train, other, circuit = (part.astype(np.int32) for part in (ours.train, theirs.train, ours.circuit))
    return Pairs(first, second, Tag(train[first], other[second], circuit[first]))
