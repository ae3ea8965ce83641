"""Writes a study's tables, figures and page, from whatever runs its folder holds."""

from base64 import b64encode
from collections import Counter
from importlib.resources import files
from typing import NamedTuple

from ..infra_specs.atomic import replacing, write_text
from ..infra_specs.errors import InputError
from .fact_tables import failure_table, mixed_conditions, setting_table, size_table
from .fastest import fastest_in_words
from .folder import StudyFolder, View
from .quality_table import gap_table, quality_table
from .runs_csv import write_runs_csv
from .sample import Sample
from .table import Table
from .time_tables import formulation_table, overlap_table, row_order_table, run_time_table


class Picture(NamedTuple):
    name: str
    title: str
    caption: str
    svg: bytes

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + b64encode(self.svg).decode()


class Summary(NamedTuple):
    scenarios: int
    statuses: dict[str, int]
    warnings: list[str]
    run_time: Table
    fastest: str


def write_report(folder: StudyFolder, view: View) -> Summary:
    from jinja2 import Environment, StrictUndefined

    write_runs_csv(folder)
    sample = Sample(folder.design, folder.whole_scenarios(), folder.runs)
    if not sample.numbers:
        raise InputError(f"{folder.path}: no scenario has all its runs yet; resume the study first")
    run_time = run_time_table(sample, view.reference)
    everything: list[Table | Picture] = [
        run_time,
        quality_table(sample, view.limits),
        gap_table(sample),
        *_row_order_pictures(sample),
        row_order_table(sample),
        _profile_picture(sample),
        overlap_table(sample),
        formulation_table(sample),
        size_table(sample),
        failure_table(folder, sample),
        setting_table(folder),
    ]
    for part in everything:
        _write_part(folder, part)
    statuses: dict[str, int] = dict(Counter(run.status for run in folder.runs.values()).most_common())
    summary = Summary(
        len(sample.numbers), statuses, _warnings(folder, sample), run_time, fastest_in_words(sample)
    )
    template = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = template.from_string(files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8"))
    parts = [part for part in everything if isinstance(part, Picture) or part.rows]
    write_text(
        folder.path / "report.html", page.render(manifest=folder.manifest, summary=summary, parts=parts)
    )
    return summary


def _row_order_pictures(sample: Sample) -> list[Picture]:
    from .figures import row_order_figure

    caption = (
        "Each scenario gives a mark for each other row order, and one for the control, which keeps the "
        "rows and changes only the solver's seed. On the diagonal nothing changed. Row order matters only "
        "if its marks lie further from the diagonal than the control's, or more to one side."
    )
    return [
        Picture(
            f"row-order-{name}",
            f"Figure 3. Row order, {name} formulation",
            caption,
            row_order_figure(sample, name),
        )
        for name in sample.design.formulations
        if len(sample.design.row_orders) > 1
    ]


def _profile_picture(sample: Sample) -> Picture:
    from .figures import performance_profile

    caption = (
        "The share of scenarios that each solves to a proof within a factor of the fastest on that scenario. "
        "Higher is better. A curve ends below 100% by its time-outs and failed runs."
    )
    return Picture("performance-profile", "Performance profile", caption, performance_profile(sample))


def _write_part(folder: StudyFolder, part: Table | Picture) -> None:
    if isinstance(part, Picture):
        with replacing(folder.path / "figures" / f"{part.name}.svg") as stream:
            stream.write(part.svg)
        return
    # An empty table is written too if it is there, so that failures since repeated do not linger.
    for suffix, text in ("csv", part.as_csv()), ("md", part.as_markdown()), ("tex", part.as_latex()):
        path = folder.path / "tables" / f"{part.name}.{suffix}"
        if part.rows or path.exists():
            write_text(path, text)


def _warnings(folder: StudyFolder, sample: Sample) -> list[str]:
    listed = folder.manifest.scenarios
    warnings = []
    if len(sample.numbers) < len(listed):
        apart = len(folder.runs) - len(sample.numbers) * len(folder.design.setups())
        warnings.append(
            f"the study is unfinished: the figures are of the {len(sample.numbers)} of its {len(listed)} "
            f"scenarios that have all their runs"
            + (f"; {apart} more runs are in runs.csv alone" if apart else "")
        )
    if failed := [run for run in folder.runs.values() if run.failed]:
        first = failed[0]
        warnings.append(
            f"failed runs: {len(failed)}, such as {first.setup.solver}, {first.status}: {first.note}"
        )
    if early := sum(not (run.failed or run.proven or run.timed_out) for run in folder.runs.values()):
        warnings.append(
            f"runs that ended early with no proof: {early}; they count with the time that they took"
        )
    warnings += _work_of_other_engines(folder)
    if refuted := sample.contradictions():
        warnings.append(f"runs that claim a proof which another run's checked plan refutes: {len(refuted)}")
    if mixed := mixed_conditions(folder):
        warnings.append(f"the runs differ in {' and '.join(mixed)}, so compare their times with care")
    if undecided := folder.manifest.rejected_draws()[1]:
        warnings.append(
            f"undecided draws: {undecided}; they were redrawn, which may leave out hard scenarios"
        )
    return warnings


def _work_of_other_engines(folder: StudyFolder) -> list[str]:
    """Return warnings where the tables, which go by solver, would credit one with work that it did not do."""
    calls = [run.solver_calls for run in folder.runs.values() if not run.failed]
    warnings = []
    if folder.design.strategy == "auto":
        warnings.append(
            "under --strategy auto, railmilp's own engines may do most of the work, so the times are not "
            "those of the solvers; runs.csv has found_by and proven_by where a run records them"
        )
    if folder.design.strategy == "milp":
        warnings.append(
            "under --strategy milp, every bound is the solver's, but the times include railmilp's own search "
            "for plans"
        )
    if idle := calls.count(0):
        warnings.append(f"runs that never called their solver: {idle} of {len(calls)}")
    return warnings
