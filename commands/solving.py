"""What `solve` and `replan` share: the options of a search, and the way from a problem to written files."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from time import perf_counter
from typing import Annotated, Any, NoReturn

import typer

from ..infra_specs.atomic import refuse_overwriting, refuse_unwritable
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, with_max_delay
from ..infra_specs.scenario import Scenario
from ..plans.files import write_plan
from ..plans.plan import AnyPlan, Plan, Progress
from ..solvers.request import DEFAULT_SECONDS, Strategy, checked_request
from ..solvers.result import Result
from . import stopping
from .common import ClockFlag, JsonFlag, Output, Seed, solution_path
from .inputs import with_clock
from .model_options import CutsOption, FormulationOption, MaxDelay, RowOrder
from .outcome import Addendum, finish, live_progress

_SUMMARY_SECONDS_A_TRAIN = 0.0015


@dataclass(frozen=True)
class SolveOptions:
    output: Output = None
    solver: Annotated[
        str | None, typer.Option(help="A backend that `railmilp solvers` lists. Default: highs.")
    ] = None
    strategy: Annotated[
        Strategy,
        typer.Option(
            help="milp: every bound from the solver. direct: the whole matrix, solver untuned. "
            "fcfs: first come, first served."
        ),
    ] = "auto"
    time_limit: Annotated[
        float | None,
        typer.Option(min=0, help="Seconds for the whole command. Default: 30, or none with --work-limit."),
    ] = None
    work_limit: Annotated[
        float | None,
        typer.Option(min=0, help="Work, about a second a unit. With --threads 1, a run repeats exactly."),
    ] = None
    threads: Annotated[int | None, typer.Option(min=1, help="Default: the cores, up to 8.")] = None
    gap: Annotated[float, typer.Option(min=0, help="The relative gap within which a plan is optimal.")] = 1e-6
    max_delay: MaxDelay = None
    formulation: FormulationOption = None
    row_order: RowOrder = None
    cuts: CutsOption = "auto"
    seed: Seed = 0
    option: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="One of the solver's own.")
    ] = None
    log: Annotated[bool, typer.Option("--log", help="Show the solver's log on standard error.")] = False
    report: Annotated[
        Path | None, typer.Option(help="Also write a report: .html, .svg, .png, .csv or .xlsx.")
    ] = None
    clock: ClockFlag = None
    json: JsonFlag = False


class Solving:
    """One run of a command that searches. `launched` is when the command began, its imports included."""

    def __init__(self, options: SolveOptions, launched: float) -> None:
        self._options = options
        self._began = perf_counter()
        self._read_seconds = 0.0
        self._written: list[Path] = []
        self._arguments: dict[str, Any] = {
            "solver": options.solver,
            "strategy": options.strategy,
            "formulation": options.formulation or "compact",
            "row_order": options.row_order,
            "time_limit": options.time_limit,
            "work_limit": options.work_limit,
            "threads": options.threads,
            "seed": options.seed,
            "gap": options.gap,
            "options": _solver_options(options.option or []),
            "log": options.log,
            "cuts": options.cuts,
        }
        self._request = checked_request(**self._arguments)
        self._time_limit = self._request.settings.time_limit
        self._deadline = launched + self._time_limit

    def output_path(self, default_name: str, inputs: Sequence[Path]) -> Path:
        """Whatever cannot be written is refused here, before the search."""
        output, report = solution_path(self._options.output, default_name, inputs), self._options.report
        if report is not None:
            from ..plans.report import check_report_path

            check_report_path(report)
            refuse_overwriting(report, inputs)
            refuse_unwritable(report)
            if report.resolve() == output.resolve():
                raise InputError(f"{report}: is named both for the plan and for the report")
        return output

    @contextmanager
    def searching(self, trains: int = 0) -> Iterator[tuple[dict[str, Any], Callable[[Progress], None]]]:
        """Yields the keywords of `solve`, with the time left, and what the search must call as it goes.

        A signal ends the search through that call, and disturbs nothing else until the block is left.
        """
        self._read_seconds = perf_counter() - self._began
        # Drawing grows with the input, as reading does.
        afterwards = 1.0 + 10 * self._read_seconds if self._options.report else 0.0
        afterwards += 0.0 if self._options.json else trains * _SUMMARY_SECONDS_A_TRAIN
        left = self._deadline - perf_counter() - min(afterwards, self._time_limit / 3)
        # Under a short limit, starting and reading alone must not leave the user without a plan.
        left = max(left, min(self._time_limit / 2, 0.5))
        with stopping.Deferred(), live_progress(not self._options.log) as show:

            def on_progress(progress: Progress) -> None:
                stopping.stop_if_asked()
                show(progress)

            yield self._arguments | {"time_limit": min(left, self._time_limit)}, on_progress

    def find_plan(self, problem: Problem, search: Callable[..., Result], output: Path) -> Result:
        """Call `search` with the keywords of `solve`, and write its plan."""
        options = self._options
        trains = len(problem.trains) if isinstance(problem, Scenario) else 0
        with self.searching(trains) as (arguments, on_progress):
            found = search(**arguments, on_progress=on_progress, max_delay=options.max_delay)
            result = self.timed(found)
            if result.plan is not None:
                write_plan(result.plan, output)
                self.wrote(output)
        if result.plan is not None and options.report and not (result.interrupted or stopping.was_asked()):
            self._write_report(problem, result.plan, result, options.report)
        return result

    def timed(self, result: Result) -> Result:
        timings = {
            **result.timings,
            "read": self._read_seconds,
            "total": self._read_seconds + result.timings["total"],
        }
        plan = result.plan
        if isinstance(plan, Plan) and plan.provenance is not None:
            plan = replace(plan, provenance=replace(plan.provenance, timings=timings))
        return replace(result, plan=plan, timings=timings)

    def wrote(self, path: Path) -> None:
        self._written.append(path)

    def explain(self, problem: Problem) -> Addendum:
        """Spend the time that is left on why there is no plan."""
        from ..solvers.explanation import explain_infeasibility

        left = self._deadline - perf_counter()
        if self._options.time_limit is None:
            left = min(left, DEFAULT_SECONDS)
        problem = with_max_delay(problem, self._options.max_delay)
        why = explain_infeasibility(with_clock(problem, self._options.clock), max(0.3, left))
        return Addendum({"explanation": asdict(why) | {"text": why.sentences()}}, why.sentences())

    def finish(self, problem: Problem | None, result: Result, addendum: Addendum | None = None) -> NoReturn:
        data: dict[str, Any] = {
            "nodes": result.nodes,
            "timings": result.timings,
            "incumbents": [step._asdict() for step in result.incumbents],
            "fcfs": result.fcfs and result.fcfs.objective,
            "found_by": result.found_by,
            "proven_by": result.proven_by,
            "engines": {name: use._asdict() for name, use in result.engines.items()},
            "stopped_by": result.stopped_by,
        }
        addendum = Addendum(data | addendum.data, addendum.lines) if addendum else Addendum(data, [])
        finish(
            with_clock(problem and with_max_delay(problem, self._options.max_delay), self._options.clock),
            result,
            self._written,
            addendum,
            as_json=self._options.json,
        )

    def _write_report(self, problem: Problem, plan: AnyPlan, result: Result, path: Path) -> None:
        from ..plans.report import write_report

        if result.max_delay is not None:
            # A DISPLIB solution cannot say that its bounds are those of the capped problem.
            result = replace(
                result, incumbents=tuple(step._replace(bound=None) for step in result.incumbents)
            )
        found = result.provenance(self._request.backend.name, self._request.strategy)
        provenance = None if isinstance(plan, Plan) else found
        write_report(problem, plan, path, provenance=provenance, clock=self._options.clock)
        self.wrote(path)


def _solver_options(pairs: list[str]) -> dict[str, str]:
    options = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"--option {pair}: write it as KEY=VALUE")
        options[key.strip()] = value.strip()
    return options
