"""A study on disk. Every file is written whole or not at all, so a kill at any moment leaves it usable.

study.json            the design, and the list of scenarios
scenarios/NAME.json   each scenario, with its layout, or DISPLIB problem
runs/*.json           each finished run
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from ..infra_specs.atomic import write_text
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem
from ..infra_specs.text.documents import read_text
from .design import Design, Record, Setup, Task
from .run import RunRecord
from .traffic.generate import scenario_name
from .traffic.scenario_files import write_scenario

FORMAT = "railmilp-study/1"
MANIFEST = "study.json"
_OUR_NAMES = ("scenarios", "runs", "tables", "figures", "runs.csv", "report.html")
Stored = TypeVar("Stored", bound=Record)


class Listed(Record):
    """A scenario: given, with its digest; or generated, with the draws rejected before it."""

    name: str
    digest: str | None = None
    infeasible: int = 0
    undecided: int = 0


class View(Record):
    """What changes the report, but no run."""

    reference: str
    limits: tuple[float, ...]


class Manifest(Record):
    format: str = FORMAT
    design: Design
    view: View
    source: str
    notes: tuple[str, ...] = ()
    scenarios: tuple[Listed, ...] = ()

    def rejected_draws(self) -> tuple[int, int]:
        """The infeasible, and the undecided."""
        return sum(each.infeasible for each in self.scenarios), sum(each.undecided for each in self.scenarios)


class StudyFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not (path / MANIFEST).exists():
            raise InputError(f"{path}: holds no study, for it has no {MANIFEST}")
        # Runs first: another process may be at work, and it lists a scenario before it stores its runs.
        files = sorted((path / "runs").glob("*.json"))
        self.manifest = _read_manifest(path / MANIFEST)
        self.design = self.manifest.design
        self.runs: dict[tuple[int, Setup], RunRecord] = {}
        setups = set(self.design.setups())
        for file in files:
            run = _read(file, RunRecord, "delete it, and the study repeats that run")
            if run.setup not in setups or not 1 <= run.number <= len(self.manifest.scenarios):
                raise InputError(f"{file}: is a run of another study; move it away")
            self.runs[run.number, run.setup] = run

    def name_of(self, number: int) -> str:
        return self.manifest.scenarios[number - 1].name

    def add(self, scenario: Problem, listed: Listed) -> None:
        scenarios = (*self.manifest.scenarios, listed)
        write_scenario(scenario, self._scenario_path(len(scenarios)))
        self.revise(scenarios=scenarios)

    def revise(self, **changes: object) -> None:
        self.manifest = self.manifest.model_copy(update=changes)
        _write(self.path / MANIFEST, self.manifest)

    def store(self, run: RunRecord) -> None:
        setup = run.setup
        variant = "control" if setup.control else setup.row_order
        name = f"{run.number:04d}_{setup.model}_{setup.formulation}_{setup.solver}_{variant}.json"
        _write(self.path / "runs" / name, run)
        self.runs[run.number, setup] = run

    def count_missing(self, scenarios: int) -> int:
        return scenarios * len(self.design.setups()) - sum(number <= scenarios for number, _ in self.runs)

    def missing_tasks(self, scenarios: int) -> Iterator[Task]:
        for number in range(1, scenarios + 1):
            if not self._is_whole(number):
                for task in self.design.tasks(number, read_text(self._scenario_path(number))):
                    if (number, task.setup) not in self.runs:
                        yield task

    def whole_scenarios(self) -> list[int]:
        return [number for number in range(1, len(self.manifest.scenarios) + 1) if self._is_whole(number)]

    def _is_whole(self, number: int) -> bool:
        return all((number, setup) in self.runs for setup in self.design.setups())

    def _scenario_path(self, number: int) -> Path:
        return self.path / "scenarios" / f"{scenario_name(number)}.json"


@contextmanager
def working_in(path: Path, fresh: Manifest) -> Iterator[StudyFolder]:
    """Make the folder, or take up the one that has this design, and keep other studies out of it."""
    from filelock import FileLock, Timeout

    lock = FileLock(path / ".lock")
    try:
        if not (path / MANIFEST).exists() and (
            taken := [name for name in _OUR_NAMES if (path / name).exists()]
        ):
            raise InputError(f"{path}: holds {taken[0]}, but no study; choose another folder with -o")
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{path}: another study is running in this folder; wait, or choose another with -o"
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be used as a folder: {error.strerror or error}") from error
    try:
        # One that failed before its first scenario has nothing to lose, and must not bar the next attempt.
        if not (path / MANIFEST).exists() or not _read_manifest(path / MANIFEST).scenarios:
            _write(path / MANIFEST, fresh)
        folder = StudyFolder(path)
        if differences := folder.design.differences(fresh.design):
            raise InputError(
                f"{path}: was made with other settings: {'; '.join(differences)}. Repeat those to resume it, "
                "or choose another folder with -o"
            )
        yield folder
    finally:
        lock.release()


def _read_manifest(path: Path) -> Manifest:
    try:
        found = str(json.loads(read_text(path))["format"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path}: is damaged, or is not a study's; choose another folder with -o") from None
    if found != FORMAT:
        newer = "; a newer railmilp is needed" if found.startswith("railmilp-study/") else ""
        raise InputError(f"{path}: has the format {found!r}, and this version reads {FORMAT}{newer}")
    return _read(path, Manifest, "choose another folder with -o")


def _read(path: Path, kind: type[Stored], advice: str) -> Stored:
    try:
        return kind.model_validate_json(read_text(path))
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"{part}: " for part in fault["loc"])
        raise InputError(f"{path}: is damaged ({place}{fault['msg']}); {advice}") from error


def _write(path: Path, record: Record) -> None:
    write_text(path, record.model_dump_json() + "\n")
