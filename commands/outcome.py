"""How `solve` and `decode` show a result."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import typer

from ..infra_specs.clock import format_time
from ..infra_specs.problem import Problem
from ..infra_specs.scenario import Scenario
from ..plans.plan import Plan, Progress, relative_gap
from ..plans.waits import stops_made, waits
from ..solvers.result import Result
from .common import ExitCode, print_json, print_table, warn

_MOST_ROWS = 200
_EXIT_CODES = {"infeasible": ExitCode.INFEASIBLE, "no_plan": ExitCode.NO_PLAN}


class Addendum(NamedTuple):
    """What one command adds to the answer: keys for --json, and lines for people."""

    data: dict[str, Any]
    lines: list[str]


def finish(
    problem: Problem | None, result: Result, written: Sequence[Path], addendum: Addendum, *, as_json: bool
) -> NoReturn:
    for warning in dict.fromkeys(result.warnings):
        warn(warning)
    if as_json:
        figures = {
            "status": result.status,
            "objective": result.objective,
            "bound": result.bound,
            "gap": result.gap,
        }
        print_json(figures | addendum.data | {"files": [str(path) for path in written]})
    else:
        _print_result(problem, result)
        for line in [*addendum.lines, *(f"wrote {path}" for path in written)]:
            print(line)
    raise typer.Exit(
        ExitCode.INTERRUPTED if result.interrupted else _EXIT_CODES.get(result.status, ExitCode.DONE)
    )


def _print_result(problem: Problem | None, result: Result) -> None:
    if isinstance(problem, Scenario) and isinstance(result.plan, Plan):
        _print_trains(problem, result.plan)
    headline = {"no_plan": "no plan was found", "infeasible": "infeasible: no plan exists"}
    figures = _figures(result.objective, result.bound)
    print(headline.get(result.status, result.status) + (f": {figures}" if figures else ""))
    if result.fcfs is not None and result.objective is not None and result.fcfs.objective > result.objective:
        saved = result.fcfs.objective - result.objective
        print(
            f"first come, first served costs {_number(result.fcfs.objective)}; "
            f"this plan saves {_number(saved)} ({saved / result.fcfs.objective:.0%})"
        )
    if result.timings:
        print(", ".join(f"{step} {seconds:.3f} s" for step, seconds in result.timings.items()))


def _print_trains(scenario: Scenario, plan: Plan) -> None:
    standing: dict[str, list[str]] = {}
    for wait in waits(scenario, plan):
        cause = " (timetable)" if wait.timetable else f" for {wait.for_train}" if wait.for_train else ""
        standing.setdefault(wait.train, []).append(f"{wait.seconds:.1f} s at {wait.place}{cause}")
    shown = list(zip(scenario.trains, plan.trains, strict=True))
    if len(shown) > _MOST_ROWS:
        shown = sorted(shown, key=lambda pair: -pair[0].weight * pair[1].exit_delay)[:_MOST_ROWS]
        print(f"The {_MOST_ROWS} of {len(plan.trains)} trains whose delay costs most:")
    rows = [
        (
            train.id,
            ", ".join(stops_made(scenario, train, run)) or "-",
            format_time(run.exit, scenario.clock_times),
            f"{run.exit_delay:.1f}",
            "; ".join(standing.get(train.id, ["-"])),
        )
        for train, run in shown
    ]
    print_table(("train", "platform", "exit", "delay (s)", "waits"), rows, numeric=("exit", "delay (s)"))
    print()


def _number(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".") if abs(value) >= 0.01 else f"{value:.3g}"


def _figures(objective: float | None, bound: float | None) -> str:
    parts = [
        f"{name} {_number(value)}"
        for name, value in (("objective", objective), ("bound", bound))
        if value is not None
    ]
    gap = relative_gap(objective, bound)
    return ", ".join(parts if gap is None else [*parts, f"gap {gap:.2%}"])


@contextmanager
def live_progress(wanted: bool) -> Iterator[Callable[[Progress], None]]:
    """One moving line on a terminal. It appears once a search lasts, so quick ones load nothing for it."""
    with ExitStack() as stack:
        status = None

        def show(progress: Progress) -> None:
            nonlocal status
            if not (wanted and sys.stderr.isatty()):
                return
            if status is None:
                from rich.console import Console

                status = stack.enter_context(Console(stderr=True).status(""))
            status.update(
                f"{progress.seconds:.1f} s  {_figures(progress.objective, progress.bound) or 'no plan yet'}"
            )

        yield show
