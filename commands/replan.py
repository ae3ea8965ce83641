"""railmilp replan"""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..infra_specs.clock import format_time
from ..plans.differences import Difference, differences
from ..plans.plan import Plan
from ..plans.premises import as_planned
from ..solvers.replan import solve_remainder
from .common import counted, plain_stem
from .inputs import read_problem, with_clock
from .news_options import ReplanOptions, left_out_lines
from .option_groups import option_group
from .outcome import Addendum
from .rule_options import NO_RULES, RuleValues, rule_options
from .solving import SolveOptions, Solving
from .what_if_options import WhatIfOptions

_MOST_CHANGES = 25


@rule_options()
@option_group("told", ReplanOptions)
@option_group("asked", WhatIfOptions)
@option_group("options", SolveOptions)
def run(
    context: typer.Context,
    source: Annotated[str, typer.Argument(metavar="SCENARIO", help="The scenario as it is known now.")],
    now: Annotated[str, typer.Option(metavar="TIME", help="What happened before this time is kept.")],
    told: ReplanOptions,
    asked: WhatIfOptions,
    options: SolveOptions,
    plan: Annotated[
        Path | None,
        typer.Argument(metavar="[PLAN]", help="The plan so far. With --reports, it may be left out."),
    ] = None,
    notice: Annotated[
        str | None,
        typer.Option(
            metavar="60", help="What the old plan does within so many seconds keeps its route and order."
        ),
    ] = None,
    min_gain: Annotated[
        float,
        typer.Option(
            metavar="COST", min=0, help="Keep the old routes and orders unless a change saves more."
        ),
    ] = 0.0,
    rules: RuleValues = NO_RULES,
) -> None:
    """Plan again from a time on, keeping the past, and list what changed for whom.

    The old plan's rules, reports and other news go on holding.
    """
    solving = Solving(options, context.obj)
    ahead, old = told.remainder(read_problem(source), plan, now, asked, rules)
    scenario, time = ahead.whole, ahead.now
    label = format_time(time, scenario.clock_times).replace(":", "-")
    name = f"{plain_stem(scenario.sources[0])}.at-{label}.plan.json"
    output = solving.output_path(name, [*scenario.sources, *filter(None, [plan, told.reports])])

    result = solving.find_plan(
        scenario, partial(solve_remainder, ahead, notice=notice, min_gain=min_gain), output
    )
    addendum = Addendum({"changes": None}, [])
    if isinstance(result.plan, Plan) and plan and old:
        planned = with_clock(as_planned(scenario, result.plan), options.clock)
        addendum = _listing(differences(planned, old, result.plan), plan)
    elif result.status == "infeasible":
        why = solving.explain(ahead)
        addendum = Addendum(addendum.data | why.data, why.lines)
        if why.data["explanation"]["hold_cures"]:
            addendum.lines.append(f"But a replan keeps the rules of {plan}: give that option to `solve`.")
    data = {"now": time, "left_out": ahead.followed.left_out} | addendum.data
    solving.finish(scenario, result, Addendum(data, [*left_out_lines(result.plan), *addendum.lines]))


def _listing(changes: list[Difference], old: Path) -> Addendum:
    data = {"changes": [change._asdict() for change in changes]}
    if not changes:
        return Addendum(data, [f"\nNothing changes from {old}."])
    heading = f"\nWhat changes from {old}, for {counted(len({change.train for change in changes}), 'train')}"
    shown = changes
    if len(changes) > _MOST_CHANGES:
        kinds = ", ".join(
            f"{kind} {count:,}" for kind, count in Counter(c.kind for c in changes).most_common()
        )
        heading += f" ({kinds}). --json lists all; these matter most"
        kept = set(sorted(changes, key=_urgency, reverse=True)[:_MOST_CHANGES])
        shown = [change for change in changes if change in kept]
    return Addendum(data, [f"{heading}:", *(f"- {change.text}" for change in shown)])


def _urgency(change: Difference) -> tuple[bool, float]:
    """What passengers must be told comes first, then the largest shifts in time."""
    return change.kind not in ("time", "route", "order"), abs(change.seconds)
