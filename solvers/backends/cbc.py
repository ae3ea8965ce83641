"""CBC, through the `cbc` program. It tells the cost of each incumbent, but values only at the end."""

import re
import shutil
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from typing import ClassVar

import numpy as np

from ...compiler.matrix.model import Floats, Model
from ...compiler.matrix.residuals import cost_floor, first_fault
from ...infra_specs.errors import InputError
from .cbc_log import Log
from .child import started
from .objective import ObjectiveOptions
from .protocol import Answer, Monitor, Settings
from .scratch import scratch_folder, write_mps
from .solver_run import SolverRun, is_older

# On small dispatching models, cuts cost more time than they save.
TUNED = {"cuts": "off"}

# Seconds. A solution that CBC has not written is lost, so with one in hand it gets long to stop, but never
# far past the time limit.
_PATIENCE, _PATIENCE_WITHOUT_SOLUTION, _OVERRUN = 3.0, 0.1, 0.45
# Seconds for a question about its version or an option, which a working program answers at once.
_REPLY_SECONDS = 20
# CBC reads hundreds in the number of threads as a mode of searching.
_MOST_THREADS = 99

_OLDEST = "2.10"
_HOW_TO_GET = (
    "get it with: apt install coinor-cbc, brew install cbc, or conda install -c conda-forge coin-or-cbc"
)
# CBC is given this much of our gap: the rest is room for rounding.
_GAP_SHARE = 0.999


def _spellings(shortest: str, name: str) -> tuple[str, ...]:
    """Return the beginnings of an option's name that CBC takes for it, from the shortest on."""
    return tuple(name[:length] for length in range(len(shortest), len(name) + 1))


_CUTOFF = _spellings("cuto", "cutoff")


class Cbc:
    name = "cbc"
    precise_options: ClassVar = {"integerTolerance": "1e-9", "primalTolerance": "1e-9"}
    node_limit_option = "maxNodes"
    objective_options = ObjectiveOptions(
        _CUTOFF, _spellings("allow", "allowablegap") + _spellings("inc", "increment"), prefix="-"
    )
    grace_seconds = _PATIENCE + 0.2

    def version(self) -> str:
        return _version(_program())

    def solve(self, model: Model, settings: Settings, start: Floats | None, monitor: Monitor) -> Answer:
        run = SolverRun(self, model, settings, monitor)
        self.version()
        options = _options(settings, run)
        with scratch_folder() as folder:
            names = write_mps(model, folder / "model.mps")
            command = [_program(), "model.mps", *_basics(settings, run), *options]
            if start is not None and model.integer.any():
                lines = (f"{at} {names[at]} {value!r}\n" for at, value in enumerate(start.tolist()))
                (folder / "start.txt").write_text("".join(lines))
                command += ["-mipstart", "start.txt"]
            # The text has the status, but only eight digits of each value.
            command += ["-solve", "-saveSolution", "values.bin", "-solution", "status.txt"]
            log = Log()
            latest = time.perf_counter() + run.seconds_left + _OVERRUN

            def interrupt() -> None:
                worth_waiting = log.has_solution and time.perf_counter() < latest
                child.interrupt(_PATIENCE if worth_waiting else _PATIENCE_WITHOUT_SOLUTION)

            with started(command, folder) as child, run.running(interrupt):
                for line in child.lines():
                    log.read(line, run)
                    if settings.log:
                        sys.stderr.write(line)
                code = child.wait()
            if code == 0 and (folder / "status.txt").exists():
                return _answer(folder, model, log, run, settings)
            if child.interrupted:
                return run.answer(None, log.bound, None)
            raise run.failure(f"it ended with code {code} and no result, after: {log.last}")


@cache
def _version(program: str) -> str:
    """Return the program's version, or raise that it is too old."""
    found = re.search(r"^(?:Version:|CBC) +(\S+)", _reply(program), re.MULTILINE)
    version = found[1] if found else "unknown"
    if version[0].isdigit() and is_older(version, _OLDEST):
        raise InputError(f"cbc {version} is too old: railmilp needs {_OLDEST} or later; {_HOW_TO_GET}")
    return version


