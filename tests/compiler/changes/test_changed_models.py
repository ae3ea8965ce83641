"""A changed model is what gets solved, written and decoded, and its rows hold in the plan."""

from dataclasses import replace
from functools import partial

import highspy
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, hstack, vstack

from railmilp import api
from railmilp.compiler.formats.archive import unpack
from railmilp.plans.calls import calls
from railmilp.solvers.backends.highs import Highs
from railmilp.solvers.params import ChangedParams, Params
from railmilp.solvers.request import Request

IC, STOPPER, FREIGHT = "IC 912", "R 4821", "Freight 4410"
FORMULATIONS = pytest.mark.parametrize("formulation", ["compact", "paper"])


def near(value):
    return pytest.approx(value, abs=1e-5)


@pytest.fixture(scope="module")
def problem():
    return api.load("example-demo")


@pytest.fixture(scope="module")
def free(problem):
    return api.solve(problem)


def run_of(result, train):
    return next(run for run in result.plan.trains if run.id == train)


def by_scipy(compiled):
    model = compiled.model
    found = milp(
        model.cost,
        constraints=LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        integrality=model.integer,
        bounds=Bounds(model.column_lower, model.column_upper),
        options={"mip_rel_gap": 0},
    )
    return api.decode(compiled, found.x, bound=found.mip_dual_bound), found.fun


def by_every_way(compiled, railmilp):
    """Results that agree on the cost, and whose plans do not claim to be the scenario's best."""
    from_scipy, stated = by_scipy(compiled)
    results = [api.solve(compiled), api.solve(compiled, strategy="direct", solver="scip"), from_scipy]
    api.write(compiled, "m.mps")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.resetThreadScheduler(True)
    highs.readModel("m.mps")
    highs.run()
    highs.writeSolution("m.sol", 0)
    results.append(api.decode(compiled, "m.sol"))
    for command in (("decode", "m.mps", "m.sol"), ("solve", "m.mps")):
        said = railmilp(*command, "-o", "plan.json", "--json").json
        results.append(api.Result(said["status"], api.read_plan("plan.json"), said["objective"]))
    assert [result.status for result in results[:3] + results[-1:]] == ["optimal"] * 4
    for result in results:
        assert result.objective == pytest.approx(stated, abs=1e-3)
        assert (result.plan.status, result.plan.bound) == ("feasible", None)
        assert api.check(compiled.problem, result.plan).ok
    return results


def unit_row(model, family, train):
    row = np.zeros(len(model.cost))
    labels = model.columns
    own = (labels.family == labels.families.index(family)) & (labels.train == model.train_ids.index(train))
    row[np.flatnonzero(own)[-1]] = 1.0
    return row


def with_unlabelled_row(compiled, row, lower, upper):
    model = compiled.model
    matrix = vstack([csr_array([row]), model.matrix])
    limits = {"row_lower": np.append(lower, model.row_lower), "row_upper": np.append(upper, model.row_upper)}
    return replace(compiled, model=replace(model, matrix=matrix.tocsr(), **limits))


@FORMULATIONS
def test_a_cap_on_a_delay_holds_whoever_solves(problem, free, formulation, railmilp):
    compiled = api.compile(problem, formulation=formulation)
    worst = max(free.plan.trains, key=lambda run: run.exit_delay)
    cap = worst.exit_delay / 2
    for result in by_every_way(compiled.with_rows(compiled.delay(worst.id), upper=cap), railmilp):
        assert run_of(result, worst.id).exit_delay <= cap + 1e-6
        assert result.objective == result.plan.objective > free.objective + 1


@FORMULATIONS
def test_a_held_train_waits_whoever_solves(problem, free, formulation, railmilp):
    compiled = api.compile(problem, formulation=formulation)
    for result in by_every_way(compiled.with_rows(compiled.departure(STOPPER), lower="17:12"), railmilp):
        (call,) = calls(problem, result.plan)
        assert call.departure == near(17 * 3600 + 12 * 60)
        assert result.objective == result.plan.objective > free.objective + 1


@FORMULATIONS
def test_a_row_on_the_delay_column_itself_holds_the_train_back(problem, formulation, railmilp):
    compiled = api.compile(problem, formulation=formulation)
    meant = api.solve(compiled.with_rows(compiled.delay(IC), lower=400))
    row = unit_row(compiled.model, "delay", IC)
    for result in by_every_way(compiled.with_rows(row, lower=400), railmilp):
        assert run_of(result, IC).exit_delay >= 400 - 1e-6
        assert result.objective == near(meant.objective)
    by_hand = api.solve(with_unlabelled_row(compiled, row, 400, np.inf))
    assert run_of(by_hand, IC).exit_delay >= 400 - 1e-6
    assert by_hand.objective == near(meant.objective)


