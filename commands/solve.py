"""railmilp solve"""

from dataclasses import asdict, replace
from pathlib import Path
from time import perf_counter
from typing import Annotated, Any, Literal, NoReturn

import typer

from ..compiler.compiled import Compiled
from ..compiler.formats import is_model_file
from ..compiler.matrix.model import Model
from ..infra_specs.atomic import refuse_overwriting
from ..infra_specs.errors import InputError
from ..infra_specs.load import load_problem, locate
from ..infra_specs.problem import Problem, with_rules
from ..infra_specs.scenario import Scenario
from ..plans.files import write_plan
from ..plans.plan import Plan, Provenance
from ..solvers.backends.registry import get_backend
from ..solvers.result import Result
from ..solvers.solve import checked_settings, solve
from .common import (
    JsonFlag,
    Output,
    Seed,
    output_path,
    plain_stem,
    print_json,
    warn,
)
from .model_options import FormulationOption, RowOrder, Start, read_start
from .outcome import exit_code, live_progress, print_result, result_data
from .rule_options import NO_RULES, RuleValues, flag_of, rule_options


@rule_options()
def run(
    context: typer.Context,
    source: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario, a DISPLIB problem or a model file.")
    ],
    output: Output = None,
    solver: Annotated[str, typer.Option(help="A backend that `railmilp solvers` lists.")] = "highs",
    strategy: Annotated[
        Literal["auto", "direct", "fcfs"],
        typer.Option(help="direct: the whole matrix, solver untuned. fcfs: first come, first served."),
    ] = "auto",
    time_limit: Annotated[float, typer.Option(min=0, help="Seconds for the whole command.")] = 30.0,
    threads: Annotated[int | None, typer.Option(min=1, help="Default: the cores, up to 8.")] = None,
    gap: Annotated[
        float, typer.Option(min=0, help="The relative gap within which a plan is optimal.")
    ] = 1e-6,
    formulation: FormulationOption = None,
    row_order: RowOrder = None,
    seed: Seed = 0,
    rules: RuleValues = NO_RULES,
    start: Start = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="One of the solver's own.")
    ] = None,
    log: Annotated[bool, typer.Option("--log", help="Show the solver's log on standard error.")] = False,
    report: Annotated[
        Path | None, typer.Option(help="Also write a report: .html, .svg, .png or .csv.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Find the plan with the least weighted delay, check it, and write it."""
    began = perf_counter()
    deadline = context.obj + time_limit  # from when the command began, its imports included
    settings = checked_settings(time_limit, threads, seed, gap, _parse_options(option or []), log)
    path = locate(source)
    subject = _read(path)
    if isinstance(subject, Model):
        given = {"--strategy fcfs": strategy == "fcfs" or None, "--start": start, "--report": report}
        given |= {flag_of(rule): value for rule, value in rules.items()}
        _refuse_for_matrix(path, given | {"--formulation": formulation, "--row-order": row_order})
        from ..solvers.foreign import solve_foreign
        from ..solvers.offline.start_files import write_values

        output = output_path(output, f"{plain_stem(path)}.sol", [path])
        read = perf_counter() - began
        settings = replace(settings, time_limit=max(0.0, min(deadline - perf_counter(), settings.time_limit)))
        with live_progress(not log) as show:
            result, values = solve_foreign(subject, get_backend(solver), settings, show)
        if values is not None:
            write_values(subject, values, output)
        _finish(None, _with_timings(result, read, began), [output] if values is not None else [], {}, json)

    stored = subject if isinstance(subject, Compiled) else None
    problem = with_rules(subject.problem if isinstance(subject, Compiled) else subject, **rules)
    if stored is not None:
        _refuse_changes(path, stored, problem, formulation, row_order)
    inputs = [*problem.sources, *([start] if start else [])]
    output = output_path(output, f"{plain_stem(path)}.plan.json", inputs)
    if report is not None:
        _check_report(report, output, inputs)
    first_plan = read_start(problem, start)
    read = perf_counter() - began
    with live_progress(not log) as show:
        result = solve(
            stored or problem,
            solver=solver,
            strategy=strategy,
            formulation=formulation or "compact",
            row_order=row_order or "block-angular",
            time_limit=max(
                0.0, deadline - perf_counter() - (_report_seconds(read, time_limit) if report else 0.0)
            ),
            threads=threads,
            seed=seed,
            gap=gap,
            options=settings.options,
            log=log,
            start=first_plan,
            on_progress=show,
        )
    result = _with_timings(result, read, began)
    written, notes = [], {}
    if result.plan is not None:
        write_plan(result.plan, output)
        written.append(output)
        if report is not None and not result.interrupted:
            from ..plans.report import write_report

            found = Provenance(
                solver, strategy, None, result.nodes, result.timings, result.incumbents, result.fcfs
            )
            write_report(
                problem, result.plan, report, provenance=None if isinstance(result.plan, Plan) else found
            )
            written.append(report)
    if result.status == "infeasible" and isinstance(problem, Scenario):
        from ..solvers.explanation import explain_infeasibility

        why = explain_infeasibility(problem, max(0.3, deadline - perf_counter()))
        notes = {"explanation": asdict(why) | {"text": why.sentences()}}
    _finish(problem, result, written, notes, json)


def _read(path: Path) -> Problem | Compiled | Model:
    if not is_model_file(path):
        return load_problem(path)
    from ..compiler.formats import is_our_model
    from ..compiler.formats.companion import companion_path, read_compiled

    subject = read_compiled(path)
    if isinstance(subject, Model) and is_our_model(path):
        warn(f"{companion_path(path)} is missing, so the values are written but no plan")
    return subject


def _parse_options(pairs: list[str]) -> dict[str, str]:
    options = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"--option {pair}: write it as KEY=VALUE")
        options[key.strip()] = value.strip()
    return options


def _refuse_for_matrix(path: Path, given: dict[str, object]) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(f"{path}: {name} needs a scenario, and this is a model without a companion file")


def _refuse_changes(
    path: Path, stored: Compiled, problem: Problem, formulation: str | None, row_order: str | None
) -> None:
    same_rules = getattr(problem, "rules", None) == getattr(stored.problem, "rules", None)
    if (
        not same_rules
        or formulation not in (None, stored.formulation)
        or row_order not in (None, stored.row_order)
    ):
        raise InputError(
            f"{path}: a compiled model keeps its rules, formulation and row order; "
            "compile the scenario again to change them"
        )


def _check_report(report: Path, output: Path, inputs: list[Path]) -> None:
    from ..plans.report import check_report_path

    check_report_path(report)
    refuse_overwriting(report, inputs)
    if report.resolve() == output.resolve():
        raise InputError(f"{report}: is named both for the plan and for the report")


def _report_seconds(read: float, time_limit: float) -> float:
    """Drawing grows with the input, as reading does."""
    return min(1.0 + 10 * read, time_limit / 3)


def _with_timings(result: Result, read: float, began: float) -> Result:
    timings = {**result.timings, "read": read, "total": perf_counter() - began}
    plan = result.plan
    if isinstance(plan, Plan) and plan.provenance is not None:
        plan = replace(plan, provenance=replace(plan.provenance, timings=timings))
    return replace(result, plan=plan, timings=timings)


def _finish(
    problem: Problem | None, result: Result, written: list[Path], notes: dict[str, Any], json: bool
) -> NoReturn:
    for warning in dict.fromkeys(result.warnings):
        warn(warning)
    if json:
        details = {
            "nodes": result.nodes,
            "timings": result.timings,
            "incumbents": [step._asdict() for step in result.incumbents],
            "fcfs": result.fcfs and result.fcfs.objective,
            "files": [str(path) for path in written],
        }
        print_json(result_data(result) | details | notes)
    else:
        print_result(problem, result)
        for line in [*notes.get("explanation", {}).get("text", []), *(f"wrote {path}" for path in written)]:
            print(line)
    raise typer.Exit(exit_code(result))
