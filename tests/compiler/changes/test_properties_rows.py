"""Random rows and costs of a user's: every strategy, and the restated graph, agree with the whole matrix."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp import api
from railmilp.compiler.changes.additions import additions_of
from railmilp.compiler.changes.restate import Restater
from railmilp.compiler.changes.ties import tied
from railmilp.compiler.translate import graph_of
from railmilp.solvers.native import fill_cache
from railmilp.solvers.request import checked_request
from railmilp.solvers.solve import finished
from railmilp.solvers.state import GraphSearch

from samples.random_cases import random_displib, random_scenario
from samples.random_operations import operations_scenario

seeds = st.integers(0, 2**31)


class Changes:
    """Draws changes that are near what the best plan does, so that most bind and few rule out all plans."""

    def __init__(self, compiled, plan, draw):
        self.compiled, self.plan, self.draw = compiled, plan, draw

    def shift(self):
        return self.draw.choice([-40, -7.5, 0, 12.3, 60, 150])

    def time(self, run):
        """A quantity, and its value in the plan."""
        compiled, passage = self.compiled, self.draw.choice(run.passages)
        options = [
            (compiled.entry(run.id), run.passages[0].enter),
            (compiled.exit(run.id), run.exit),
            (compiled.enters(run.id, passage.circuit), passage.enter),
        ]
        train = next(train for train in compiled.problem.trains if train.id == run.id)
        if train.stops and not train.terminates:
            options.append((compiled.departure(run.id, -1), run.exit - 60))
        return self.draw.choice(options)

    def limit(self, model, quantity, value):
        return model.with_rows(quantity, **{self.draw.choice(["lower", "upper"]): value + self.shift()})

    def apply(self, model):
        compiled, draw, runs = self.compiled, self.draw, self.plan.trains
        run, other = draw.sample(runs, 2) if len(runs) > 1 else 2 * runs
        delay, (time, value), (other_time, other_value) = (
            compiled.delay(run.id),
            self.time(run),
            self.time(other),
        )
        used = compiled.uses(run.id, draw.choice(run.passages).circuit)
        match draw.choice(["delay", "time", "order", "order", "gap", "route", "sum", "cost", "worst", "raw"]):
            case "delay":
                return self.limit(model, 2 * delay, run.exit_delay)
            case "time":
                return self.limit(model, time, value)
            case "order":
                return model.with_rows(time - other_time, lower=draw.choice([0, 30]))
            case "gap":
                return self.limit(model, time - other_time, value - other_value)
            case "route":
                return model.with_rows(used, *draw.choice([(1, 1), (None, 0)]))
            case "sum":
                return self.limit(model, delay + compiled.delay(other.id), run.exit_delay + other.exit_delay)
            case "cost":
                costs = draw.choice([3 * delay, delay, time - value, 50 * used, -20 * used])
                return model.with_costs(costs, add=draw.random() < 0.7)
            case "worst":
                worst = compiled.column(
                    f"worst {draw.random()}", draw.choice([0, None]), integer=draw.random() < 0.2
                )
                model = model.with_rows([compiled.delay(run.id) - worst for run in runs], upper=0)
                return model.with_costs(2 * worst, add=draw.random() < 0.3)
        return self.raw(model)

    def raw(self, model):
        """A row or a bound on one of the formulation's own columns."""
        matrix, draw = self.compiled.model, self.draw
        family = draw.choice(np.unique(matrix.columns.family).tolist())
        column = draw.choice(np.flatnonzero(matrix.columns.family == family).tolist())
        least = max(0.0, matrix.column_lower[column])
        limit = draw.randint(0, 1) if matrix.integer[column] else least + draw.choice([0, 20, 90])
        if draw.random() < 0.3:
            upper = model.model.column_upper.copy()
            upper[column] = min(upper[column], max(limit, least))
            return replace(model, model=replace(model.model, column_upper=upper))
        row = np.arange(len(matrix.cost)) == column
        return model.with_rows(row, **{draw.choice(["lower", "upper"]): limit})


def changed_model(seed):
    """None if the problem has no plan."""
    draw = random.Random(seed)
    is_plain = draw.random() < 0.3
    scenario = (
        random_scenario(seed, trains=3) if is_plain else operations_scenario(seed, draw.choice([2, 3, 4]))
    )
    plan = api.solve(scenario, threads=1).plan
    if plan is None or not plan.trains:
        return None
    formulation = draw.choice(["compact", "paper"]) if is_plain else "compact"
    options = {"extra_horizon": draw.choice([0, 300])}
    if formulation == "compact" and draw.random() < 0.2:
        options["max_delay"] = 200
    model = api.compile(scenario, formulation=formulation, **options)
    if options == {"extra_horizon": 0} and formulation == "compact" and draw.random() < 0.3:
        model = api.tighten(scenario, threads=1).compiled
    changes = Changes(model, plan, draw)
    for _ in range(draw.choice([1, 1, 2, 3])):
        model = changes.apply(model)
    return model


def cost(result):
    return np.inf if result.objective is None else result.objective


def assert_agree(model, results):
    whole = api.solve(model, strategy="direct", threads=1)
    assert whole.status in ("optimal", "infeasible")
    for result in results:
        assert (result.status, cost(result)) == (whole.status, pytest.approx(cost(whole), 2e-6, 1e-3))
    return whole


@settings(max_examples=20)
@given(seeds)
def test_every_strategy_gives_the_changed_matrixs_optimum(seed):
    fill_cache()
    if (model := changed_model(seed)) is None:
        return
    auto, milp = (api.solve(model, strategy=strategy, threads=1) for strategy in ("auto", "milp"))
    whole = assert_agree(model, [auto, milp])
    assert milp.proven_by == "highs"

    # The whole matrix would make up for a graph that says too little, so that is tried by itself.
    model, graph = tied(model), graph_of(model.problem)
    restated = Restater(model, graph, additions_of(model)).restated()
    request = checked_request(threads=1)
    found = finished(GraphSearch(model.problem, request, request.budget(), graph=restated.graph)).incumbent
    assert found.is_settled
    least = np.inf if found.is_infeasible else restated.objective(found.cost)
    best = cost(whole)
    assert least == pytest.approx(best, 2e-6, 1e-3) or (least < best and not restated.is_exact)


@settings(max_examples=10)
@given(seeds)
def test_displib_times_can_be_limited(seed):
    problem, draw = random_displib(seed, 3), random.Random(seed)
    if (plan := api.solve(problem, threads=1).plan) is None:
        return
    compiled, train = api.compile(problem, extra_horizon=20), draw.randrange(3)
    exits = max(event.time for event in plan.events if event.train == train)
    limit = {draw.choice(["lower", "upper"]): exits + draw.choice([-2.5, -1, 0.5, 4])}
    model = compiled.with_rows(compiled.exit(str(train)), **limit)
    assert_agree(model, [api.solve(model, strategy=strategy, threads=1) for strategy in ("auto", "milp")])
