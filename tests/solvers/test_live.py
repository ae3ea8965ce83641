"""Following the real railway: reports, news by hand and the options of a control loop."""

from dataclasses import replace

import pytest

from railmilp import api
from railmilp.plans.account import Account
from railmilp.plans.differences import differences

from support import CASES

RUNNING = CASES / "running"
ONE_TRAIN, PLAN = api.load(RUNNING / "one-train.yaml"), api.read_plan(RUNNING / "one-train.plan.json")
# At 72 km/h: 125 s on LineW, 6 s on each points, 15 s in a platform and 150 s on LineE.
STOCK = {"speed": 72, "length": 100}
EAST, WEST = {"entry": "West", "exit": "East"}, {"entry": "East", "exit": "West"}
STOP = {"platforms": ["1", "2"], "dwell": 30}


def elmdale(*trains, entry="hold", **keys):
    trains = [{"entry_time": 0} | STOCK | train for train in trains]
    layout = str(RUNNING / "elmdale.yaml")
    return api.load({"infrastructure": layout, "rules": {"entry": entry}, "trains": trains, **keys})


def times(result, train):
    run = next(run for run in result.plan.trains if run.id == train)
    entered = {passage.circuit: round(passage.enter, 3) for passage in run.passages}
    return entered | {"exit": round(run.exit, 3)}


def test_a_route_that_is_set_and_not_entered_is_given_up():
    result = api.replan(
        api.with_closure(ONE_TRAIN, platforms="1", start="7:01:35", until="7:30"), PLAN, "7:01:35"
    )
    assert "Loop" in times(result, "IC1") and result.objective == pytest.approx(77.7)


@pytest.mark.parametrize("until", ["7:14", "11min"])
def test_a_held_train_waits_at_its_next_stop_until_the_hold_is_lifted(until):
    held = api.replan(ONE_TRAIN, PLAN, "7:03", hold={"IC1": until})
    assert held.objective == pytest.approx(1800)
    assert api.replan(ONE_TRAIN, held.plan, "7:06").objective == pytest.approx(1800)
    assert api.replan(ONE_TRAIN, held.plan, "7:06", hold={"IC1": "off"}).objective == pytest.approx(3 * 132)
    assert not api.check(ONE_TRAIN, replace(PLAN, now=held.plan.now, what_if=held.plan.what_if)).ok


def test_with_no_signal_ahead_a_held_train_stays_in_its_circuit():
    problem = elmdale({"id": "A", **EAST})
    held = api.replan(problem, api.solve(problem).plan, 148, hold={"A": 500})
    assert (times(held, "A")["LineE"], held.objective) == (500, pytest.approx(348))
    assert api.replan(problem, held.plan, 600).objective == pytest.approx(348)


def test_a_slow_order_binds_the_passages_that_begin_while_it_holds():
    problem = elmdale(
        {"id": "A", **EAST}, {"id": "B", **EAST, "entry_time": 600}, {"id": "C", **EAST, "entry_time": 1200}
    )
    slowed = api.replan(problem, api.solve(problem).plan, 60, slow={"LineW": 36})
    assert [run.exit_delay for run in slowed.plan.trains] == pytest.approx([0, 125, 125])
    lifted = api.replan(problem, slowed.plan, 700, slow={"LineW": "off"})
    assert [run.exit_delay for run in lifted.plan.trains] == pytest.approx([0, 125, 0])
    assert api.check(problem, lifted.plan, previous=slowed.plan, now=700).ok
    assert api.solve(api.compile(problem, slow={"LineW": 36})).objective == pytest.approx(375)


def test_a_plan_records_a_closure_from_python():
    closed = api.solve(api.with_closure(ONE_TRAIN, circuits="PointsE", start="7:03", until="7:10"))
    assert closed.objective > 1000
    assert api.replan(ONE_TRAIN, closed.plan, "7:01").objective == pytest.approx(closed.objective)


@pytest.mark.parametrize("by_keyword", [True, False])
def test_vehicles_that_lose_their_next_train_are_warned_of(by_keyword):
    stop = {"platforms": ["1"], "dwell": 30}
    onward = {
        "formed_from": "A",
        "entry_time": None,
        "exit": "East",
        "stops": [stop | {"earliest_departure": 900}],
    }
    problem = elmdale(
        {"id": "A", "entry": "West", "terminates": True, "stops": [stop]}, {"id": "B", **onward}
    )
    plan = api.solve(problem).plan
    known, news = (problem, {"cancel": "B"}) if by_keyword else (api.without_train(problem, "B"), {})
    result = api.replan(known, plan, 60, **news)
    assert "a longer dwell keeps them there" in result.warnings[0] and api.check(known, result.plan).ok


