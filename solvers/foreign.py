"""Solves a matrix that stands for no problem of ours: there are values, but no plan."""

from collections.abc import Callable
from concurrent.futures import wait
from time import perf_counter

from ..compiler.matrix.model import Floats, Model
from ..plans.plan import Progress
from .backends.protocol import Answer, Backend, Monitor, Settings
from .backends.supervise import run_backend
from .proof import conclude
from .race import in_background
from .result import Result


def solve_foreign(
    model: Model, backend: Backend, settings: Settings, on_progress: Callable[[Progress], None]
) -> tuple[Result, Floats | None]:
    """The objective and bound are in the file's own terms, also if it maximises."""
    began, answers, latest = perf_counter(), list[Answer](), [Progress(0.0, None)]

    def as_in_file(cost: float | None) -> float | None:
        return None if cost is None else model.objective_sign * cost + model.objective_offset

    def note(objective: float, bound: float | None, _: Floats | None) -> None:
        latest[0] = Progress(0.0, as_in_file(objective), as_in_file(bound))

    monitor = Monitor(on_incumbent=note)
    search = in_background(lambda: answers.append(run_backend(backend, model, settings, monitor=monitor)))
    try:
        while not wait([search], 0.1).done:
            on_progress(latest[0]._replace(seconds=perf_counter() - began))
    except KeyboardInterrupt:
        monitor.stop.set()
    search.result()
    answer = answers[0]
    status, bound, warning = answer.status, answer.bound, None
    if answer.objective is not None:
        # The gap is that of the file's objective, its constant included.
        constant = model.objective_sign * model.objective_offset
        status, bound, warning = conclude(
            answer.objective + constant, None if bound is None else bound + constant, settings.gap
        )
        if bound is not None:
            bound = answer.objective if bound == answer.objective + constant else bound - constant
    result = Result(
        status,
        objective=as_in_file(answer.objective),
        bound=as_in_file(bound),
        nodes=answer.nodes,
        timings={"read": 0.0, "compile": 0.0, "solve": answer.seconds, "total": perf_counter() - began},
        incumbents=tuple(
            Progress(at, as_in_file(cost), as_in_file(bound)) for at, cost, bound in answer.incumbents
        ),
        warnings=(*model.warnings, *([warning] if warning else [])),
        interrupted=monitor.stop.is_set(),
    )
    return result, answer.values
