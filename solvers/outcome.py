"""From a finished race to a result with a checked plan."""

from dataclasses import replace
from time import perf_counter

from ..compiler.graph.operations import Graph
from ..compiler.graph.retime import retime
from ..compiler.graph.schedule import Schedule, run_cost, schedule_cost
from ..compiler.translate import checked_plan, exits_of, tidy_cost
from ..infra_specs.problem import Problem
from ..infra_specs.scenario import Scenario
from ..plans.plan import Baseline, Plan, Progress, Provenance, Status
from .race import Race
from .result import Result


def result_of(race: Race, strategy: str, formulation: str) -> Result:
    searched = perf_counter() - race.began
    best, bound = race.best, race.bound
    plan = objective = fcfs = None
    status: Status = "infeasible" if race.infeasible else "no_plan"
    if best is not None:
        # Annealing can leave a train waiting for one that has since moved.
        earliest = best if best is race.fcfs else retime(race.graph, best) or best
        plan = checked_plan(race.problem, race.graph, earliest)
        objective = plan.objective
        status, bound, _ = race.conclude(objective, bound)
        fcfs = _baseline(race.problem, race.graph, race.fcfs) if race.fcfs else None
    if status == "infeasible":
        bound = None
    if race.solver_seconds is None:
        solve_seconds = max(0.0, searched - race.compile_seconds)
        incumbents = (*race.progress, Progress(searched, objective, bound))
    else:
        solve_seconds, incumbents = race.solver_seconds, race.solver_progress
    if objective is not None:
        incumbents = tuple(_within(step, objective, race) for step in incumbents)
    timings = {"read": 0.0, "compile": race.compile_seconds, "solve": solve_seconds}
    timings["total"] = perf_counter() - race.began
    solver = None if strategy == "fcfs" else race.backend.name
    provenance = Provenance(solver, strategy, formulation, race.nodes, timings, incumbents, fcfs)
    if isinstance(plan, Plan):
        plan = replace(plan, status=status, bound=bound, provenance=provenance)
    return Result(
        status,
        plan,
        objective,
        bound,
        race.nodes,
        timings,
        incumbents,
        fcfs,
        tuple(dict.fromkeys(race.warnings)),
    )


def _within(step: Progress, objective: float, race: Race) -> Progress:
    """Without a bound that the final plan has contradicted."""
    if step.bound is None or step.bound <= objective:
        return step
    return step._replace(bound=race.conclude(objective, step.bound).bound)


def _baseline(problem: Problem, graph: Graph, schedule: Schedule) -> Baseline:
    if isinstance(problem, Scenario):
        delays = {
            train: delay
            for chain, run in schedule.items()
            for train, (_, delay) in exits_of(problem, graph, chain, run).items()
        }
    else:
        delays = {graph.train_ids[train]: run_cost(graph, run) for train, run in schedule.items()}
    return Baseline(tidy_cost(schedule_cost(graph, schedule)), delays)
