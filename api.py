"""The public Python API. Everything else in the package may change between releases."""

import os
from pathlib import Path

from .compiler.compile import compile_problem
from .compiler.compiled import Compiled, Formulation
from .compiler.matrix.model import Labels, Model
from .compiler.matrix.row_order import RowPolicy
from .infra_specs.atomic import refuse_overwriting
from .infra_specs.errors import InputError
from .infra_specs.load import load_problem
from .infra_specs.problem import Problem, with_rules
from .infra_specs.scenario import EntryRule, OverlapRule
from .plans.check import PlanRejected, check
from .plans.files import read_plan, write_plan
from .plans.plan import AnyPlan, Progress
from .solvers.backends.protocol import Answer, Backend, Monitor, Settings
from .solvers.result import Result
from .solvers.solve import solve

__all__ = [
    "Answer",
    "Backend",
    "Compiled",
    "InputError",
    "Labels",
    "Model",
    "Monitor",
    "PlanRejected",
    "Progress",
    "Result",
    "Settings",
    "check",
    "compile",
    "load",
    "read_plan",
    "solve",
    "write",
]


def load(
    source: str | os.PathLike[str],
    *,
    entry: EntryRule | None = None,
    overlaps: OverlapRule | None = None,
    hold_tail: bool | None = None,
) -> Problem:
    """Read a scenario or a DISPLIB problem. `source` is a path, or a bundled name like "line-3-demo".

    The other arguments override a scenario's rules, and None keeps the file's. `entry` is "fixed", or "hold"
    to let trains wait outside. `overlaps` is "off", "exclusive" or "shared". `hold_tail` says whether a
    standing train keeps the circuits under its tail.

    Raises InputError for a faulty file, or for a rule that is given with a DISPLIB problem.
    """
    return with_rules(load_problem(source), entry=entry, overlaps=overlaps, hold_tail=hold_tail)


def compile(
    problem: Problem,
    *,
    formulation: Formulation = "compact",
    row_order: str | RowPolicy = "block-angular",
    seed: int = 0,
) -> Compiled:
    """Build the whole matrix of `problem`, which comes from `load`.

    `formulation` is "compact" or, for a scenario, "paper". `row_order` is "block-angular", "by-family",
    "by-resource", "random", or your own function from the rows' Labels and the seed to a permutation. `seed`
    goes to the row order, and changes nothing else.
    """
    return compile_problem(problem, formulation, row_order, seed)


def write(what: Compiled | AnyPlan, path: str | os.PathLike[str]) -> None:
    """Write `what`, a plan or a compiled model, to `path`. A failed write leaves an earlier file whole.

    A plan is written as JSON. A model gets the format that the suffix names (.mps, .lp, either with .gz, .mat
    or .npz), and its companion file beside it.
    """
    if isinstance(what, Compiled):
        from .compiler.formats.companion import write_compiled

        refuse_overwriting(Path(path), what.problem.sources)
        write_compiled(what, Path(path))
    else:
        write_plan(what, Path(path))
