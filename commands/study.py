"""railmilp study"""

import sys
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from ..compiler.matrix.row_order import ROW_ORDERS
from ..infra_specs.dump import layout_to_data
from ..infra_specs.errors import InputError
from ..infra_specs.load import load_layout
from ..infra_specs.problem import Problem, origin_of
from ..infra_specs.scenario import OverlapRule, Rules, Scenario
from ..study.cluster import ClusterExecutor
from ..study.design import BASE_ROW_ORDER, Design, Matrix, Strategy
from ..study.executor import Executor, LocalExecutor
from ..study.folder import Listed, Manifest, StudyFolder, View, working_in
from ..study.given import add_given, digest_of, read_given, replaced_rules
from ..study.report import write_report
from ..study.run import RunRecord
from ..study.runner import perform_missing
from ..study.time_tables import BRIEF_COLUMNS
from ..study.traffic.feasible import Patience, draw_feasible
from ..study.traffic.generate import PAPER_RULES, Traffic, TrafficSource
from . import traffic_options as options
from .common import JsonFlag, Output, Seed, output_path, print_json, print_table, warn
from .counter import Counter
from .rule_options import NO_RULES, RuleValues, flag_of, rule_options

DEFAULT_SCENARIOS = 100
PAPER_LIMITS = (30.0, 60.0, 90.0)


def _option(help_text: str, default: str | bool = True, **more: Any) -> Any:
    return typer.Option(help=help_text, show_default=default, **more)


@rule_options(PAPER_RULES)
def run(
    context: typer.Context,
    infra: Annotated[
        str | None, typer.Argument(help="A layout (a file or a bundled name), or a folder of problems.")
    ] = None,
    scenarios: Annotated[
        int | None,
        _option("How many. Raise it to extend a study.", "100, or all of a folder", min=1, max=100_000),
    ] = None,
    output: Output = None,
    solvers: Annotated[str, _option("The solvers to compare.", metavar="LIST")] = "highs,scip",
    formulations: Annotated[str, _option("Any of compact, paper, tightened.", metavar="LIST")] = "compact",
    row_orders: Annotated[
        str,
        _option(
            f"Any of {', '.join(ROW_ORDERS)}. Two or more add a control.",
            "block-angular, random",
            metavar="LIST",
        ),
    ] = "block-angular,random",
    overlaps: options.Models = "off,exclusive",
    rules: RuleValues = NO_RULES,
    keep_rules: Annotated[
        bool, typer.Option("--keep-rules", help="Solve each file of a folder under its own rules.")
    ] = False,
    strategy: Annotated[Strategy, _option("direct times the solver alone.")] = "direct",
    time_limit: Annotated[
        float | None, _option("Seconds for one run.", "90, or the last of --limits")
    ] = None,
    limits: Annotated[str | None, _option("Table III's limits, s.", "30,60,90", metavar="LIST")] = None,
    reference: Annotated[str | None, _option("Table II's reference solver.", "the first")] = None,
    threads: Annotated[int, _option("Threads for one run.", min=1)] = 1,
    workers: Annotated[int | None, _option("Runs at once.", "as many as the cores allow", min=1)] = None,
    scheduler: Annotated[str | None, _option("Run on this Dask cluster.", metavar="ADDRESS")] = None,
    report_only: Annotated[
        bool, typer.Option("--report-only", help="Solve nothing: report on the runs that the folder holds.")
    ] = False,
    seed: Seed = 0,
    trains: options.Trains = None,
    speed: options.Speed = None,
    length: options.Length = None,
    weight: options.Weight = None,
    entry_time: options.EntryTime = None,
    stop_probability: options.StopProbability = None,
    dwell: options.Dwell = None,
    inside_probability: options.InsideProbability = None,
    inside_time: options.InsideTime = None,
    delay: options.Delay = None,
    acceleration: options.Acceleration = None,
    braking: options.Braking = None,
    max_draws: options.MaxDraws = Patience.draws,
    draw_time_limit: options.DrawTimeLimit = Patience.seconds,
    as_json: JsonFlag = False,
) -> None:
    """Repeat the paper's run-time experiment. The same command resumes one that was stopped."""
    path = output_path(output, "study", [Path(infra)] if infra else [])
    asked_limits = _limits(limits)
    if report_only:
        folder = StudyFolder(path)
        stored = folder.manifest.view
        _report(
            folder,
            _view(folder.design, reference or stored.reference, asked_limits or stored.limits),
            as_json,
        )
        return
    if infra is None:
        raise InputError("name a layout or a folder of scenarios, as in: railmilp study station-89")

    traffic = options.traffic_from(locals())
    patience = options.patience_from(max_draws, draw_time_limit)
    models = options.overlap_rules(overlaps)
    names = options.listed("--solvers", solvers)
    orders = options.chosen("--row-orders", row_orders, tuple(ROW_ORDERS))
    longest = max(*PAPER_LIMITS, *asked_limits)
    design = Design(
        layout=None,
        traffic=None,
        seed=seed,
        overlaps=models,
        formulations=tuple(sorted(options.chosen("--formulations", formulations, get_args(Matrix)))),
        solvers=tuple(sorted(names)),
        row_orders=tuple(sorted(orders, key=lambda order: (order != BASE_ROW_ORDER, order))),
        **rules,
        strategy=strategy,
        time_limit=longest if time_limit is None else options.seconds("--time-limit", time_limit),
        threads=threads,
    )
    view = _view(design, reference or names[0], asked_limits)
    if Path(infra).is_dir():
        if traffic != Traffic():
            raise InputError(f"{infra}: is a folder of scenarios, so the traffic options do not apply")
        if keep_rules:
            design = _keeping_rules(context, design, "--keep-rules keeps each file's own")
        fresh, count, supply = _given(context, Path(infra), design, view, scenarios)
    elif keep_rules:
        raise InputError(f"{infra}: --keep-rules needs a folder of scenarios, for a layout has no rules")
    else:
        count = scenarios or DEFAULT_SCENARIOS
        source = TrafficSource(load_layout(infra), traffic, seed, Rules(**rules, overlaps=models[0]))
        _refuse_unfit(design, [Scenario(infra, source.layout, ())])
        design = design.model_copy(
            update={"layout": digest_of(layout_to_data(source.layout)), "traffic": traffic}
        )
        fresh = Manifest(
            design=design, view=view, source=source.layout.name or Path(infra).name, notes=source.notes
        )
        supply = partial(_draw, source=source, count=count, models=models, patience=patience)
    for note in fresh.notes:
        warn(note)

    with closing(_executor(fresh.design, scheduler, workers)) as executor, working_in(path, fresh) as folder:
        try:
            supply(folder)
            folder.revise(view=view, notes=fresh.notes)
            _perform(folder, count, executor)
        except KeyboardInterrupt:
            print(
                f"interrupted: {len(folder.runs)} runs are stored in {path}. The same command resumes; "
                "with --report-only it reports on what is there",
                file=sys.stderr,
            )
            raise
    _report(folder, view, as_json)


