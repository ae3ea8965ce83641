"""Plan files, and `railmilp check` on them."""

import json
from contextlib import suppress
from dataclasses import replace
from math import inf
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from railmilp.infra_specs.changes import WhatIf
from railmilp.infra_specs.dump import problem_to_data
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.past import Hold, Report, SlowOrder
from railmilp.infra_specs.problem import with_rules
from railmilp.plans.check import check, require_valid
from railmilp.plans.files import read_plan, write_plan
from railmilp.plans.plan import Baseline, EngineUse, Progress, Provenance

from oracles.brute_force import best_plan
from samples.random_cases import displib_problems, random_displib, scenarios
from support import CASES

TAIL = CASES / "crossing-tail.json"
SCENARIO = load_problem(TAIL)
FOUND = Provenance(
    "highs",
    "auto",
    "compact",
    12,
    {"compile": 0.25, "solve": 1e-05},
    (Progress(0.1, None, 2.0), Progress(0.2, 95.0)),
    Baseline(100.0, {"007": 0.0, 'Győr "1"': 100.0}),
    "annealing",
    "highs",
    {"annealing": EngineUse(3, 0.125), "highs": EngineUse(1, 1e-05)},
    "time_limit",
)
PLAN = replace(best_plan(SCENARIO), provenance=FOUND)
PROBLEM = next(problem for problem in map(random_displib, range(50)) if best_plan(problem))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("plans") / "plan.json"


def as_data(plan, path):
    write_plan(plan, path)
    return json.loads(path.read_bytes())


def saved(data, path):
    path.write_text(json.dumps(data))
    return path


@given(scenarios() | displib_problems())
def test_a_plan_comes_back_as_it_was_written(path, problem):
    plan = best_plan(problem)
    assume(plan)
    write_plan(plan, path)
    assert read_plan(path) == plan


@pytest.mark.parametrize("provenance", [FOUND, Provenance()])
def test_provenance_is_kept_whole(path, provenance):
    write_plan(replace(PLAN, provenance=provenance), path)
    assert read_plan(path).provenance == provenance


def test_an_infinite_bound_is_written_as_unknown(path):
    data = as_data(
        replace(PLAN, bound=-inf, provenance=Provenance(incumbents=(Progress(0, inf, -inf),))), path
    )
    assert data["bound"] is None
    assert data["provenance"]["incumbents"] == [{"seconds": 0, "objective": None, "bound": None}]


def test_a_displib_solution_has_exactly_the_official_keys(path):
    data = as_data(best_plan(PROBLEM), path)
    assert data.keys() == {"objective_value", "events"} and type(data["objective_value"]) is int
    for event in data["events"]:
        assert {key: type(value) for key, value in event.items()} == {
            "time": int,
            "train": int,
            "operation": int,
        }


