"""The library as a program uses it: the examples, the manual's code, and wrong arguments."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from railmilp import api

from support import ROOT


@pytest.fixture(scope="module")
def problem():
    return api.load("example-demo")


@pytest.fixture(scope="module")
def result(problem):
    return api.solve(problem)


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def test_the_sweep_has_a_proven_cost_for_each_delay():
    pytest.importorskip("pandas")
    sweep = example("delay_sweep")["sweep"]
    assert set(sweep["status"]) == {"optimal"}
    assert list(sweep["cost"]) == pytest.approx(
        3 * sweep["IC 912"] + sweep["R 4821"] + sweep["Freight 4410"] / 2
    )
    assert sweep["cost"].nunique() == len(sweep) == 7


def test_the_own_constraint_holds_for_both_solvers(problem, result):
    found = example("own_constraint")
    for each in (found["ours"], found["theirs"]):
        assert (each.status, each.objective) == ("optimal", pytest.approx(found["found"].fun))
        assert each.objective > result.objective
        assert api.timetable(problem, each.plan)[0]["planned_departure"] >= 17 * 3600 + 9 * 60
        assert each.plan.trains[0].exit_delay <= 30


def test_the_worst_delay_is_the_least_there_is():
    found = example("worst_delay")
    least = found["fairest"].objective
    assert max(run.exit_delay for run in found["cheapest"].plan.trains) == pytest.approx(least)
    assert api.solve(found["rows"].with_rows(found["worst"], upper=least - 0.01)).status == "infeasible"


def test_the_closed_loop_keeps_its_past():
    found = example("closed_loop")
    *_, before, last = found["results"]
    assert [each.status for each in found["results"]] == ["optimal"] * 5
    assert api.check(found["problem"], last.plan, previous=before.plan, now=found["now"]).ok


def test_the_manuals_code_runs(tmp_path, monkeypatch):
    pytest.importorskip("pandas")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text("utf-8"), re.DOTALL)
    names = {}
    exec("".join(blocks), names)
    assert names["decoded"].objective == pytest.approx(names["ours"].objective)


def test_the_manual_names_all_that_is_public():
    manual = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in api.__all__ if not re.search(rf"`{name}\b", manual)] == []


def test_a_change_gives_a_new_problem(problem, result):
    closed = api.with_closure(problem, platforms="2", until="18:00")
    assert api.timetable(closed, api.solve(closed).plan)[0]["planned_platform"] == "1"
    assert api.timetable(problem, result.plan)[0]["planned_platform"] == "2"
    assert problem.closures == ()


def test_load_takes_a_mapping_and_every_rule():
    train = {"id": "A", "speed": 80, "length": 90, "entry": "West", "exit": "East", "entry_time": "7:00"}
    loaded = api.load(
        {"infrastructure": "example", "trains": [train]}, aspects=3, release="route", hold_tail=np.False_
    )
    assert (loaded.rules.aspects, loaded.rules.release, loaded.trains[0].entry_time) == (3, "route", 25_200)
    assert loaded.rules.hold_tail is False


def test_a_notebook_shows_results_and_figures(problem, result, tmp_path):
    train = {"id": "<b>&", "speed": 80, "length": 90, "entry": "West", "exit": "East", "entry_time": "19:00"}
    page = api.solve(api.with_train(problem, train))._repr_html_()
    assert "<th>&lt;b&gt;&amp;</th><td>19:00:00</td>" in page
    assert repr(result).startswith("<Result optimal: objective 112.44")
    assert repr(api.Result("no_plan")) == "<Result no_plan>"
    assert api.figure(problem, result.plan, "delays")._repr_png_().startswith(b"\x89PNG")
    api.report(problem, result.plan, tmp_path / "stops.csv", stops=True)
    assert "R 4821" in Path(tmp_path / "stops.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda p, r: api.load("example-demo", hold_tail="false"),
            "`hold_tail` is 'false'; it must be True or",
        ),
        (lambda p, r: api.load("example-demo", aspects="3"), "`aspects` is '3'; it must be a whole number"),
        (lambda p, r: api.load(p), "`source` is of the type Scenario"),
        (lambda p, r: api.solve("example-demo"), "`problem` is 'example-demo'.*load it first"),
        (lambda p, r: api.compile("example-demo"), "load it first"),
        (lambda p, r: api.with_delay("example-demo", "IC 912", 5), "load it first"),
        (lambda p, r: api.compile(p, extra_horizon=-1), "from 0 to"),
        (lambda p, r: api.solve(p, time_limit="10"), "`time_limit` is '10'; it must be a number"),
        (lambda p, r: api.solve(p, threads=1.5), "whole number"),
        (lambda p, r: api.solve(p, log="no"), "True or False"),
        (lambda p, r: api.solve(p, options="presolve=off"), "a mapping"),
        (lambda p, r: api.solve(p, start="plan.json"), "read_plan"),
        (lambda p, r: api.check(p, r), "give its `plan`"),
        (lambda p, r: api.write(r, "plan.json"), "give its `plan`"),
        (lambda p, r: api.decode(p, [0.0]), "a model from `compile`"),
        (lambda p, r: api.replan(p, r.plan, "soon"), "`now` must be seconds"),
        (lambda p, r: api.replan(p, r.plan, 0, time_limit=None), "`time_limit` is None"),
        (lambda p, r: api.figure(p, r.plan, window="17:00"), "a pair of times"),
    ],
)
def test_a_wrong_argument_is_named(problem, result, call, message):
    with pytest.raises(api.InputError, match=message):
        call(problem, result)