def _limits(text: str | None) -> tuple[float, ...]:
    words = () if text is None else options.listed("--limits", text)
    return tuple(sorted({options.seconds("--limits", word) for word in words}))


def _view(design: Design, reference: str, limits: tuple[float, ...]) -> View:
    reference = reference.strip().lower()
    if reference not in design.solvers:
        raise InputError(f"--reference: {reference!r} is not one of the study's {', '.join(design.solvers)}")
    if limits and limits[-1] > design.time_limit:
        raise InputError(
            f"--limits: {limits[-1]:g} s is past the runs' --time-limit of {design.time_limit:g} s"
        )
    within = tuple(sorted({min(limit, design.time_limit) for limit in PAPER_LIMITS}))
    return View(reference=reference, limits=limits or within)


def _keeping_rules(context: typer.Context, design: Design, why: str) -> Design:
    for rule in fields(Rules):
        source = context.get_parameter_source(rule.name)
        if source is not None and source.name != "DEFAULT":
            raise InputError(f"{flag_of(rule.name)} does not apply: {why}")
    return design.model_copy(update={"overlaps": ("own",)})


def _given(
    context: typer.Context, path: Path, design: Design, view: View, scenarios: int | None
) -> tuple[Manifest, int, Callable[[StudyFolder], None]]:
    given, passed_over = read_given(path)
    if passed_over:
        warn(f"{path}: left out, for they are no scenarios: {', '.join(passed_over)}")
    displib = [name for name, problem in given.items() if not isinstance(problem, Scenario)]
    if len(displib) == len(given):
        design = _keeping_rules(context, design, f"{path} holds only DISPLIB problems")
    elif displib and not design.keeps_rules:
        warn(
            f"{path}: left out, for DISPLIB problems need --keep-rules beside scenarios: {', '.join(displib)}"
        )
        given = {name: problem for name, problem in given.items() if name not in displib}
    for problem in given.values():
        for warning in problem.warnings if isinstance(problem, Scenario) else ():
            warn(warning)
    _refuse_unfit(design, given.values())
    count = scenarios or len(given)
    if count > len(given):
        raise InputError(f"--scenarios {count}: {path} holds only {len(given)}")
    source = path.resolve().name.encode(errors="replace").decode()
    fresh = Manifest(design=design, view=view, source=source, notes=tuple(replaced_rules(given, design)))
    return fresh, count, partial(add_given, problems=given, count=count)


