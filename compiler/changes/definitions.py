"""A column for each thing that a train does, equal to it on every route.

A train's departure, say, lies in one time column on one route and in another on the next. Its own column is
tied to whichever applies, from above and from below, so that a row on it can hurry the train or hold it back.
"""

from typing import get_args

import numpy as np

from ...infra_specs.errors import InputError
from ...infra_specs.routing.due import due_time
from ...infra_specs.scenario import Scenario
from ...infra_specs.text.faults import shown
from ..formulated import Formulated
from ..matrix.builder import Tag
from ..matrix.model import NONE
from .extension import Extension, Linear, combined, in_family
from .moments import Moments
from .quantity import Kind, Meaning, OwnColumn, Quantity, train_ids
from .tidy import own_family
from .visits import Moment

# The family of the rows that define a column, and that of the binaries which pick the greater term of a max.
DEFINING, SIDE = "defines", "side"
# The times that only some routes may have.
AT_A_PLACE: tuple[Kind, ...] = ("enters", "passes")


def family_of(kind: Kind) -> str:
    return f"its_{kind}"


def meaning_of(compiled: Formulated, column: int) -> Meaning | None:
    """Return what a column was defined as, from its labels. None if it is no train's quantity."""
    problem, model, labels = compiled.problem, compiled.model, compiled.model.columns
    kind = {family_of(kind): kind for kind in get_args(Kind)}.get(labels.families[labels.family[column]])
    chain, step, resource = (int(part[column]) for part in (labels.train, labels.step, labels.resource))
    if kind is None or not isinstance(problem, Scenario):
        return None if kind is None else Meaning(kind, str(chain))
    train = problem.chains[chain][max(0, int(labels.other_step[column]))].id
    if kind == "passes":
        return Meaning(kind, train, signal=list(problem.layout.signals)[step])
    return Meaning(kind, train, step, None if resource == NONE else model.resource_ids[resource])


