"""The compact formulation: the pattern of each family, its windows, and plans as starts."""

import numpy as np
import pytest
from hypothesis import given, settings

from railmilp import api
from railmilp.compiler import limits
from railmilp.compiler.compact import CompactModel
from railmilp.compiler.compile import compile_problem
from railmilp.compiler.graph.schedule import schedule_cost
from railmilp.compiler.graph.windows import horizon, train_windows
from railmilp.compiler.translate import graph_of, schedule_of_plan
from railmilp.infra_specs.scenario import Scenario
from railmilp.solvers.offline.start_values import start_values

from samples.random_cases import displib_problems, scenarios
from samples.random_operations import operations_scenario, operations_scenarios, signalled_scenarios
from support import CASES

PROBLEMS = scenarios() | signalled_scenarios() | operations_scenarios() | displib_problems()
ANY = (0, 10**6)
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
    "order": {"t": (2, 2), "y": (0, 2), "x": ANY},
    "clash": {"y": (0, 1), "x": ANY},
    "no_pass": {"y": (2, 2), "x": ANY},
    "sequence": {"y": (2, 2)},
    "no_swap": {"rank": (2, 2), "y": (0, 1), "x": ANY},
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
