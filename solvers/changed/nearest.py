"""Limits that the graph can say, under which a row holds that it cannot.

Say two trains' delays must add up to 300 s at most, and a schedule has 250 s and 200 s. The nearest values
that obey the row, and that these trains can keep by themselves, may be 100 s and 200 s. As caps, those give
plans that obey the row, though no bound.
"""

from dataclasses import replace
from math import inf

import numpy as np

from ...compiler.changes.additions import Row
from ...compiler.changes.extension import Extension
from ...compiler.changes.restate import Restatement
from ...compiler.changes.tidy import are_own
from ...compiler.graph.schedule import Schedule
from ...compiler.matrix.builder import Tag
from ...compiler.matrix.model import NONE, Model
from ...compiler.matrix.reduction import reduced
from ..budget import Budget
from ..milp import run_matrix
from .search import ChangedSearch


def nearest_limits(
    search: ChangedSearch, relaxation: Restatement, schedule: Schedule, budget: Budget
) -> dict[int, tuple[float, float]]:
    """Return bounds for the columns of the unsaid rows, near their values in `schedule`. Empty if none do."""
    if search.restater is None:
        return {}
    columns = sorted({column for row in relaxation.unsaid for column in row.terms})
    readings = {column: reading for column in columns if (reading := search.restater.readings.of(column))}
    if not readings:
        return {}
    trains = {reading.train for reading in readings.values()}
    model = _of_trains(
        search.compiled.model, trains, len(trains) <= search.params.changed.most_trains_together
    )
    distances, extension = [], Extension(model)
    for column, reading in readings.items():
        distances.append(extension.column("distance", Tag(), 0.0, inf))
        target = reading.value_in(schedule)
        extension.row("above", Tag(), {distances[-1]: 1.0, column: -1.0}, lower=-target)
        extension.row("below", Tag(), {distances[-1]: 1.0, column: 1.0}, lower=target)
    model = extension.build()
    left = reduced(replace(model, cost=np.isin(np.arange(len(model.cost)), distances).astype(np.float64)))
    if left is None or not len(left.free):
        return {}
    request = search.request
    values = run_matrix(
        request.backend, left.model, replace(request.settings, tuned=True), budget, search.statistics
    ).values
    if values is None:
        return {}
    values = left.whole(values)
    return {column: _holding(relaxation.unsaid, column, float(values[column])) for column in readings}


def _of_trains(model: Model, trains: set[int], together: bool) -> Model:
    """Return the model with the user's rows and these trains' own, and if `together`, those between them."""
    rows = model.rows
    kept = np.isin(rows.train, list(trains)) & np.isin(rows.other, [NONE, *(trains if together else ())])
    return model.with_rows_in(np.flatnonzero(kept | are_own(rows)))


def _holding(rows: list[Row], column: int, value: float) -> tuple[float, float]:
    """Return the bounds that keep a column from moving off its value in a way that could break a row."""
    sides = [
        (row.lower > -inf, row.upper < inf)[:: 1 if row.terms[column] > 0 else -1]
        for row in rows
        if column in row.terms
    ]
    must_not_fall, must_not_rise = map(any, zip(*sides, strict=True))
    return value if must_not_fall else -inf, value if must_not_rise else inf
