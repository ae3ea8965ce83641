"""Reports, as people and programs hand them over."""

from datetime import time

import pytest
from openpyxl import Workbook

from railmilp import api
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.reports import read_reports

from support import CASES

SCENARIO = load_problem(CASES / "running" / "one-train.yaml")
REPORTS = [("IC1", "LineW", 25230), ("IC1", "East", 25560)]


def read(source):
    return list(read_reports(SCENARIO, source, 26000).places)


@pytest.mark.parametrize(
    "content",
    [
        b"train,circuit,time\nIC1,LineW,7:00:30\nIC1,East,7:06\nIC1,East,25560\n",
        b"IC1,LineW,7:00:30\r\nIC1,East,7:06",
        b"train,circuit,time (min)\nIC1,LineW,420.5\nIC1,East,426\n",
        b"train,circuit,time [hhmmss]\nIC1,LineW,70030\nIC1,East,70600\n",
        b"train,circuit,time\nIC1,LineW,070030\nIC1,East,070600\n",
        b"\xef\xbb\xbfLog\r\n\r\nTime (h:mm);Note;Track Circuit;Train No.\r\n"
        b"7:00:30;; LineW ;IC1\r\n;;;\r\n0706;x;East;IC1",
        "Train\tCircuit\tTime\nIC1\tLineW\t07:00:30\nIC1\tEast\t7:06:00\n".encode("utf-16"),
    ],
)
def test_files_of_text(tmp_path, content):
    (tmp_path / "seen.csv").write_bytes(content)
    assert read(tmp_path / "seen.csv") == REPORTS


def test_a_workbook_a_data_frame_and_a_list(tmp_path):
    book = Workbook()
    for row in (["Train", "Circuit", "Time"], ["IC1", "LineW", time(7, 0, 30)], ["IC1", "East", time(7, 6)]):
        book.active.append(row)
    book.save(tmp_path / "seen.xlsx")
    assert read(tmp_path / "seen.xlsx") == REPORTS
    assert read([{"time": "7:00:30", "train": "IC1", "circuit": "LineW"}, REPORTS[1]]) == REPORTS
    pandas = pytest.importorskip("pandas")
    assert read(pandas.DataFrame(REPORTS, columns=["train", "circuit", "time"])) == REPORTS


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("IC2,Main,7:02", "unknown train 'IC2'; did you mean 'IC1'"),
        ("IC1,Mian,7:02", "unknown circuit or boundary 'Mian'"),
        ("IC1,Main,8:00", "the time '8:00' is after now"),
        ("IC1,Main,", "the time is missing"),
        ("IC1,Main,0.293", "the time 0.293 looks like a fraction of a day"),
        ("IC1,West,7:02", "a boundary says that the train has left by it, but train 'IC1' exits by 'East'"),
        ("IC1,LineW,7:02", "a route passes a circuit once, and .*row 2 has this one at 7:00:30"),
    ],
)
def test_a_bad_report_names_its_row_and_cause(tmp_path, row, cause):
    (tmp_path / "seen.csv").write_text(f"train,circuit,time\nIC1,LineW,7:00:30\n{row}\n")
    with pytest.raises(InputError, match=f"seen.csv, row 3: {cause}"):
        read(tmp_path / "seen.csv")


def test_an_unknown_unit_is_refused(tmp_path):
    (tmp_path / "seen.csv").write_text("train,circuit,time (ms)\nIC1,LineW,25230\n")
    with pytest.raises(InputError, match=r"'time \(ms\)' may be in s, min"):
        read(tmp_path / "seen.csv")


def test_a_date_in_a_column_of_its_own_counts(tmp_path):
    train = {"speed": 72, "length": 100, "entry": "West", "exit": "East"}
    trains = [train | {"id": f"T{day}", "entry_time": f"2026-03-0{day} 7:00"} for day in (1, 3)]
    scenario = api.load({"infrastructure": str(CASES / "running" / "elmdale.yaml"), "trains": trains})
    (tmp_path / "seen.csv").write_text("Date,Time,Train,Circuit\n2026-03-03,7:01,T3,LineW\n")
    (report,) = read_reports(scenario, tmp_path / "seen.csv", 3 * 86400).places
    assert report.time == scenario.trains[1].entry_time + 60


def test_an_exit_before_an_entry_names_its_row():
    with pytest.raises(InputError, match="row 2: train IC1 has left by East at 7:00:00, before IC1 enters"):
        api.replan(SCENARIO, None, "7:03", reports=[("IC1", "LineW", "7:01"), ("IC1", "East", "7:00")])
