"""Each train's delay in causes that add up, the roots that they go back to, and what is shown as booked."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp import api
from railmilp.infra_specs.changes import with_closure, with_delay
from railmilp.infra_specs.dump import layout_to_data
from railmilp.infra_specs.load import load_layout, load_problem
from railmilp.infra_specs.reading.parse import problem_from_data
from railmilp.plans.account import Account
from railmilp.plans.premises import as_planned
from railmilp.plans.report import write_report
from railmilp.plans.report.graph_lines import lines_of

from oracles.brute_force import best_plan
from samples.random_cases import seeds
from samples.random_dynamics import dynamic_scenario
from samples.random_operations import operations_scenario
from samples.realities import random_reality, reports_of
from samples.reported_cases import csv_rows, figure_texts, timeline_of
from support import CASES

TIMETABLES = CASES / "timetables"


def elmdale(*trains):
    """A station on a single line: platform 1 on the main track, and 2 on a slower loop."""
    data = {
        "infrastructure": layout_to_data(load_layout(TIMETABLES / "elmdale.yaml")),
        "rules": {"entry": "hold"},
    }
    return problem_from_data(data | {"trains": [{"speed": 100, "length": 90} | each for each in trains]}, "x")


def through(name, arrival, departure, **keys):
    stop = {"platforms": ["1"], "arrival": arrival, "earliest_departure": departure}
    return {"id": name, "entry": "West", "exit": "East", "stops": [stop]} | keys


def account_of(scenario):
    return Account(scenario, best_plan(scenario))


def causes(account, train):
    return [(loss.kind, loss.other, round(seconds)) for loss, seconds in account.delays[train].causes]


def roots(account):
    return [(root.text, round(root.total)) for root in account.origins.ranked()]


@settings(max_examples=80)
@given(seeds)
def test_causes_add_up_to_each_delay_and_roots_to_all(seed):
    scenario = (dynamic_scenario if seed % 3 == 0 else operations_scenario)(seed)
    if (plan := best_plan(scenario)) is None:
        return
    account = Account(scenario, plan)
    assert_adds_up(account)
    for name, delay in account.delays.items():
        assert delay.primary == pytest.approx(max(0, account.trains[name].delay))
        assert all(loss.kind != "unexplained" for loss in delay.losses)


@given(seeds, st.booleans())
def test_they_add_up_whatever_has_been_reported(seed, only_at_signals):
    scenario, really, now = random_reality(seed)
    reports = reports_of(scenario, really, now, only_at_signals)
    if plan := api.replan(scenario, None, now, reports=reports, threads=1).plan:
        assert_adds_up(Account(scenario, plan))
        for line in lines_of(timeline_of(as_planned(scenario, plan), plan)):
            for trace in line.traces:
                assert all(one[0] <= other[0] + 0.01 for one, other in pairwise(trace.planned))


def assert_adds_up(account):
    ranked = account.origins.ranked()
    for run in account.plan.trains:
        train, delay = account.trains[run.id], account.delays[run.id]
        calls = account.runs[run.id].calls
        late = [each or 0.0 for call in calls for each in (call.arrival_delay, call.departure_delay)]
        late += [0.0, 0.0 if train.exit_time is None else run.exit - train.exit_time]
        total = sum(seconds for _, seconds in delay.causes)
        if delay.booked_exit is not None:
            assert total == pytest.approx(max(late), abs=0.02)
        assert total >= max(late) - 0.02
        parts = delay.primary - delay.made_up + delay.too_tight + delay.knock_on
        rooted = sum(root.seconds.get(run.id, 0.0) for root in ranked)
        assert (parts, rooted) == pytest.approx((total, total), abs=0.02)
        for loss, seconds in delay.causes:
            trail, root = account.origins.trail(loss)
            assert 0 < seconds <= loss.seconds + 1e-9
            assert trail[0] is loss and root in ranked


@settings(max_examples=80)
@given(seeds)
def test_a_chain_alone_is_hindered_by_nothing(seed):
    scenario = operations_scenario(seed)
    for chain in scenario.chains:
        alone = replace(scenario, trains=chain, closures=(), connections=())
        account = account_of(alone)
        losses = [loss for delay in account.delays.values() for loss in delay.losses]
        # Only its own primary delay can pass from one of its trains to the next.
        assert {loss.kind for loss in losses if loss.knock_on} <= (
            {"vehicles"} if chain[0].delay > 0 else set()
        )
        assert not any(each.kind in ("wait", "closure") for each in account.decisions)


def test_a_wait_is_shared_among_those_in_the_way_and_followed_to_its_root():
    trains = through("A", "7:00", "7:01"), through("B", "7:04", "7:05"), through("C", "7:08", "7:09")
    scenario = elmdale(trains[0] | {"weight": 9}, trains[1] | {"weight": 3}, trains[2])
    account = account_of(with_closure(scenario, "1", start="6:50", until="7:10"))
    # From the home signal, the route takes 12 s to form, and the train 19 s to run in.
    assert causes(account, "A") == [("closure", None, 600 + 12 + 19)]
    assert [cause[:2] for cause in causes(account, "C")][:2] == [("wait", "A"), ("wait", "B")]
    total = round(sum(delay.total for delay in account.delays.values()))
    assert roots(account) == [("the closure of platform 1 at Elmdale from 6:50:00 until 7:10:00", total)]
    trail, _ = account.origins.trail(account.delays["C"].causes[-1].loss)
    assert (trail[0].other, trail[-1].kind) == ("B", "closure")


@pytest.mark.parametrize("stops", [[], [{"station": "Elmdale", "arrival": "7:01:34"}]])
@pytest.mark.parametrize("rates", [{}, {"acceleration": 0.5, "braking": 0.5}])
def test_a_detour_names_the_closure_though_no_platform_is_booked(stops, rates):
    scenario = elmdale(
        {"id": "A", "entry": "West", "exit": "East", "entry_time": "7:00", "stops": stops} | rates
    )
    account = account_of(with_closure(scenario, "1", start="6:50", until="7:10"))
    closure, lost = (
        "the closure of platform 1 at Elmdale from 6:50:00 until 7:10:00",
        account.delays["A"].knock_on,
    )
    assert lost > 0 and (closure, round(lost)) in roots(account)
    assert closure in account.decisions[0].text


def test_a_formed_train_is_late_for_its_vehicles_and_they_for_a_closure():
    ends = {
        "id": "In",
        "entry": "West",
        "terminates": True,
        "stops": [{"platforms": ["1"], "arrival": "7:00"}],
    }
    begins = {"platforms": ["1"], "earliest_departure": "7:05"}
    scenario = elmdale(ends, {"id": "Out", "formed_from": "In", "exit": "West", "stops": [begins]})
    account = account_of(with_closure(scenario, "1", until="7:40"))
    assert causes(account, "Out") == [("vehicles", "In", 2431 - 240)]
    trail, root = account.origins.trail(account.delays["Out"].causes[0].loss)
    assert [each.train for each in trail] == ["Out", "In"] and root.kind == "closure"
    assert [each.text for each in account.decisions] == [
        "In waits 40 min 31 s at signal HomeW before Elmdale for platform 1 at Elmdale, "
        "which is closed until 7:40:00.",
        "Out is formed from In, which arrives late, and loses 36 min 31 s.",
    ]


def test_a_train_that_misses_its_path_owes_the_wait_to_its_own_delay():
    scenario = elmdale(through("A", "7:00", "7:01"), through("B", "7:05", "7:06", weight=9))
    account = account_of(with_delay(scenario, "A", 300))
    assert {cause[:2] for cause in causes(account, "A")} == {("primary", None), ("wait", "B")}
    assert roots(account) == [("the primary delay of A", round(account.delays["A"].total))]


def test_a_slower_booked_route_is_no_knock_on_but_a_closure_that_forces_it_is():
    def calling(planned):
        stop = {"station": "Elmdale", "planned": planned}
        return elmdale({"id": "A", "entry": "West", "exit": "East", "entry_time": "7:00", "stops": [stop]})

    booked = account_of(calling("2"))
    assert booked.plan.objective > 0 and causes(booked, "A") == []
    forced = account_of(with_closure(calling("1"), "1"))
    assert roots(forced) == [
        ("the closure of platform 1 at Elmdale", round(forced.plan.trains[0].exit_delay))
    ]


def test_a_hold_is_primary_delay_and_a_slow_order_a_root():
    scenario = elmdale(through("A", "7:02", "7:04"))
    plan = api.replan(scenario, best_plan(scenario), "7:03", hold={"A": "7:14"}, slow={"LineE": 50}).plan
    account = Account(scenario, plan)
    assert (account.delays["A"].primary, account.delays["A"].knock_on) == (600, 108)
    assert roots(account) == [
        ("the hold on A at signal E1 at Elmdale", 600),
        ("the speed limit on circuit LineE", 108),
    ]


def test_reported_lateness_is_primary_and_the_pictures_mark_now(tmp_path):
    scenario = elmdale(through("A", "7:02", "7:04"), through("Later", "9:02", "9:04"))
    # It enters 10 s early, and loses 70 s.
    entry = scenario.trains[0].entry_time
    reports = [("A", "LineW", entry - 10), ("A", "PointsW", entry + 90 + 60)]
    plan = api.replan(scenario, None, entry + 151, reports=reports, look_ahead="10min").plan
    account = Account(scenario, plan)
    assert list(account.delays) == ["A"] and account.decisions == []
    assert causes(account, "A") == [("primary", None, 60)]
    write_report(scenario, plan, tmp_path / "a.svg", diagram="train-graph")
    assert "happened ◂ now" in figure_texts(tmp_path / "a.svg")
    write_report(scenario, plan, tmp_path / "a.html")
    assert "from 2 reports" in (page := (tmp_path / "a.html").read_text("utf-8")) and "look-ahead: 1." in page


def test_a_train_with_rates_is_drawn_on_its_curve(tmp_path):
    scenario = elmdale(through("A", "7:02", "7:04", acceleration=0.5, braking=1))
    plan = best_plan(scenario)
    (trace,) = lines_of(timeline_of(scenario, plan))[0].traces
    (halt,) = trace.halts
    moving_off = [
        (time - halt.end, at - halt.distance) for time, at in trace.planned if 0 < time - halt.end < 40
    ]
    assert len(moving_off) > 4
    assert [metres for _, metres in moving_off] == pytest.approx([0.25 * time**2 for time, _ in moving_off])
    (curve,) = api.figure(scenario, plan, "speed").axes[0].lines
    speeds = dict(zip(*curve.get_data(), strict=True))
    assert (speeds[0], speeds[2.92]) == (pytest.approx(100), 0)


def timetable(tmp_path, *rows):
    """Writes a scenario for Elmdale whose trains are these rows of a sheet."""
    titles = "Train,From,To,Booked platform,Arrival,Departure,Dwell (min),Forms,Pass,Station,Speed,Length"
    (tmp_path / "t.csv").write_text("\n".join([titles, *(f"{row},Elmdale,100,90" for row in rows)]))
    data = {"infrastructure": str(TIMETABLES / "elmdale.yaml"), "trains": "t.csv", "rules": {"entry": "hold"}}
    (tmp_path / "s.json").write_text(json.dumps(data | {"platform_change_cost": 1000}))
    return tmp_path / "s.json"


@pytest.mark.parametrize(
    ("rows", "worst", "sentence"),
    [
        (["A,West,East,2,7:02,7:04,,,"], 0, "delay: none"),
        (
            ["A,West,East,1,7:00,7:08,,,", "B,West,East,1,7:03,7:15,,,"],
            340.95,
            "worst: B is 340.9 s late arriving at platform 1 at Elmdale",
        ),
        (["A,West,East,1,7:02,7:04,12,,"], 600, "worst: A is 600 s late leaving platform 1 at Elmdale"),
        (["A,West,,2,7:20,,,B,", "B,,West,2,,7:10,,,"], 660, "B is 660 s late leaving platform 2 at Elmdale"),
    ],
    ids=["lone", "double-booked", "long-dwell", "forms-backwards"],
)
def test_every_output_tells_the_same_lateness(railmilp, tmp_path, rows, worst, sentence):
    scenario = timetable(tmp_path, *rows)
    assert sentence in railmilp("solve", scenario, "-o", "p.json", "--report", "p.html").out
    answer = railmilp("check", scenario, "p.json", "--json").json
    assert answer["delay"]["worst"] == answer["delay"]["total"] == pytest.approx(worst)
    assert sum(root["seconds"] for root in answer["causes"]["roots"]) == pytest.approx(worst)
    assert ("all on time" in (tmp_path / "p.html").read_text("utf-8")) == (worst == 0)
    railmilp("report", scenario, "p.json", "--stops", "-o", "p.csv")
    rows = csv_rows(tmp_path / "p.csv")
    assert max(float(row["Total delay (s)"]) for row in rows) == round(worst)
    assert not any(row["Entry time"] for row in rows)


def test_a_pass_is_shown_booked_against_planned_and_loads_again(railmilp, tmp_path):
    path = timetable(tmp_path, "A,West,East,,,,,,7:03")
    out = railmilp("solve", path, "--delay", "A=60").out
    assert ["A", "Elmdale", "pass", "7:04:00", "7:03:00"] in [line.split() for line in out.splitlines()]
    scenario = load_problem(path)
    write_report(scenario, best_plan(scenario), tmp_path / "a.csv", stops=True)
    (row,) = csv_rows(tmp_path / "a.csv")
    assert (row["Pass"], row["# Planned pass"]) == ("7:03:00", "7:03:00")
    (tmp_path / "a.csv").replace(tmp_path / "t.csv")
    assert load_problem(path).trains == scenario.trains


@pytest.mark.parametrize(("circuit", "passage"), [("Main", 2), ("PointsE", None)])
def test_a_pass_on_a_through_track_is_timed_level_with_the_platform(circuit, passage):
    layout = layout_to_data(load_layout(TIMETABLES / "elmdale.yaml"))
    layout["platforms"] = layout["platforms"][1:]
    layout["signals"] = layout["signals"][:2]
    next(track for track in layout["tracks"] if track["id"] == "main")["circuit"] = circuit
    train = {"id": "A", "speed": 72, "length": 90, "entry": "West", "exit": "East", "entry_time": 0}
    train["stops"] = [{"station": "Elmdale", "pass": 140}]
    account = account_of(problem_from_data({"infrastructure": layout, "trains": [train]}, "through"))
    (passing,) = account.calls_and_passes("A")
    assert (passing.planned, passing.passage) == (pytest.approx(2920 / 20), passage)
