"""Times count from the problem's origin, and a rounded past is taken for what it was."""

from dataclasses import replace

import pytest

from railmilp import api
from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.exactness import OVERRUN
from railmilp.compiler.graph.retime import retime
from railmilp.compiler.graph.windows import train_windows
from railmilp.compiler.translate import graph_of
from railmilp.solvers.explanation import explain_infeasibility

from oracles.brute_force import optimum
from samples.borderline_cases import UNIX_TIME, at_unix_times, rounded_plan, touching_scenario
from samples.random_cases import random_displib, random_scenario, shifted
from support import CASES

PROOFS = CASES / "proofs"
each_strategy = pytest.mark.parametrize("strategy", ["auto", "direct"])


def touching(closes=0.0, until=None):
    """One train, which releases a circuit just `closes` seconds before that is closed."""
    scenario = api.load(PROOFS / "unix-touch-false-optimal.json")
    (closure,) = scenario.closures
    closure = replace(closure, start=closure.start + closes, end=until or closure.end)
    return replace(scenario, closures=(closure,))


@each_strategy
@pytest.mark.parametrize("until", [None, float("inf")])
def test_a_train_that_just_clears_a_closure_at_unix_times_is_on_time(strategy, until):
    result = api.solve(touching(until=until), strategy=strategy)
    assert (result.status, result.objective) == ("optimal", 0)
    assert result.plan.trains[0].exit == UNIX_TIME + 50


@each_strategy
def test_a_train_that_misses_a_closure_by_milliseconds_waits(strategy):
    result = api.solve(touching(-0.002), strategy=strategy)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1041.667, abs=1e-3))


def test_a_train_long_before_the_others_does_not_blur_their_times():
    scenario = touching()
    early = replace(scenario.trains[0], id="early", entry_time=0.0)
    result = api.solve(replace(scenario, trains=(early, *scenario.trains)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-5))


@pytest.mark.parametrize("seed", range(10))
def test_the_graph_is_the_same_at_unix_times_to_the_last_bit(seed):
    scenario = touching_scenario(seed)
    near, far = graph_of(scenario), graph_of(at_unix_times(scenario))
    assert (far.clock_origin, far.operations) == (near.clock_origin + UNIX_TIME, near.operations)


@pytest.mark.parametrize(("late", "kept"), [(0.9 * OVERRUN, True), (1.1 * OVERRUN, False)])
def test_windows_a_run_alone_retiming_and_the_search_agree_on_a_latest_time(late, kept):
    graph = graph_of(replace(touching(), closures=()))
    run = run_alone(graph, 0)
    *before, last = graph.operations
    graph = replace(graph, operations=[*before, last._replace(latest=run.times[-1] - late)])
    verdicts = train_windows(graph, 0, 1e6), run_alone(graph, 0), retime(graph, {0: run})
    assert list(map(bool, verdicts)) == [kept] * 3
    closed = shifted(touching(), -UNIX_TIME)
    closed = replace(closed, closures=(replace(closed.closures[0], start=65 - late),))
    assert (api.solve(closed, strategy="fcfs").objective == 0) == kept


@each_strategy
@pytest.mark.parametrize("now", [120.0, 250.0, 330.0, 406.37, 500.0])
def test_a_plan_in_milliseconds_can_be_followed_on(strategy, now):
    scenario = api.load(PROOFS / "rounded-past-crash.json")
    old = api.read_plan(PROOFS / "rounded-past-crash.plan.json")
    result = api.replan(scenario, old, now, strategy=strategy)
    assert result.status == "optimal" and result.objective <= 1406.546


def test_a_rounded_past_loses_no_more_than_its_rounding():
    scenario = touching()
    exact = api.solve(scenario).plan
    again = api.replan(scenario, rounded_plan(exact, 3), UNIX_TIME + 40).plan
    assert [run.exit for run in again.trains] == pytest.approx([run.exit for run in exact.trains], abs=1e-3)


def test_a_past_that_needed_no_rounding_stays_as_stated():
    scenario = shifted(replace(touching(), closures=()), -UNIX_TIME)
    train = replace(scenario.trains[0], speed=72.0)
    scenario = replace(scenario, trains=(train,), rules=replace(scenario.rules, entry="hold"))
    late = api.solve(replace(scenario, trains=(replace(train, delay=20.0),))).plan
    assert api.replan(scenario, late, 50.0).plan.trains[0].passages == late.trains[0].passages


@pytest.mark.parametrize("seed", range(5))
def test_the_papers_matrix_is_the_same_at_unix_times(seed):
    scenario = random_scenario(seed)
    near, far = (api.compile(each, formulation="paper").model for each in (scenario, at_unix_times(scenario)))
    assert (far.matrix != near.matrix).nnz == 0 and (far.row_lower == near.row_lower).all()


@each_strategy
def test_a_displib_problem_may_lie_any_time_after_zero(strategy):
    problem, later = random_displib(3), 2**39

    def moved(step):
        latest = None if step.start_ub is None else step.start_ub + later
        return step._replace(start_lb=step.start_lb + later, start_ub=latest)

    far = replace(
        problem,
        trains=tuple(tuple(map(moved, train)) for train in problem.trains),
        objective=tuple(term._replace(threshold=term.threshold + later) for term in problem.objective),
    )
    result = api.solve(far, strategy=strategy)
    assert (result.status, result.objective) == ("optimal", optimum(problem))


def test_an_explanation_gives_its_times_on_the_scenarios_clock():
    scenario = replace(touching(), closures=())
    twin = replace(scenario.trains[0], id="twin", entry_time=UNIX_TIME + 12.0)
    why = explain_infeasibility(replace(scenario, trains=(*scenario.trains, twin)), 30)
    assert why.meetings == ("Unhindered, twin needs circuit C0 at 1700000002, while T holds it.",)