def test_a_row_added_by_hand_is_not_dropped(problem, free, railmilp):
    compiled = api.compile(problem)
    worst = max(free.plan.trains, key=lambda run: run.exit_delay)
    meant = api.solve(compiled.with_rows(compiled.delay(worst.id), upper=1))
    changed = with_unlabelled_row(compiled, unit_row(compiled.model, "delay", worst.id), -np.inf, 1)
    for result in by_every_way(changed, railmilp):
        assert run_of(result, worst.id).exit_delay <= 1 + 1e-6
        assert result.objective == near(meant.objective)


def test_a_column_added_by_hand_can_minimise_the_greatest_delay(problem, free, railmilp):
    compiled = api.compile(problem)
    model = compiled.model
    wider = replace(
        model,
        matrix=hstack([model.matrix, csr_array((len(model.row_lower), 1))], format="csr"),
        column_lower=np.append(model.column_lower, 0),
        column_upper=np.append(model.column_upper, np.inf),
        cost=np.append(0 * model.cost, 1),
        integer=np.append(model.integer, False),
    )
    rows = [np.append(unit_row(model, "delay", train), -1) for train in model.train_ids]
    for result in by_every_way(replace(compiled, model=wider).with_rows(rows, upper=0), railmilp):
        assert result.objective == near(max(run.exit_delay for run in result.plan.trains))
        assert result.objective <= max(run.exit_delay for run in free.plan.trains) + 1e-6


def test_every_kind_of_change_is_noticed(problem):
    compiled = api.compile(problem)
    model = compiled.model
    assert not compiled.changed
    assert not replace(compiled, model=replace(model, cost=model.cost.copy(), name="other")).changed
    for part in ("row_lower", "row_upper", "column_lower", "column_upper", "cost", "integer"):
        array = getattr(model, part).copy()
        array[0] = not array[0] if part == "integer" else 0.125
        assert replace(compiled, model=replace(model, **{part: array})).changed
    assert replace(compiled, problem=api.with_delay(problem, IC, 5)).changed
    assert api.Compiled(problem, model, compiled.steps, "compact").changed
    model.matrix.data = model.matrix.data * 2
    assert compiled.changed


def test_a_raised_bound_on_the_exit_makes_the_train_wait_where_it_may(problem):
    compiled = api.compile(problem)
    model, late = compiled.model, 17 * 3600 + 20 * 60
    lower = np.maximum(model.column_lower, unit_row(model, "t", IC) * (late - compiled.steps.origin))
    result = api.solve(replace(compiled, model=replace(model, column_lower=lower)))
    assert (result.status, run_of(result, IC).exit) == ("optimal", near(late))


def test_changed_costs_are_the_results_and_the_plan_keeps_the_scenarios(problem, railmilp):
    compiled = api.compile(problem)
    for result in by_every_way(compiled.with_costs(compiled.exit(FREIGHT) - 70_000), railmilp):
        assert result.objective == near(run_of(result, FREIGHT).exit - 70_000)
        assert result.objective < 0 < result.plan.objective
    heavier = api.solve(api.with_train(problem, {"id": STOPPER, "weight": 21}))
    assert api.solve(compiled.with_costs(20 * compiled.delay(STOPPER), add=True)).objective == near(
        heavier.objective
    )
    assert api.solve(compiled.with_costs(compiled.model.cost / 7)).objective == near(
        api.solve(problem).objective / 7
    )


def test_trains_that_cost_nothing_do_not_dawdle(problem):
    alone = api.without_train(problem, IC, STOPPER)
    compiled = api.compile(alone, extra_horizon=1000)
    assert run_of(api.solve(compiled.with_costs(0 * compiled.model.cost)), FREIGHT).exit_delay == 0


@FORMULATIONS
def test_a_horizon_that_is_too_short_is_named_and_can_be_widened(problem, formulation):
    def held(**options):
        compiled = api.compile(problem, formulation=formulation, **options)
        return api.solve(compiled.with_rows(compiled.entry(FREIGHT), lower="20:00"))

    assert held().status == "infeasible"
    assert "extra_horizon" in held().warnings[0]
    widened = held(extra_horizon=3 * 3600)
    assert (widened.status, run_of(widened, FREIGHT).passages[0].enter) == ("optimal", near(72_000))


def test_an_optimum_that_the_horizon_may_have_shaped_says_so(problem):
    compiled = api.compile(problem)
    assert "horizon" in api.solve(compiled.with_costs(-compiled.exit(IC))).warnings[0]
    assert api.solve(compiled.with_rows(compiled.uses(STOPPER, "1"), lower=1)).warnings == ()


