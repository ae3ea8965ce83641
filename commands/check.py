"""railmilp check"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ..infra_specs.load import load_problem
from ..infra_specs.problem import with_rules
from ..infra_specs.scenario import Rules, Scenario
from ..plans.check import check
from ..plans.files import read_plan
from ..plans.plan import Plan
from .common import ExitCode, JsonFlag, print_json, warn
from .rule_options import NO_RULES, RuleValues, rule_options


@rule_options()
def run(
    scenario: Annotated[str, typer.Argument(help="A scenario, a bundled name or a DISPLIB problem.")],
    plan: Annotated[Path, typer.Argument(help="A plan or a DISPLIB solution.")],
    rules: RuleValues = NO_RULES,
    as_json: JsonFlag = False,
) -> None:
    """List every rule that a plan breaks, and recompute its objective.

    The plan is checked under the rules that it was made under, except where an option names another.
    """
    problem = load_problem(scenario)
    own_rules = problem.rules if isinstance(problem, Scenario) else None
    checked = read_plan(plan, own_rules)
    if isinstance(problem, Scenario) and isinstance(checked, Plan):
        problem = replace(problem, rules=checked.rules)
    problem = with_rules(problem, **rules)
    applied = problem.rules if isinstance(problem, Scenario) else None
    if isinstance(checked, Plan) and applied and own_rules:
        if checked.rules != own_rules:
            warn(
                f"the plan was made under {_describe(checked.rules, own_rules)}, "
                f"but the scenario has {_describe(own_rules, checked.rules)}"
            )
        checked = replace(checked, rules=applied)
    verdict = check(problem, checked)
    if as_json:
        print_json(
            {
                "ok": verdict.ok,
                "objective": verdict.objective,
                "violations": verdict.violations,
                "rules": applied and asdict(applied),
            }
        )
    else:
        for violation in verdict.violations:
            print(f"- {violation}")
        count = len(verdict.violations)
        outcome = "valid" if verdict.ok else f"not valid: {count} violation{'s' * (count > 1)}"
        print(f"The plan is {outcome}. Objective: {verdict.objective:.{3 if applied else 0}f}")
        if applied:
            print(f"Checked under {_describe(applied)}")
    if not verdict.ok:
        raise typer.Exit(ExitCode.CHECK_FAILED)


def _describe(rules: Rules, unlike: Rules | None = None) -> str:
    return ", ".join(
        f"{name}: {str(value).lower()}"
        for name, value in asdict(rules).items()
        if unlike is None or getattr(unlike, name) != value
    )
