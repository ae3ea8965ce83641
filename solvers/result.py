"""The one result of every solver and strategy."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from html import escape
from math import inf

from ..compiler.graph.operations import Graph
from ..infra_specs.clock import format_time
from ..infra_specs.problem import Problem
from ..infra_specs.scenario import Scenario
from ..plans.checking.slow_tails import slow_tail_warnings
from ..plans.credit import credit_lines, within_cap
from ..plans.news import replan_warnings
from ..plans.plan import (
    AnyPlan,
    Baseline,
    EngineUse,
    Plan,
    Progress,
    Provenance,
    Status,
    StopReason,
    relative_gap,
)
from ..plans.premises import Remainder

_MOST_ROWS = 30


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `solve` found.

    `status` is "optimal" (proven to within the gap), "feasible", "infeasible" (proven) or "no_plan". `plan`
    has passed the checker, `objective` is its cost, and `bound` is a cost that no plan can beat. Each is None
    if there is none. `gap` is (objective − bound) / objective.

    `nodes` counts the MILP solvers' branch-and-bound nodes. `timings` has read, compile, solve and total, in
    seconds. `incumbents` is the Progress along the way. `fcfs` has the cost of first come, first served and
    each train's delay under it, if that was tried and gave a plan. `warnings` are for the user to read, and
    `interrupted` says that Ctrl-C ended the search. `clock_times` says that times are shown as H:MM:SS.

    `found_by` names the engine that found the plan, and `proven_by` the one that gave the bound or proved
    that there is no plan: a backend, or one of railmilp's own. `engines` has the `calls` and `seconds` of
    each that ran. `stopped_by` is "proven", "time_limit", "work_limit", "interrupted", "out_of_memory", or
    "exhausted" where the strategy had nothing more to try.

    `max_delay` is set if the status and bound speak only of the plans that keep that cap on delay. It is None
    where they hold for the whole problem: there was no cap, or it provably loses nothing.

    For a changed model, the status, objective and bound are that model's. The plan's own objective is still
    its cost in the scenario, and its own status is "feasible".
    """

    status: Status
    plan: AnyPlan | None = None
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    timings: Mapping[str, float] = field(default_factory=dict)
    incumbents: tuple[Progress, ...] = ()
    fcfs: Baseline | None = None
    warnings: tuple[str, ...] = ()
    interrupted: bool = False
    clock_times: bool = False
    found_by: str | None = None
    proven_by: str | None = None
    engines: Mapping[str, EngineUse] = field(default_factory=dict)
    stopped_by: StopReason | None = None
    max_delay: float | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def provenance(
        self, solver: str | None = None, strategy: str | None = None, formulation: str | None = None
    ) -> Provenance:
        """Return how the plan was found, as a plan or a report keeps it, with the settings given."""
        figures = (self.nodes, self.timings, self.incumbents, self.fcfs)
        credits = (self.found_by, self.proven_by, self.engines, self.stopped_by)
        return Provenance(solver, strategy, formulation, *figures, *credits)

    def __repr__(self) -> str:
        return f"<Result {'; '.join([self._summary(), *self.warnings])}>"

    def _repr_html_(self) -> str:
        """For notebooks."""
        lines = [
            f"<p><b>{self._summary()}</b></p>",
            *(f"<p>{escape(line)}</p>" for line in credit_lines(self.provenance(), self.status)),
            *(f"<p>Warning: {escape(text)}</p>" for text in self.warnings),
        ]
        if isinstance(self.plan, Plan):
            lines.append(_table(self.plan, self.clock_times))
        return "\n".join(lines)

    def _summary(self) -> str:
        figures = {"objective": self.objective, "bound": self.bound}
        if self.plan is not None and self.plan.objective != self.objective:
            figures["the plan's own cost"] = self.plan.objective
        figures["first come, first served"] = self.fcfs.objective if self.fcfs else None
        parts = [f"{name} {value:,.7g}" for name, value in figures.items() if value is not None]
        parts += [f"gap {self.gap:.2%}"] if self.gap else []
        status = self.status + within_cap(self.max_delay)
        return status + " (interrupted)" * self.interrupted + ": " * bool(parts) + ", ".join(parts)


def _table(plan: Plan, clock: bool) -> str:
    runs, caption = list(plan.trains), ""
    if len(runs) > _MOST_ROWS:
        caption = f"<caption>The {_MOST_ROWS} of {len(runs):,} trains that are delayed most</caption>"
        runs = sorted(runs, key=lambda run: -run.exit_delay)[:_MOST_ROWS]
    rows = "".join(
        f"<tr><th>{escape(run.id)}</th><td>{format_time(run.passages[0].enter, clock)}</td>"
        f"<td>{format_time(run.exit, clock)}</td><td>{run.exit_delay:.1f}</td></tr>"
        for run in runs
    )
    head = "<tr><th>train</th><th>entry</th><th>exit</th><th>delay (s)</th></tr>"
    return f"<table>{caption}<thead>{head}</thead><tbody>{rows}</tbody></table>"


def for_user(result: Result, problem: Problem, graph: Graph | None = None) -> Result:
    """With what a result takes over from how the problem was put, and warnings about its plan.

    Give the problem's `graph` if the result's costs are the problem's own: it may show that a cap on delay
    loses nothing.
    """
    if problem.max_delay is not None and not (graph and _cap_loses_nothing(graph, result)):
        plan = result.plan
        plan = replace(plan, max_delay=problem.max_delay) if isinstance(plan, Plan) else plan
        result = replace(result, plan=plan, max_delay=problem.max_delay)
    if isinstance(problem, Remainder):
        result = replace(result, warnings=(*replan_warnings(problem, result.plan), *result.warnings))
    if isinstance(problem, Scenario) and isinstance(plan := result.plan, Plan):
        plan = replace(plan, quickest_routes=True) if problem.conventions.quickest_routes else plan
        result = replace(result, plan=plan, warnings=(*result.warnings, *slow_tail_warnings(problem, plan)))
    return replace(result, clock_times=isinstance(problem, Scenario) and problem.clock_times)


def _cap_loses_nothing(graph: Graph, result: Result) -> bool:
    """Whether no plan that exceeds the cap is cheaper than the result's. Without a plan: none exists."""
    return (inf if result.objective is None else result.objective) <= graph.cost_beyond_cap
