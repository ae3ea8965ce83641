"""railmilp compile"""

from pathlib import Path
from time import perf_counter
from typing import Annotated, Any

import typer

from ..compiler.compact.cuts import cuts_named
from ..compiler.compile import compile_problem
from ..compiler.formats.companion import companion_path, write_compiled
from ..compiler.formats.dec import write_decomposition
from ..compiler.formats.kinds import MAX_MODEL_BYTES, kind_for
from ..compiler.formats.writing import too_large_to_read
from ..compiler.limits import big_m_warning
from ..compiler.matrix.model import Floats
from ..compiler.matrix.sizes import family_sizes, total_sizes
from ..compiler.matrix.sparsity import check_sparsity_path, draw_sparsity
from ..infra_specs.atomic import refuse_overwriting, refuse_unwritable
from ..infra_specs.errors import InputError
from ..infra_specs.problem import with_max_delay, with_rules
from ..plans.credit import within_cap
from ..solvers.offline.start_files import START_FORMATS, start_suffix, write_start
from ..solvers.request import checked_request
from ..solvers.tighten import SEARCH_SECONDS, NoFirstPlan, compile_with_start, tighten_problem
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
from .model_options import CutsOption, FormulationOption, MaxDelay, RowOrder, Start, read_start
from .news_options import ReplanOptions
from .option_groups import option_group
from .rule_options import NO_RULES, RuleValues, rule_options
from .what_if_options import WhatIfOptions

# From here on, a free solver seldom gets far with the plain matrix.
_MANY_NON_ZEROS = 100_000


@rule_options()
@option_group("told", ReplanOptions)
@option_group("asked", WhatIfOptions)
def run(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario or a DISPLIB problem.")],
    asked: WhatIfOptions,
    told: ReplanOptions,
    plan: Annotated[
        Path | None,
        typer.Argument(metavar="[PLAN]", help="With --now: the plan that has been followed so far."),
    ] = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="Write the matrix of the replan from this time on.")
    ] = None,
    output: Output = None,
    formulation: FormulationOption = None,
    row_order: RowOrder = None,
    cuts: CutsOption = "auto",
    seed: Seed = 0,
    rules: RuleValues = NO_RULES,
    max_delay: MaxDelay = None,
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
        typer.Option(
            "--tighten",
            help="Search first. Put all that it proves into the matrix, and its plan into a start file.",
        ),
    ] = False,
    time_limit: Annotated[
        float | None,
        typer.Option(min=0, help=f"Seconds for --tighten's search. Default {SEARCH_SECONDS:.0f}."),
    ] = None,
    threads: Annotated[
        int | None, typer.Option(min=1, help="For --tighten's search. Default: the cores, up to 8.")
    ] = None,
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
    for flag, value in (("--time-limit", time_limit), ("--threads", threads)):
        if value is not None and not tighten:
            raise InputError(f"{flag} needs --tighten: nothing else here searches")
    families = cuts_named(cuts)
    start_format = start_format or ("highs" if tighten else None)
    problem = read_problem(scenario)
    if now is not None:
        problem = ahead = told.remainder(problem, plan, now, asked, rules)[0]
        for note in ahead.notes:
            warn(note)
    elif plan or any(vars(told).values()):
        raise InputError("an old plan, --reports, --hold and --look-ahead need --now")
    else:
        problem = asked.apply(with_rules(problem, **rules))
    problem = with_max_delay(problem, max_delay)
    inputs = [*problem.sources, *filter(None, [start, plan, told.reports])]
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

    known, order = read_start(problem, start), row_order or "block-angular"
    proved: dict[str, Any] = {}
    values: Floats | None
    try:
        if tighten:
            seconds = SEARCH_SECONDS if time_limit is None else time_limit
            request = checked_request(time_limit=seconds, threads=threads, seed=seed, cuts=cuts)
            compiled, values, found = tighten_problem(problem, known, request, order, seed)
            proved = {
                "search": {key: getattr(found, key) for key in ("status", "objective", "bound", "max_delay")}
            }
        elif start_format is not None:
            compiled, values = compile_with_start(
                problem, known, formulation or "compact", order, seed, warn, families
            )
        else:
            compiled, values = (
                compile_problem(problem, formulation or "compact", order, seed, warn=warn, cuts=families),
                None,
            )
    except NoFirstPlan as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(ExitCode.INFEASIBLE if error.proven else ExitCode.NO_PLAN) from None
    if start_format is not None and values is None:
        raise InputError(f"{files['start']}: the plan could not be expressed in the model's columns")
    if too_large_to_read(compiled.model, output):
        advice = "give the search more time" if tighten else "try --max-delay or --tighten"
        raise InputError(
            f"{output}: would be over {MAX_MODEL_BYTES >> 20:,} MB, which `decode` does not read back; "
            f"{advice}, or write .npz"
        )
    built = perf_counter()

    write_compiled(compiled, output)
    if dec:
        write_decomposition(compiled.model, files["dec"])
    if sparsity is not None:
        draw_sparsity(compiled.model, sparsity)
    if start_format is not None and values is not None:
        write_start(compiled.model, values, start_format, files["start"])
    done = perf_counter()

    if warning := big_m_warning(compiled.model):
        warn(warning + ("" if tighten or formulation == "paper" else ", or try --max-delay or --tighten"))
    summary: dict[str, Any] = {
        **total_sizes(compiled.model),
        "formulation": compiled.formulation,
        "row_order": compiled.row_order,
        "big_m": compiled.model.big_m,
        "max_delay": problem.max_delay,
        "families": family_sizes(compiled.model),
        **proved,
        "timings": {
            "read": read - began,
            "compile": built - read,
            "write": done - built,
            "total": done - began,
        },
        "files": {role: str(path) for role, path in files.items()},
    }
    print_json(summary) if json else _print_summary(summary)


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
    if summary["max_delay"] is not None:
        print(f"it holds only the plans{within_cap(summary['max_delay'])}")
    if search := summary.get("search"):
        print(
            f"the start is {search['status']}{within_cap(search['max_delay'])}: "
            f"it costs {search['objective']:,.10g}, and the bound is {search['bound'] or 0:,.10g}"
        )
    elif summary["nonzeros"] > _MANY_NON_ZEROS and summary["formulation"] == "compact":
        large = "this is the whole problem, and large" if summary["max_delay"] is None else "it is large"
        print(f"{large}: --tighten writes a far smaller model with the same optimum")
    print(", ".join(f"{step} {seconds:.3f} s" for step, seconds in summary["timings"].items()))
    for path in summary["files"].values():
        print(f"wrote {path}")
