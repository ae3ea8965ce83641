import json
from dataclasses import replace

import matplotlib as mpl
import pytest

from railmilp.infra_specs.displib import DelayCost, DisplibOperation, DisplibProblem
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.scenario import Rules
from railmilp.plans.account import Account
from railmilp.plans.files import write_plan
from railmilp.plans.plan import DisplibSolution, EngineUse, Event, Progress, Provenance
from railmilp.plans.report import write_report
from railmilp.plans.report.displib_timeline import displib_timeline

from oracles.brute_force import best_plan
from samples.random_cases import random_displib, random_scenario
from samples.reported_cases import AWKWARD_NAMES, crossing, crossing_data, csv_rows, figure_texts, timeline_of


@pytest.fixture
def files(tmp_path):
    (tmp_path / "scenario.json").write_text(json.dumps(crossing_data()))
    write_plan(crossing()[1], tmp_path / "plan.json")
    return "scenario.json", "plan.json"


@pytest.fixture
def headway():
    """Train 0 frees r at 10, and it is released at 13."""
    train = (
        DisplibOperation((1,), start_ub=0),
        DisplibOperation((2,), 10, resources=(("r", 3),)),
        DisplibOperation(()),
    )
    problem = DisplibProblem("headway", (train, train), (DelayCost(1, 2, threshold=10, coeff=2),))
    events = [(0, 0, 0), (0, 1, 0), (0, 0, 1), (10, 0, 2), (13, 1, 1), (23, 1, 2)]
    return problem, DisplibSolution(26, tuple(Event(*event) for event in events))


def test_the_phases_of_a_blocking_time():
    freight, express = timeline_of(*crossing()).journeys
    assert freight.holds[1].times == (40, 50, 50, 55, 55, 190, 195)
    assert freight.holds[2].times == (40, 50, 55, 60, 180, 195, 200)
    assert express.holds[0].times == (50, 60, 60, 110, 205, 210, 215)


def test_decisions_in_plain_words():
    assert [decision.text for decision in timeline_of(*crossing()).decisions] == [
        "IC 912 waits 95 s at signal SC1 for freight 4410, which holds the track ahead (circuit X)."
    ]


def test_random_plans_have_ordered_phases_and_their_delay_is_explained(tmp_path):
    slower = 0
    for seed in range(60):
        scenario = random_scenario(seed)
        if (plan := best_plan(scenario)) is None:
            continue
        timeline = timeline_of(scenario, plan)
        for train, journey in zip(scenario.trains, timeline.journeys, strict=True):
            for hold in journey.holds:
                assert list(hold.times) == pytest.approx(sorted(hold.times)), seed
            if train.exit_time is None and not any(
                stop.earliest_departure is not None for stop in train.stops
            ):
                losses = Account(scenario, plan).delays[train.id].losses
                explained = sum(loss.seconds for loss in losses if loss.knock_on)
                assert explained == pytest.approx(journey.delay, abs=0.02), seed
        slower += any("takes a slower route" in decision.text for decision in timeline.decisions)
    assert slower


def test_the_timetable(tmp_path):
    write_report(*crossing(clock=True), tmp_path / "times.csv")
    assert (tmp_path / "times.csv").read_text("utf-8").startswith("\ufefftrain,event,")
    rows = [{key: cell for key, cell in row.items() if cell} for row in csv_rows(tmp_path / "times.csv")]
    assert [row["event"] for row in rows[:6]] == ["entry", "pass", "pass", "stop", "pass", "exit"]
    assert (rows[3]["platform"], rows[3]["arrival"], rows[3]["dwell"]) == ("after", "17:01:00", "120")
    assert list(rows[7].values()) == [
        *("IC 912", "wait", "C1", "SC1", "17:01:00", "17:01:50", "17:03:25", "95", "freight 4410")
    ]
    assert (rows[-1]["boundary"], rows[-1]["delay"], rows[-1]["fcfs_delay"]) == ("D", "95", "120")


