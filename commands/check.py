"""railmilp check"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ..infra_specs.errors import InputError
from ..infra_specs.problem import with_rules
from ..infra_specs.routing.entry import under_rules
from ..infra_specs.scenario import Rules, Scenario
from ..plans.check import check
from ..plans.checking.slow_tails import slow_tail_warnings
from ..plans.decisions import time_in_words
from ..plans.files import read_plan
from ..plans.plan import Plan
from ..plans.premises import as_planned
from .common import ClockFlag, ExitCode, JsonFlag, print_json, warn
from .inputs import read_past, read_problem, with_clock
from .news_options import left_out_lines
from .plan_summary import print_summary, summary_data
from .rule_options import NO_RULES, RuleValues, rule_options


@rule_options()
def run(
    scenario: Annotated[str, typer.Argument(help="A scenario, a bundled name or a DISPLIB problem.")],
    plan: Annotated[Path, typer.Argument(help="A plan or a DISPLIB solution.")],
    previous: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="Also verify that this plan's past, up to --now, is kept."),
    ] = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="When the plan took over from --previous.")
    ] = None,
    rules: RuleValues = NO_RULES,
    clock: ClockFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """List every rule that a plan breaks, and recompute its objective.

    The plan is checked under the rules that it was made under, except where an option names another.

    The delays and closures that it records are applied.
    """
    if (previous is None) != (now is None):
        raise InputError("--previous and --now go together: the plan that was followed, and until when")
    problem = read_problem(scenario)
    followed, time = (
        (None, None) if previous is None or now is None else read_past(problem, previous, now)[1:]
    )
    own_rules = problem.rules if isinstance(problem, Scenario) else None
    checked = read_plan(plan, own_rules)
    if isinstance(problem, Scenario) and isinstance(checked, Plan):
        problem = under_rules(problem, checked.rules)
    problem = with_rules(problem, **rules)
    applied = problem.rules if isinstance(problem, Scenario) else None
    if isinstance(checked, Plan) and applied and own_rules:
        if checked.rules != own_rules:
            warn(
                f"the plan was made under {_describe(checked.rules, own_rules)}, "
                f"but the scenario has {_describe(own_rules, checked.rules)}"
            )
        checked = replace(checked, rules=applied)
    problem = with_clock(problem, clock)
    verdict = check(problem, checked, previous=followed, now=time)
    if verdict.ok and isinstance(problem, Scenario) and isinstance(checked, Plan):
        for warning in slow_tail_warnings(as_planned(problem, checked), checked):
            warn(warning)
    if as_json:
        print_json(
            {
                "ok": verdict.ok,
                "objective": verdict.objective,
                "violations": verdict.violations,
                "rules": applied and asdict(applied),
                "left_out": checked.left_out if isinstance(checked, Plan) else (),
            }
            | summary_data(problem, checked if verdict.ok else None)
        )
    else:
        for violation in verdict.violations:
            print(f"- {violation}")
        count = len(verdict.violations)
        outcome = "valid" if verdict.ok else f"not valid: {count} violation{'s' * (count > 1)}"
        print(f"The plan is {outcome}. Objective: {verdict.objective:.{3 if applied else 0}f}")
        if applied:
            print(f"Checked under {_describe(applied)}")
        if verdict.ok and isinstance(problem, Scenario):
            if time is not None:
                print(f"It keeps the past of {previous} up to {time_in_words(time, problem.clock_times)}")
            for line in left_out_lines(checked):
                print(line)
            print()
            print_summary(problem, checked)
    if not verdict.ok:
        raise typer.Exit(ExitCode.CHECK_FAILED)


def _describe(rules: Rules, unlike: Rules | None = None) -> str:
    return ", ".join(
        f"{name}: {str(value).lower()}"
        for name, value in asdict(rules).items()
        if unlike is None or getattr(unlike, name) != value
    )
