"""railmilp simulate"""

from pathlib import Path
from typing import Annotated

import typer

from .. import api
from ..infra_specs.scenario import Scenario
from ..plans.decisions import time_in_words
from ..plans.files import read_plan
from ..simulation.outcome import Dispatch, Simulation
from ..simulation.project import CONFIGURATION
from .common import JsonFlag, Output, Seed, counted, plain_stem, print_json, warn
from .inputs import read_problem

_MOST_NAMED = 10
_DISPATCHER = {"plan": "by the plan", "replan": "in a closed loop", "signals": "by SUMO's own signalling"}
_LOOP = "Closed loop"


def run(
    source: Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario or a bundled name.")],
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan for it.")] = None,
    output: Output = None,
    dispatch: Annotated[
        Dispatch | None,
        typer.Option(
            help="Who decides: the plan, railmilp from SUMO's reports, or SUMO's own signalling. "
            "Default: plan with a PLAN, else replan."
        ),
    ] = None,
    noise: Annotated[
        str, typer.Option(metavar="SECONDS", help="The mean of a random delay to each entry and dwell.")
    ] = "0",
    seed: Seed = 0,
    every: Annotated[
        str, typer.Option(metavar="SECONDS", help="The time between replans.", rich_help_panel=_LOOP)
    ] = "60",
    look_ahead: Annotated[
        str,
        typer.Option(
            metavar="SECONDS", help="Plan the trains that are ready by then.", rich_help_panel=_LOOP
        ),
    ] = "15min",
    work_limit: Annotated[
        float, typer.Option(help="The work for each replan, at about a second a unit.", rich_help_panel=_LOOP)
    ] = 1.0,
    as_json: JsonFlag = False,
) -> None:
    """Run a plan, or the control loop, in the simulator SUMO, and write a project for sumo-gui."""
    problem = read_problem(source)
    rules = problem.rules if isinstance(problem, Scenario) else None
    followed = None if plan is None else read_plan(plan, rules)
    folder = output or Path("out", f"{plain_stem(Path(source))}.sumo")
    found = api.simulate(
        problem,
        followed,
        folder,
        dispatch=dispatch,
        noise=noise,
        seed=seed,
        every=every,
        look_ahead=look_ahead,
        work_limit=work_limit,
    )
    assert isinstance(problem, Scenario)
    for text in found.warnings:
        warn(text)
    if as_json:
        keys = ("dispatch", "unfinished", "collisions", "mean_error", "added_delay", "end", "replans")
        print_json(
            {key: getattr(found, key) for key in (*keys, "not_exported", "warnings")}
            | {"trains": [train._asdict() for train in found.trains], "folder": str(folder)}
        )
    else:
        _print_answer(found, time_in_words(found.end, problem.clock_times))
        print(f"Wrote {folder}. To watch it: sumo-gui -c {folder / CONFIGURATION}")


def _print_answer(found: Simulation, end: str) -> None:
    replans = f", with {counted(found.replans, 'replan')}" if found.replans else ""
    print(f"Ran {counted(len(found.trains), 'train')} {_DISPATCHER[found.dispatch]}{replans}, until {end}.")
    stuck = [train.id for train in found.trains if train.exit is None]
    named = f" ({', '.join(stuck[:_MOST_NAMED])}{', ...' * (len(stuck) > _MOST_NAMED)})" if stuck else ""
    print(f"Unfinished:   {found.unfinished}{named}")
    print(f"Collisions:   {found.collisions}")
    if found.mean_error is not None:
        print(f"Mean error:   {found.mean_error:.1f} s between simulated and planned exits")
    print(f"Added delay:  {found.added_delay:,.0f} s beyond each chain's run alone")
    if found.not_exported:
        print(f"Not exported: {', '.join(found.not_exported)}")
