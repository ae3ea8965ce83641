"""The strategies through the API: reference optima, deadlines, starts, and what a status may claim."""

import subprocess
import sys
import threading
from dataclasses import replace

import pytest

from railmilp import api
from railmilp.solvers.explanation import explain_infeasibility
from railmilp.solvers.solve import is_feasible

from support import CASES, expected_rows, outside

SMALL = expected_rows("crossing", "short-loop")


def assert_meets(row, result):
    if row.objective is None:
        assert (result.status, result.plan, result.bound) == ("infeasible", None, None)
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(row.objective, abs=0.01)
        assert result.bound <= result.objective and result.gap <= 1e-6


@pytest.mark.parametrize("row", expected_rows(), ids=str)
def test_auto_meets_every_reference(row):
    assert_meets(row, api.solve(api.load(CASES / row.scenario, **row.rules), threads=1, time_limit=120))


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("row", SMALL + expected_rows("five-01", "five-05", "line-3-01", "ten-07"), ids=str)
def test_direct_meets_the_small_references(row, solver):
    problem = api.load(CASES / row.scenario, **row.rules)
    assert_meets(row, api.solve(problem, solver=solver, strategy="direct", threads=1, time_limit=120))


@pytest.mark.parametrize("row", expected_rows("crossing-priority", "five-06", "ten-12"), ids=str)
def test_auto_on_scip(row):
    assert_meets(row, api.solve(api.load(CASES / row.scenario, **row.rules), solver="scip", threads=1))


@pytest.mark.parametrize("row", expected_rows("crossing-tail.", "crossing-inside-overlap"), ids=str)
def test_auto_on_the_papers_formulation(row):
    assert_meets(row, api.solve(api.load(CASES / row.scenario, **row.rules), formulation="paper", threads=1))


@pytest.mark.parametrize("strategy", ["auto", "direct"])
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("tiny/displib_testinstances_headway1", 34),
        ("tiny/displib_testinstances_swapping1", 30),
        ("tiny/displib_testinstances_swapping2", 15),
        ("tiny/displib_testinstances_infeasible1", None),
        ("tiny/displib_testinstances_infeasible2", None),
        ("problems/smi_close_4", 24225),
        ("problems/smi_headway_4", 24797),
        ("problems/nor1_critical_4", 1506),
        ("problems/swi_1", 0),
    ],
)
def test_displib_optima(name, cost, strategy):
    result = api.solve(api.load(outside("displib", f"{name}.json")), strategy=strategy, threads=1)
    assert (result.status, result.objective) == ("infeasible" if cost is None else "optimal", cost)


def test_fcfs_lets_the_earlier_train_go_first_whatever_the_weights():
    problem = api.load(CASES / "crossing-priority.json")
    baseline, best = api.solve(problem, strategy="fcfs"), api.solve(problem)
    first, second = baseline.plan.trains
    assert (baseline.status, baseline.bound, first.exit_delay) == ("feasible", None, 0)
    assert baseline.objective == pytest.approx(10 * second.exit_delay)
    assert best.objective < best.fcfs.objective == baseline.objective


def test_fcfs_never_says_infeasible():
    assert api.solve(api.load(CASES / "short-loop.json"), strategy="fcfs").status == "no_plan"


def test_a_wide_gap_ends_the_search_with_a_bound_that_holds():
    result = api.solve(api.load(CASES / "ten-11.json"), gap=0.5, threads=1)
    assert result.status == "optimal" and result.gap <= 0.5
    assert result.bound <= 121.23 and result.objective >= 121.22


class Hanging:
    """A solver that heeds neither its limit nor a stop."""

    name = "hanging"

    def __init__(self):
        self.released = threading.Event()

    def version(self):
        return "1"

    def solve(self, model, settings, start, monitor):
        self.released.wait(120)
        return api.Answer("no_plan")


@pytest.mark.parametrize(("strategy", "status"), [("auto", "feasible"), ("direct", "no_plan")])
def test_the_deadline_holds_when_the_solver_overruns(monkeypatch, strategy, status):
    backend, problem = Hanging(), api.load(CASES / "ten-01.json")
    monkeypatch.setattr("railmilp.solvers.request.get_backend", lambda name: backend)
    try:
        result = api.solve(problem, strategy=strategy, time_limit=1.0, threads=1)
    finally:
        backend.released.set()
    assert result.status == status
    assert result.plan is None or api.check(problem, result.plan).ok


@pytest.mark.parametrize("strategy", ["auto", "direct", "fcfs"])
def test_a_start_is_never_made_worse(strategy):
    problem = api.load(CASES / "five-06.json")
    best = api.solve(problem)
    assert api.solve(problem, strategy=strategy, start=best.plan).objective == pytest.approx(best.objective)


def test_a_start_must_hold_under_the_problems_rules():
    lax = api.solve(api.load(CASES / "crossing-tail.json", hold_tail=False)).plan
    with pytest.raises(api.PlanRejected):
        api.solve(api.load(CASES / "crossing-tail.json"), start=lax)


@pytest.mark.parametrize(
    "wrong",
    [
        {"strategy": "best"},
        {"time_limit": float("nan")},
        {"gap": -1},
        {"threads": 0},
        {"formulation": "tight"},
    ],
    ids=str,
)
def test_wrong_settings_are_input_errors(wrong):
    with pytest.raises(api.InputError):
        api.solve(api.load("example-demo"), **wrong)


def test_a_wrong_option_is_refused_even_where_no_solver_is_needed():
    with pytest.raises(api.InputError, match="no_such_option"):
        api.solve(api.load(CASES / "crossing-alone.json"), options={"no_such_option": "1"})


@pytest.mark.parametrize(
    ("case", "rules", "cured"),
    [("ten-01", {}, True), ("ten-05", {"entry": "hold"}, False)],
)
def test_the_explanation_names_a_set_from_which_no_train_can_be_left_out(case, rules, cured):
    scenario = api.load(CASES / f"{case}.json", **rules)
    original = next(train for train in scenario.trains if (train.entry is not None) == cured)
    scenario = replace(scenario, trains=(*scenario.trains, replace(original, id="twin")))
    why = explain_infeasibility(scenario, 60)
    culprits = [train for train in scenario.trains if train.id in why.trains]
    assert why.minimal and why.hold_cures is cured and "twin" in why.trains and why.meetings
    assert is_feasible(replace(scenario, trains=tuple(culprits)), 60) is False
    for left_out in culprits:
        assert is_feasible(replace(scenario, trains=tuple(t for t in culprits if t is not left_out)), 60)


def test_overlapping_solves_leave_the_interpreter_as_it_was():
    script = """
import gc, sys
from railmilp.solvers.native.interpreter import garbage_uncollected, quick_hand_overs

def settings():
    return gc.isenabled(), sys.getswitchinterval()

for change in (garbage_uncollected, quick_hand_overs):
    usual = settings()
    with change:
        with change:
            pass
        assert settings() != usual
    assert settings() == usual
"""
    subprocess.run([sys.executable, "-c", script], check=True)