class Definitions:
    """Adds each column once. Its labels say what it means, so it is found again in a later call."""

    def __init__(self, compiled: Formulated, extension: Extension) -> None:
        self._problem, self._steps, self._extension = compiled.problem, compiled.steps, extension
        self._moments = Moments(compiled)
        self._columns: dict[Meaning | str, int] = {}

    def linear(self, quantity: Quantity) -> Linear:
        parts = [(factor, self._term(meaning)) for meaning, factor in quantity.terms.items()]
        return combined((quantity.constant, {NONE: 1.0}), *parts)

    def _term(self, meaning: Meaning | OwnColumn) -> Linear:
        """Time columns count from the origin, which keeps their numbers small."""
        if isinstance(meaning, OwnColumn):
            return {self._own_column(meaning): 1.0}
        origin = 0.0 if meaning.kind in ("delay", "uses") else self._steps.origin
        return {self._column(meaning): 1.0, NONE: origin}

    def _own_column(self, own: OwnColumn) -> int:
        extension, family = self._extension, own_family(own.name)
        if own.name not in self._columns:
            found = self._labelled(family, Tag())
            self._columns[own.name] = extension.column(family, Tag(), *own[1:]) if found is None else found
        if extension.domain(self._columns[own.name]) != own[1:]:
            raise InputError(f"there are two columns {shown(own.name)}, with different bounds or types")
        return self._columns[own.name]

    def _column(self, meaning: Meaning) -> int:
        if meaning not in self._columns:
            family, tag = family_of(meaning.kind), self._tag(meaning)
            found = self._labelled(family, tag)
            self._columns[meaning] = self._define(meaning, family, tag) if found is None else found
        return self._columns[meaning]

    def _tag(self, meaning: Meaning) -> Tag:
        problem, known = self._problem, train_ids(self._problem)
        if meaning.train not in known:
            raise InputError(f"a quantity is of train {meaning.train}, which this model does not have")
        if not isinstance(problem, Scenario):
            return Tag(known.index(meaning.train))
        model, chain = self._extension.model, [train.id for train in problem.chain_of[meaning.train]]
        stops = problem.trains[known.index(meaning.train)].stops
        signals = [None, *problem.layout.signals]
        is_known = meaning.circuit in (None, *model.resource_ids) and meaning.signal in signals
        if meaning.stop >= len(stops) or not is_known:
            raise InputError(f"a quantity of train {meaning.train} was made for another problem")
        resource = NONE if meaning.circuit is None else model.resource_ids.index(meaning.circuit)
        member = chain.index(meaning.train) if len(chain) > 1 else NONE
        step = meaning.stop if meaning.signal is None else signals.index(meaning.signal) - 1
        return Tag(model.train_ids.index(chain[0]), NONE, resource, step, member)

    def _labelled(self, family: str, tag: Tag) -> int | None:
        labels = self._extension.model.columns
        same = in_family(labels, family)
        for part, value in tag._asdict().items():
            same &= getattr(labels, part) == value
        return int(np.argmax(same)) if same.any() else None

    def _define(self, meaning: Meaning, family: str, tag: Tag) -> int:
        if meaning.kind == "delay":
            return self._delay(meaning, family, tag)
        assert isinstance(tag.train, int)
        if meaning.kind != "uses":
            moments = self._moments.of(meaning, tag.train)
            if meaning.kind in AT_A_PLACE:
                self._pass_there(meaning, tag, [chosen for chosen, _ in moments])
            return self._time(moments, family, tag)
        column = self._extension.column(family, tag, 0.0, 1.0)
        used = [(-1.0, {visit.chosen: 1.0}) for visit in self._moments.matching(meaning, tag.train)]
        self._extension.row(DEFINING, tag, combined((1.0, {column: 1.0}), *used), 0.0, 0.0)
        return column

    def _pass_there(self, meaning: Meaning, tag: Tag, chosen: list[int]) -> None:
        """A time at a place exists only on the routes that lead there, so the train must take one."""
        if not chosen:
            raise InputError(f"no route of train {meaning.train} passes {meaning.signal or meaning.circuit}")
        if NONE not in chosen:
            self._extension.row(DEFINING, tag, dict.fromkeys(chosen, 1.0), 1.0, 1.0)

    def _time(self, moments: list[tuple[int, Moment]], family: str, tag: Tag) -> int:
        extension = self._extension
        ranges = [extension.range_of({time: 1.0, NONE: offset}) for _, (time, offset) in moments] or [(0, 0)]
        column = extension.column(family, tag, min(low for low, _ in ranges), max(high for _, high in ranges))
        by_time: dict[int, list[tuple[int, float]]] = {}
        for chosen, (time, offset) in moments:
            by_time.setdefault(time, []).append((chosen, offset))
        for time, ways in by_time.items():
            least = min(offset for _, offset in ways)
            longer = [(least - offset, {chosen: 1.0}) for chosen, offset in ways]
            difference = combined((1.0, {column: 1.0, time: -1.0, NONE: -least}), *longer)
            if len(by_time) == 1:
                extension.row(DEFINING, tag, difference, 0.0, 0.0)
            else:
                extension.zero_if(DEFINING, tag, difference, {chosen: 1.0 for chosen, _ in ways})
        return column

    def _delay(self, meaning: Meaning, family: str, tag: Tag) -> int:
        scenario, extension = self._problem, self._extension
        assert isinstance(scenario, Scenario)
        due = due_time(scenario, next(train for train in scenario.trains if train.id == meaning.train))
        late = {self._column(meaning._replace(kind="exit")): 1.0, NONE: self._steps.origin - due}
        column = extension.column(family, tag, 0.0, max(0.0, extension.range_of(late)[1]))
        extension.row(DEFINING, tag, combined((1.0, {column: 1.0}), (-1.0, late)), lower=0.0)
        at_most_greatest(extension, DEFINING, tag, column, [late])
        return column


def at_most_greatest(extension: Extension, family: str, tag: Tag, column: int, terms: list[Linear]) -> None:
    """column ≤ max(0, *terms), with a binary for each term that says it is the greatest."""
    ranges = [extension.range_of(term) for term in terms]
    most = max([0.0, *(high for _, high in ranges)])
    sides = [extension.column(SIDE, tag, 0.0, 1.0, integer=True) for _ in terms]
    extension.row(family, tag, {column: 1.0, **dict.fromkeys(sides, -most)}, upper=0.0)
    for term, side, (least, _) in zip(terms, sides, ranges, strict=True):
        unless = {NONE: 1.0, side: -1.0}
        excess = combined((1.0, {column: 1.0}), (-1.0, term), (least - most, unless))
        extension.row(family, tag, excess, upper=0.0)
