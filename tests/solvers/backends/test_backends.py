"""One contract, on every real backend."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from railmilp import api
from railmilp.infra_specs.errors import InputError
from railmilp.solvers.backends.protocol import Monitor, Settings
from railmilp.solvers.backends.registry import BUILT_IN, get_backend
from railmilp.solvers.backends.supervise import run_backend
from railmilp.solvers.foreign import solve_foreign
from railmilp.solvers.request import Request

from samples.solver_models import INF, Queue, haystack, installed, is_solution, model_of, needle
from support import ROOT

QUEUE = Queue(4)
NEEDLE, PLANTED = needle()


class Options:
    """Each solver's own names: a node limit, a relative gap, and a cutoff where it has one."""

    highs = "mip_max_nodes", "mip_rel_gap", "objective_bound"
    scip = "limits/nodes", "limits/gap", None
    cbc = "maxNodes", "ratioGap", "cutoff"
    gurobi = "NodeLimit", "MIPGap", "Cutoff"
    cplex = "mip.limits.nodes", "mip.tolerances.mipgap", "mip.tolerances.uppercutoff"
    xpress = "maxnode", "miprelstop", "mipabscutoff"


@pytest.fixture(params=[*BUILT_IN, "cbcbox"])
def backend(request, monkeypatch):
    if request.param != "cbcbox":
        return installed(request.param)
    program = Path(pytest.importorskip("cbcbox").cbc_bin_path())
    monkeypatch.setenv("PATH", f"{program.parent}{os.pathsep}{os.environ['PATH']}")
    assert get_backend("cbc").version() == "devel"
    return get_backend("cbc")


def solve(backend, model, start=None, monitor=None, **settings):
    """The backend itself, so that the supervisor cannot make up for it."""
    return backend.solve(model, Settings(**settings), start, monitor or Monitor())


def one_node(backend):
    return {getattr(Options, backend.name)[0]: "1"}


@pytest.mark.parametrize("tuned", [False, True])
def test_optimal_and_silent(backend, tuned, capfd):
    reported = []
    answer = solve(
        backend, QUEUE.model, monitor=Monitor(on_incumbent=lambda *it: reported.append(it)), tuned=tuned
    )
    assert answer.status == "optimal"
    assert answer.values == pytest.approx(QUEUE.best, abs=1e-4)
    assert answer.objective == pytest.approx(QUEUE.optimum)
    assert answer.objective * (1 - 1e-6) <= answer.bound <= answer.objective
    assert answer.nodes >= 0
    seconds, costs, bounds = zip(*answer.incumbents, strict=True)
    assert seconds[0] >= 0 and list(seconds) == sorted(seconds) and seconds[-1] <= answer.seconds
    assert list(costs) == sorted(costs, reverse=True) == [cost for cost, _, _ in reported]
    assert costs[-1] == pytest.approx(QUEUE.optimum)
    assert all(bound is None or bound <= QUEUE.optimum + 1e-6 for bound in bounds)
    for cost, _, values in reported:
        if backend.name != "cbc":
            assert is_solution(QUEUE.model, values) and QUEUE.model.cost @ values == pytest.approx(cost)
    assert capfd.readouterr() == ("", "")


def test_infeasible(backend):
    hurried = replace(QUEUE.model, column_upper=np.where(QUEUE.model.integer, 1, QUEUE.durations.max()))
    answer = solve(backend, hurried)
    assert (answer.status, answer.values, answer.objective) == ("infeasible", None, None)


def test_time_limit_without_a_solution(backend):
    answer = solve(backend, NEEDLE, time_limit=0.1)
    assert (answer.status, answer.values, answer.objective) == ("no_plan", None, None)
    assert answer.bound is None or answer.bound <= NEEDLE.cost @ PLANTED


@pytest.mark.parametrize("limit", [0, 1e-4, 2e-3])
def test_a_search_that_has_hardly_begun_proves_nothing(backend, limit):
    gainful = replace(NEEDLE, cost=-NEEDLE.cost)
    answer = solve(backend, gainful, time_limit=limit)
    assert answer.status == "no_plan"
    assert answer.bound is None or answer.bound <= gainful.cost @ PLANTED


def test_stopped_with_a_solution(backend):
    stop, model = threading.Event(), haystack()
    monitor = Monitor(stop, lambda cost, bound, values: bound is not None and stop.set())
    answer = solve(backend, model, monitor=monitor, time_limit=600)
    assert answer.status == "feasible" and is_solution(model, answer.values)
    assert answer.bound is None or answer.bound < answer.objective


def test_stopped_without_a_solution_while_python_runs(backend):
    """The stop comes from another thread, which runs only if the solver lets go of the GIL."""
    monitor = Monitor()
    threading.Timer(0.1, monitor.stop.set).start()
    assert solve(backend, NEEDLE, monitor=monitor, time_limit=600).status == "no_plan"


