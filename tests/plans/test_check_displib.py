"""The checker on DISPLIB solutions."""

import csv
from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import assume, given

from railmilp.infra_specs.displib import DelayCost, DisplibOperation, DisplibProblem
from railmilp.infra_specs.load import load_problem
from railmilp.plans.check import check, require_valid
from railmilp.plans.files import read_plan
from railmilp.plans.plan import DisplibSolution, Event

from oracles.brute_force import best_plan, optimum
from samples.random_cases import displib_problems
from support import outside


def chain(*resources, release=0, **settings):
    """A train that takes these resources one after another, and then leaves."""
    operations = [
        DisplibOperation((index + 1,), resources=((name, release),), **settings)
        for index, name in enumerate(resources)
    ]
    return (*operations, DisplibOperation(()))


def verdict(trains, events, costs=(), stated=0):
    solution = DisplibSolution(stated, tuple(Event(*event) for event in events))
    return check(DisplibProblem("test", tuple(trains), tuple(costs)), solution)


@pytest.mark.parametrize("count", [2, 3])
def test_trains_can_neither_swap_nor_rotate_in_any_order_of_events(count):
    trains = [chain(f"r{train}", f"r{(train + 1) % count}") for train in range(count)]
    for order in permutations(range(count)):
        events = [(5 * operation, train, operation) for operation in range(3) for train in order]
        assert "takes resource" in verdict(trains, events).violations[0]


def test_a_handover_at_one_instant_must_be_listed_in_order():
    trains = [chain("r"), chain("r")]
    assert verdict(trains, [(0, 0, 0), (5, 0, 1), (5, 1, 0), (5, 1, 1)]).ok
    assert verdict(trains, [(0, 0, 0), (5, 1, 0), (5, 0, 1), (5, 1, 1)]).violations == (
        "event 1 (train 1, operation 0, time 5) takes resource r before train 0 has left it",
    )


def test_an_earlier_release_outlasts_a_later_one_and_does_not_bind_its_own_train():
    returning = (chain("r", release=20)[0], *chain("r", "s", "r", release=1)[1:])
    own = [(0, 0, 0), (1, 0, 1), (2, 0, 2), (3, 0, 3)]
    assert verdict([returning, chain("r")], [*own, (21, 1, 0), (21, 1, 1)]).ok
    (fault,) = verdict([returning, chain("r")], [*own, (20, 1, 0), (21, 1, 1)]).violations
    assert "train 0 only releases at 21" in fault


def test_the_exit_operation_never_frees_its_resources():
    parked = (DisplibOperation((), resources=(("r", 0),)),)
    assert not verdict([parked, chain("r")], [(0, 0, 0), (99, 1, 0), (99, 1, 1)]).ok
    assert verdict([parked, chain("r")], [(0, 1, 0), (0, 1, 1), (0, 0, 0)]).ok


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([(1, 0, 0), (5, 0, 1), (8, 0, 2)], "before its earliest time, 2"),
        ([(2, 0, 0), (7, 0, 1), (10, 0, 2)], "after its latest time, 6"),
        ([(2, 0, 0), (4, 0, 1), (8, 0, 2)], "short of its minimum duration of 3"),
        ([(2, 0, 0), (8, 0, 2)], "not a successor"),
        ([(5, 0, 1), (8, 0, 2)], "not its entry operation"),
        ([(2, 0, 0), (6, 0, 1)], "not with its exit operation"),
        ([], "has no events"),
        ([(2, 0, 0), (6, 0, 1), (9, 0, 2), (9, -1, 0)], "names a train"),
        ([(2, 0, 0), (6, 0, 1), (9, 0, 2), (9, 0, 3)], "names an operation"),
    ],
)
def test_one_broken_rule_is_one_violation(events, words):
    (fault,) = verdict([chain("r", "s", min_duration=3, start_lb=2, start_ub=6)], events).violations
    assert words in fault


def test_times_never_decrease():
    (fault,) = verdict([chain("r"), chain("s")], [(0, 0, 0), (5, 0, 1), (4, 1, 0), (9, 1, 1)]).violations
    assert "is listed after an event at time 5" in fault


@pytest.mark.parametrize(("time", "cost"), [(9, 0), (10, 7), (13, 7 + 6 + 1)])
def test_costs_add_up_and_an_increment_counts_from_its_threshold(time, cost):
    train = (DisplibOperation((1, 2)), DisplibOperation((2,)), DisplibOperation(()))
    costs = [DelayCost(0, 2, 10, 2, 7), DelayCost(0, 2, 12, 1), DelayCost(0, 1, 0, 1, 100)]
    events = [(0, 0, 0), (time, 0, 2)]
    assert verdict([train], events, costs, cost).ok
    assert verdict([train], events, costs, cost + 1).violations == (
        f"the solution states an objective of {cost + 1}, but it costs {cost}",
    )


@given(displib_problems())
def test_an_optimal_solution_passes_but_not_with_an_event_too_early_or_twice(problem):
    solution = best_plan(problem)
    assume(solution)
    require_valid(problem, solution)
    events = solution.events
    for index, event in enumerate(events):
        for changed in [(event._replace(time=event.time - 1),), (event, event)]:
            assert not check(
                problem, replace(solution, events=events[:index] + changed + events[index + 1 :])
            ).ok


def test_the_official_solutions_pass_at_their_official_cost():
    with outside("displib", "best_known.csv").open() as stream:
        official = {row["name"]: row["official_best"] for row in csv.DictReader(stream)}
    paths = sorted(outside("displib", "solutions").glob("*.json"))
    assert paths
    for path in paths:
        problem = load_problem(outside("displib", "problems", path.name))
        assert require_valid(problem, read_plan(path)).objective == int(official[path.stem])


@pytest.mark.parametrize(
    ("name", "cost"),
    [("headway1", 34), ("swapping1", 30), ("swapping2", 15), ("infeasible1", None), ("infeasible2", None)],
)
def test_the_exact_search_meets_the_official_test_problems(name, cost):
    assert optimum(load_problem(outside("displib", "tiny", f"displib_testinstances_{name}.json"))) == cost
