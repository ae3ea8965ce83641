"""A changed model as an operation graph, so that every engine obeys a user's rows.

The graph is a relaxation: each solution of the model is one of its schedules, and costs no less than the
graph says. What the graph cannot say of a row or a cost is replaced by the bounds of those columns.
"""

from collections.abc import Mapping
from math import inf, isclose
from typing import NamedTuple

import numpy as np

from ..formulated import Formulated
from ..graph.exactness import NEGLIGIBLE
from ..graph.operations import Graph
from ..matrix.model import Floats
from .additions import Additions, Row
from .graph_edits import GraphEdits
from .readings import Reading, Readings

# Two costs that differ by less than this share are in the same ratio but for floating point.
_SAME_RATIO = 1e-12


class Restatement(NamedTuple):
    """A solution of the model costs at least `scale` times its cost in the `graph`, plus the `constant`.

    The graph does not enforce the `unsaid` rows. It `is_exact` if there are none, and all costs are said too.
    """

    graph: Graph
    scale: float
    constant: float
    unsaid: list[Row]
    is_exact: bool

    def objective(self, cost: float) -> float:
        return self.scale * cost + self.constant


class Restater:
    """Restates one tied model."""

    def __init__(self, compiled: Formulated, graph: Graph, additions: Additions) -> None:
        self._compiled, self._graph, self._additions = compiled, graph, additions
        self.readings = Readings(compiled, graph)

    def restated(self, narrower: Mapping[int, tuple[float, float]] = {}, guided: bool = False) -> Restatement:
        """Return the graph of the model in which some columns have these `narrower` bounds.

        A `guided` one has the problem's own costs even if the model has not. It bounds nothing, but where any
        plan will do, the heuristics then find a sensible one.
        """
        model = self._compiled.model
        lower, upper = model.column_lower.copy(), model.column_upper.copy()
        rows = list(self._additions.rows)
        for column, (least, most) in narrower.items():
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
            rows += [Row({column: 1.0}, least, most)] if self.readings.of(column) else []
        scale, rest = self._costs()
        edits = GraphEdits(self._graph, with_costs=guided or scale > 0)
        self._keep_to_the_matrix(edits)
        passes = [edits.require(use) for use in self.readings.places_to_pass()]
        rows.sort(key=lambda row: not self._is_about_routes(row))
        unsaid = [row for row in rows for side in _sides(row) if not self._say(edits, *side, lower, upper)]
        scale, constant, is_exact = scale or 1.0, 0.0, all(passes) and not unsaid
        for column in np.flatnonzero(rest).tolist():
            reading, cost = self.readings.of(column), float(rest[column])
            fixed = edits.charge(reading, cost / scale) if reading and cost > 0 else None
            is_exact &= fixed is not None or lower[column] == upper[column]
            constant += min(cost * lower[column], cost * upper[column]) if fixed is None else scale * fixed
        return Restatement(edits.build(), scale, float(constant), unsaid, bool(is_exact))

    def _costs(self) -> tuple[float, Floats]:
        """Return the greatest multiple of the problem's own costs that the model's include, and the rest."""
        cost, own = self._compiled.model.cost, self._additions.original_cost
        paid = np.flatnonzero(own > 0)
        scale = max(0.0, float((cost[paid] / own[paid]).min())) if len(paid) else 0.0
        rest = cost - scale * np.append(own, np.zeros(len(cost) - len(own)))
        return scale, np.where(np.abs(rest) > _SAME_RATIO * np.abs(cost), rest, 0.0)

    def _keep_to_the_matrix(self, edits: GraphEdits) -> None:
        """A matrix has a horizon. A tightened one also lacks some routes, and ends each train sooner."""
        compiled, graph = self._compiled, self._graph
        steps, upper = compiled.steps, compiled.model.column_upper
        assert steps.end is not None
        if steps.operation is not None:
            moving = {index for index, operation in enumerate(graph.operations) if operation.way != ()}
            edits.close(moving - set(steps.operation.tolist()))
        for train, span in enumerate(graph.spans):
            latest = upper[steps.end[steps.train == train]].max(initial=-inf) + steps.origin
            last = min(latest, compiled.horizon) - graph.clock_origin
            edits.limit(Reading("time", train, {span[-1]: 0.0}), -inf, float(last))

    def _is_about_routes(self, row: Row) -> bool:
        return all(reading is None or reading.kind == "use" for reading in map(self.readings.of, row.terms))

    def _say(
        self, edits: GraphEdits, terms: Mapping[int, float], least: float, lower: Floats, upper: Floats
    ) -> bool:
        """Say what follows from Σ terms ≥ least for each reading, and for the difference of two times."""
        highest = {
            column: factor * float(upper[column] if factor > 0 else lower[column])
            for column, factor in terms.items()
        }
        if inf in highest.values():
            return False
        spare = sum(highest.values()) - least
        open_columns = [column for column in terms if lower[column] < upper[column]]
        readings = {column: reading for column in open_columns if (reading := self.readings.of(column))}
        # What the bounds of the other columns leave each one.
        said = [
            _limit(edits, reading, terms[column], highest[column] - spare)
            for column, reading in readings.items()
        ]
        if len(readings) != 2:
            return said == [True] and len(open_columns) == 1
        (first, earlier), (second, later) = sorted(readings.items(), key=lambda pair: terms[pair[0]])
        is_a_difference = earlier.kind == later.kind == "time" and isclose(terms[first], -terms[second])
        if not is_a_difference or earlier.train == later.train or not edits.is_on_every_path(earlier):
            return False
        lag = (highest[first] + highest[second] - spare) / terms[second]
        can_wait = edits.limit(later, edits.soonest(earlier) + lag, inf)
        return edits.order(earlier, later, lag) and can_wait and len(open_columns) == 2


def _sides(row: Row) -> list[tuple[Mapping[int, float], float]]:
    """Return a row as one or two of the form Σ terms ≥ least."""
    negated = {column: -factor for column, factor in row.terms.items()}
    return [side for side in ((row.terms, row.lower), (negated, -row.upper)) if side[1] > -inf]


def _limit(edits: GraphEdits, reading: Reading, factor: float, least: float) -> bool:
    """Say that factor · reading ≥ least."""
    low, high = (least / factor, inf) if factor > 0 else (-inf, least / factor)
    if reading.kind != "use":
        return edits.limit(reading, low, high)
    if high < 1 - NEGLIGIBLE:
        edits.close(reading.offsets)
    is_said = low <= NEGLIGIBLE or edits.require(reading)
    return is_said and low <= 1 and high >= 0