def test_a_start_is_taken(backend):
    gainful = replace(NEEDLE, cost=-NEEDLE.cost)
    answer = solve(backend, gainful, PLANTED, options=one_node(backend), tuned=True)
    assert answer.status == "feasible"
    assert all(bound is None or bound < cost for _, cost, bound in answer.incumbents)
    assert answer.values == pytest.approx(PLANTED, abs=1e-6)


def test_a_wrong_start_is_passed_over(backend):
    answer = solve(backend, QUEUE.model, np.zeros_like(QUEUE.best), tuned=True)
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(QUEUE.optimum))


def test_thread_counts_and_seeds_may_change(backend):
    for threads, seed in (1, 0), (2, 2**31 - 1), (1, 5):
        answer = solve(backend, QUEUE.model, threads=threads, seed=seed, tuned=True)
        assert (answer.status, answer.objective) == ("optimal", pytest.approx(QUEUE.optimum))


def test_two_solves_at_once(backend):
    queues = [Queue(4, seed) for seed in range(4)]
    with ThreadPoolExecutor(2) as pool:
        answers = pool.map(lambda queue: run_backend(backend, queue.model, Settings(tuned=True)), queues)
    assert [answer.objective for answer in answers] == pytest.approx([queue.optimum for queue in queues])


def test_a_wide_gap_is_optimal_only_if_it_was_asked_for(backend):
    model, wide = haystack(), {getattr(Options, backend.name)[1]: "1"}
    model = replace(model, column_lower=np.where(model.integer, 0, 1000.0))
    asked, slipped_in = solve(backend, model, gap=0.9), solve(backend, model, options=wide)
    assert (asked.status, slipped_in.status) == ("optimal", "feasible")
    assert 0.1 * asked.objective <= asked.bound < asked.objective


def test_a_wide_gap_on_a_railway_has_a_true_bound(backend):
    model = api.compile(api.load("line-3-demo")).model
    answer = run_backend(backend, model, Settings(gap=0.9, tuned=True))
    assert answer.status == "optimal" and answer.bound <= 529.03


def knapsack(sign, scale, seed=3):
    """The best load, by dynamic programming, is worth `5000 * scale` with the constant, times `-sign`."""
    random = np.random.default_rng(seed)
    weights = random.integers(100, 1000, 25)
    worth, room = 100 * weights + random.integers(0, 9000, 25), int(weights.sum() // 2)
    best = np.zeros(room + 1)
    for weight, gain in zip(weights, worth, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + gain)
    model = model_of(-scale * worth, [(-INF, weights, room)], upper=1, integer=True)
    return replace(model, objective_sign=sign, objective_offset=sign * scale * (best[-1] - 5000))


def as_stated(backend, model, **settings):
    return solve_foreign(model, Request(backend, Settings(**settings)), lambda _: None)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_gap_is_that_of_the_objective_with_its_constant(backend, sign):
    model = knapsack(sign, 1.0)
    result, values = as_stated(backend, model, gap=0.05)
    assert result.status == "optimal" and result.gap <= 0.05
    assert -sign * result.objective <= 5000.01 and -sign * result.bound >= 4999.99
    assert result.objective == pytest.approx(sign * model.cost @ values + model.objective_offset)


@pytest.mark.parametrize(("sign", "scale"), [(1, 1.0), (-1, 1.0), (-1, 1e-9)])
def test_a_cutoff_is_a_value_of_the_objective_as_stated(backend, sign, scale):
    cutoff = getattr(Options, backend.name)[2]
    if cutoff is None:
        pytest.skip("it has no such option")
    cutoff = cutoff.replace("upper", "lower") if sign < 0 else cutoff
    model, unit = knapsack(sign, scale), -sign * scale
    within, _ = as_stated(backend, model, options={cutoff: str(4000 * unit)})
    assert (within.status, within.objective / unit) == ("optimal", pytest.approx(5000))
    beyond, _ = as_stated(backend, model, options={cutoff: str(6000 * unit)})
    assert beyond.status in ("no_plan", "feasible") and beyond.bound / unit > 5999


def test_gurobi_before_13_is_not_asked_to_choose_its_events(monkeypatch):
    backend = installed("gurobi")
    import gurobipy

    class Older(gurobipy.Model):
        def optimize(self, callback=None):
            super().optimize(callback)

    monkeypatch.setattr(gurobipy, "Model", Older)
    monkeypatch.setattr(gurobipy, "gurobi", SimpleNamespace(version=lambda: (11, 0, 3)))
    assert solve(backend, QUEUE.model).objective == pytest.approx(QUEUE.optimum)


def test_tiny_costs_are_not_lost_in_absolute_tolerances(backend):
    model = replace(QUEUE.model, cost=QUEUE.model.cost * 1e-9)
    answer = run_backend(backend, model, Settings(tuned=True), QUEUE.values(np.argsort(-QUEUE.best[:4])))
    assert (answer.status, answer.objective * 1e9) == ("optimal", pytest.approx(QUEUE.optimum))
    assert answer.incumbents[-1].objective * 1e9 == pytest.approx(QUEUE.optimum)


def test_a_cutoff_does_not_make_a_model_infeasible(backend):
    cutoff = getattr(Options, backend.name)[2]
    if cutoff is None:
        pytest.skip("it has no such option")
    answer = solve(backend, QUEUE.model, options={cutoff: "50"})
    assert answer.status in ("no_plan", "feasible") and answer.bound <= 50 < QUEUE.optimum


def test_nor_does_a_cutoff_in_gurobis_own_settings_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("gurobi.env").write_text("Cutoff 50\n")
    answer = solve(installed("gurobi"), QUEUE.model)
    assert (answer.status, answer.bound) == ("no_plan", 50)


@pytest.mark.parametrize(
    ("model", "optimum"),
    [
        (model_of([1, -1], [(1, [1, 1], 3), (-INF, [1, 2], INF)], lower=[-2, -INF]), -7),
        (model_of([1, 1], [(-3.5, [1, 0], -1), (0, [0, 0], 0)], lower=[-INF, 2], integer=True), -1),
        (model_of([1, -1], upper=2.5, integer=True), -2),
        (model_of([1, -1], upper=2.5), -2.5),
        (model_of([-1], [(-INF, [1], 7.5)], integer=True), -7),
        (model_of([-1], lower=-9, upper=-3), 3),
        (model_of([0, 0], [(1, [1, 1], 1)], upper=1, integer=True), 0),
        (model_of([]), 0),
        (model_of([], [(1, [], 2)]), None),
        (model_of([1, -1], [(1, [2, 2], 1)], integer=True), None),
        (model_of([1, -1], [(-INF, [2, 0], -1)]), None),
        (model_of([1], lower=2, upper=1), None),
    ],
)
def test_degenerate_models(backend, model, optimum):
    answer = run_backend(backend, model, Settings())
    expected = ("infeasible", None) if optimum is None else ("optimal", pytest.approx(optimum))
    assert (answer.status, answer.objective) == expected


@pytest.mark.parametrize("integer", [False, True])
def test_unbounded(backend, integer):
    with pytest.raises(InputError, match="unbounded"):
        solve(backend, model_of([1, -1], [(1, [1, 1], INF)], integer=integer))


def test_wrong_options_are_named(backend):
    nodes = getattr(Options, backend.name)[0]
    # Xpress has no ranges.
    out_of_range = [] if backend.name == "xpress" else [(getattr(Options, backend.name)[1], "-7")]
    for key, value in ("bogus", "1"), (nodes, "many"), (nodes, ""), *out_of_range:
        with pytest.raises(InputError, match=f"--option {key}={value}: {backend.name} refuses"):
            solve(backend, QUEUE.model, options={key: value})


def test_the_log_goes_to_standard_error(backend, capfd):
    solve(backend, QUEUE.model, log=True, tuned=True)
    out, err = capfd.readouterr()
    assert out == "" and err.count("\n") > 10


@pytest.mark.parametrize("name", ["gurobi", "cplex", "xpress"])
def test_a_size_limit_is_explained(name):
    wide = model_of(np.ones(5001), [(1, np.ones(5001), INF)], integer=True)
    try:
        answer = solve(installed(name), wide)
    except InputError as error:
        assert "5,001 columns" in str(error) and "--solver highs" in str(error)
    else:
        assert answer.objective == 1


@pytest.mark.parametrize(
    ("name", "package"), [("gurobi", "gurobipy"), ("cplex", "cplex"), ("xpress", "xpress")]
)
def test_a_missing_package_says_how_to_get_it(name, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=rf"not installed.*pip install {name}"):
        solve(get_backend(name), QUEUE.model)


def test_a_missing_program_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="apt install coinor-cbc"):
        solve(get_backend("cbc"), QUEUE.model)


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs /proc")
def test_cbc_does_not_outlive_a_killed_parent(tmp_path):
    installed("cbc")
    script = """
from support import ROOT
from samples.solver_models import *
from railmilp.solvers.backends.protocol import *
monitor = Monitor(on_incumbent=lambda *_: print(flush=True))
get_backend("cbc").solve(haystack(), Settings(time_limit=60), None, monitor)
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT / "tests"), "TMPDIR": str(tmp_path)}

    def running():
        return [link for link in Path("/proc").glob("[0-9]*/cwd") if str(tmp_path) in os.path.realpath(link)]

    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment) as parent:
        parent.stdout.readline()
        assert running()
        parent.send_signal(signal.SIGKILL)
    for _ in range(200):
        if not running():
            return
        time.sleep(0.05)
    pytest.fail("cbc still runs")


def test_highs_after_the_callers_own_solve_with_other_threads():
    import highspy

    own = highspy.Highs()
    own.resetThreadScheduler(True)
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", 2)
    own.addVar(0, 1)
    own.run()
    assert solve(get_backend("highs"), QUEUE.model, threads=1).status == "optimal"
