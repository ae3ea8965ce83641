"""How `solve`, `replan` and `decode` show a result."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import typer

from ..infra_specs.problem import Problem
from ..plans.credit import credit_lines, within_cap
from ..plans.plan import Progress, relative_gap
from ..solvers.result import Result
from .common import ExitCode, number, print_json, warn
from .plan_summary import print_summary, summary_data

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
            "max_delay": result.max_delay,
        }
        print_json(
            figures
            | summary_data(problem, result.plan)
            | addendum.data
            | {"files": [str(path) for path in written]}
        )
    else:
        _print_result(problem, result)
        for line in [*addendum.lines, *(f"wrote {path}" for path in written)]:
            print(line)
    raise typer.Exit(
        ExitCode.INTERRUPTED if result.interrupted else _EXIT_CODES.get(result.status, ExitCode.DONE)
    )


def _print_result(problem: Problem | None, result: Result) -> None:
    print_summary(problem, result.plan)
    headline = {"no_plan": "no plan was found", "infeasible": "infeasible: no plan exists"}
    figures = _figures(result.objective, result.bound)
    if result.interrupted:
        print("the search was interrupted")
    status = headline.get(result.status, result.status) + within_cap(result.max_delay)
    print(status + (f": {figures}" if figures else ""))
    if result.max_delay is not None:
        better = "a plan" if result.plan is None else "a cheaper plan"
        print(f"this is the capped problem: without --max-delay, there may be {better}")
    elif problem is not None and problem.max_delay is not None:
        print("this holds for the whole problem: --max-delay provably loses nothing")
    if result.fcfs is not None and result.objective is not None and result.fcfs.objective > result.objective:
        saved = result.fcfs.objective - result.objective
        print(
            f"first come, first served costs {number(result.fcfs.objective)}; "
            f"this plan saves {number(saved)} ({saved / result.fcfs.objective:.0%})"
        )
    for line in credit_lines(result.provenance(), result.status):
        print(line)
    if result.timings:
        print(", ".join(f"{step} {seconds:.3f} s" for step, seconds in result.timings.items()))


def _figures(objective: float | None, bound: float | None) -> str:
    parts = [
        f"{name} {number(value)}"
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