def test_a_start_counts_only_if_it_obeys_the_rows(problem, free):
    compiled = api.compile(problem)
    held = compiled.with_rows(compiled.uses(STOPPER, "2"), upper=0)
    result = api.solve(held, start=free.plan)
    assert "set aside" in result.warnings[0]
    assert not any("set aside" in text for text in api.solve(held, start=result.plan).warnings)
    with pytest.raises(api.InputError, match="first come"):
        api.solve(held, strategy="fcfs")


def test_the_solver_leaves_time_to_settle_its_solution(problem, monkeypatch):
    limits, solve = [], Highs.solve

    def noting(self, model, settings, *others):
        limits.append(settings.time_limit)
        return solve(self, model, settings, *others)

    compiled = api.compile(problem)
    slow = Params(changed=ChangedParams(settling_seconds_a_nonzero=200 / compiled.model.matrix.nnz))
    monkeypatch.setattr(Highs, "solve", noting)
    monkeypatch.setattr("railmilp.solvers.request.Request", partial(Request, params=slow))
    result = api.solve(compiled.with_costs(2 * compiled.model.cost), strategy="direct", time_limit=1000)
    assert result.status == "optimal"
    assert 500 < max(limits) <= 800


def test_a_solution_of_the_unchanged_model_is_rejected(problem):
    compiled = api.compile(problem)
    model = compiled.model
    rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    bounds = Bounds(model.column_lower, model.column_upper)
    values = milp(model.cost, constraints=rows, integrality=model.integer, bounds=bounds).x
    with pytest.raises(api.PlanRejected, match="own"):
        api.decode(with_unlabelled_row(compiled, unit_row(model, "delay", IC), 900, np.inf), values)


@pytest.mark.parametrize("suffix", [".lp", ".mps.gz", ".npz", ".mat"])
def test_a_changed_model_is_stored_under_a_version_of_its_own(problem, suffix, railmilp, tmp_path):
    compiled = api.compile(problem)
    changed = compiled.with_rows([compiled.delay(IC), compiled.delay(STOPPER)], [100, None], [200, 500])
    for name, model, version in (("plain", compiled, 1), ("changed", changed, 2)):
        api.write(model, name + suffix)
        companion = tmp_path / f"{name}{suffix}.railmilp"
        assert unpack(companion.read_bytes(), companion)[0] == f"railmilp-companion/{version}"
        assert railmilp("solve", name + suffix, "--json").json["objective"] == near(
            api.solve(model).objective
        )


def test_displib_times_stay_whole():
    def train(*resources):
        steps = [{"min_duration": 5, "resources": [{"resource": name}]} for name in resources]
        steps = [{"min_duration": 0}, *steps, {"min_duration": 0}]
        return [step | {"successors": [at + 1] * (at + 1 < len(steps))} for at, step in enumerate(steps)]

    costs = [{"type": "op_delay", "train": at, "operation": 3, "coeff": 1} for at in (0, 1)]
    problem = api.load({"trains": [train("a", "b"), train("a", "b")], "objective": costs})
    compiled = api.compile(problem, extra_horizon=50)
    result = api.solve(compiled.with_rows([compiled.exit("0"), compiled.exit("1")], lower=[30.5, 31.5]))
    assert (result.status, result.objective) == ("optimal", 31 + 36)
    assert api.solve(compiled.with_costs(compiled.model.cost / 8)).objective == 25 / 8


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.delay("IC 921"), "did you mean 'IC 912'"),
        (lambda c: c.departure(IC), "has no stops"),
        (lambda c: c.departure(STOPPER, 1), "from 0 to 0"),
        (lambda c: c.uses(IC, "9"), "no platform or circuit"),
        (lambda c: c.delay(IC) * c.delay(IC), "linear"),
        (lambda c: c.with_rows(c.delay(IC)), "`lower`, `upper` or both"),
        (lambda c: c.with_rows(c.delay(IC), 5, 4), "above `upper`"),
        (lambda c: c.with_rows(c.delay(IC), np.nan), "is nan"),
        (lambda c: c.with_rows(c.delay(IC), "soon"), "is not a time"),
        (lambda c: c.with_rows(c.exit(IC), c.exit(STOPPER)), "difference"),
        (lambda c: c.with_rows([c.delay(IC)], [1, 2]), "2 numbers, where 1"),
        (lambda c: c.with_rows([[1, 2]], 0), "for 2 columns"),
        (lambda c: c.with_rows("delay", 0), "table of numbers"),
        (lambda c: c.with_costs([1, 2]), "for 2 columns"),
        (lambda c: c.with_costs(c.delay(IC), add="no"), "True or False"),
        (lambda c: api.solve(replace(c, model=replace(c.model, row_lower=np.zeros(2)))), "row_lower has 2"),
    ],
)
def test_a_wrong_change_is_named(problem, change, message):
    with pytest.raises(api.InputError, match=message):
        change(api.compile(problem))
