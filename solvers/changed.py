"""Solves a model that a user has changed.

Costs alone, the prover and retiming all rest on the original problem, so none of them has a say here. The
solver gets the whole matrix, and its bound is the only proof.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import replace
from time import perf_counter

from ..compiler.changes.ties import tied
from ..compiler.compiled import Compiled
from ..compiler.matrix.model import Floats
from ..compiler.translate import checked_plan
from ..infra_specs.errors import InputError
from ..infra_specs.scenario import Scenario
from ..plans.check import PlanRejected, require_valid
from ..plans.plan import AnyPlan, Plan, Progress, Provenance, Status
from .backends.protocol import Monitor, Settings
from .backends.supervise import run_backend
from .offline.changed_plans import Settled, caveats, conclude_changed, settle
from .offline.start_values import values_of_plan
from .proof import Conclusion
from .race import Race, in_background
from .result import Result
from .search.first_plan import Dispatcher
from .search.flatten import flatten


def solve_changed(
    race: Race,
    compiled: Compiled,
    strategy: str,
    start: AnyPlan | None,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    """The race lends its clock, backend and warnings, but is offered no schedule and no bound."""
    if strategy == "fcfs":
        raise InputError(
            "first come, first served knows nothing of a changed model's rows and costs; use the strategy "
            "auto or direct, or solve the model's `problem`"
        )
    with race.compiling():
        search = _Search(race, tied(compiled))
    running, interrupted = in_background(lambda: search.run(start, strategy == "auto")), False
    try:
        while not wait([running], 0.1).done:
            if on_progress is not None:
                on_progress(race.standing())
    except KeyboardInterrupt:
        interrupted = True
    finally:
        race.end()
    running.result()
    return replace(search.result(strategy), interrupted=interrupted)


class _Search:
    def __init__(self, race: Race, compiled: Compiled) -> None:
        self._race, self._compiled = race, compiled
        self._best: Settled | None = None
        self._values: Floats | None = None
        self._bound: float | None = None
        self._infeasible = False

    def run(self, start: AnyPlan | None, try_fcfs: bool) -> None:
        race = self._race
        race.warn_of_large_m(self._compiled.model)
        if start is not None:
            if isinstance(start, Plan) and isinstance(race.problem, Scenario):
                start = replace(start, rules=race.problem.rules, what_if=self._compiled.what_if)
            require_valid(race.problem, start)
            if not self._begin_from(start):
                race.warnings.append("the start was set aside: it is no solution of the changed model")
        if try_fcfs and self._best is None:
            graph = race.graph
            if schedule := Dispatcher(graph, flatten(graph), race.is_over).first_come_first_served():
                self._begin_from(checked_plan(race.problem, graph, schedule))
        said = self._attempt(race.settings)
        # Tolerances times M can leave a proof short of the settled plan's cost, or hide every solution.
        if (
            said in ("optimal", "infeasible")
            and self._conclusion().status != "optimal"
            and not race.is_over()
        ):
            said = self._attempt(race.precise(race.settings))
            self._infeasible = said == "infeasible" and self._best is None

    def _begin_from(self, plan: AnyPlan) -> bool:
        race = self._race
        values = values_of_plan(self._compiled, plan, race.seconds_left / 4, Monitor(race.stop))
        return values is not None and self._offer(values)

    def _attempt(self, settings: Settings) -> Status:
        race, began = self._race, perf_counter() - self._race.began
        incumbents: deque[Floats] = deque(maxlen=10)

        def note(objective: float, bound: float | None, values: Floats | None) -> None:
            race.solver_says = (objective, bound)
            if values is not None:
                incumbents.append(values.copy())

        settings = replace(settings, time_limit=race.seconds_left)
        answer = run_backend(
            race.backend, self._compiled.model, settings, self._values, Monitor(race.stop, note)
        )
        race.nodes += answer.nodes or 0
        race.progress += [step._replace(seconds=began + step.seconds) for step in answer.incumbents]
        for values in reversed([*incumbents] if answer.values is None else [*incumbents, answer.values]):
            if self._offer(values):
                break
        if answer.bound is not None:
            self._bound = answer.bound
        return answer.status

    def _offer(self, values: Floats) -> bool:
        """Whether the values hold a plan."""
        try:
            settled = settle(self._compiled, self._race.graph, values)
        except PlanRejected as rejection:
            self._race.warnings.append(f"a solution of the changed model was set aside: {rejection}")
            return False
        if self._best is None or settled.objective < self._best.objective:
            self._best, self._values = settled, values
        return True

    def _conclusion(self) -> Conclusion:
        if self._best is None:
            return Conclusion("infeasible", None) if self._infeasible else Conclusion("no_plan", self._bound)
        return conclude_changed(
            self._compiled.model, self._best.objective, self._bound, self._race.settings.gap
        )

    def result(self, strategy: str) -> Result:
        race, (status, bound, warning) = self._race, self._conclusion()
        plan, objective = self._best or (None, None)
        warnings = [
            *race.warnings,
            *filter(None, [warning]),
            *caveats(self._compiled, race.graph, status, objective),
        ]
        total = perf_counter() - race.began
        timings = {
            "read": 0.0,
            "compile": race.compile_seconds,
            "solve": total - race.compile_seconds,
            "total": total,
        }
        if isinstance(plan, Plan):
            found = Provenance(race.backend.name, strategy, self._compiled.formulation, race.nodes, timings)
            plan = replace(plan, provenance=found)
        incumbents = (*race.progress, Progress(total, objective, bound))
        return Result(
            status,
            plan,
            objective,
            bound,
            race.nodes,
            timings,
            incumbents,
            None,
            tuple(dict.fromkeys(warnings)),
        )
