"""Hands one whole matrix to the solver."""

from collections import deque
from dataclasses import replace
from time import perf_counter

from ..compiler.compiled import Compiled
from ..compiler.decode import schedule_from_values
from ..compiler.limits import big_m_warning
from ..compiler.matrix.model import Floats
from ..plans.check import PlanRejected
from .backends.protocol import Monitor, Settings
from .backends.supervise import run_backend
from .offline.start_values import start_values
from .race import Race


def solve_whole_matrix(race: Race, compiled: Compiled, tuned: bool) -> None:
    if warning := big_m_warning(compiled.model):
        race.warnings.append(warning)
    settings = replace(race.settings, tuned=tuned)
    if _attempt(race, compiled, settings) and not race.is_over():
        _attempt(race, compiled, race.precise(settings))


def _attempt(race: Race, compiled: Compiled, settings: Settings) -> bool:
    """Start from the race's best schedule, if it has one. Return whether the solver claims an optimum."""
    graph, start = race.graph, None
    if race.best is not None:
        start = start_values(compiled, graph, race.best, race.seconds_left / 2, Monitor(race.stop))
    incumbents: deque[Floats] = deque(maxlen=10)

    def note(objective: float, bound: float | None, values: Floats | None) -> None:
        race.solver_says = (objective, bound)
        if values is not None:
            incumbents.append(values.copy())

    began = perf_counter() - race.began if settings.tuned else race.solver_seconds or 0.0
    settings = replace(settings, time_limit=race.seconds_left)
    race.solver_says = (None, None)
    answer = run_backend(race.backend, compiled.model, settings, start, Monitor(race.stop, note))
    race.nodes += answer.nodes or 0
    steps = tuple(step._replace(seconds=began + step.seconds) for step in answer.incumbents)
    if settings.tuned:
        race.progress += steps
    else:
        race.solver_seconds, race.solver_progress = began + answer.seconds, race.solver_progress + steps
    race.solver_says = None
    if answer.status == "infeasible" and race.best is None:
        race.prove_infeasible()
    # Tolerances times M can let a solver accept orders that no times fit. An earlier solution then serves.
    for values in reversed([*incumbents] if answer.values is None else [*incumbents, answer.values]):
        try:
            race.offer(schedule_from_values(compiled, graph, values))
            break
        except PlanRejected as rejection:
            race.warnings.append(f"a solution of {race.backend.name} was set aside: {rejection}")
    if answer.bound is not None:
        race.raise_bound(answer.bound)
    return answer.status == "optimal"
