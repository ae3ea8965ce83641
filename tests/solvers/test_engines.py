"""A result names the engines that really worked, a work limit repeats, and no failure loses a plan."""

import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from railmilp import api
from railmilp.compiler.graph.schedule import clashes
from railmilp.solvers.backends.highs import Highs
from railmilp.solvers.backends.scip import Scip
from railmilp.solvers.native import LEARNING
from railmilp.solvers.request import checked_request
from railmilp.solvers.state import GraphSearch

from support import CASES, expected_rows, kernel

BACKENDS = {"highs": Highs, "scip": Scip}


@pytest.fixture
def calls(monkeypatch):
    """Each real call of a backend, with its model and answer."""
    made = []
    for backend in BACKENDS.values():

        def counting(self, model, *others, solve=backend.solve):
            answer = solve(self, model, *others)
            made.append((self.name, model, answer))
            return answer

        monkeypatch.setattr(backend, "solve", counting)
    return made


def assert_credits_only_real_work(result, calls):
    reported = {name: use.calls for name, use in result.engines.items() if name in BACKENDS}
    assert reported == Counter(name for name, _, _ in calls)
    assert {result.found_by, result.proven_by} - {None} <= result.engines.keys()
    provenance = result.plan.provenance
    assert (provenance.found_by, provenance.proven_by) == (result.found_by, result.proven_by)
    assert (provenance.engines, provenance.stopped_by) == (result.engines, result.stopped_by)


@pytest.mark.parametrize("solver", BACKENDS)
@pytest.mark.parametrize("strategy", ["auto", "milp", "direct", "fcfs"])
@pytest.mark.parametrize("case", ["crossing-alone", "crossing-priority", "ten-07"])
def test_the_reported_engines_are_those_that_ran(calls, case, strategy, solver):
    kernel(LEARNING)
    result = api.solve(api.load(CASES / f"{case}.json"), solver=solver, strategy=strategy, threads=1)
    assert_credits_only_real_work(result, calls)
    assert result.nodes == sum(answer.nodes for _, _, answer in calls)
    if strategy == "fcfs":
        assert (result.found_by, result.proven_by, result.stopped_by, calls) == (
            "fcfs",
            None,
            "exhausted",
            [],
        )
    else:
        assert (result.status, result.stopped_by) == ("optimal", "proven")
    if strategy in ("milp", "direct"):
        assert result.proven_by == solver and not {"clause_learning", "cost_alone"} & result.engines.keys()


@pytest.mark.parametrize("strategy", ["auto", "milp", "direct"])
def test_the_calls_for_a_changed_model_and_a_replan_are_counted_too(calls, strategy):
    problem = api.load("example-demo")
    compiled = api.compile(problem)
    changed = compiled.with_rows(compiled.delay("IC 912"), lower=400)
    result = api.solve(changed, solver="scip", strategy=strategy, threads=1)
    assert_credits_only_real_work(result, calls)
    calls.clear()
    later = api.with_delay(problem, "Freight 4410", 300)
    assert_credits_only_real_work(
        api.replan(later, result.plan, "16:00", strategy=strategy, threads=1), calls
    )


@pytest.mark.parametrize("row", expected_rows("five-0", "line-3-01", "short-loop")[::2], ids=str)
def test_milp_meets_the_references(row):
    result = api.solve(api.load(CASES / row.scenario, **row.rules), strategy="milp", threads=1)
    assert (result.status, result.proven_by) == (
        "infeasible" if row.objective is None else "optimal",
        "highs",
    )
    assert result.objective == (row.objective and pytest.approx(row.objective, abs=0.01))


def test_milp_hands_over_matrices_in_the_row_order(calls):
    def last_family_first(rows, seed):
        return (-rows.family).argsort(kind="stable")

    api.solve(api.load("station-89-demo"), strategy="milp", row_order=last_family_first, threads=1)
    families = [model.rows.family.tolist() for _, model, _ in calls]
    assert max(map(max, families)) > 1 and all(each == sorted(each, reverse=True) for each in families)


