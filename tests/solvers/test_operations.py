"""The rules of a working railway, solved: the reference cases, explanations, and what `paper` refuses."""

from dataclasses import replace

import pytest

from railmilp.compiler.compile import compile_problem
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.scenario import Closure, Stop
from railmilp.plans.check import require_valid
from railmilp.solvers.explanation import explain_infeasibility
from railmilp.solvers.solve import solve

from oracles.file_solvers import highs
from samples.operations_cases import FOLDER, amended, case, optima

SCENARIOS = ("crossing", "terminus", "station", "line")


def assert_optimum(scenario, objective, **options):
    result = solve(scenario, threads=1, time_limit=120, **options)
    assert result.status == ("infeasible" if objective is None else "optimal"), (
        scenario.name,
        scenario.rules,
    )
    if objective is not None:
        cost = require_valid(scenario, result.plan).objective
        assert cost == pytest.approx(objective, abs=0.01), (scenario.name, scenario.rules)


@pytest.mark.parametrize("family", SCENARIOS)
def test_auto_proves_every_reference_optimum(family):
    for scenario, objective in optima(family):
        assert_optimum(scenario, objective)


@pytest.mark.parametrize(("solver", "first"), [("highs", 0), ("scip", 3)])
def test_direct_proves_a_sample_of_them(solver, first):
    for scenario, objective in list(optima("crossing", "terminus-01", "terminus-03", "station-01"))[first::7]:
        assert_optimum(scenario, objective, strategy="direct", solver=solver)


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("crossing-closure.json", "model.lp"),
        ("crossing-turnaround.json", "model.mps"),
        ("crossing-connection-broken.json", "model.mps"),
        ("terminus-01.json", "model.mps"),
        ("terminus-03.json", "model.lp"),
    ],
)
def test_a_written_model_has_the_optimum_and_decodes(railmilp, tmp_path, name, model):
    scenario, objective = [row for row in optima(name) if row[1] is not None][-1]
    rules = vars(scenario.rules)
    flags = [f"--{rule}={rules[rule]}" for rule in ("entry", "overlaps", "aspects", "release")]
    flags.append("--hold-tail" if rules["hold_tail"] else "--no-hold-tail")
    assert railmilp("compile", FOLDER / name, *flags, "-o", model).code == 0
    solution = next(iter(highs(tmp_path / model).files.values()))
    decoded = railmilp("decode", model, solution, "-o", "plan.json", "--json")
    assert decoded.json["objective"] == pytest.approx(objective, abs=0.01)
    assert railmilp("check", FOLDER / name, "plan.json").code == 0


def test_an_explanation_names_the_closure_and_the_train():
    closures = (Closure(("C6",), (), 900, 950), Closure(("A1",), (), 20, 30))
    why = explain_infeasibility(replace(case("crossing-closure"), closures=closures), 60)
    assert why.minimal and why.trains == ("T1",) and why.hold_cures
    assert why.sentences()[0].startswith("Train T1 cannot run, given the closure of circuit A1 from 20")
    assert len(why.closures) == 1


def test_an_explanation_names_the_connection():
    scenario = replace(case("crossing-connection"), closures=(Closure(("C6",), (), start=200),))
    why = explain_infeasibility(scenario, 60)
    assert why.minimal and set(why.trains) == {"T1", "T2"} and len(why.closures) == 1
    assert why.connections == ("the connection from T1 to T2",)
    assert "the connection from T1 to T2" in why.sentences()[0]


PLAIN = case("crossing-look-ahead")
USING = {
    "release": case("crossing-look-ahead", release="route"),
    "closures": case("crossing-closure"),
    "connections": case("crossing-connection"),
    "terminates": case("crossing-terminate"),
    "originates": amended(PLAIN, "T1", entry=None, originates=True, stops=(Stop(("before",), 0),)),
    "formed_from": case("crossing-turnaround"),
    "arrival": case("crossing-arrival"),
    "planned": amended(PLAIN, "T1", stops=(Stop(("after",), 0, planned="after"),)),
}


@pytest.mark.parametrize("rule", USING)
def test_the_papers_formulation_refuses_each_rule_by_name(rule):
    with pytest.raises(InputError, match=f"'paper' has no .*'{rule}"):
        compile_problem(USING[rule], "paper")