def _refuse_unfit(design: Design, problems: Iterable[Problem]) -> None:
    """Before anything is drawn or run, rather than as an error in each run."""
    if "tightened" in design.formulations and design.strategy != "direct":
        raise InputError("--formulations tightened needs --strategy direct: the others use no whole matrix")
    if "paper" in design.formulations:
        from ..compiler.paper.scope import refuse_other_rules

        rules = design.rules()
        for problem in problems:
            if not isinstance(problem, Scenario):
                raise InputError(f"{origin_of(problem)}: 'paper' takes no DISPLIB problem")
            refuse_other_rules(replace(problem, rules=rules or problem.rules))


def _draw(
    folder: StudyFolder,
    source: TrafficSource,
    count: int,
    models: tuple[OverlapRule, ...],
    patience: Patience,
) -> None:
    """All before the first run, so that drawing disturbs no timing."""
    drawn = len(folder.manifest.scenarios)
    with Counter("drawing", count, min(drawn, count)) as counter:
        for number in range(drawn + 1, count + 1):
            kept = draw_feasible(source, number, models, patience, counter.update)
            options.warn_if_undecided(kept)
            listed = Listed(name=kept.scenario.name, infeasible=kept.infeasible, undecided=kept.undecided)
            folder.add(kept.scenario, listed)
            counter.update(advance=1)


def _executor(design: Design, scheduler: str | None, workers: int | None) -> Executor:
    if scheduler is None:
        return LocalExecutor(design.solvers, design.threads, workers)
    return ClusterExecutor(scheduler, design.solvers, design.threads, workers)


def _perform(folder: StudyFolder, scenarios: int, executor: Executor) -> None:
    total = scenarios * len(folder.design.setups())
    done = total - folder.count_missing(scenarios)
    if 0 < done < total:
        print(f"resuming: {done} of {total} runs are stored", file=sys.stderr)
    failed = 0
    with Counter("solving", total, done) as counter:

        def show(finished: RunRecord | None, capacity: int) -> None:
            nonlocal failed
            failed += finished is not None and finished.failed
            note = "waiting for a Dask worker" if not capacity else f"{failed} failed" if failed else ""
            counter.update(note, advance=finished is not None)

        perform_missing(folder, scenarios, executor, show)


def _report(folder: StudyFolder, view: View, as_json: bool) -> None:
    summary = write_report(folder, view)
    for warning in summary.warnings:
        warn(warning)
    infeasible, undecided = folder.manifest.rejected_draws()
    paths = {"runs_csv": str(folder.path / "runs.csv"), "report": str(folder.path / "report.html")}
    if as_json:
        counts = {"scenarios": summary.scenarios, "runs": len(folder.runs), "statuses": summary.statuses}
        print_json(
            counts
            | {"redrawn": infeasible + undecided, "undecided": undecided, "fastest": summary.fastest}
            | paths
        )
        return
    table, header = summary.run_time, BRIEF_COLUMNS
    columns = [table.header.index(title) for title in header]
    print_table(header, ([row[at] for at in columns] for row in table.shown), numeric=header[3:])
    statuses = ", ".join(f"{count} {status}" for status, count in summary.statuses.items())
    print(f"\nscenarios: {summary.scenarios}; runs: {statuses}")
    if folder.design.traffic:
        print(f"redrawn: {infeasible + undecided} ({infeasible} infeasible, {undecided} undecided)")
    print(summary.fastest)
    print("wrote", " and ".join(paths.values()))
