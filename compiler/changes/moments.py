"""Which steps of a train, and which of their times, a quantity is about."""

import numpy as np

from ...infra_specs.scenario import Scenario
from ..formulated import Formulated
from ..graph.operations import Graph
from ..matrix.model import NONE
from ..translate import graph_of
from .quantity import Meaning
from .visits import Moment, Visit, visits_of


def graph_behind(compiled: Formulated) -> Graph:
    """Return the graph of a model's problem, without building it again if the model has kept it."""
    original = compiled.original
    kept = original.graph if original is not None and original.problem is compiled.problem else None
    return kept or graph_of(compiled.problem)


class Moments:
    """Answers in the columns that the model's `steps` name. Its `graph` may be given, if it is at hand."""

    def __init__(self, compiled: Formulated, graph: Graph | None = None) -> None:
        self._compiled, self._graph = compiled, graph
        self._problem, self._steps = compiled.problem, compiled.steps
        self._visits: dict[int, list[Visit]] = {}

    def visits(self, chain: int) -> list[Visit]:
        assert isinstance(self._problem, Scenario)
        if chain not in self._visits:
            self._graph = self._graph or graph_behind(self._compiled)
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
