"""railmilp compile"""

from dataclasses import replace
from math import inf
from pathlib import Path
from time import perf_counter
from typing import Annotated, Any

import typer

from ..compiler.compile import compile_problem
from ..compiler.formats import kind_for, write_decomposition
from ..compiler.formats.companion import companion_path, write_compiled
from ..compiler.formats.kinds import MAX_MODEL_BYTES
from ..compiler.graph.operations import Graph
from ..compiler.graph.schedule import Schedule, schedule_cost
from ..compiler.limits import big_m_warning
from ..compiler.matrix.sizes import family_sizes, total_sizes
from ..compiler.matrix.sparsity import check_sparsity_path, draw_sparsity
from ..compiler.translate import graph_of, schedule_of_plan
from ..infra_specs.atomic import refuse_overwriting, refuse_unwritable
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, origin_of, with_rules
from ..solvers.offline.start_files import START_FORMATS, start_suffix, write_start
from ..solvers.offline.start_values import start_values
from ..solvers.solve import first_plan
from .common import (
    ExitCode,
    JsonFlag,
    Output,
    Seed,
    output_path,
    plain_stem,
    print_json,
    print_table,
    warn,
)
from .inputs import read_problem
from .model_options import FormulationOption, RowOrder, Start, read_start
from .option_groups import option_group
from .rule_options import NO_RULES, RuleValues, rule_options
from .what_if_options import WhatIfOptions

_FIRST_PLAN_SECONDS = 30.0
_START_SECONDS = 600.0


@rule_options()
@option_group("asked", WhatIfOptions)
def run(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario or a DISPLIB problem.")],
    asked: WhatIfOptions,
    output: Output = None,
    formulation: FormulationOption = None,
    row_order: RowOrder = None,
    seed: Seed = 0,
    rules: RuleValues = NO_RULES,
    start: Start = None,
    start_format: Annotated[
        str | None,
        typer.Option(
            metavar="SOLVER",
            help=f"Also write --start, or else a first plan, as a start for: {', '.join(START_FORMATS)}.",
        ),
    ] = None,
    tighten: Annotated[
        bool,
        typer.Option("--tighten", help="Cut windows and M by the cost of --start, or of a quick first plan."),
    ] = False,
    dec: Annotated[bool, typer.Option("--dec", help="Also write the train blocks as a .dec file.")] = False,
    sparsity: Annotated[
        Path | None, typer.Option(help="Also draw the matrix's pattern: .png or .svg.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Write the whole matrix as .mps, .lp (either also .gz), .mat or .npz, with its companion file."""
    began = perf_counter()
    if start is not None and start_format is None and not tighten:
        raise InputError(f"--start needs --start-format, one of {', '.join(START_FORMATS)}")
    if tighten and formulation == "paper":
        raise InputError("--tighten needs --formulation compact: the paper's has one constant M")
    problem = with_rules(read_problem(scenario), **rules)
    what_if = asked.read_for(problem)
    problem = what_if.apply(problem)
    inputs = [*problem.sources, *([start] if start else [])]
    output = output_path(output, f"{plain_stem(problem.sources[0])}.mps", inputs)
    kind_for(output)
    files = {"model": output, "companion": companion_path(output)}
    if start_format is not None:
        files["start"] = output.with_name(f"{plain_stem(output)}.start{start_suffix(start_format)}")
    if dec:
        files["dec"] = output.with_name(f"{plain_stem(output)}.dec")
    if sparsity is not None:
        check_sparsity_path(sparsity)
        files["sparsity"] = sparsity
    for path in files.values():
        refuse_overwriting(path, inputs)
        refuse_unwritable(path)
    read = perf_counter()

    graph = graph_of(problem) if start_format or tighten else None
    schedule = _known_schedule(problem, graph, start) if graph else None
    known_cost = schedule_cost(graph, schedule) if tighten and graph and schedule else inf
    compiled = compile_problem(
        problem, formulation or "compact", row_order or "block-angular", seed, graph, known_cost
    )
    built = perf_counter()

    write_compiled(replace(compiled, what_if=what_if), output)
    if dec:
        write_decomposition(compiled.model, files["dec"])
    if sparsity is not None:
        draw_sparsity(compiled.model, sparsity)
    if start_format is not None and graph and schedule:
        values = start_values(compiled, graph, schedule, _START_SECONDS)
        if values is None:
            raise InputError(f"{files['start']}: the plan could not be expressed in the model's columns")
        write_start(compiled.model, values, start_format, files["start"])
    done = perf_counter()

    if output.stat().st_size > MAX_MODEL_BYTES:
        warn(f"{output} is too large for `solve` and `decode` to read back; .npz is smaller")
    if warning := big_m_warning(compiled.model):
        warn(warning + ("" if tighten or formulation == "paper" else ", or try --tighten"))
    summary: dict[str, Any] = {
        **total_sizes(compiled.model),
        "formulation": compiled.formulation,
        "row_order": compiled.row_order,
        "big_m": compiled.model.big_m,
        "families": family_sizes(compiled.model),
        "timings": {
            "read": read - began,
            "compile": built - read,
            "write": done - built,
            "total": done - began,
        },
        "files": {role: str(path) for role, path in files.items()},
    }
    print_json(summary) if json else _print_summary(summary)


def _known_schedule(problem: Problem, graph: Graph, start: Path | None) -> Schedule:
    if plan := read_start(problem, start):
        return schedule_of_plan(problem, graph, plan)
    race = first_plan(problem, _FIRST_PLAN_SECONDS)
    if race.best is None:
        cause = "is infeasible" if race.infeasible else f"has no plan within {_FIRST_PLAN_SECONDS:.0f} s"
        typer.echo(f"error: {origin_of(problem)}: {cause}, so there is no first plan to use", err=True)
        raise typer.Exit(ExitCode.INFEASIBLE if race.infeasible else ExitCode.NO_PLAN)
    return race.best


def _print_summary(summary: dict[str, Any]) -> None:
    counts = ("rows", "columns", "binaries", "nonzeros")
    rows = [
        (family, *(f"{sizes[count]:,}" if count in sizes else "" for count in counts))
        for family, sizes in [*summary["families"].items(), ("total", summary)]
    ]
    header = ("family", "rows", "columns", "binaries", "non-zeros")
    print_table(header, rows, numeric=header[1:])
    print(
        f"\n{summary['formulation']} formulation, {summary['row_order']} rows, "
        f"M up to {summary['big_m']:,.0f}"
    )
    print(", ".join(f"{step} {seconds:.3f} s" for step, seconds in summary["timings"].items()))
    for path in summary["files"].values():
        print(f"wrote {path}")
