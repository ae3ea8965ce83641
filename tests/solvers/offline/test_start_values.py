"""A schedule as a start, where chains run a track twice and closures and connections add steps."""

from dataclasses import replace

import pytest

from railmilp import api
from railmilp.compiler.matrix.residuals import first_fault
from railmilp.compiler.translate import graph_of, schedule_of_plan
from railmilp.solvers.offline.start_values import start_values

from support import CASES


@pytest.mark.parametrize(
    "name", ["crossing-turnaround", "crossing-closure", "crossing-connection", "terminus-01"]
)
def test_a_start_solves_the_model_at_the_plans_cost(name):
    problem = api.load(CASES / "operations" / f"{name}.json")
    plan, graph, fresh = api.solve(problem).plan, graph_of(problem), api.compile(problem)
    stored = replace(fresh, steps=replace(fresh.steps, end=None, operation=None))
    for compiled in (fresh, stored):
        values = start_values(compiled, graph, schedule_of_plan(problem, graph, plan), 60)
        assert first_fault(compiled.model, values) is None
        assert compiled.model.cost @ values == pytest.approx(plan.objective, abs=1e-3)
