"""runs.csv: a row for each finished run."""

from ..infra_specs.atomic import write_text
from ..plans.plan import relative_gap
from .folder import StudyFolder
from .run import RunRecord, Size
from .table import Cell, csv_text

COLUMNS = (
    *("scenario", "model", "formulation", "solver", "row_order", "control", "solver_seed", "row_seed"),
    *("status", "timed_out", "solve_seconds", "compile_seconds", "objective", "bound", "gap", "nodes"),
    *Size.model_fields,
    *("incumbents", "note", "solver_version", "software", "hardware", "workers"),
    *("found_by", "proven_by", "solver_calls"),
)


def write_runs_csv(folder: StudyFolder) -> None:
    place = {setup: index for index, setup in enumerate(folder.design.setups())}
    runs = sorted(folder.runs.values(), key=lambda run: (run.number, place[run.setup]))
    rows = (_row(run, folder.name_of(run.number)) for run in runs)
    write_text(folder.path / "runs.csv", csv_text(COLUMNS, rows))


def _row(run: RunRecord, scenario: str) -> list[Cell]:
    cells = dict(run) | run.setup._asdict() | dict(run.size or {})
    cells |= {
        "scenario": scenario,
        "model": run.setup.model,
        "control": str(run.setup.control).lower(),
        "timed_out": str(run.timed_out).lower(),
        "gap": relative_gap(run.objective, run.bound),
        "incumbents": " ".join(f"{seconds:.4f}={cost:.9g}" for seconds, cost in run.incumbents),
    }
    return [cells.get(column) for column in COLUMNS]
