"""Options that `compile` and `solve` share."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..compiler.compact.cuts import FAMILIES
from ..infra_specs.changes import WhatIf
from ..infra_specs.problem import Problem
from ..infra_specs.scenario import Scenario
from ..plans.check import PlanRejected, check
from ..plans.files import read_plan
from ..plans.plan import AnyPlan, Plan

FormulationOption = Annotated[
    Literal["compact", "paper"] | None,
    typer.Option("--formulation", help="Both have the same optimum. Default: compact."),
]
RowOrder = Annotated[
    Literal["block-angular", "by-family", "by-resource", "random"] | None,
    typer.Option(help="The order of the whole matrix's rows. Default: block-angular."),
]
MaxDelay = Annotated[
    str | None,
    typer.Option(metavar="DURATION", help="The most that a train may lose beyond its run alone, as 15min."),
]
CutsOption = Annotated[
    str,
    typer.Option("--cuts", help=f"The optional rows: auto, all, none, or some of {','.join(FAMILIES)}."),
]
Start = Annotated[Path | None, typer.Option(metavar="PLAN", help="A plan to begin from.")]


def read_start(problem: Problem, path: Path | None) -> AnyPlan | None:
    if path is None:
        return None
    plan = read_plan(path)
    if isinstance(problem, Scenario) and isinstance(plan, Plan):
        plan = replace(plan, rules=problem.rules, what_if=WhatIf())
    if violations := check(problem, plan).violations:
        raise PlanRejected(
            "\n".join([f"{path}: cannot be a start under these rules, delays and closures:", *violations])
        )
    return plan
