"""The bound of a matrix's LP relaxation: what a MILP solver starts from, before its presolve and cuts."""

from dataclasses import replace
from math import inf

import numpy as np

from ..compiler.graph.exactness import DIGITS
from ..compiler.matrix.model import Model
from .foreign import solve_foreign
from .request import Request


def relaxation_bound(model: Model, request: Request) -> float | None:
    """Return the optimum with no column held to be whole, in the terms of the model's own objective.

    It is infinite if even that has no solution, and None if the solver does not finish.
    """
    relaxed = replace(model, integer=np.zeros_like(model.integer))
    result, _ = solve_foreign(relaxed, request, lambda _: None)
    if result.interrupted:
        raise KeyboardInterrupt
    if result.status == "infeasible":
        return model.objective_sign * inf
    if result.status != "optimal" or result.objective is None:
        return None
    return round(result.objective, DIGITS) + 0.0  # the sum turns -0.0 into 0.0
