"""The train graph and the platform chart, and the other pictures of a working railway."""

import io
from dataclasses import replace
from itertools import pairwise

import matplotlib as mpl
import pytest

from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load_problem
from railmilp.plans.report import figure_of, write_report
from railmilp.plans.report.graph_lines import line_along, lines_of
from railmilp.plans.report.plots.panels import periods_of
from railmilp.plans.report.stations import natural_order, stations_of
from railmilp.plans.report.stays import platform_chart

from oracles.brute_force import best_plan
from samples.random_operations import operations_scenario
from samples.reported_cases import crossing, figure_texts, terminus, timeline_of
from support import CASES


def test_the_booked_path_has_no_delay_and_meets_the_booked_times():
    timeline = timeline_of(*terminus())
    late = timeline.journey("A4")
    halt, end = (booked for hold, booked in zip(late.holds, late.booked, strict=True) if hold.call)
    assert (late.booked[0].enter, halt.leave, end.arrive) == (25581, 25691, 25831)
    assert timeline.journey("D4").booked[0] == (25891, 25891, 26111)


def test_the_opposite_track_lies_on_the_line_and_the_branch_does_not():
    main, branch = lines_of(timeline_of(*terminus()))
    assert [mark.name for mark in main.marks] == ["In / Out", "Terminus"]
    assert [mark.name for mark in branch.marks] == ["Branch", "Halt", "Terminus"]
    traces = {trace.journey.id: trace for trace in main.traces}
    assert {name for name, trace in traces.items() if trace.elsewhere} == {"A4", "D4"}
    assert traces["A1"].due[0] == traces["A1"].booked[0] == (25242, 0)
    # The head of one stands at the buffers, and that of the other at the platform's open end.
    terminus_mark, handover = main.marks[-1], pytest.approx(25746.03)
    assert traces["A1"].planned[-1] == (handover, main.length)
    assert traces["D1"].planned[0] == (handover, terminus_mark.distance - terminus_mark.half)
    assert traces["D1"].planned[-1] == (traces["D1"].journey.exit, 0)


@pytest.mark.parametrize(("out", "end"), [("Bow.out", "Bow"), ("Ely.out", "Bow.in")])
def test_the_names_of_boundaries_tell_lines_apart(out, end):
    timeline = timeline_of(*terminus())
    names = {"In": "Bow.in", "Out": out}
    journeys = [
        replace(
            each,
            origin=names.get(each.origin, each.origin),
            destination=names.get(each.destination, each.destination),
        )
        for each in timeline.journeys
    ]
    line = line_along(replace(timeline, journeys=journeys), journeys[0])
    assert (line.marks[0].name, bool(line.traces[1].elsewhere)) == (end, out == "Ely.out")


def test_a_line_that_is_only_crossed_is_not_drawn():
    timeline = timeline_of(*crossing())
    (trace,) = line_along(timeline, timeline.journey("IC 912")).traces
    assert [time for time, _ in trace.planned] == [60, 110, 205, 260]


def test_the_platform_chart_joins_turnarounds_and_marks_changes():
    chart = platform_chart(timeline_of(*terminus()), "Terminus")
    assert chart.row_names == ["1", "2", "3", "4"]
    assert [stay.label_places[0][0] for stay in chart.stays] == [
        "A2 → D2",
        "A3 (was 1)",
        "A1 → D1",
        "A4 → D4",
    ]
    assert chart.stays[2].stands == pytest.approx((2, 25686.03, 25993.13))
    assert [[bar.row for bar in stay.change] for stay in chart.stays if stay.change] == [[0, 1]]
    assert [bar[:2] for bar in chart.closed] == [(1, 25800)]
    assert [each.held for each in chart.transfers] == [False, True]


def test_stations_are_named_where_no_file_names_them():
    scenario, plan = crossing()
    assert stations_of(scenario, plan)["after"] == "platform after"
    line = load_problem(CASES / "line-3-01.json")
    assert set(stations_of(line, replace(plan, trains=())).values()) == {"K1", "K2", "K3"}
    assert sorted(["10", "2b", "2a", "02", "1"], key=natural_order) == ["1", "02", "2a", "2b", "10"]


def test_random_working_railways_have_sound_geometry():
    solved = [
        (scenario, plan) for scenario in map(operations_scenario, range(25)) if (plan := best_plan(scenario))
    ]
    assert len(solved) > 12
    for scenario, plan in solved:
        timeline = timeline_of(scenario, plan)
        lines = lines_of(timeline)
        whole = {trace.journey for line in lines for trace in line.traces if not trace.elsewhere}
        assert whole == set(timeline.journeys), scenario.name
        for path in (trace.planned for line in lines for trace in line.traces):
            # Time runs on, and no train jumps.
            assert all(one[0] < other[0] or one == pytest.approx(other) for one, other in pairwise(path))
        stays = platform_chart(timeline).stays if timeline.platforms else []
        assert sum(len(stay.parts) for stay in stays) == sum(len(train.stops) for train in scenario.trains)
        for one, other in pairwise(stay.stands for stay in stays):
            assert one.row < other.row or one.end <= other.start + 0.01, scenario.name


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("diagram", "expected"),
    [
        ("train-graph", {"$x^$ (+5)", "007 (+5)", "<b>=1&", "planned", "booked", "7:10"}),
        ("platforms", {"$x^$ → 007", "<b>=1& 3", "platform changed", "closed", "connection broken"}),
        ("delays", {"$x^$", "007", "primary", "knock-on", "primary, made up", "304.4"}),
    ],
)
def test_names_stay_text_in_the_pictures(diagram, expected, tmp_path):
    train = "007" if diagram == "train-graph" else None
    with mpl.rc_context({"text.usetex": True}):
        write_report(*terminus("$x^$", "007", "<b>=1&"), tmp_path / "a.svg", diagram=diagram, train=train)
    assert figure_texts(tmp_path / "a.svg") >= expected


def test_a_figure_keeps_names_as_text_when_it_is_drawn_later():
    figure = figure_of(*terminus("$x^$", station="$y^$"), "platforms", window=("7:05", 25900), clock=False)
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(stream := io.StringIO(), format="svg")
    assert all(f">{text}<" in stream.getvalue() for text in ("$y^$ 3", "$x^$ → D1", "25600"))
    assert figure.axes[0].get_xlim() == (25500, 25900)


def test_a_busy_day_is_cut_into_panels_of_round_length():
    assert periods_of((100, 7000), 0.9, 5) == [(100, 7000)]
    assert periods_of((4000, 24000), 3, 5) == [(3600, 10800), (10800, 18000), (18000, 25200)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"diagram": "platforms", "station": "Termnus"}, "no station 'Termnus'; nearest: 'Terminus'"),
        ({"diagram": "delays", "station": "Terminus"}, "only for the diagram 'platforms'"),
        ({"window": ("7:10", "7:05")}, "must end after it begins, not 7:10:00 to 7:05:00"),
        ({"window": ("9:00", None)}, "the plan runs from 7:00:42 to 7:18"),
        ({"window": ("7:15", None), "train": "A2"}, "train 'A2' runs from"),
        ({"window": (None, "soon")}, "the time to show until: .*'soon'"),
        ({"stops": True}, "the stops are written as .csv or .xlsx"),
    ],
)
def test_bad_usage_is_named(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write_report(*terminus(), tmp_path / "a.svg", **options)
    assert not list(tmp_path.iterdir())
