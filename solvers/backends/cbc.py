"""CBC, through the `cbc` program. It tells the cost of each incumbent, but values only at the end."""

import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from ...compiler.matrix.model import Floats, Model
from ...compiler.matrix.residuals import first_fault
from ...infra_specs.errors import InputError
from .child import started
from .protocol import Answer, Monitor, Settings
from .scratch import scratch_folder, write_mps
from .search import Search

TUNED = {"cuts": "off"}

# A solution that it has not written is lost, so it gets long to stop, but never far past the time limit.
_PATIENCE = 3.0
_OVERRUN = 0.45

_NUMBER = r"(-?[\d.]+(?:e[-+]?\d+)?)"
_INCUMBENT = re.compile(rf"^Cbc00(?:04|12|16)I Integer solution of {_NUMBER}")
_BOUND = re.compile(rf"^Cbc00(?:05|10)I.*best possible {_NUMBER}")
_GAP_REACHED = re.compile(rf"^Cbc0011I Exiting as integer gap of {_NUMBER}")
_NODES = re.compile(r"^Enumerated nodes:\s*(\d+)")


class Cbc:
    name = "cbc"
    precise_options: ClassVar = {"integerTolerance": "1e-9", "primalTolerance": "1e-9"}
    grace_seconds = _PATIENCE + 0.2

    def version(self) -> str:
        found = re.search(r"Version:\s*(\S+)", _reply())
        return found[1] if found else "unknown"

    def solve(self, model: Model, settings: Settings, start: Floats | None, monitor: Monitor) -> Answer:
        search = Search(self, model, settings, monitor)
        options = _options(settings, search)
        with scratch_folder() as folder:
            names = write_mps(model, folder / "model.mps")
            command = [_program(), "model.mps", *_basics(settings, search), *options]
            if start is not None and model.integer.any():
                lines = (f"{at} {names[at]} {value!r}\n" for at, value in enumerate(start.tolist()))
                (folder / "start.txt").write_text("".join(lines))
                command += ["-mipstart", "start.txt"]
            # The text has the status, but only eight digits of each value.
            command += ["-solve", "-saveSolution", "values.bin", "-solution", "status.txt"]
            log = _Log()
            latest = time.perf_counter() + search.seconds_left + _OVERRUN

            def interrupt() -> None:
                child.interrupt(_PATIENCE if log.has_solution and time.perf_counter() < latest else 0.1)

            with started(command, folder) as child, search.running(interrupt):
                for line in child.lines():
                    log.read(line, search)
                    if settings.log:
                        sys.stderr.write(line)
                code = child.wait()
            if code == 0 and (folder / "status.txt").exists():
                return _answer(folder, model, log, search, cut_short=not search.seconds_left)
            if child.interrupted:
                return search.answer(None, log.bound, None)
            raise search.failure(f"it ended with code {code} and no result, after: {log.last}")


@dataclass
class _Log:
    bound: float | None = None
    gap: float = 0.0
    nodes: int = 0
    last: str = ""
    has_solution: bool = False

    def read(self, line: str, search: Search) -> None:
        if line.strip() and not line.startswith("Total time"):
            self.last = line
        if found := _INCUMBENT.match(line):
            self.has_solution = True
            search.found(float(found[1]), self.bound, None)
        elif found := _BOUND.match(line):
            # Printed to eight digits, and perhaps rounded up.
            self.bound = float(found[1]) - 1e-7 * abs(float(found[1]))
        elif found := _GAP_REACHED.match(line):
            self.gap = float(found[1])
        elif found := _NODES.match(line):
            self.nodes = int(found[1])


def _program() -> str:
    program = shutil.which("cbc")
    if program is None:
        raise InputError(
            "cbc is not on PATH; get it with: apt install coinor-cbc, brew install cbc, "
            "or conda install -c conda-forge coin-or-cbc"
        )
    return str(Path(program).absolute())


def _reply(*arguments: str) -> str:
    command = [_program(), *arguments, "-quit"]
    try:
        return subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=20, check=False
        ).stdout
    except (OSError, ValueError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{command[0]} cannot be run: {error}") from error


def _basics(settings: Settings, search: Search) -> list[str]:
    # A seed of 0 would mean the time of day.
    seed = settings.seed % (2**31 - 1) + 1
    basics: dict[str, object] = {
        "timeMode": "elapsed",
        "seconds": max(search.seconds_left, 1e-3),
        "threads": 0 if settings.threads == 1 else min(settings.threads, 99),
        "randomSeed": seed,
        "randomCbcSeed": seed,
        "ratioGap": settings.gap,
        # By default each new solution must be 1e-5 better: an absolute gap by another name.
        "increment": 1e-9,
        # In CBC 2.10.8 these cut off the optimum of some dispatching models, and it then says "optimal".
        "mixedIntegerRoundingCuts": "off",
    }
    basics |= TUNED if settings.tuned else {}
    return [part for key, value in basics.items() for part in (f"-{key}", str(value))]


def _options(settings: Settings, search: Search) -> list[str]:
    """CBC goes on after a wrong option, so each is tried alone first."""
    arguments = []
    for key, text in settings.options.items():
        name = key.lstrip("-")
        described = _reply(f"-{name}??") if name.isalnum() else ""
        if not re.search(r"Range of values|Possible options", described):
            raise search.wrong_option(key, "no such option; `cbc -?` lists them")
        complaint = re.search(
            r".*(valid range|illegal|Possible options|No match).*", _reply(f"-{name}", text)
        )
        if complaint or not text.strip():
            raise search.wrong_option(key, complaint[0] if complaint else "it needs a value")
        if "cutoff".startswith(name.lower()):
            search.cutoff = float(text)
        arguments += [f"-{name}", text]
    return arguments


def _answer(folder: Path, model: Model, log: _Log, search: Search, cut_short: bool) -> Answer:
    """Cut short, CBC may call an unfinished LP infeasible, and write a point that is no solution."""
    with (folder / "status.txt").open(errors="replace") as stream:
        status = stream.readline().lower()
    if ("unbounded" in status or "infeasible" in status) and not cut_short:
        return search.infeasible_or_unbounded(log.nodes)
    # The file ends with the columns' values and then their reduced costs.
    width = len(model.cost)
    values = np.fromfile(folder / "values.bin", np.float64)[-2 * width : -width]
    if len(values) != width or first_fault(model, values) is not None:
        if status.startswith("optimal") and not cut_short:
            raise search.failure("the solution that it calls optimal breaks the model")
        return search.answer(None, log.bound, log.nodes)
    proven = status.startswith("optimal") and not cut_short
    return search.answer(values, float(model.cost @ values) - log.gap if proven else log.bound, log.nodes)
