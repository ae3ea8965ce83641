"""Solves a matrix that stands for no problem of ours: there are values, but no plan."""

from collections.abc import Callable
from dataclasses import replace

from ..compiler.matrix.model import Floats, Model
from ..plans.plan import Progress
from .outcome import result_of
from .proof import CostScale
from .request import Request
from .result import Result
from .scheduler import Turn, run_turns
from .state import Search
from .supervision import supervise
from .whole_matrix import WholeMatrix


def solve_foreign(
    model: Model, request: Request, on_progress: Callable[[Progress], None]
) -> tuple[Result, Floats | None]:
    """Return the result, in the file's own terms also if it maximises, and the best values."""
    search: Search[Floats] = Search(replace(request, strategy="direct"), request.budget())
    search.incumbent.scale = CostScale(constant=model.objective_sign * model.objective_offset)

    def as_in_file(cost: float | None) -> float | None:
        return None if cost is None else model.objective_sign * cost + model.objective_offset

    def restated(step: Progress) -> Progress:
        return Progress(step.seconds, as_in_file(step.objective), as_in_file(step.bound))

    solver = WholeMatrix(
        search, model, lambda values, cost: (values, cost), lambda best, _: best, tuned=False
    )
    supervise(
        search,
        lambda: run_turns([Turn(solver, search.budget)], search.statistics),
        lambda step: on_progress(restated(step)),
        patient=True,
    )
    values = search.incumbent.best
    result = result_of(search, None, None if values is None else search.incumbent.cost)
    stated = replace(
        result,
        objective=as_in_file(result.objective),
        bound=as_in_file(result.bound),
        incumbents=tuple(map(restated, result.incumbents)),
        warnings=(*model.warnings, *result.warnings),
    )
    return stated, values