@pytest.mark.parametrize(
    ("news", "words"),
    [
        ({"cancel": "A"}, "train A is cancelled, but it has entered"),
        ({"hold": {"B": "5min"}}, "has not entered; use --delay"),
        ({"hold": {"A": 10}}, "is before now"),
        ({"slow": {"Line": 40}}, "unknown circuit 'Line'"),
        ({"slow": {"LineE": 0}}, "use --close"),
        ({"look_ahead": "soon"}, "--look-ahead"),
        ({"min_gain": -1}, "0 or more"),
    ],
)
def test_news_that_cannot_be_is_refused(news, words):
    problem = elmdale({"id": "A", **EAST}, {"id": "B", **EAST, "entry_time": 600})
    with pytest.raises(api.InputError, match=words):
        api.replan(problem, None, 60, reports=[("A", "LineW", 0)], **news)


def test_reports_are_facts_and_nothing_is_assumed_past_the_last():
    problem = elmdale({"id": "A", **EAST}, {"id": "B", **EAST, "entry_time": 50}, entry="fixed")
    result = api.replan(problem, None, 400, reports=[("A", "PointsE", 20), ("A", "LineW", -30)])
    made = times(result, "A")
    assert (made["LineW"], made["PointsE"], made["LineE"]) == (-30, 20, 400)
    assert times(result, "B")["LineW"] == 400


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"reports": (("A", "LineW", 5.0),)}, "was reported in circuit LineW at 5 s"),
        ({"now": 200.0}, "had no report beyond it by 200 s"),
        ({"reports": ()}, "had no report by 60 s"),
        ({"left_out": ("A",), "trains": (), "objective": 0.0}, "train A is left out"),
    ],
)
def test_the_check_holds_a_plan_to_its_reports(change, words):
    problem = elmdale({"id": "A", **EAST})
    plan = api.replan(problem, None, 60, reports=[("A", "LineW", 0)]).plan
    if "reports" in change:
        change = {"reports": tuple(plan.reports[0]._make(each) for each in change["reports"])}
    assert words in "\n".join(api.check(problem, replace(plan, **change)).violations)


def test_a_closure_waits_for_the_block_that_a_train_is_in_but_diverts_one_that_has_a_choice():
    problem = elmdale({"id": "A", **EAST, "stops": [STOP]}, closures=[{"platforms": ["1"], "from": 100}])
    inside = api.replan(problem, None, 135, reports=[("A", "Main", 131)])
    assert inside.objective == 0 and "waits for train A" in inside.warnings[0]
    approaching = api.replan(problem, None, 128, reports=[("A", "PointsW", 125)])
    assert "Loop" in times(approaching, "A") and approaching.warnings == ()


def test_a_circuit_belongs_to_the_train_that_got_there_later():
    problem = elmdale({"id": "A", **EAST}, {"id": "B", **EAST})
    result = api.replan(problem, None, 200, reports=[("A", "LineW", 0), ("B", "LineW", 150)])
    assert result.status == "optimal" and times(result, "A")["PointsW"] == 200


def test_a_train_may_be_reported_in_a_platform_that_its_stop_does_not_list():
    problem = elmdale({"id": "A", **EAST, "stops": [{"platforms": ["1"], "dwell": 30}]})
    result = api.replan(problem, None, 200, reports=[("A", "Loop", 141)])
    assert result.objective == pytest.approx(24) and api.check(problem, result.plan).ok


def two_lines():
    """A runs east over the points P, by U1 and U2 or by D1 and D2. B comes the other way."""
    ways = "w W a,p0 a p,p1 p u,p2 p d,u1 u uu,u2 uu ue,d1 d dd,d2 dd de,q1 ue q,q2 de q,q0 q b,e b E"
    tracks = [
        {"id": name, "from": start, "to": end, "length": 200, "speed": 72}
        | {"circuit": (name[0] if name[0] in "pq" else name).upper()}
        for name, start, end in map(str.split, ways.split(","))
    ]
    signals = ["w a", "u1 uu", "d1 dd", "u2 ue", "d2 de", "e b", "u2 uu", "d2 dd"]
    layout = {
        "formation_time": 10,
        "release_time": 5,
        "tracks": tracks,
        "switches": [{"node": n, "moves": [[n + "0", n + "1"], [n + "0", n + "2"]]} for n in "pq"],
        "signals": [
            {"id": f"S{i}", "track": t, "node": n} for i, (t, n) in enumerate(map(str.split, signals))
        ],
        "boundaries": [{"id": "West", "node": "W"}, {"id": "East", "node": "E"}],
    }
    trains = [{"id": name, "entry_time": 0} | STOCK | way for name, way in (("A", EAST), ("B", WEST))]
    return api.load({"infrastructure": layout, "rules": {"entry": "hold"}, "trains": trains})


def test_an_estimate_that_deadlocks_gives_way_to_one_that_does_not():
    problem = api.with_closure(two_lines(), circuits="U1", start=40, until=500)
    reports = [("A", "W", 20), ("A", "P", 35), ("B", "E", 0), ("B", "Q", 10), ("B", "D2", 30)]
    result = api.replan(problem, None, 40, reports=reports)
    assert result.status == "optimal" and "U1" in times(result, "A") and api.check(problem, result.plan).ok
    assert any("likeliest position of A" in text for text in result.warnings)
    assert api.replan(problem, None, 60, reports=[*reports, ("A", "D1", 55)]).status == "infeasible"