def _program() -> str:
    """Return the path of `cbc`, or raise how to get it."""
    program = shutil.which("cbc")
    if program is None:
        raise InputError(f"cbc is not on PATH; {_HOW_TO_GET}")
    return str(Path(program).absolute())


def _reply(program: str, *arguments: str) -> str:
    """Return what CBC prints for these arguments, with no model."""
    command = [program, *arguments, "-quit"]
    try:
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_REPLY_SECONDS,
            check=False,
        ).stdout
    except (OSError, ValueError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{command[0]} cannot be run: {error}") from error


def _basics(settings: Settings, run: SolverRun) -> list[str]:
    """Return the arguments for the limits, the seed, a true bound and, if asked for, `TUNED`."""
    # A seed of 0 would mean the time of day.
    seed = settings.seed % (2**31 - 1) + 1
    basics: dict[str, object] = {
        "timeMode": "elapsed",
        "seconds": max(run.seconds_left, 1e-3),
        "threads": 0 if settings.threads == 1 else min(settings.threads, _MOST_THREADS),
        "randomSeed": seed,
        "randomCbcSeed": seed,
        "ratioGap": _GAP_SHARE * run.gap_of_the_larger,
        # By default each new solution must be 1e-5 better: an absolute gap by another name.
        "increment": 1e-9,
        # In CBC 2.10.8 these can cut off the optimum, and it then still says "optimal".
        "mixedIntegerRoundingCuts": "off",
    }
    basics |= TUNED if settings.tuned else {}
    return [part for key, value in basics.items() for part in (f"-{key}", str(value))]


def _options(settings: Settings, run: SolverRun) -> list[str]:
    """Return the arguments for the user's options. CBC goes on after a wrong one, so each is tried first."""
    arguments = []
    for key, text in settings.options.items():
        name = key.lstrip("-")
        described = _reply(_program(), f"-{name}??") if name.isalnum() else ""
        if not re.search(r"Range of values|Possible options", described):
            raise run.wrong_option(key, "no such option; `cbc -?` lists them")
        complaint = re.search(
            r".*(valid range|[Ii]llegal|Possible options|No match).*", _reply(_program(), f"-{name}", text)
        )
        if complaint or not text.strip():
            raise run.wrong_option(key, complaint[0] if complaint else "it needs a value")
        if name.lower() in _CUTOFF:
            run.cutoff = float(text)
        arguments += [f"-{name}", text]
    return arguments


def _answer(folder: Path, model: Model, log: Log, run: SolverRun, settings: Settings) -> Answer:
    """Return the answer that CBC's files and log amount to.

    Cut short, CBC may call an unfinished LP infeasible, and write a point that is no solution.
    """
    cut_short = not run.seconds_left
    with (folder / "status.txt").open(errors="replace") as stream:
        status = stream.readline().lower()
    if ("unbounded" in status or "infeasible" in status or log.infeasible) and not cut_short:
        return run.infeasible_or_unbounded(log.nodes)
    # The file ends with the columns' values and then their reduced costs.
    width = len(model.cost)
    values = np.fromfile(folder / "values.bin", np.float64)[-2 * width : -width]
    if not cut_short and np.abs(values).max(initial=0) >= 1e20 and cost_floor(model) == -np.inf:
        # The development version calls such a point of an unbounded LP optimal.
        return run.infeasible_or_unbounded(log.nodes)
    if len(values) != width or first_fault(model, values) is not None:
        if status.startswith("optimal") and not cut_short:
            raise run.failure("the solution that it calls optimal breaks the model")
        return run.answer(None, log.bound, log.nodes)
    if cut_short or not status.startswith("optimal"):
        return run.answer(values, log.bound, log.nodes)
    objective = float(model.cost @ values)
    gap_is_ours = not any(key.lower().lstrip("-").startswith(("ratio", "allow")) for key in settings.options)
    allowed = _GAP_SHARE * settings.gap * abs(objective) if gap_is_ours else None
    return run.answer(values, log.bound_when_done(objective, "gap" in status, allowed), log.nodes)
