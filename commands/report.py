"""railmilp report"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..infra_specs.scenario import Scenario
from ..plans.check import PlanRejected
from ..plans.files import read_plan
from ..plans.report import Diagram, check_report_path, write_report
from .common import ClockFlag, ExitCode, JsonFlag, Output, output_path, print_json
from .inputs import read_problem


def run(
    scenario: Annotated[str, typer.Argument(help="A scenario, a bundled name or a DISPLIB problem.")],
    plan: Annotated[Path, typer.Argument(help="A plan or a DISPLIB solution.")],
    output: Output = None,
    diagram: Annotated[
        Diagram | None, typer.Option(help="Which one a .svg or .png shows. Default: blocking.")
    ] = None,
    train: Annotated[
        str | None, typer.Option(help="The train to follow. Default: the one whose delay costs most.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(help="The station whose platforms are charted. Default: all.")
    ] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="Show from this time.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Show up to this time.")] = None,
    clock: ClockFlag = None,
    stops: Annotated[
        bool, typer.Option("--stops", help="Write the stops alone, as a timetable that loads again.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show a plan as a page (.html), a diagram (.svg, .png) or a timetable (.csv, .xlsx).

    The plan is checked first, under the rules and what-ifs that it was made under.
    """
    problem = read_problem(scenario)
    name = Path(plan.name.removesuffix(".gz")).stem.removesuffix(".plan")
    default = f"{name}-{diagram}.svg" if diagram else f"{name}-stops.csv" if stops else f"{name}.html"
    path = output_path(output, default, [plan, *problem.sources])
    check_report_path(path, diagram, stops=stops, station=station)
    found = read_plan(plan, problem.rules if isinstance(problem, Scenario) else None)
    try:
        write_report(
            problem,
            found,
            path,
            diagram=diagram,
            train=train,
            station=station,
            window=(start, until),
            clock=clock,
            stops=stops,
        )
    except PlanRejected as rejection:
        print(f"error: {plan}: fails its check, so nothing was written:", file=sys.stderr)
        for violation in rejection.violations:
            print(f"- {violation}", file=sys.stderr)
        if as_json:
            print_json({"ok": False, "output": None, "violations": rejection.violations})
        raise typer.Exit(ExitCode.CHECK_FAILED) from None
    if as_json:
        print_json({"ok": True, "output": str(path), "violations": []})
    else:
        print(f"Wrote {path}")
