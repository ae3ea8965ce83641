"""Solves a model that a user has changed.

Costs alone, the prover and retiming all rest on the original problem, so they may suggest a start, but
never decide the status. The solver gets the whole matrix, and its bound is the only proof.
"""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from time import perf_counter

from ..compiler.changes.ties import original_model, tied
from ..compiler.compiled import Compiled
from ..compiler.matrix.model import Floats
from ..infra_specs.errors import InputError
from ..infra_specs.scenario import Scenario
from ..plans.check import PlanRejected, require_valid
from ..plans.plan import AnyPlan, Plan, Progress, Provenance, Status
from .backends.protocol import Monitor, Settings
from .backends.second_opinion import run_confirmed
from .offline.changed_plans import Settled, caveats, conclude_changed, settle
from .offline.start_values import values_of_plan
from .proof import Conclusion
from .race import Race, in_background, watch
from .result import Result
from .solve import solve

_MOST_SECONDS_FOR_START = 10.0
# A guess at how long `settle` takes, until a start has shown it.
_SETTLING_SECONDS_PER_NONZERO = 2e-6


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
    running = in_background(lambda: search.run(start, strategy == "auto"))
    interrupted = watch(race, running, on_progress)
    running.result()
    return replace(search.result(strategy), interrupted=interrupted)


class _Search:
    def __init__(self, race: Race, compiled: Compiled) -> None:
        self._race, self._compiled = race, compiled
        self._best: Settled | None = None
        self._bound: float | None = None
        self._infeasible = False
        self._settling_seconds = _SETTLING_SECONDS_PER_NONZERO * compiled.model.matrix.nnz

    def run(self, start: AnyPlan | None, find_start: bool) -> None:
        race = self._race
        race.warn_of_large_m(self._compiled.model)
        if start is not None:
            if isinstance(start, Plan) and isinstance(race.problem, Scenario):
                start = replace(start, rules=race.problem.rules, what_if=self._compiled.what_if)
            require_valid(race.problem, start)
            if not self._begin_from(start):
                race.warnings.append(
                    "the start was set aside: its routes and orders do not fit the changed model"
                )
        if find_start and self._best is None and (plan := self._plan_for_original()):
            self._begin_from(plan)
        # The solver's last solution is settled after it stops, and that too must end within the limit.
        race.deadline -= min(1.5 * self._settling_seconds, race.seconds_left / 2)
        said = self._attempt(race.settings)
        # Tolerances times M can leave a proof short of the settled plan's cost, or hide every solution.
        if (
            said in ("optimal", "infeasible")
            and self._conclusion().status != "optimal"
            and not race.is_over()
        ):
            said = self._attempt(race.precise(race.settings))
            self._infeasible = said == "infeasible" and self._best is None

    def _plan_for_original(self) -> AnyPlan | None:
        race = self._race

        def stop_with_race(_: Progress) -> None:
            if race.stop.is_set():
                raise KeyboardInterrupt

        seconds = min(race.seconds_left / 5, _MOST_SECONDS_FOR_START)
        threads, seed = race.settings.threads, race.settings.seed
        return solve(
            race.problem, time_limit=seconds, threads=threads, seed=seed, on_progress=stop_with_race
        ).plan

    def _begin_from(self, plan: AnyPlan) -> bool:
        """Keep its routes and orders, if any times fit them under the changes."""
        race, compiled = self._race, self._compiled
        unchanged = replace(compiled, model=original_model(compiled) or compiled.model)
        values = values_of_plan(unchanged, plan, race.seconds_left / 4, Monitor(race.stop))
        if values is not None:
            with suppress(PlanRejected):
                before = perf_counter()
                self._best = settle(compiled, race.graph, values)
                self._settling_seconds = perf_counter() - before
        return self._best is not None

    def _attempt(self, settings: Settings) -> Status:
        race, began = self._race, perf_counter() - self._race.began
        incumbents: deque[Floats] = deque(maxlen=10)

        def note(objective: float, bound: float | None, values: Floats | None) -> None:
            race.solver_says = (objective, bound)
            if values is not None:
                incumbents.append(values.copy())

        settings = replace(settings, time_limit=race.seconds_left)
        start = self._best.values if self._best else None
        answer = run_confirmed(race.backend, self._compiled.model, settings, start, Monitor(race.stop, note))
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
            self._best = settled
        return True

    def _conclusion(self) -> Conclusion:
        if self._best is None:
            return Conclusion("infeasible", None) if self._infeasible else Conclusion("no_plan", self._bound)
        return conclude_changed(
            self._compiled.model, self._best.objective, self._bound, self._race.settings.gap
        )

    def result(self, strategy: str) -> Result:
        race, (status, bound, warning) = self._race, self._conclusion()
        plan, objective, _ = self._best or (None, None, None)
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