@pytest.mark.parametrize("name", ["=1+1", "+1", "-2+3", "@SUM(A1)", *AWKWARD_NAMES])
def test_a_name_is_no_formula_in_the_timetable(name, tmp_path):
    write_report(*crossing(freight=name), tmp_path / "times.csv")
    rows = csv_rows(tmp_path / "times.csv")
    assert rows[0]["train"] == rows[7]["waits_for"] == ("'" + name if name[0] in "=+-@" else name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("diagram", ["blocking", "occupation", "delays", "schematic"])
@pytest.mark.parametrize("names", [AWKWARD_NAMES[0:3:2], AWKWARD_NAMES[2:0:-1], AWKWARD_NAMES[3:]], ids=str)
def test_a_name_stays_text_in_the_figures(names, diagram, tmp_path):
    with mpl.rc_context({"text.usetex": True}):
        write_report(
            *crossing(express=names[0], freight=names[1]), tmp_path / "a.svg", diagram=diagram, train=names[0]
        )
    texts = figure_texts(tmp_path / "a.svg")
    for name in names[:1] if diagram == "schematic" else names:
        assert any(name in text for text in texts)
    assert "<script" not in (tmp_path / "a.svg").read_text()


def test_the_stairway_has_its_phases_and_clock_times(tmp_path):
    write_report(*crossing(clock=True), tmp_path / "a.svg")
    assert figure_texts(tmp_path / "a.svg") >= {
        *("formation", "running", "clearing", "release", "17:02:00", "SC1", "freight 4410"),
        "waits 95 s for freight 4410",
    }


def test_the_command_writes_each_kind_of_file(railmilp, files, tmp_path):
    assert railmilp("report", *files).out == "Wrote out/plan.html\n"
    assert "this plan saves 50%" in (tmp_path / "out" / "plan.html").read_text()
    assert (
        railmilp("report", *files, "--diagram", "progress", "--json").json["output"]
        == "out/plan-progress.svg"
    )
    assert {"best plan", "lower bound"} <= figure_texts(tmp_path / "out" / "plan-progress.svg")
    assert railmilp("report", *files, "-o", "a.png").code == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert railmilp("report", *files, "-o", "a.csv", "--train", "IC 912").code == 0
    assert {row["train"] for row in csv_rows(tmp_path / "a.csv")} == {"IC 912"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "a.pdf"], ".html, .svg, .png, .csv or .xlsx"),
        (["-o", "a.html", "--diagram", "delays"], ".svg or .png"),
        (["--train", "IC 921"], "nearest: 'IC 912'"),
        (["-o", "plan.json"], "is an input"),
    ],
)
def test_bad_usage_is_named(railmilp, files, options, message):
    outcome = railmilp("report", *files, *options)
    assert outcome.code == 2
    assert message in outcome.err


def test_a_plan_that_fails_under_its_own_rules_is_not_reported(railmilp, files, tmp_path):
    write_plan(replace(crossing()[1], rules=Rules(overlaps="exclusive")), tmp_path / "plan.json")
    outcome = railmilp("report", *files, "-o", "a.html", "--json")
    assert (outcome.code, outcome.json["ok"]) == (1, False)
    assert "overlap" in outcome.err
    assert not (tmp_path / "a.html").exists()


def test_a_plan_need_not_say_how_it_was_found(tmp_path):
    scenario, plan = crossing()
    plan = replace(plan, provenance=None)
    write_report(scenario, plan, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert "does not record a first-come" in page
    assert 'id="progress"' not in page
    with pytest.raises(InputError, match="does not record its search"):
        write_report(scenario, plan, tmp_path / "a.svg", diagram="progress")


def test_the_page_credits_the_engines_that_ran_and_not_the_solver_that_was_named(headway, tmp_path):
    engines = {"first_plan": EngineUse(1, 0.25), "<mine>": EngineUse(2, 1.5)}
    found = Provenance(
        "scip", found_by="first_plan", proven_by="<mine>", engines=engines, stopped_by="proven"
    )
    write_report(*headway, tmp_path / "a.html", provenance=replace(found, incumbents=(Progress(1, 26, 26),)))
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "found by the first-plan heuristic; proven optimal by &lt;mine&gt;" in page
    assert "&lt;mine&gt; (2 calls, 1.50 s)" in page and "because the proof was complete" in page
    assert "solver asked for: scip" in page and "by scip" not in page


def test_a_displib_solution_gets_the_views_that_apply(headway, tmp_path):
    write_report(*headway, tmp_path / "a.html", provenance=Provenance(incumbents=(Progress(1, 26, 13),)))
    page = (tmp_path / "a.html").read_text()
    assert "train 1 waits 13 s at its entry for train 0, which holds r." in page
    assert "bound 13, gap 50.0%" in page
    assert 'id="progress"' in page
    assert 'id="schematic"' not in page
    write_report(*headway, tmp_path / "a.svg")
    assert {"Blocking times of train 1", "r", "release"} <= figure_texts(tmp_path / "a.svg")
    write_report(*headway, tmp_path / "a.csv")
    assert [row["cost"] for row in csv_rows(tmp_path / "a.csv") if row["event"] == "exit"] == ["0", "26"]
    with pytest.raises(InputError, match="no schematic"):
        write_report(*headway, tmp_path / "a.svg", diagram="schematic")


def test_the_costs_of_displib_trains_add_up():
    problems = [(problem, best_plan(problem)) for problem in map(random_displib, range(40))]
    timelines = [displib_timeline(problem, plan, Provenance()) for problem, plan in problems if plan]
    assert any(timeline.objective for timeline in timelines)
    for timeline in timelines:
        assert sum(journey.delay for journey in timeline.journeys) == timeline.objective
        assert sorted(timeline.circuits) == sorted(
            {h.circuit for each in timeline.journeys for h in each.holds}
        )
