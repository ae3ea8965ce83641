"""Trains that accelerate and brake: the reference cases, cases worked by hand, and faulty rates."""

import json
from dataclasses import replace

import pytest
from pytest import approx

from railmilp import api
from railmilp.compiler.translate import graph_of
from railmilp.infra_specs.dump import problem_to_data
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.routing import profiles
from railmilp.plans.checking.steps import profile_of

from oracles.file_solvers import highs
from samples.operations_cases import optima
from support import CASES

FOLDER = CASES / "dynamics"
SLOW_TAIL = FOLDER / "slow-tail.yaml"
RATES = {"acceleration": 0.5, "braking": 1}
# 20 m/s from West to East, and 10 m/s back.
HALT = {
    "formation_time": 10,
    "release_time": 5,
    "tracks": [
        {"id": "a", "from": "W", "to": "m", "length": 1000, "speed": 72, "speed_back": 36, "circuit": "A"},
        {"id": "b", "from": "E", "to": "m", "length": 1000, "speed": 36, "speed_back": 72, "circuit": "B"},
    ],
    "boundaries": [{"id": "West", "node": "W"}, {"id": "East", "node": "E"}],
    "platforms": [{"id": "1", "circuit": "A", "station": "Halt"}],
}
TRAIN = {"id": "T", "speed": 108, "length": 100, "entry": "West", "exit": "East"}
CALLING = TRAIN | RATES | {"stops": [{"station": "Halt", "arrival": 100, "dwell": 30}]}


def at_the_halt(*trains, **keys):
    return {"infrastructure": HALT, "trains": list(trains), **keys}


def assert_optimum(scenario, objective, **options):
    result = api.solve(scenario, threads=1, time_limit=120, **options)
    assert result.status == ("infeasible" if objective is None else "optimal"), scenario.name
    assert result.objective == (objective and approx(objective, abs=0.01)), scenario.name


def test_auto_proves_the_reference_optima():
    rows = list(optima("", folder=FOLDER))
    for scenario, objective in rows[:7] + rows[7::3]:
        assert_optimum(scenario, objective)


@pytest.mark.parametrize(("solver", "first"), [("highs", 0), ("scip", 1)])
def test_direct_proves_a_sample_of_them(solver, first):
    for scenario, objective in list(optima("pencil", "line-01", "terminus-01", "station-01", folder=FOLDER))[
        first::3
    ]:
        assert_optimum(scenario, objective, strategy="direct", solver=solver)


@pytest.mark.parametrize(
    ("name", "formulation"),
    [("pencil-stop.json", "paper"), ("line-01.json", "compact"), ("terminus-01.json", "compact")],
)
def test_a_written_model_has_the_optimum_and_decodes(railmilp, tmp_path, name, formulation):
    scenario, objective = next(row for row in optima(name, folder=FOLDER) if row[1] is not None)
    api.write(api.compile(scenario, formulation=formulation), "model.mps")
    solution = next(iter(highs(tmp_path / "model.mps").files.values()))
    decoded = railmilp("decode", "model.mps", solution, "-o", "plan.json", "--json")
    assert decoded.json["objective"] == approx(objective, abs=0.01)
    assert railmilp("check", FOLDER / name, "plan.json").code == 0


def test_the_profile_brakes_for_a_limit_and_keeps_it_until_the_tail_is_clear():
    scenario = api.load(FOLDER / "pencil-through.json")
    profile = profile_of(scenario, scenario.trains[0], api.solve(scenario).plan.trains[0])
    expected = [(850, 20, 42.5), (1000, 10, 52.5), (1200, 10, 72.5), (1500, 20, 92.5), (4460, 20, 240.5)]
    assert [profile.at(point[0]) for point in expected] == list(map(approx, expected))
    assert profile.at(925).speed == approx(250**0.5)


def test_at_constant_speed_the_rates_are_ignored_and_the_checker_tells_the_two_apart():
    scenario = api.load(FOLDER / "pencil-through.json", running="constant")
    plan = api.solve(scenario).plan
    assert plan.objective == approx(225)
    verdict = api.check(scenario, replace(plan, rules=replace(plan.rules, running="profile")))
    assert any("too fast" in violation for violation in verdict.violations)


@pytest.mark.parametrize("formulation", ["compact", "paper"])
@pytest.mark.parametrize(("ends", "seconds"), [({}, 100), ({"entry": "East", "exit": "West"}, 200)])
def test_a_track_has_a_limit_for_each_direction(formulation, ends, seconds):
    scenario = api.load(at_the_halt(TRAIN | ends | {"entry_time": 0, "exit_time": 0}))
    assert_optimum(api.load(problem_to_data(scenario)), seconds, formulation=formulation, strategy="direct")


@pytest.mark.parametrize(
    ("in_file", "override", "entry", "exit_time"),
    [
        ("profile", None, 40, 200),
        ("constant", None, 50, 180),
        ("profile", "constant", 50, 180),
        ("constant", "profile", 40, 200),
    ],
)
def test_default_entry_and_exit_times_follow_the_rule(in_file, override, entry, exit_time):
    """Braking from 20 m/s loses 10 s, and accelerating 20 s."""
    data = at_the_halt(CALLING, rules={"running": in_file})
    plan = api.solve(api.load(data, running=override)).plan
    assert (plan.objective, plan.trains[0].passages[0].enter, plan.trains[0].exit) == (0, entry, exit_time)
    assert api.check(api.load(data), plan).ok
    added = api.with_train(api.load(data, running=override), CALLING | {"id": "U"})
    assert added.trains[1].entry_time == entry


