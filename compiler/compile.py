"""From a problem to its whole matrix, as users get it."""

from collections.abc import Callable

from ..infra_specs.problem import Problem
from .compact.cuts import Cuts
from .compiled import Compiled, as_original
from .formulate import formulate
from .formulated import Formulation
from .graph.operations import Graph
from .matrix.row_order import RowPolicy
from .translate import graph_of


def compile_problem(
    problem: Problem,
    formulation: Formulation = "compact",
    row_order: str | RowPolicy = "block-angular",
    seed: int = 0,
    graph: Graph | None = None,
    extra_horizon: float = 0.0,
    warn: Callable[[str], None] | None = None,
    cuts: Cuts = None,
) -> Compiled:
    """Return what `formulate` makes of these arguments, as a model that is known to be unchanged."""
    if graph is None and formulation == "compact":
        graph = graph_of(problem)
    made = formulate(problem, formulation, row_order, seed, graph, extra_horizon, warn, cuts)
    return as_original(Compiled(**vars(made)), graph)
