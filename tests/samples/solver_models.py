"""Small matrices whose optima are known without a solver, and the solvers that are at hand."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import csr_array

from railmilp.compiler.matrix.model import NONE, Labels, Model
from railmilp.infra_specs.errors import InputError
from railmilp.solvers.backends.registry import get_backend

INF = np.inf


@cache
def installed(name):
    backend = get_backend(name)
    try:
        backend.version()
    except InputError as error:
        pytest.skip(str(error))
    return backend


def model_of(cost, rows=(), lower=0.0, upper=INF, integer=False):
    """`rows` are (least, coefficients, most)."""
    width = len(cost)

    def each(value, kind=float):
        return np.broadcast_to(value, width).astype(kind)

    def labels(family, count):
        return Labels((family,), np.zeros(count, np.int32), *np.full((5, count), NONE, np.int32))

    model = Model(
        "test",
        csr_array(np.array([row[1] for row in rows], float).reshape(len(rows), width)),
        np.array([row[0] for row in rows], float),
        np.array([row[2] for row in rows], float),
        each(lower),
        each(upper),
        each(cost),
        each(integer, bool),
        labels("row", len(rows)),
        labels("x", width),
    )
    return replace(model, column_names=tuple(f"x({column})" for column in range(width)))


class Queue:
    """Trains that take turns on one track: the least weighted sum of start times, with big-M orders."""

    def __init__(self, trains, seed=1):
        random = np.random.default_rng(seed)
        self.durations = random.uniform(20, 90, trains)
        self.weights = random.uniform(0.1, 1, trains)
        self.pairs = list(combinations(range(trains), 2))
        horizon, width = self.durations.sum(), trains + len(self.pairs)
        rows = []
        for order, (first, second) in enumerate(self.pairs, trains):
            row = np.zeros(width)
            row[[first, second, order]] = -1, 1, -2 * horizon
            rows += [(self.durations[first] - 2 * horizon, row, INF), (-INF, row, -self.durations[second])]
        binary = np.arange(width) >= trains
        cost = np.r_[self.weights, np.zeros(len(self.pairs))]
        self.model = model_of(cost, rows, upper=np.where(binary, 1, horizon), integer=binary)

    def values(self, order):
        order = list(order)
        starts = np.empty(len(order))
        starts[order] = np.cumsum(self.durations[order]) - self.durations[order]
        return np.r_[starts, [starts[first] < starts[second] for first, second in self.pairs]]

    @property
    def best(self):
        """Smith's rule."""
        return self.values(np.argsort(self.durations / self.weights))

    @property
    def optimum(self):
        return self.model.cost @ self.best


def needle(rows=5, columns=40):
    """A market split problem with a planted solution, which no solver finds in minutes. Returns both."""
    random = np.random.default_rng(7)
    matrix = random.integers(1, 1000, (rows, columns))
    planted = random.integers(0, 2, columns).astype(float)
    sums = [(row @ planted, row, row @ planted) for row in matrix]
    return model_of(random.uniform(1, 2, columns), sums, upper=1, integer=True), planted


def haystack():
    """The needle's rows may be missed at a cost: solutions abound, and a proof is as far off."""
    model, _ = needle()
    rows, columns = model.matrix.shape
    matrix = np.c_[model.matrix.toarray(), np.eye(rows), -np.eye(rows)]
    binary = np.arange(matrix.shape[1]) < columns
    sums = list(zip(model.row_lower, matrix, model.row_upper, strict=True))
    return model_of(np.where(binary, 0.01, 1), sums, upper=np.where(binary, 1, INF), integer=binary)


def is_solution(model, values):
    activity = model.matrix @ values
    return (
        (activity >= model.row_lower - 1e-2).all()
        and (activity <= model.row_upper + 1e-2).all()
        and (values >= model.column_lower - 1e-5).all()
        and (values <= model.column_upper + 1e-5).all()
        and np.allclose(values[model.integer], values[model.integer].round(), atol=1e-5)
    )
