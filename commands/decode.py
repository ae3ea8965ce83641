"""railmilp decode"""

from pathlib import Path
from typing import Annotated

import typer

from ..compiler.formats.companion import companion_path, read_with_companion
from ..plans.files import write_plan
from ..solvers.offline.decode import decode_solution
from .common import ClockFlag, JsonFlag, Output, plain_stem, solution_path
from .inputs import with_clock
from .outcome import Addendum, finish


def run(
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="A model that `compile` wrote, beside its companion.")
    ],
    solution: Annotated[
        Path,
        typer.Argument(
            metavar="SOLUTION", help="The file that a solver wrote for it, a .npy or a list of values."
        ),
    ],
    output: Output = None,
    clock: ClockFlag = None,
    json: JsonFlag = False,
) -> None:
    """Turn a solver's solution file into a checked plan."""
    compiled = read_with_companion(model)
    output = solution_path(
        output,
        f"{plain_stem(model)}.plan.json",
        [*compiled.problem.sources, model, companion_path(model), solution],
    )
    result = decode_solution(compiled, solution)
    if result.plan is not None:
        write_plan(result.plan, output)
    finish(
        with_clock(compiled.problem, clock),
        result,
        [output] if result.plan else [],
        Addendum({}, []),
        as_json=json,
    )
