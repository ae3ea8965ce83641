"""Builds a problem's whole matrix in one of the formulations."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, origin_of
from ..infra_specs.scenario import Scenario
from .compact import CompactModel
from .compact.cuts import Cuts
from .formed_trains import with_formed_trains
from .formulated import Formulated, Formulation, Steps
from .graph.operations import Graph
from .graph.windows import horizon, train_windows
from .limits import large_matrix_warning
from .matrix.builder import ModelBuilder, Rows, Tag, Term
from .matrix.row_order import RowPolicy, order_rows
from .translate import graph_of


def formulate(
    problem: Problem,
    formulation: Formulation = "compact",
    row_order: str | RowPolicy = "block-angular",
    seed: int = 0,
    graph: Graph | None = None,
    extra_horizon: float = 0.0,
    warn: Callable[[str], None] | None = None,
    cuts: Cuts = None,
) -> Formulated:
    """Return the whole matrix, with its rows in `row_order`. Its optimum is the problem's.

    `extra_horizon` leaves so many more seconds for plans that a user's rows hold back. `warn` is told
    before a very large compact matrix is built.
    """
    if formulation == "compact":
        made = _compact(problem, graph or graph_of(problem), extra_horizon, warn, cuts)
    elif formulation != "paper":
        raise InputError(f"there is no formulation {formulation!r}; choose 'compact' or 'paper'")
    elif cuts:
        raise InputError("cuts need --formulation compact: the paper's has none")
    elif isinstance(problem, Scenario):
        from .paper import compile_paper

        made = compile_paper(problem, extra_horizon)
    else:
        raise InputError(f"{origin_of(problem)}: a DISPLIB problem needs --formulation compact")
    name = row_order if isinstance(row_order, str) else "custom"
    model = order_rows(made.model, row_order, seed)
    return replace(made, model=model, row_order=name, seed=seed)


def _compact(
    problem: Problem, graph: Graph, extra_horizon: float, warn: Callable[[str], None] | None, cuts: Cuts
) -> Formulated:
    trains = range(len(graph.spans))
    deadline = horizon(graph, trains) + extra_horizon
    windows = {train: train_windows(graph, train, deadline) for train in trains}
    if not windows or not all(windows.values()):
        return _foregone(problem, graph, feasible=not windows)
    if warn is not None and (warning := large_matrix_warning(problem, graph, windows)):
        warn(warning)
    compact = CompactModel(graph, windows, cuts=cuts)
    steps = compact.steps()
    return Formulated(problem, with_formed_trains(compact.model, steps, problem, graph), steps, "compact")


def _foregone(problem: Problem, graph: Graph, feasible: bool) -> Formulated:
    """The model of a problem with no trains, or with one that cannot keep its own time bounds."""
    builder = ModelBuilder()
    impossible = builder.columns("impossible", 1, Tag(), upper=0.0)
    rows = Rows("own_bounds", 1, [Term(impossible)], Tag(), lower=0.0 if feasible else 1.0)
    model = builder.build(graph.name, [rows], graph.train_ids, graph.resource_ids, 0.0)
    none = np.zeros(0, np.int64)
    return Formulated(
        problem, model, Steps(none, none, none, none, (), graph.clock_origin, none, none), "compact"
    )