def test_time_lost_before_an_exit_with_no_signal_was_lost_at_the_last_signal():
    result = api.replan(
        elmdale({"id": "A", **EAST}), None, 500, reports=[("A", "Main", 131), ("A", "East", 402)]
    )
    assert (times(result, "A")["PointsE"], times(result, "A")["LineE"]) == (246, 252)


def test_a_replan_for_an_earlier_time_than_the_last_warns():
    held = api.replan(ONE_TRAIN, PLAN, "7:03", hold={"IC1": "7:14"})
    assert "before the old plan was made" in api.replan(ONE_TRAIN, held.plan, "7:01").warnings[0]


def test_the_wait_for_a_route_that_a_replan_sets_is_explained():
    held = api.replan(ONE_TRAIN, PLAN, "7:03", hold={"IC1": "7:14"})
    plan = api.replan(ONE_TRAIN, held.plan, "7:10", hold={"IC1": "off"}).plan
    for each in (plan, api.replan(ONE_TRAIN, plan, "7:11").plan):
        losses = Account(ONE_TRAIN, each).delays["IC1"].losses
        assert [(loss.kind, round(loss.seconds)) for loss in losses] == [("primary", 360), ("replan", 12)]


def test_deadlocked_trains_are_named():
    problem = elmdale(
        *({"id": name, **way} for name, way in zip("ABCD", (EAST, EAST, WEST, WEST), strict=True))
    )
    result = api.replan(problem, None, 300, reports=[("A", "Main", 131), ("C", "LineE", 200)])
    assert result.status == "optimal"
    blocked = [("A", "Main", 131), ("B", "Loop", 280), ("C", "LineE", 200)]
    result = api.replan(problem, None, 300, reports=blocked)
    assert result.status == "infeasible" and "Trains A, B and C cannot run together" in result.warnings[-1]


@pytest.mark.parametrize(("taker_is_in", "cost"), [("LineE", None), ("Main", None), ("LineE", 40)])
def test_a_connection_that_can_no_longer_hold_is_broken(taker_is_in, cost):
    stops = [{"platforms": ["1"], "dwell": 30}]
    trains = [{"id": name, **EAST, "stops": stops, "weight": 0} for name in ("taker", "feeder")]
    problem = elmdale(*trains, connections=[{"from": "feeder", "to": "taker", "transfer": 60, "cost": cost}])
    result = api.replan(problem, None, 200, reports=[("taker", taker_is_in, 190)])
    assert (result.status, result.objective) == ("optimal", cost or 0)
    assert "from feeder to taker can no longer hold" in result.warnings[0]
    assert api.check(problem, result.plan).ok


def test_trains_that_have_gone_cost_what_they_did_and_are_not_in_the_matrix():
    problem = elmdale(
        {"id": "A", **EAST}, {"id": "B", **EAST, "entry_time": 600}, {"id": "C", **EAST, "entry_time": 9000}
    )
    first = api.replan(problem, None, 400, reports=[("A", "East", 332)], look_ahead="10min")
    assert first.plan.left_out == ("C",) and api.check(problem, first.plan).ok
    compiled = api.compile(problem, plan=first.plan, now=500, look_ahead="10min", extra_horizon=600)
    assert compiled.model.train_ids == ("B",)
    result = api.solve(compiled, strategy="direct")
    assert (result.objective, [run.id for run in result.plan.trains]) == (pytest.approx(30), ["A", "B"])
    later = api.solve(compiled.with_rows(compiled.exit("B"), lower=1002))
    assert later.objective == pytest.approx(130) and api.check(problem, later.plan).ok
    assert api.replan(problem, first.plan, 500, look_ahead=0).objective == pytest.approx(30)
    assert api.replan(problem, None, -500, reports=[], look_ahead=0).plan.trains == ()


@pytest.mark.parametrize(
    ("options", "reorders"),
    [
        ({}, True),
        ({"notice": 30}, False),
        ({"notice": 5}, True),
        ({"min_gain": 281}, False),
        ({"min_gain": 279}, True),
    ],
)
def test_an_order_stays_under_notice_or_for_a_small_gain(options, reorders):
    problem = elmdale({"id": "A", **EAST}, {"id": "B", **EAST, "entry_time": 10})
    plan = api.solve(problem).plan
    late = api.with_delay(problem, "A", 150)
    result = api.replan(late, plan, -20, **options)
    assert any(each.kind == "order" for each in differences(late, plan, result.plan)) == reorders
    assert result.warnings == ()


def test_notice_is_given_up_where_no_plan_keeps_it():
    closed = api.with_closure(ONE_TRAIN, platforms="1", start="7:01:35")
    result = api.replan(closed, PLAN, "7:01:35", notice=60)
    assert result.objective == pytest.approx(77.7) and "notice is given up for IC1" in result.warnings[0]
