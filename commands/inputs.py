"""Reading what several commands are given."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ..infra_specs.changes import time_in
from ..infra_specs.errors import InputError
from ..infra_specs.load import load_problem
from ..infra_specs.problem import Problem, origin_of
from ..infra_specs.scenario import Scenario
from ..plans.files import read_plan
from ..plans.plan import Plan
from .common import warn

_Shown = TypeVar("_Shown", bound=Problem | None)


def read_problem(source: str | Path) -> Problem:
    """Also prints the reader's warnings."""
    problem = load_problem(source)
    for warning in problem.warnings if isinstance(problem, Scenario) else ():
        warn(warning)
    return problem


def read_past(problem: Problem, plan: Path | None, now: str) -> tuple[Scenario, Plan | None, float]:
    """The plan that has been followed, and until when."""
    if not isinstance(problem, Scenario):
        raise InputError(f"{origin_of(problem)}: is a DISPLIB problem; only a scenario can be planned again")
    try:
        time = time_in(problem, now)
    except ValueError as error:
        raise InputError(f"--now {error}") from None
    if plan is None:
        return problem, None, time
    followed = read_plan(plan, problem.rules)
    if not isinstance(followed, Plan):
        raise InputError(f"{plan}: is a DISPLIB solution, but {origin_of(problem)} is a scenario")
    if followed.trains and not any(run.id in problem.chain_of for run in followed.trains):
        warn(f"{plan} has none of the trains of {origin_of(problem)}, so there is no past to keep")
    return problem, followed, time


def with_clock(problem: _Shown, clock: bool | None) -> _Shown:
    """The problem with its times to be shown as --clock asks."""
    if isinstance(problem, Scenario) and clock not in (None, problem.clock_times):
        return replace(problem, clock_times=bool(clock))
    return problem
