"""railmilp solve"""

from functools import partial
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from ..compiler.compiled import Compiled
from ..compiler.formats.kinds import is_model_file, is_our_model
from ..compiler.matrix.model import Model
from ..infra_specs.changes import WhatIf
from ..infra_specs.errors import InputError
from ..infra_specs.load import locate
from ..infra_specs.problem import Problem, with_rules
from ..solvers.request import checked_request
from ..solvers.solve import solve
from .common import plain_stem, warn
from .inputs import read_problem
from .model_options import Start, read_start
from .option_groups import option_group
from .rule_options import NO_RULES, RuleValues, flag_of, rule_options
from .solving import SolveOptions, Solving
from .what_if_options import WhatIfOptions


@rule_options()
@option_group("asked", WhatIfOptions)
@option_group("options", SolveOptions)
def run(
    context: typer.Context,
    source: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario, a DISPLIB problem or a model file.")
    ],
    asked: WhatIfOptions,
    options: SolveOptions,
    rules: RuleValues = NO_RULES,
    start: Start = None,
) -> None:
    """Find the plan with the least weighted delay, check it, and write it."""
    solving = Solving(options, context.obj)
    path = locate(source)
    subject = _read(path)
    if isinstance(subject, Model):
        given = {
            "--strategy fcfs": options.strategy == "fcfs" or None,
            "--start": start,
            "--delay": asked.delay or None,
            "--close": asked.close or None,
            "--cancel": asked.cancel or None,
            "--slow": asked.slow or None,
            "--max-delay": options.max_delay,
            "--report": options.report,
            "--formulation": options.formulation,
            "--row-order": options.row_order,
            "--cuts": None if options.cuts == "auto" else options.cuts,
        }
        _refuse_for_matrix(path, given | {flag_of(rule): value for rule, value in rules.items()})
        _solve_matrix(solving, path, subject)

    stored = subject if isinstance(subject, Compiled) else None
    problem = with_rules(subject.problem if isinstance(subject, Compiled) else subject, **rules)
    problem = asked.apply(problem)
    if stored is not None:
        _refuse_changes(path, stored, problem, options)
    output = solving.output_path(f"{plain_stem(path)}.plan.json", [*problem.sources, *filter(None, [start])])
    search = partial(solve, stored or problem, start=read_start(problem, start))
    result = solving.find_plan(problem, search, output)
    if result.status == "infeasible" and not (stored and stored.changed):
        solving.finish(problem, result, solving.explain(problem))
    solving.finish(problem, result)


def _solve_matrix(solving: Solving, path: Path, model: Model) -> NoReturn:
    from ..solvers.foreign import solve_foreign
    from ..solvers.offline.start_files import write_values

    output = solving.output_path(f"{plain_stem(path)}.sol", [path])
    with solving.searching() as (arguments, on_progress):
        result, values = solve_foreign(model, checked_request(**arguments), on_progress)
        if values is not None:
            write_values(model, values, output)
            solving.wrote(output)
    solving.finish(None, solving.timed(result))


def _read(path: Path) -> Problem | Compiled | Model:
    if not is_model_file(path):
        return read_problem(path)
    from ..compiler.formats.companion import companion_path, read_compiled

    subject = read_compiled(path)
    if isinstance(subject, Model) and is_our_model(path):
        warn(f"{companion_path(path)} is missing, so the values are written but no plan")
    return subject


def _refuse_for_matrix(path: Path, given: dict[str, object]) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(f"{path}: {name} needs a scenario, and this is a model without a companion file")


def _refuse_changes(path: Path, stored: Compiled, problem: Problem, options: SolveOptions) -> None:
    if (
        getattr(problem, "rules", None) != getattr(stored.problem, "rules", None)
        or WhatIf.of(problem) != stored.what_if
        or options.formulation not in (None, stored.formulation)
        or options.row_order not in (None, stored.row_order)
        or options.cuts != "auto"
    ):
        raise InputError(
            f"{path}: a compiled model keeps its rules, news, formulation, cuts and row order; "
            "compile the scenario again to change them"
        )
