"""The one result of every solver and strategy."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..plans.plan import AnyPlan, Baseline, Progress, Status, relative_gap


@dataclass(frozen=True, eq=False)
class Result:
    """What `solve` found.

    `status` is "optimal" (proven to within the gap), "feasible", "infeasible" (proven) or "no_plan". `plan`
    has passed the checker, `objective` is its cost, and `bound` is a cost that no plan can beat. Each is None
    if there is none. `gap` is (objective − bound) / objective.

    `nodes` counts the solver's branch-and-bound nodes. `timings` has read, compile, solve and total, in
    seconds. `incumbents` is the Progress along the way. `fcfs` has the cost of first come, first served and
    each train's delay under it, if that was tried and gave a plan. `warnings` are for the user to read, and
    `interrupted` says that Ctrl-C ended the search.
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

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)
