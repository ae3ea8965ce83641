"""What a column of a changed model is in the operation graph, where it is anything."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ...infra_specs.routing.due import due_time
from ...infra_specs.scenario import Scenario
from ..formulated import Formulated, Steps
from ..graph.operations import Graph
from ..graph.schedule import Schedule
from .definitions import AT_A_PLACE, family_of, meaning_of
from .extension import in_family
from .moments import Moments
from .quantity import Meaning


class Reading(NamedTuple):
    """A column's value when the `train` takes one of the operations in `offsets`.

    A "time" is that operation's start plus its offset, and a "delay" is the same if that is above 0. A "use"
    is 1, and 0 on a path with none of them. A column that `may_idle` times a train's exit, before
    which the graph lets it wait even where the rules do not.
    """

    kind: Literal["time", "delay", "use"]
    train: int
    offsets: Mapping[int, float]
    may_idle: bool = False

    def value_in(self, schedule: Schedule) -> float:
        starts = dict(zip(*schedule[self.train], strict=True))
        times = [starts[index] + offset for index, offset in self.offsets.items() if index in starts]
        if self.kind == "use":
            return len(times)
        return max(times, default=0.0) if self.kind == "time" else max([0.0, *times])


class Readings:
    """Reads the quantities' columns and, in a compact matrix, the formulation's `t`, `x` and `delay`."""

    def __init__(self, compiled: Formulated, graph: Graph) -> None:
        self._compiled, self._graph = compiled, graph
        self._moments = Moments(replace(compiled, steps=_operations_as_steps(graph)), graph)
        self._shift = graph.clock_origin - compiled.steps.origin
        self._known: dict[int, Reading | None] = {}

    def of(self, column: int) -> Reading | None:
        if column not in self._known:
            meaning = meaning_of(self._compiled, column)
            self._known[column] = (
                self._formulated(column) if meaning is None else self._defined(meaning, column)
            )
        return self._known[column]

    def places_to_pass(self) -> list[Reading]:
        """Return the uses that the model requires, as it has a train's time at those places."""
        labels, required = self._compiled.model.columns, []
        for column in np.flatnonzero(in_family(labels, *map(family_of, AT_A_PLACE))).tolist():
            meaning = meaning_of(self._compiled, column)
            assert meaning is not None
            required.append(self._use(meaning, int(labels.train[column])))
        return required

    def _use(self, meaning: Meaning, train: int) -> Reading:
        return Reading("use", train, {visit.chosen: 0.0 for visit in self._moments.matching(meaning, train)})

    def _defined(self, meaning: Meaning, column: int) -> Reading | None:
        problem, graph = self._compiled.problem, self._graph
        train, shift = int(self._compiled.model.columns.train[column]), self._shift
        if meaning.kind == "uses":
            return self._use(meaning, train)
        is_delay = meaning.kind == "delay"
        if is_delay:
            assert isinstance(problem, Scenario)
            late = next(each for each in problem.trains if each.id == meaning.train)
            meaning, shift = meaning._replace(kind="exit"), -due_time(problem, late, graph.clock_origin)
        offsets: dict[int, float] = {}
        for index, (time, offset) in self._moments.of(meaning, train):
            # An operation ends as the next one starts.
            for start in [index] if time == index else graph.leaving(graph.operations[index].target):
                if offsets.setdefault(start, offset + shift) != offset + shift:
                    return None
        return Reading("delay" if is_delay else "time", train, offsets)

    def _formulated(self, column: int) -> Reading | None:
        compiled, graph = self._compiled, self._graph
        steps, labels = compiled.steps, compiled.model.columns
        family, train = labels.families[labels.family[column]], int(labels.train[column])
        if family == "delay" and isinstance(compiled.problem, Scenario):
            last = graph.spans[train][-1]
            charges = graph.operations[last].charges
            return Reading("delay", train, {last: -charges[0].threshold}, may_idle=True) if charges else None
        if steps.operation is None or family not in ("t", "x"):
            return None
        operations = steps.operation[(steps.time if family == "t" else steps.chosen) == column].tolist()
        offsets = dict.fromkeys(operations, self._shift)
        may_idle = graph.spans[train][-1] in offsets and not graph.lists_events
        return Reading("time" if family == "t" else "use", train, offsets, may_idle) if offsets else None


def _operations_as_steps(graph: Graph) -> Steps:
    """Return steps whose columns are the operations' own numbers, and further numbers for their ends."""
    index, ways = np.arange(len(graph.operations)), tuple(operation.way for operation in graph.operations)
    return Steps(graph.arrays.train, index, index, index, ways, graph.clock_origin, len(index) + index, index)
