"""The checker: a second opinion on every plan, which shares no code with the compiler."""

from dataclasses import dataclass, replace
from math import isfinite

from ..infra_specs.displib import DisplibProblem
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, origin_of
from ..infra_specs.scenario import Scenario
from .checking.displib import check_solution
from .checking.past import past_faults
from .checking.scenario import check_plan
from .plan import AnyPlan, DisplibSolution, Plan
from .premises import as_planned


@dataclass(frozen=True)
class Verdict:
    """Every violation, in words, and the objective as recomputed from the plan's times."""

    violations: tuple[str, ...]
    objective: float

    @property
    def ok(self) -> bool:
        return not self.violations


class PlanRejected(Exception):
    """A plan fails its check. `violations` says how, and the message has one of them a line."""

    @property
    def violations(self) -> tuple[str, ...]:
        return tuple(str(self).splitlines())


def check(
    problem: Problem, plan: AnyPlan, *, previous: AnyPlan | None = None, now: float | None = None
) -> Verdict:
    """Check `plan` against `problem`, under the rules and the `what_if` that the plan says it has.

    The verdict has `ok`, the `violations` in words, and the `objective` as recomputed from the plan's times.
    With a `previous` plan and the time `now`, in seconds, it must also keep what had happened by then.
    A broken rule raises nothing; a plan for the other kind of problem raises InputError.
    """
    if (previous is None) != (now is None):
        raise InputError("to check that the past is kept, give both the previous plan and the time now")
    if previous is not None and not (isinstance(problem, Scenario) and isinstance(previous, Plan)):
        raise InputError(f"{origin_of(problem)}: only a scenario and its plans have a past; DISPLIB has none")
    if now is not None and not isfinite(now):
        raise InputError(f"now is {now}; it must be a finite number of seconds")
    objective: float
    if isinstance(problem, Scenario) and isinstance(plan, Plan):
        scenario = as_planned(problem, plan)
        violations, objective = check_plan(scenario, plan)
        violations += _wrongly_left_out(problem, plan)
        if isinstance(previous, Plan) and now is not None:
            violations += past_faults(scenario, plan, previous, now)
    elif isinstance(problem, DisplibProblem) and isinstance(plan, DisplibSolution):
        violations, objective = check_solution(problem, plan)
    elif isinstance(plan, Plan):
        raise InputError(f"{origin_of(problem)}: is a DISPLIB problem, but the plan is for a scenario")
    else:
        raise InputError(f"{origin_of(problem)}: is a scenario, but the plan is a DISPLIB solution")
    return Verdict(tuple(map(_one_line, violations)), objective)


def _wrongly_left_out(scenario: Scenario, plan: Plan) -> list[str]:
    if not plan.left_out or plan.now is None:
        return []
    scenario = as_planned(scenario, replace(plan, now=None, left_out=()))
    reported, left_out = {report.train for report in plan.reports or ()}, set(plan.left_out)
    return [
        f"train {train.id} is left out, but its chain is inside, ready, or partly planned"
        for chain in scenario.chains
        for train in chain
        if train.id in left_out
        and (
            chain[0].start is not None
            or chain[0].ready_time <= plan.now
            or any(each.id in reported or each.id not in left_out for each in chain)
        )
    ]


def require_valid(problem: Problem, plan: AnyPlan) -> Verdict:
    verdict = check(problem, plan)
    if not verdict.ok:
        raise PlanRejected("\n".join(verdict.violations))
    return verdict


def _one_line(text: str) -> str:
    """Ids are users' text: a line break or a terminal escape in one is spelt out."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
