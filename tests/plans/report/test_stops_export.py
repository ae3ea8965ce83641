"""The stops alone, and their way back in as a timetable."""

import json
from dataclasses import replace

import openpyxl
import pytest

from railmilp.infra_specs.changes import WhatIf, with_delay
from railmilp.infra_specs.dump import layout_to_data
from railmilp.infra_specs.load import load_problem
from railmilp.plans.files import write_plan
from railmilp.plans.report import stop_records, write_report

from oracles.brute_force import best_plan
from samples.random_operations import operations_scenario
from samples.reported_cases import crossing, crossing_data, csv_rows, terminus


def loaded_again(scenario, plan, path, **options):
    write_report(scenario, plan, path, stops=True, **options)
    again = path.with_name("again.json")
    again.write_text(json.dumps({"infrastructure": layout_to_data(scenario.layout), "trains": path.name}))
    return load_problem(again)


def test_booked_stands_beside_planned(tmp_path):
    write_report(*terminus(), tmp_path / "a.csv", stops=True)
    rows = csv_rows(tmp_path / "a.csv")
    assert [row["Train"] for row in rows] == ["A1", "D1", "A2", "D2", "A3", "A4", "A4", "D4", "D4"]
    assert list(rows[4].values())[:9] == ["A3", "In", "", "Terminus", "1", "2", "7:06:59", "7:06:46", "0"]
    delays = [[row[f"{kind} delay (s)"] for kind in ("Primary", "Knock-on", "Total")] for row in rows[:2]]
    assert delays == [["240", "64", "304"], ["0", "311", "311"]]
    record = stop_records(*terminus())[6]
    assert (record["booked_arrival"], record["planned_arrival"]) == (25831, pytest.approx(25845.6))
    assert (record["primary_delay"], record["made_up"], record["total_delay"]) == (60, 5.3, 54.7)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
@pytest.mark.parametrize(
    "names", [("=1+1", "007", "@Terminus"), ("-14", "'=x", "1.0"), ("#N/A", "7:05", 'a;"b", c')], ids=str
)
@pytest.mark.parametrize("clock", [True, False])
def test_the_stops_load_again_as_the_same_trains(name, names, clock, tmp_path):
    scenario, plan = terminus(*names)
    again = loaded_again(scenario, plan, tmp_path / name, clock=clock)
    assert (again.trains, again.warnings) == (scenario.trains, ())


def test_random_working_railways_load_again(tmp_path):
    solved = [
        (scenario, plan) for scenario in map(operations_scenario, range(20)) if (plan := best_plan(scenario))
    ]
    assert len(solved) > 10
    for index, (scenario, plan) in enumerate(solved):
        path = tmp_path / ("a.xlsx" if index % 3 == 0 else "a.csv")
        assert loaded_again(scenario, plan, path, clock=index % 2 == 0).trains == scenario.trains, (
            scenario.name
        )


def test_a_spreadsheet_runs_no_name(tmp_path):
    case = terminus("=1+1", "007", "#N/A")
    write_report(*case, tmp_path / "a.xlsx")
    write_report(*case, tmp_path / "a.csv", stops=True)
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert [(sheet[at].value, sheet[at].data_type) for at in ("A2", "A3", "D2")] == [
        ("=1+1", "s"),
        ("007", "s"),
        ("#N/A", "s"),
    ]
    assert str(sheet["H2"].value) == "7:08:06"
    assert [row["Train"] for row in csv_rows(tmp_path / "a.csv")[:2]] == ["'=1+1", "007"]


def test_a_part_of_the_timetable_keeps_its_chains_whole(tmp_path):
    for options, trains in (({"train": "D1"}, ["A1", "D1"]), ({"window": ("7:16", None)}, ["A4", "D4"])):
        again = loaded_again(*terminus(), tmp_path / "a.csv", **options)
        assert [train.id for train in again.trains] == trains


def test_the_command_exports_a_what_if_with_clock_times(railmilp, tmp_path):
    (tmp_path / "scenario.json").write_text(json.dumps(crossing_data()))
    plan = best_plan(with_delay(crossing()[0], "IC 912", 600))
    write_plan(replace(plan, what_if=WhatIf((("IC 912", 600.0),))), tmp_path / "plan.json")
    outcome = railmilp("report", "scenario.json", "plan.json", "--stops", "--clock", "--from", "0:05")
    assert outcome.out == "Wrote out/plan-stops.csv\n"
    (row,) = csv_rows(tmp_path / "out" / "plan-stops.csv")
    assert (row["Delay (s)"], row["Primary delay (s)"], row["Planned entry"]) == ("600", "600", "0:11:00")
