"""What may be called optimal or infeasible, also when a solver errs."""

from dataclasses import replace

import pytest
from hypothesis import given

from railmilp import api
from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.schedule import run_cost
from railmilp.compiler.translate import graph_of
from railmilp.solvers.backends.highs import Highs
from railmilp.solvers.proof import Noise, conclude, contradictions

from oracles.brute_force import optimum
from samples.random_cases import displib_problems
from support import CASES


@pytest.fixture
def contradicted(monkeypatch):
    """Takes the contradictions that would otherwise fail the test."""
    heard = []
    monkeypatch.setattr(contradictions, "warning", heard.append)
    return heard


@pytest.mark.parametrize("strategy", ["auto", "milp", "direct"])
@pytest.mark.parametrize(("name", "start"), [("far-apart", None), ("contradicted", "contradicted.start")])
def test_a_slow_way_that_is_free_beats_a_fast_one_that_is_not(name, start, strategy):
    plan = start and api.read_plan(CASES / "proofs" / f"{start}.json")
    result = api.solve(api.load(CASES / "proofs" / f"{name}.json"), strategy=strategy, start=plan)
    assert (result.status, result.objective, result.bound) == ("optimal", 0, 0)


@given(displib_problems())
def test_the_cost_alone_is_exact(problem):
    single = replace(
        problem, trains=problem.trains[:1], objective=tuple(c for c in problem.objective if c.train == 0)
    )
    graph = graph_of(single)
    run = run_alone(graph, 0)
    assert (run and run_cost(graph, run)) == optimum(single)


@pytest.mark.parametrize(
    ("objective", "bound", "gap", "expected"),
    [
        (10, None, 1, ("feasible", None)),
        (10, 9, 0.1, ("optimal", 9)),
        (10, 9, 0.0999999999, ("feasible", 9)),
        (10, 10 - 1e-12, 0, ("optimal", 10)),
        (0, -1, 5, ("feasible", -1)),
        (-10, -11, 0.1, ("optimal", -11)),
    ],
)
def test_optimal_means_that_the_gap_shown_is_within_the_gap_asked(objective, bound, gap, expected):
    assert conclude(objective, bound, gap)[:2] == expected


def test_rounding_can_lift_a_bound_but_closes_no_real_gap():
    noise = Noise.of_times(lightest=0.1, heaviest=1e8, rounding=1e-6)
    assert conclude(1000, 1020, 0, noise) == conclude(1000, 1000 - 1e-5, 0, noise) == ("optimal", 1000, None)
    assert conclude(1000, 999.5, 0, noise) == ("feasible", 999.5, None)


def test_a_bound_above_a_cost_proves_nothing(contradicted):
    assert conclude(3, 5, 1e-6) == ("feasible", None, *contradicted)


class Overconfident(Highs):
    def solve(self, model, settings, start, monitor):
        answer = super().solve(model, settings, start, monitor)
        return answer if settings.options else replace(answer, bound=answer.objective + 1000)


@pytest.mark.parametrize("strategy", ["auto", "milp", "direct"])
def test_a_false_bound_is_dropped_and_the_search_goes_on(monkeypatch, contradicted, strategy):
    problem = api.load(CASES / "five-06.json")
    best = api.solve(problem).objective
    monkeypatch.setattr("railmilp.solvers.request.get_backend", lambda name: Overconfident())
    monkeypatch.setattr("railmilp.solvers.state.compiled_kernel", lambda module: None)
    result = api.solve(problem, strategy=strategy, threads=1)
    assert contradicted and set(contradicted) <= set(result.warnings)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    assert all(step.bound is None or step.bound <= result.objective for step in result.incumbents)


class Hasty(Highs):
    def solve(self, model, settings, start, monitor):
        return (
            super().solve(model, settings, start, monitor) if settings.options else api.Answer("infeasible")
        )


@pytest.mark.parametrize("strategy", ["auto", "milp", "direct"])
def test_infeasible_is_said_only_after_tight_tolerances(monkeypatch, strategy):
    monkeypatch.setattr("railmilp.solvers.request.get_backend", lambda name: Hasty())
    for heuristic in ("first_come_first_served", "by_parking", "by_pushing"):
        monkeypatch.setattr(f"railmilp.solvers.search.first_plan.Dispatcher.{heuristic}", lambda *_: None)
    assert api.solve(api.load(CASES / "crossing-priority.json"), strategy=strategy).status == "optimal"


@pytest.mark.parametrize("strategy", ["auto", "milp", "direct"])
@pytest.mark.parametrize("doubt", ["infeasible", "no_plan"])
def test_no_proof_of_an_extreme_matrix_stands_on_one_solver(monkeypatch, strategy, doubt):
    problem = api.load(CASES / "crossing-priority.json", entry="hold")
    slow = replace(problem, layout=replace(problem.layout, release_time=5e7))
    assert api.solve(slow, strategy=strategy, threads=1).status == "optimal"
    monkeypatch.setattr("railmilp.solvers.backends.scip.Scip.solve", lambda *_: api.Answer(doubt))
    assert api.solve(slow, strategy=strategy, threads=1, time_limit=1).status == "feasible"


def test_auto_warns_of_a_large_m():
    problem = api.load(CASES / "crossing-priority.json")
    slow = replace(problem, layout=replace(problem.layout, release_time=5e6))
    result = api.solve(replace(slow, rules=replace(slow.rules, entry="hold")), threads=1)
    assert sum(warning.startswith("M is") for warning in result.warnings) == 1
