"""What a command spares itself before it begins."""

import subprocess
import sys

import pytest
import typer

from railmilp.cli import COMMANDS
from railmilp.commands.program import _build_app
from railmilp.solvers.native import LEARNING

from support import kernel

NOT_FOR_A_PLAIN_SOLVE = {
    *("numba", "numpy.ma", "scipy", "highspy", "pydantic.main", "rich", "yaml", "matplotlib"),
    *(f"railmilp.{name}" for name in ("api", "study", "simulation", "plans.report", "infra_specs.importers")),
    *(f"railmilp.compiler.{name}" for name in ("changes", "paper", "formats.companion")),
    *(f"railmilp.solvers.{name}" for name in ("changed", "offline", "replan", "explanation")),
}


def test_a_plain_solve_imports_only_what_it_needs(tmp_path):
    kernel(LEARNING)
    script = (
        "import sys; from railmilp.cli import main\n"
        "try: main(['solve', 'station-89-demo', '--strategy=auto'])\n"
        "finally: print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "optimal" in done.stdout and "llvmlite" in done.stderr.split()
    assert not NOT_FOR_A_PLAIN_SOLVE.intersection(done.stderr.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_validation_would_leave_every_default_as_it_is(name):
    command = typer.main.get_command(_build_app(COMMANDS, [name])).commands[name]
    for parameter in command.params:
        if parameter.default is not None:
            validated = type(parameter).process_value(parameter, typer.Context(command), parameter.default)
            assert repr(validated) == repr(parameter.default), parameter.name
