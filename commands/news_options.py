"""What `replan` is told, and `compile` too where it makes a replan's matrix. `solve` takes some of it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, with_rules
from ..infra_specs.text.lists import in_words
from ..plans.news import remainder
from ..plans.plan import AnyPlan, Plan
from ..plans.premises import Remainder
from .common import counted
from .inputs import read_past
from .rule_options import RuleValues, flag_of
from .what_if_options import WhatIfOptions

_MOST_NAMED = 5


@dataclass(frozen=True)
class ReplanOptions:
    reports: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where trains have been seen: rows of train, circuit and time."),
    ] = None
    hold: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TRAIN=7:14",
            help="A running train cannot go on before then, or for 10min. May be repeated.",
        ),
    ] = None
    look_ahead: Annotated[
        str | None,
        typer.Option(metavar="60min", help="Plan only the trains that are inside or ready by then."),
    ] = None

    def remainder(
        self, problem: Problem, plan: Path | None, now: str, asked: WhatIfOptions, rules: RuleValues
    ) -> tuple[Remainder, Plan | None]:
        """Return what is left to plan at `now`, and the plan that has been followed."""
        scenario, old, time = read_past(problem, plan, now)
        for rule, value in rules.items():
            if old and value not in (None, made_under := getattr(old.rules, rule)):
                raise InputError(
                    f"{plan}: was made under {rule}: {str(made_under).lower()}, which a replan keeps; "
                    f"leave out {flag_of(rule)}, or solve afresh"
                )
        known = asked.delays_and_closures(scenario).apply(with_rules(scenario, **rules))
        return remainder(known, old, time, cancel=asked.cancel, slow=asked.slow, **vars(self)), old


def left_out_lines(plan: AnyPlan | None) -> list[str]:
    """Return a sentence about the trains that the plan leaves out, if there are any."""
    if not (isinstance(plan, Plan) and plan.left_out):
        return []
    names = in_words(plan.left_out, most=_MOST_NAMED)
    return [f"The plan leaves out {counted(len(plan.left_out), 'train')} beyond its look-ahead: {names}"]