@settings(max_examples=100)
@given(scenarios())
def test_another_programs_plan_with_times_in_milliseconds_passes(path, scenario):
    plan = best_plan(scenario)
    assume(plan)
    write_plan(plan, path)
    data = json.loads(path.read_bytes(), parse_float=lambda text: round(float(text), 3))
    data["made_by"] = data["trains"][0]["colour"] = "someone else"
    data["trains"].reverse()
    require_valid(scenario, read_plan(saved(data, path)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": "railmilp-plan/2"}, "'railmilp-plan/2'.*newer railmilp"),
        ({"format": "railmilp-scenario/1"}, "neither a plan nor a DISPLIB solution"),
        ({"rules": {"three_aspect": True}}, "unknown key 'three_aspect'"),
        ({"objective": "lots", "trains": [{"id": "T1"}]}, "(?s)objective: must be a number.*train 'T1'"),
        ({"provenance": {"engines": {"highs": {"calls": 1}}}}, "highs.*seconds"),
        ({"provenance": {"stopped_by": "lunch"}}, "stopped_by.*time_limit"),
        ({"objective": inf}, "finite"),
        ({"objective": 1e308}, "too large"),
        ({"format": None, "objective_value": 1.5, "events": []}, "must be a JSON integer"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(path, change, words):
    with pytest.raises(InputError, match=words):
        read_plan(saved(as_data(PLAN, path) | change, path))


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4) | st.just("\ud800"),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


@settings(max_examples=300)
@given(st.sampled_from([(SCENARIO, PLAN), (PROBLEM, best_plan(PROBLEM))]), st.data())
def test_a_damaged_file_gives_a_verdict_or_a_clean_error(path, case, data):
    problem, plan = case
    content = as_data(plan, path)
    damage = data.draw(st.sampled_from(["value", "value", "copy", "removal", "bytes"]))
    everywhere = list(places(content))
    (holder, key), (source, source_key) = (
        everywhere[data.draw(st.integers(0, len(everywhere) - 1))] for _ in "ab"
    )
    if damage == "bytes":
        raw = path.read_bytes()
        at = data.draw(st.integers(0, len(raw)))
        path.write_bytes(
            raw[:at] + data.draw(st.binary(max_size=3)) + raw[at + data.draw(st.integers(0, 3000)) :]
        )
    else:
        holder[key] = json.loads(json.dumps(source[source_key])) if damage == "copy" else data.draw(junk)
        if damage == "removal":
            del holder[key]
        saved(content, path)
    with suppress(InputError):
        verdict = check(problem, read_plan(path))
        assert all(violation.isprintable() for violation in verdict.violations)
        assert 0 <= verdict.objective < inf


def test_the_command_accepts_a_valid_plan(railmilp):
    write_plan(PLAN, "plan.json")
    outcome = railmilp("check", TAIL, "plan.json")
    overhang = f"warning: {TAIL}: train 'T1' (300 m) is longer than platform 'after' (100 m)\n"
    assert (outcome.code, outcome.err) == (0, overhang)
    assert "The plan is valid. Objective: 95.000" in outcome.out


def test_the_command_uses_the_plans_rules_says_so_and_lets_options_override_them(railmilp):
    write_plan(best_plan(with_rules(SCENARIO, hold_tail=False)), "plan.json")
    own = railmilp("check", TAIL, "plan.json", "--json")
    assert own.code == 0 and own.json["ok"] and own.json["rules"]["hold_tail"] is False
    assert "made under hold_tail: false, but the scenario has hold_tail: true" in own.err
    strict = railmilp("check", TAIL, "plan.json", "--hold-tail")
    assert strict.code == 1 and "conflict on circuit X" in strict.out and "1 violation." in strict.out


def test_a_plan_that_names_no_rules_is_checked_under_the_scenarios(railmilp):
    saved(problem_to_data(with_rules(SCENARIO, overlaps="shared")), Path("scenario.json"))
    saved(as_data(PLAN, Path("plan.json")) | {"rules": None}, Path("plan.json"))
    outcome = railmilp("check", "scenario.json", "plan.json", "--json")
    assert outcome.code == 1 and "as an overlap" in outcome.json["violations"][0]


def test_the_command_on_displib_and_on_files_that_do_not_go_together(railmilp):
    saved(problem_to_data(PROBLEM), Path("problem.json"))
    write_plan(best_plan(PROBLEM), "solution.json")
    write_plan(PLAN, "plan.json")
    assert railmilp("check", "problem.json", "solution.json", "--json").json["ok"]
    for arguments in [
        ("problem.json", "plan.json"),
        (TAIL, "solution.json"),
        ("plan.json", TAIL),
        (TAIL, TAIL),
        (TAIL, "absent.json"),
        ("problem.json", "solution.json", "--entry", "hold"),
    ]:
        outcome = railmilp("check", *arguments)
        assert (outcome.code, outcome.out) == (2, "") and outcome.err.splitlines()[-1].startswith("error: ")


@pytest.mark.parametrize("reports", [None, (), (Report("007", "K 1", 12.5), Report("007", "East", 99.0))])
def test_a_plan_keeps_what_a_replan_was_told(tmp_path, reports):
    news = WhatIf(
        cancelled=("X",),
        holds=(Hold("007", 100.0, 700.0),),
        slow_orders=(SlowOrder("K 1", 40.0), SlowOrder("K 2", 20.0, 50.0, 100.0)),
        waived=(("007", "Y"),),
    )
    plan = replace(best_plan(SCENARIO), what_if=news, now=100.0, reports=reports, left_out=("Z",))
    write_plan(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan
