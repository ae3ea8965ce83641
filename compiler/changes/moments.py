"""Which steps of a train, and which of their times, a quantity is about."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...infra_specs.problem import Problem
from ...infra_specs.scenario import Scenario
from ..formulated import Steps
from ..graph.operations import Graph
from ..matrix.model import NONE
from .quantity import Meaning
from .visits import Moment, Visit, visits_of


class Moments:
    """Answers in the columns that `steps` names. The `graph` is asked for only if it is needed."""

    def __init__(self, problem: Problem, steps: Steps, graph: Callable[[], Graph]) -> None:
        self._problem, self._steps, self._build_graph = problem, steps, graph
        self._visits: dict[int, list[Visit]] = {}

    def visits(self, chain: int) -> list[Visit]:
        assert isinstance(self._problem, Scenario)
        if chain not in self._visits:
            self._visits[chain] = visits_of(self._problem, self._graph, self._steps, chain)
        return self._visits[chain]

    def matching(self, meaning: Meaning, chain: int) -> list[Visit]:
        """Return the visits at the meaning's circuit, stop or signal. A route makes at most one of them."""
        return [
            visit
            for visit in self.visits(chain)
            if visit.train == meaning.train
            and meaning.circuit in (None, visit.circuit)
            and meaning.stop in (NONE, visit.stop)
            and meaning.signal in (None, visit.signal)
        ]

    def of(self, meaning: Meaning, chain: int) -> list[tuple[int, Moment]]:
        """Return when it happens, each time with the column that chooses that way."""
        problem, steps = self._problem, self._steps
        if not isinstance(problem, Scenario):
            way = 0 if meaning.kind == "entry" else len(problem.trains[chain]) - 1
            own = [step for step in np.flatnonzero(steps.train == chain) if steps.ways[step] == way]
            return [(int(steps.chosen[step]), Moment(int(steps.time[step]))) for step in own]
        visits = self.matching(meaning, chain)
        if meaning.kind in ("entry", "enters"):
            return [(visit.chosen, visit.enter) for visit in visits if visit.first or meaning.circuit]
        arrives = meaning.kind == "arrival"
        if meaning.kind == "exit":
            visits = [visit for visit in visits if visit.last]
            arrives = any(train.terminates for train in problem.trains if train.id == meaning.train)
        return [(visit.chosen, visit.arrive if arrives else visit.leave) for visit in visits]

    @cached_property
    def _graph(self) -> Graph:
        return self._build_graph()