def test_a_slow_tail_gets_a_warning_from_each_command_and_no_plan_by_route(railmilp):
    for arguments in (
        ("solve", SLOW_TAIL, "-o", "plan.json"),
        ("check", SLOW_TAIL, "plan.json"),
        ("replan", SLOW_TAIL, "plan.json", "--now", 5, "-o", "new.json"),
    ):
        outcome = railmilp(*arguments)
        assert outcome.code == 0 and "--clearing route" in outcome.err
        assert "Points: Express enters it at 80 s, but slower track keeps the tail of Freight" in outcome.err
        assert "until 142 s" in outcome.err
    assert railmilp("solve", SLOW_TAIL, "--clearing", "route").code == 3
    assert railmilp("check", SLOW_TAIL, "plan.json", "--clearing", "route").code == 1


@pytest.mark.parametrize("reports", [None, [("T1", "A", 0), ("T1", "C", 140)]])
def test_a_replan_keeps_times_that_the_new_routes_profile_would_not_give(reports):
    """For the loop it would have begun to brake 100 m before C, which it has entered at full speed."""
    scenario = api.with_train(api.load(FOLDER / "pencil-through.json"), {"id": "T1", "braking": 0.25})
    old, closed = api.solve(scenario).plan, api.with_closure(scenario, circuits="MAIN", start=150)
    new = api.replan(closed, old, 150, reports=reports).plan
    entered = {passage.circuit: passage.enter for passage in new.trains[0].passages}
    in_loop = 140 + (350**0.5 - 10) / 0.25
    assert (entered["C"], entered["LOOP"], new.objective) == approx((140, in_loop, in_loop + 90))
    assert api.check(closed, new, previous=old, now=150).violations == ()


@pytest.mark.parametrize("formulation", ["compact", "paper"])
def test_a_users_row_has_the_arrival_of_the_profile(formulation):
    """Alone, the train arrives at 142.5 s and exits at 300.5 s."""
    compiled = api.compile(api.load(FOLDER / "pencil-stop.json", entry="hold"), formulation=formulation)
    later = api.solve(compiled.with_rows(compiled.arrival("T1"), lower=200))
    assert (later.status, later.objective) == ("optimal", approx(358))
    assert api.solve(compiled.with_rows(compiled.arrival("T1"), upper=142)).status == "infeasible"


@pytest.mark.filterwarnings("ignore:.*longer than")
def test_a_billion_routes_with_rates_make_a_small_graph():
    line = api.load(CASES / "line-30-day.json")
    train = replace(line.trains[0], stops=())
    plain, timed = (graph_of(replace(line, trains=(replace(train, **rates),))) for rates in ({}, RATES))
    assert len(timed.operations) < 4 * len(plain.operations)


def test_too_many_different_speeds_are_refused_with_a_way_out(monkeypatch):
    monkeypatch.setattr(profiles, "MAX_TIMINGS", 3)
    with pytest.raises(InputError, match=r"train T1: .* too many different speeds .* --running constant"):
        api.solve(api.load(FOLDER / "pencil-through.json"))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"acceleration": 0, "braking": 1}, "acceleration.*must be more than 0"),
        ({"acceleration": 1, "braking": -0.5}, "braking.*must be more than 0"),
        ({"acceleration": 10.5, "braking": 1}, "acceleration.*must be at most 10 m/s²"),
        ({"braking": 1}, "has 'braking' but no 'acceleration'"),
    ],
)
@pytest.mark.parametrize("in_type", [False, True])
def test_a_faulty_rate_is_named_once(keys, cause, in_type):
    train = TRAIN | {"entry_time": 0}
    data = at_the_halt(train | {"type": "X"}, types={"X": keys}) if in_type else at_the_halt(train | keys)
    with pytest.raises(InputError, match=cause) as raised:
        api.load(data)
    assert len(str(raised.value).splitlines()) == 1


@pytest.mark.parametrize(
    ("titles", "cells", "rates", "warning"),
    [
        ("Acceleration (m/s²),Braking [m/s2]", "0.5,1", (0.5, 1), None),
        ("Acceleration,Braking", ",", (None, None), None),
        ("Acceleration (s),# Note", "40,", (None, None), "the column 'acceleration' is left out"),
        ("Acceleration,Braking", ",1", (None, None), "no 'acceleration' beside it, so it is left out"),
    ],
)
def test_a_timetable_gives_both_rates_or_none(tmp_path, recwarn, titles, cells, rates, warning):
    table = f"Train,Speed,Length,From,To,Entry time,{titles}\nT,72,100,West,East,0,{cells}\n"
    (tmp_path / "trains.csv").write_text(table, encoding="utf-8")
    (tmp_path / "s.json").write_text(json.dumps({"infrastructure": HALT, "trains": "trains.csv"}))
    (train,) = api.load(tmp_path / "s.json").trains
    assert (train.acceleration, train.braking) == rates
    assert [warning in str(each.message) for each in recwarn] == [True] * bool(warning)


def test_the_speed_gained_in_a_nanometre_is_not_rounded_away():
    """At the least rate, that nanometre takes more than the checker's millisecond."""
    first, last = HALT["tracks"]
    tiny = {"id": "n", "from": "m", "to": "k", "length": 1e-9, "speed": 72, "circuit": "N"}
    signals = [{"id": "S1", "track": "a", "node": "m"}, {"id": "S2", "track": "n", "node": "k"}]
    layout = HALT | {"tracks": [first, tiny, last | {"to": "k"}], "signals": signals}
    train = CALLING | {"acceleration": 0.001}
    (run,) = api.solve(api.load(at_the_halt(train, infrastructure=layout))).plan.trains
    assert run.exit - run.passages[0].leave == approx((2 * 1000 / 0.001) ** 0.5, abs=1e-5)
