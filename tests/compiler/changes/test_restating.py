"""A user's rows on problems too large for the whole matrix, and a user's names."""

from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest

from railmilp import api
from railmilp.solvers.native import fill_cache

CASES = Path(__file__).resolve().parents[2] / "cases"
REPEATABLY = {"work_limit": 5, "threads": 1}


@pytest.fixture(scope="module")
def compiled():
    fill_cache()
    return api.compile(api.load(CASES / "busy-20.json"), extra_horizon=300)


@pytest.fixture(scope="module")
def free(compiled):
    return api.solve(compiled.problem, **REPEATABLY)


@pytest.fixture(scope="module")
def worst(free):
    return max(free.plan.trains, key=lambda run: run.exit_delay)


def runs(result):
    return {run.id: run for run in result.plan.trains}


def test_a_row_that_binds_nothing_keeps_the_proof(compiled, free, worst):
    result = api.solve(compiled.with_rows(compiled.delay(worst.id), upper=worst.exit_delay + 1), **REPEATABLY)
    assert (result.status, result.objective) == ("optimal", pytest.approx(free.objective))
    assert result.proven_by == "clause_learning"


def test_two_trains_are_ordered_at_a_circuit_by_the_search_and_the_run_repeats(compiled, free):
    entered = sorted((run.passages[0].circuit, run.passages[0].enter, run.id) for run in free.plan.trains)
    (circuit, _, first), (_, _, second) = entered[:2]
    changed = compiled.with_rows(compiled.enters(first, circuit) - compiled.enters(second, circuit), lower=0)
    result, again = (api.solve(changed, **REPEATABLY) for _ in range(2))
    assert (result.status, result.proven_by) == ("optimal", "clause_learning")
    assert runs(result)[first].passages[0].enter > runs(result)[second].passages[0].enter
    assert result.plan.trains == again.plan.trains


@pytest.mark.parametrize("strategy", ["auto", "milp"])
def test_a_stored_model_is_restated_too(compiled, worst, strategy, tmp_path):
    changed = compiled.with_rows(compiled.exit(worst.id), lower=worst.exit + 100, name="held")
    api.write(changed, tmp_path / "m.mps")
    stored = api.solve(api.read_model(tmp_path / "m.mps"), strategy=strategy, **REPEATABLY)
    assert (stored.status, stored.objective) == ("optimal", pytest.approx(api.solve(changed).objective))
    assert stored.proven_by == {"auto": "clause_learning", "milp": "highs"}[strategy]


def test_the_worst_delay_is_proven_without_the_whole_matrix(compiled, worst):
    column = compiled.column("worst")
    beyond = [compiled.delay(train.id) - column for train in compiled.problem.trains]
    result = api.solve(compiled.with_rows(beyond, upper=0).with_costs(column), **REPEATABLY)
    assert result.status == "optimal"
    assert result.proven_by in ("clause_learning", "cost_alone")
    assert result.objective == pytest.approx(max(run.exit_delay for run in result.plan.trains))
    assert result.objective <= worst.exit_delay + 1e-6


def test_a_row_that_the_graph_cannot_say_gets_a_plan_and_a_bound(compiled, free, monkeypatch):
    monkeypatch.setattr("railmilp.solvers.changed.WholeMatrix.work", lambda *_: None)
    first, second = sorted(free.plan.trains, key=lambda run: -run.exit_delay)[:2]
    most = first.exit_delay + second.exit_delay - 10
    changed = compiled.with_rows(compiled.delay(first.id) + compiled.delay(second.id), upper=most)
    result = api.solve(changed, **REPEATABLY)
    assert runs(result)[first.id].exit_delay + runs(result)[second.id].exit_delay <= most + 1e-5
    assert free.objective - 1e-6 <= result.bound <= result.objective


def test_a_plan_has_a_bound_even_with_no_time_to_search(compiled, free):
    doubled = compiled.with_costs(2 * compiled.model.cost)
    result = api.solve(doubled, strategy="direct", start=free.plan, time_limit=0)
    assert (result.found_by, result.bound, result.proven_by) == ("start", 0, "column_bounds")


def test_a_model_that_lost_rows_takes_no_bound_from_its_problem():
    compiled = api.compile(api.load("example-demo"))
    model = compiled.model
    kept = np.flatnonzero(model.rows.family != model.rows.families.index("lateness"))
    result = api.solve(replace(compiled, model=model.with_rows_in(kept)))
    assert (result.status, result.objective) == ("optimal", 0)
    assert result.plan.objective > 0


def test_a_start_may_have_been_made_under_other_weights(compiled, free, worst):
    heavier = api.with_train(compiled.problem, {"id": worst.id, "weight": 10})
    result = api.solve(heavier, start=free.plan, **REPEATABLY)
    assert (result.status, result.objective) == ("optimal", pytest.approx(api.solve(heavier).objective))


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_names_reach_the_file_whatever_their_text(suffix, tmp_path):
    model = plain = api.compile(api.load("example-demo"))
    names = ["slack", "t", "ties", "a b", "a_b", "x >= 1\nEND", "Zürich Ost", "1e5", "\ud800", 300 * "long"]
    for name in names:
        column = plain.column(name, upper=50)
        model = model.with_rows(plain.delay("IC 912") - column, upper=0, name=name).with_costs(
            column, add=True
        )
    path = tmp_path / f"m{suffix}"
    api.write(model, path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    read = highs.getLp()
    for written, example in ((read.col_names_, "own_slack()"), (read.row_names_, "own_slack(0)")):
        assert example in written
        assert len({name for name in written if name.startswith("own")}) == len(names)
    assert api.solve(api.read_model(path)).objective == pytest.approx(api.solve(model).objective)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.column(" "), "`name` is empty"),
        (lambda c: c.column(3), "name"),
        (lambda c: c.column("z", 5, 4), "has no value"),
        (lambda c: c.column("z", np.nan), "has no value"),
        (lambda c: c.with_rows(c.column("z") + c.column("z", 1), 0), "two columns 'z'"),
        (lambda c: c.with_rows(c.column("z"), 0).with_costs(c.column("z", integer=True)), "two columns"),
        (lambda c: c.passes("IC 912", "nowhere"), "has no signal"),
        (
            lambda c: c.with_rows([c.passes("IC 912", name) for name in c.problem.layout.signals], 0),
            "no route",
        ),
    ],
)
def test_a_wrong_column_or_place_is_named(change, message):
    with pytest.raises(api.InputError, match=message):
        change(api.compile(api.load("example-demo")))
