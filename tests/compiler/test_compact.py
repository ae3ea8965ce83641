"""The compact formulation: the pattern of each family, its windows, and plans as starts."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp import api
from railmilp.compiler import limits
from railmilp.compiler.compact import CompactModel
from railmilp.compiler.compile import compile_problem
from railmilp.compiler.graph.schedule import schedule_cost
from railmilp.compiler.graph.windows import horizon, train_windows
from railmilp.compiler.matrix.sizes import family_sizes
from railmilp.compiler.translate import graph_of, schedule_of_plan
from railmilp.infra_specs.scenario import Scenario
from railmilp.solvers.offline.start_values import start_values

from oracles.brute_force import optimum
from samples.random_cases import displib_problems, scenarios
from samples.random_operations import operations_scenario, operations_scenarios, signalled_scenarios
from support import CASES

PROBLEMS = scenarios() | signalled_scenarios() | operations_scenarios() | displib_problems()
ANY = (0, 10**6)
ROUTES = {"x": ANY, "takes": (0, 2)}
# For each family of rows: the least and most entries that a row has in each family of columns.
PATTERNS = {
    "flow": {"x": (1, 10**6)},
    "run": {"t": (2, 2), "x": ANY},
    "not_before": {"t": (1, 1), "x": (1, 10**6)},
    "depart": {"t": (1, 1), "x": (1, 10**6)},
    "not_after": {"t": (1, 1), "x": (1, 10**6)},
    "before_closure": {"t": (1, 1), "x": (1, 10**6)},
    "late_at_stop": {"stop_delay": (1, 1), "t": (1, 1), "x": ANY},
    "surely_late": {"stop_delay": (1, 1), "x": ANY},
    "connection": {"t": (2, 2), "broken": (0, 1), "x": ANY},
    "lateness": {"delay": (1, 1), "t": (1, 1), "x": ANY},
    "increment": {"late": (1, 1), "t": (0, 1), "x": ANY},
    "in_turn": {"rank": (2, 2)},
    "takes": {"takes": (1, 1), "x": (2, 10**6)},
    "overhang": {"overhang": (1, 1), "x": (2, 10**6)},
    "order": {"t": (2, 2), "y": (0, 2), "overhang": (0, 1), **ROUTES},
    "clash": {"y": (0, 1), **ROUTES},
    "knock_on": {"t": (1, 1), "y": (0, 1), **ROUTES},
    "no_pass": {"y": (2, 2), **ROUTES},
    "no_swap": {"rank": (2, 2), "y": (0, 1), **ROUTES},
    "own_bounds": {"impossible": (1, 1)},
}


def assert_solves(model, values):
    activity = model.matrix @ values
    assert (activity >= model.row_lower - 1e-5).all() and (activity <= model.row_upper + 1e-5).all()
    assert (values >= model.column_lower - 1e-5).all() and (values <= model.column_upper + 1e-5).all()
    assert (values[model.integer] % 1 == 0).all()


def assert_patterns(model):
    for row, columns in enumerate(
        np.split(model.matrix.indices, model.matrix.indptr[1:-1])[: len(model.row_lower)]
    ):
        pattern = PATTERNS[model.rows.families[model.rows.family[row]]]
        found = [model.columns.families[family] for family in model.columns.family[columns]]
        assert set(found) <= set(pattern)
        assert all(least <= found.count(family) <= most for family, (least, most) in pattern.items())
        assert set(model.columns.train[columns]) <= {model.rows.train[row], model.rows.other[row]}


@given(PROBLEMS)
def test_each_family_has_its_pattern(problem):
    assert_patterns(api.compile(problem).model)


def test_the_families_of_a_working_railway_occur_and_have_their_patterns():
    seen = set()
    for seed in range(60):
        model = api.compile(operations_scenario(seed)).model
        assert_patterns(model)
        for labels in (model.rows, model.columns):
            seen |= {labels.families[family] for family in labels.family}
    assert seen >= {
        "before_closure",
        "late_at_stop",
        "surely_late",
        "connection",
        "stop_delay",
        "broken",
        "paid",
    }


@settings(max_examples=45)
@given(PROBLEMS)
def test_an_optimal_plan_is_a_solution_of_every_model_at_its_cost(problem):
    result = api.solve(problem, threads=1)
    if (plan := result.plan) is None:
        assert result.status == "infeasible"
        return
    graph = graph_of(problem)
    schedule = schedule_of_plan(problem, graph, plan)
    trains = range(len(graph.spans))
    compact = CompactModel(
        graph, {train: train_windows(graph, train, horizon(graph, trains)) for train in trains}
    )
    values = compact.values(schedule)
    assert_solves(compact.model, values)
    assert compact.model.cost @ values == pytest.approx(plan.objective, abs=1e-4)
    assert schedule_cost(graph, compact.schedule(values)) == pytest.approx(plan.objective, abs=1e-4)

    models = [compile_problem(problem)]
    if isinstance(problem, Scenario) and problem.name.startswith("random"):
        models.append(compile_problem(problem, "paper"))
    for compiled in models:
        values = start_values(compiled, graph, schedule, 60)
        assert_solves(compiled.model, values)
        assert compiled.model.cost @ values == pytest.approx(plan.objective, abs=1e-3)


def test_a_billion_routes_are_never_listed():
    graph = graph_of(api.load(CASES / "line-30-day.json"))
    assert max(map(len, graph.spans)) < 300


def test_a_matrix_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_MEETINGS", 100)
    with pytest.raises(api.InputError, match="--strategy auto"):
        api.compile(api.load(CASES / "ten-01.json"))


@settings(max_examples=80)
@given(PROBLEMS, st.sampled_from(["none", "knock_on", "no_pass", "all"]), st.sampled_from([-5, 20]))
def test_the_matrix_has_the_true_optimum_with_any_cuts_and_with_its_sums_as_columns(
    problem, cuts, least_saving
):
    with patch("railmilp.compiler.compact.sums._LEAST_SAVING", least_saving):
        compiled = api.compile(problem, cuts=cuts)
    assert_patterns(compiled.model)
    best, result = optimum(problem), api.solve(compiled, strategy="direct", threads=1)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == (best and pytest.approx(best, abs=2e-3))


def test_a_circuit_that_is_claimed_in_three_steps_is_ordered_once():
    def train():
        steps = [
            {"min_duration": 5, "resources": [{"resource": "a"}], "successors": [at + 1]} for at in range(3)
        ]
        return [*steps, {"successors": []}]

    model = api.compile(api.load({"trains": [train(), train()], "objective": []}), cuts="none").model
    sizes = family_sizes(model)
    assert (sizes["order"]["rows"], sizes["y"]["columns"]) == (2, 1)


def test_cuts_are_chosen_by_name(railmilp):
    def families(*options):
        return set(railmilp("compile", CASES / "line-3-02.json", "--json", *options).json["families"])

    plain = families("--cuts", "none")
    assert families("--cuts", "no_pass") - plain == {"no_pass"}
    assert families() - plain == families("--cuts", "knock_on, no_pass") - plain == {"knock_on", "no_pass"}
    refused = railmilp("solve", "example-demo", "--cuts", "nopass")
    assert refused.code == 2 and "no_pass" in refused.err
