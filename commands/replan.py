"""railmilp replan"""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..infra_specs.changes import WhatIf
from ..infra_specs.clock import format_time
from ..infra_specs.errors import InputError
from ..infra_specs.problem import origin_of, with_rules
from ..infra_specs.scenario import Scenario
from ..plans.differences import Difference, differences
from ..plans.past import with_past
from ..plans.plan import Plan
from ..solvers.replan import replan
from .common import counted, plain_stem, warn
from .inputs import read_past, read_problem, with_clock
from .option_groups import option_group
from .outcome import Addendum
from .rule_options import NO_RULES, RuleValues, flag_of, rule_options
from .solving import SolveOptions, Solving
from .what_if_options import WhatIfOptions

_MOST_CHANGES = 25


@rule_options()
@option_group("asked", WhatIfOptions)
@option_group("options", SolveOptions)
def run(
    context: typer.Context,
    source: Annotated[str, typer.Argument(metavar="SCENARIO", help="The scenario as it is known now.")],
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan that has been followed so far.")],
    now: Annotated[str, typer.Option(metavar="TIME", help="What happened before this time is kept.")],
    asked: WhatIfOptions,
    options: SolveOptions,
    rules: RuleValues = NO_RULES,
) -> None:
    """Plan again from a time on, keeping the past, and list what changed for whom.

    The old plan's rules, delays and closures go on holding.
    """
    solving = Solving(options, context.obj)
    known, old, time = read_past(read_problem(source), plan, now)
    for rule, value in rules.items():
        if value not in (None, made_under := getattr(old.rules, rule)):
            raise InputError(
                f"{plan}: was made under {rule}: {str(made_under).lower()}, which a replan keeps; "
                f"leave out {flag_of(rule)}, or solve afresh"
            )
    news = asked.read_for(known)
    what_if = _still_standing(old.what_if, news, known, plan).then(news)
    scenario = what_if.apply(with_rules(known, **vars(old.rules)))
    assert isinstance(scenario, Scenario)
    label = format_time(time, scenario.clock_times).replace(":", "-")
    name = f"{plain_stem(scenario.sources[0])}.at-{label}.plan.json"
    output = solving.output_path(name, [*scenario.sources, plan])

    followed = replace(old, what_if=what_if)
    result = solving.find_plan(scenario, what_if, partial(replan, scenario, followed, time), output)
    addendum = Addendum({"changes": None}, [])
    if isinstance(result.plan, Plan):
        addendum = _listing(differences(with_clock(scenario, options.clock), old, result.plan), plan)
    elif result.status == "infeasible":
        why = solving.explain(with_past(scenario, followed, time))
        addendum = Addendum(addendum.data | why.data, why.lines)
        if why.data["explanation"]["hold_cures"]:
            addendum.lines.append(f"But a replan keeps the rules of {plan}: give that option to `solve`.")
    solving.finish(scenario, result, Addendum({"now": time} | addendum.data, addendum.lines))


def _still_standing(recorded: WhatIf, news: WhatIf, scenario: Scenario, plan: Path) -> WhatIf:
    """A cancelled train takes its delay with it. A closure that is given again has only got a new end."""
    own = {train.id: train.delay for train in scenario.trains}
    delays = tuple((train, delay) for train, delay in recorded.delays if train in own)
    for train, delay in delays:
        if own[train] not in (0, delay) and train not in dict(news.delays):
            warn(
                f"{plan} has train {train} {delay:g} s late, and that stands; "
                f"for the {own[train]:g} s in {origin_of(scenario)}, give --delay again"
            )
    closures = tuple(
        closure
        for closure in recorded.closures
        if not any(replace(closure, end=later.end) == later for later in news.closures)
    )
    return WhatIf(delays, closures)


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