@pytest.mark.parametrize(
    ("options", "advised"),
    [
        ([], False),
        (["--solver", "highs"], True),
        (["--row-order", "random"], True),
        (["--row-order", "random", "--strategy", "milp"], False),
    ],
)
def test_a_named_solver_or_row_order_that_was_hardly_used_gets_a_line(railmilp, options, advised):
    kernel(LEARNING)
    done = railmilp("solve", "station-89-demo", "--threads", 1, "--json", *options)
    assert ("--strategy milp" in done.err) == advised
    assert done.json["proven_by"] == ("highs" if "milp" in options else "clause_learning")
    assert done.json["engines"][done.json["proven_by"]]["calls"] >= 1


@pytest.mark.parametrize(("limit", "reason"), [("time_limit", "time_limit"), ("work_limit", "work_limit")])
def test_the_result_says_which_limit_stopped_it(limit, reason):
    result = api.solve(api.load(CASES / "rush-6.json"), threads=1, **{limit: 0.3})
    assert (result.status, result.stopped_by) == ("feasible", reason)


@pytest.mark.parametrize(("strategy", "work"), [("auto", 3), ("milp", 1.5)])
def test_a_work_limit_gives_the_same_plan_in_every_process(tmp_path, strategy, work):
    kernel(LEARNING)
    command = [sys.executable, "-m", "railmilp.cli", "solve", CASES / "rush-6.json", "--strategy", strategy]
    command += ["--work-limit", str(work), "--threads", "1", "--json", "-o"]
    paths = [tmp_path / f"{seed}.json" for seed in (1, 2)]
    runs = [
        subprocess.Popen([*command, path], env=os.environ | {"PYTHONHASHSEED": path.stem}) for path in paths
    ]
    assert [run.wait() for run in runs] == [0, 0]
    first, second = (json.loads(Path(path).read_text()) for path in paths)
    assert first["status"] == "feasible"
    assert (first["trains"], first["bound"]) == (second["trains"], second["bound"])


@pytest.mark.parametrize(
    "failing",
    [
        "railmilp.solvers.learning.groups.learning_solver",
        "railmilp.solvers.search.annealer.AnnealingRun",
        "railmilp.solvers.exact.prover.CompactModel",
        "railmilp.solvers.strategies.in_background",
        "railmilp.solvers.strategies._main_turns",
    ],
)
def test_a_failed_allocation_loses_no_plan(monkeypatch, failing):
    def fail(*_, **__):
        raise MemoryError

    kernel(LEARNING)
    monkeypatch.setattr(failing, fail)
    result = api.solve(
        api.load(CASES / "rush-6.json"),
        threads=2,
        work_limit=0.6,
        solver="scip" if "prover" in failing else None,
    )
    assert result.status == "feasible" and result.objective <= result.fcfs.objective
    assert "in_background" in failing or any("memory" in warning for warning in result.warnings)


def test_a_search_without_its_kernels_says_so(monkeypatch):
    monkeypatch.setattr("railmilp.solvers.state.compiled_kernel", lambda module: None)
    result = api.solve(api.load(CASES / "rush-6.json"), threads=1, work_limit=0.3)
    assert any("kernels" in warning for warning in result.warnings)


def test_a_schedule_that_clashes_never_becomes_the_incumbent():
    request = checked_request()
    search = GraphSearch(api.load(CASES / "crossing-priority.json"), request, request.budget())
    assert clashes(search.graph, search.alone)
    assert search.offer(search.alone, "repair") == 0 and search.incumbent.best is None


def test_a_first_plan_may_pass_the_limit_while_its_graph_is_built(monkeypatch):
    from time import sleep

    from railmilp.solvers import state

    graph_of = state.graph_of
    monkeypatch.setattr(state, "graph_of", lambda problem: sleep(0.75) or graph_of(problem))
    assert api.solve(api.load(CASES / "crossing-priority.json"), time_limit=0.5).found_by == "fcfs"
