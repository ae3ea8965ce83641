"""The tables that state facts: model sizes, what went wrong, and how the study was made."""

from collections.abc import Iterable
from itertools import product
from statistics import median_low

from .design import MODEL_NAMES
from .folder import StudyFolder
from .run import RunRecord, Size
from .sample import Sample
from .table import Cell, Table
from .time_tables import KEY, key_of


def size_table(sample: Sample) -> Table:
    design = sample.design
    rows: list[list[Cell]] = []
    for formulation, overlaps in product(design.formulations, design.overlaps):
        bases = [
            base for base in design.bases() if (base.formulation, base.overlaps) == (formulation, overlaps)
        ]
        runs = [run for base in bases for run in sample.of(base)]
        sizes = list({run.number: dict(run.size) for run in runs if run.size}.values())
        counts = [[size[part] for size in sizes] for part in Size.model_fields]
        figures = [summary(count) if sizes else None for count in counts for summary in (median_low, max)]
        rows.append(
            [formulation, MODEL_NAMES[overlaps], len(sizes), *figures, sample.compile_seconds(*bases)]
        )
    parts = [
        title for part in ("rows", "columns", "binaries", "non-zeros") for title in (part, f"most {part}")
    ]
    header = ("formulation", "model", "scenarios", *parts, "compile, s")
    caption = "The median over scenarios, and the largest. Compile time is no part of any run time above."
    return Table("sizes", "Model sizes and compile time", caption, header, rows)


def failure_table(folder: StudyFolder, sample: Sample) -> Table:
    def row(run: RunRecord, note: str) -> list[Cell]:
        variant = "control" if run.setup.control else run.setup.row_order
        return [folder.name_of(run.number), *key_of(run.setup), variant, run.status, note]

    rows = [row(run, run.note) for _, run in sorted(folder.runs.items()) if run.failed]
    rows += [
        row(run, f"refuted: another run has a checked plan of cost {best:.9g}")
        for run, best in sample.contradictions()
    ]
    caption = "To repeat a run, delete its file in runs/ and give the study's command again."
    return Table(
        "failures", "Failed and refuted runs", caption, ("scenario", *KEY, "rows", "status", "cause"), rows
    )


def setting_table(folder: StudyFolder) -> Table:
    manifest, runs = folder.manifest, folder.runs.values()
    rows: list[tuple[str, str]] = []
    if folder.design.layout is None:
        rows.append(("scenarios", f"{len(manifest.scenarios)}, from the folder {manifest.source}"))
    else:
        infeasible, undecided = manifest.rejected_draws()
        rows.append(("layout", manifest.source))
        rows.append(
            (
                "scenarios",
                f"{len(manifest.scenarios)} kept; redrawn: {infeasible} infeasible, {undecided} undecided",
            )
        )
    rows += [(option.removeprefix("--"), value) for option, value in folder.design.options().items()]
    for solver in folder.design.solvers:
        rows += _each(f"{solver} version", (run.solver_version for run in runs if run.setup.solver == solver))
    rows += _each("software", (run.software for run in runs))
    rows += _each("hardware", (run.hardware for run in runs))
    rows += _each("runs at once", (str(run.workers) for run in runs))
    caption = "Units are km/h, metres and seconds."
    return Table("settings", "Settings, versions and hardware", caption, ("item", "value"), rows)


def mixed_conditions(folder: StudyFolder) -> list[str]:
    """What was not the same for all runs, as may happen on resuming or on a cluster."""
    runs = [run for run in folder.runs.values() if not run.failed]
    versions = {(run.setup.solver, run.solver_version) for run in runs}
    differing = {
        "hardware": len({run.hardware for run in runs}) > 1,
        "software": len({run.software for run in runs}) > 1,
        "solver version": len(versions) > len(dict(versions)),
    }
    return [what for what, differs in differing.items() if differs]


def _each(item: str, values: Iterable[str]) -> list[tuple[str, str]]:
    return [(item, value) for value in sorted(set(values)) if value]
