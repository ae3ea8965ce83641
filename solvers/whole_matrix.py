"""Hands one whole matrix to the solver."""

from collections import deque
from dataclasses import replace
from time import perf_counter

from ..compiler.compiled import Compiled
from ..compiler.decode import schedule_from_values
from ..compiler.matrix.model import Floats
from ..plans.check import PlanRejected
from ..plans.plan import Status
from .backends.protocol import Monitor, Settings
from .backends.second_opinion import run_confirmed
from .offline.start_values import start_values
from .race import Race


def solve_whole_matrix(race: Race, compiled: Compiled, tuned: bool) -> None:
    race.warn_of_large_m(compiled.model)
    settings = replace(race.settings, tuned=tuned)
    said = _attempt(race, compiled, settings)
    # Tolerances times M can leave a proof short of the retimed plan's cost, or hide every solution.
    if said in ("optimal", "infeasible") and not race.is_over():
        said = _attempt(race, compiled, race.precise(settings))
        if said == "infeasible" and race.best is None:
            race.prove_infeasible()


def _attempt(race: Race, compiled: Compiled, settings: Settings) -> Status:
    """Start from the race's best schedule, if it has one. Return the solver's own word."""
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
    answer = run_confirmed(race.backend, compiled.model, settings, start, Monitor(race.stop, note))
    race.nodes += answer.nodes or 0
    steps = tuple(step._replace(seconds=began + step.seconds) for step in answer.incumbents)
    if settings.tuned:
        race.progress += steps
    else:
        race.solver_seconds, race.solver_progress = began + answer.seconds, race.solver_progress + steps
    race.solver_says = None
    # Tolerances times M can let a solver accept orders that no times fit. An earlier solution then serves.
    for values in reversed([*incumbents] if answer.values is None else [*incumbents, answer.values]):
        try:
            race.offer(schedule_from_values(compiled, graph, values))
            break
        except PlanRejected as rejection:
            race.warnings.append(f"a solution of {race.backend.name} was set aside: {rejection}")
    if answer.bound is not None:
        race.raise_bound(answer.bound)
    return answer.status
