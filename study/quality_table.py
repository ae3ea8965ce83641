"""How good the plans are: Table III, of those held at each time limit, and the gaps that are left."""

from collections.abc import Sequence
from statistics import fmean, median

from ..plans.plan import relative_gap
from .design import Setup
from .measures import relative_objective
from .run import RunRecord
from .sample import Sample, same_cost
from .table import Cell, Percent, Table
from .time_tables import KEY, key_of


def quality_table(sample: Sample, limits: Sequence[float]) -> Table:
    rows = [_row(sample, setup, limit) for setup in sample.design.bases() for limit in limits]
    caption = (
        "P_opt = mean(1 + (o_i - ô_i) / mean(ô)) · 100, equation (15), over the scenarios that have a "
        "plan by the limit: o_i is the run's incumbent then, and ô_i the optimum of the same model, from "
        "whichever run proved it. Where none did (unproven), the best plan known stands in, which "
        "flatters both figures. The share at the optimum is of all scenarios but the infeasible, so no "
        "plan and failed count against it. Time-outs are the runs that had not finished their proof by "
        "the limit."
    )
    header = (*KEY, "limit, s", "scenarios", "P_opt, %", "at optimum, %")
    counts = ("no plan", "time-outs", "unproven", "infeasible", "failed")
    return Table("quality", "Table III. Quality within a time limit", caption, (*header, *counts), rows)


def gap_table(sample: Sample) -> Table:
    rows = []
    for setup in sample.design.bases():
        runs = [run for run in sample.of(setup) if not run.failed]
        gaps = [100 * _gap(run) for run in runs]
        figures = [Percent(summary(gaps)) if gaps else None for summary in (fmean, median, max)]
        no_plan = sum(run.status == "no_plan" for run in runs)
        no_bound = sum(run.status == "feasible" and run.bound is None for run in runs)
        counts = (sum(run.proven for run in runs), no_plan, no_bound, len(sample.numbers) - len(runs))
        rows.append([*key_of(setup), len(sample.numbers), *figures, *counts])
    caption = (
        "The gap is (objective - bound) / objective, from the run's own plan and bound as it ends. It counts "
        "as 0 for a proof that there is no plan, and as 100% where the run has no plan or no bound. Failed "
        "runs are left out. runs.csv has each run's gap."
    )
    header = (*KEY, "scenarios", "mean gap, %", "median gap, %", "largest gap, %")
    return Table("gaps", "Gaps", caption, (*header, "proven", "no plan", "no bound", "failed"), rows)


def _gap(run: RunRecord) -> float:
    gap = relative_gap(run.objective, run.bound)
    return 0.0 if run.status == "infeasible" else 1.0 if gap is None else min(gap, 1.0)


def objective_at(run: RunRecord, limit: float, time_limit: float) -> float | None:
    """A run that is stopped at `time_limit` ends a moment after it; its plan counts as found by then."""
    if run.solve_seconds is not None and min(run.solve_seconds, time_limit) <= limit:
        return run.objective
    return min((cost for seconds, cost in run.incumbents if seconds <= limit), default=None)


def _row(sample: Sample, setup: Setup, limit: float) -> list[Cell]:
    objectives, optima = [], []
    no_plan = time_outs = unproven = infeasible = failed = 0
    for run, optimum in zip(sample.of(setup), sample.optima(setup.overlaps), strict=True):
        failed += run.failed
        unproven += not optimum.proven
        if run.solve_seconds is not None:
            time_outs += not run.proven or min(run.solve_seconds, sample.design.time_limit) > limit
        if optimum.proven and optimum.value is None:
            infeasible += 1
        elif not run.failed:
            objective = objective_at(run, limit, sample.design.time_limit)
            if objective is None or optimum.value is None:
                no_plan += 1
            else:
                # An incumbent is the solver's own figure, which its tolerances can put below the optimum.
                reached = objective < optimum.value or same_cost(objective, optimum.value)
                best = 0.0 if same_cost(optimum.value, 0) else optimum.value
                objectives.append(best if reached else objective)
                optima.append(best)
    p_opt: Cell = None
    if optima:
        percent = relative_objective(objectives, optima)
        p_opt = "undefined: mean optimum 0" if percent is None else Percent(percent)
    feasible = len(sample.numbers) - infeasible
    at_optimum = sum(objective == best for objective, best in zip(objectives, optima, strict=True))
    share = Percent(100 * at_optimum / feasible) if feasible else None
    seconds = int(limit) if limit.is_integer() else limit
    counts = (no_plan, time_outs, unproven, infeasible, failed)
    return [*key_of(setup), seconds, len(sample.numbers), p_opt, share, *counts]
