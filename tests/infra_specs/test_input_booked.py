"""Timetables as planners keep them, and the spellings of time, in CSV, xlsx, YAML and data frames."""

import csv
import io
import subprocess
import sys
from dataclasses import replace
from datetime import time, timedelta

import numpy as np
import pytest

from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load, load_problem

from samples.inputs import complaint, csv_text, layout_data, saved, scenario_with_timetable, workbook_of
from support import CASES

FOLDER = CASES / "timetables"
JUNCTION = str(FOLDER / "junction.yaml")
BOOKED = (FOLDER / "booked.csv").read_text()


def at(hours, minutes, seconds=0):
    return hours * 3600 + minutes * 60 + seconds


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def as_yaml(folder, rows, keys):
    lines = ["infrastructure: example", *(f"{key}: {value}" for key, value in keys.items()), "trains:"]
    for row in rows[1:]:
        cells = {
            title.replace("platform", "platforms"): cell for title, cell in zip(rows[0], row, strict=True)
        }
        stop = {key: cells.pop(key, "") for key in ("platforms", "dwell", "earliest_departure")}
        own, stop = (", ".join(f"{k}: {v}" for k, v in part.items() if v) for part in (cells, stop))
        lines.append(f"  - {{{own}, stops: [{stop and f'{{{stop}}}'}]}}")
    return saved(folder, "day.yaml", "\n".join(lines))


def with_number_cells(rows):
    """As a spreadsheet takes what is typed: 0705 becomes 705, in a format that shows the zero."""
    book = workbook_of(rows)
    for cell in (cell for row in book.active.iter_rows() for cell in row if cell.value):
        if cell.value.replace(".", "").isdigit():
            cell.number_format = "0000" if cell.value.startswith("0") else "General"
            cell.value = float(cell.value)
    return book


SAVINGS = {
    "csv": lambda folder, rows, keys: scenario_with_timetable(folder, csv_text(rows), **keys),
    "semicolons": lambda folder, rows, keys: scenario_with_timetable(
        folder, csv_text(rows, ";").replace(".", ","), **keys
    ),
    "xlsx of text": lambda folder, rows, keys: scenario_with_timetable(folder, workbook_of(rows), **keys),
    "xlsx": lambda folder, rows, keys: scenario_with_timetable(folder, with_number_cells(rows), **keys),
    "yaml": as_yaml,
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize(
    ("name", "keys", "entries", "departure", "delay", "warning"),
    [
        ("four-digits", {}, [at(7, 5), at(7, 35)], at(7, 8), 0, "For 705 seconds, add 'times: seconds'"),
        ("four-digits", {"times": "clock"}, [at(7, 5), at(7, 35)], at(7, 8), 0, None),
        ("four-digits", {"times": "seconds"}, [705, 735], 708, 0, None),
        ("dots", {}, [7.05, 7.35], 7.08, 0, "For the time 7:05, add 'times: clock'"),
        ("dots", {"times": "clock"}, [at(7, 5), at(7, 35)], at(7, 8), 0, None),
        ("mixed", {}, [at(7, 5)], at(7, 12), 0, "'0712' is read as the time 7:12"),
        ("delay", {}, [at(7, 5)], at(7, 8), 9000, "2 hours and 30 minutes"),
        ("delay", {"durations": "m:ss"}, [at(7, 5)], at(7, 8), 150, None),
        ("delay", {"durations": "h:mm"}, [at(7, 5)], at(7, 8), 9000, None),
        ("midnight", {}, [at(23, 58), at(0, 1)], None, 0, "write 24:01, or add 'day_begins: 4:00'"),
        ("midnight", {"day_begins": "4:00"}, [at(23, 58), at(24, 1)], None, 0, None),
        ("midnight", {"day_begins": "0:00"}, [at(23, 58), at(0, 1)], None, 0, None),
        ("via-pandas", {}, [at(7, 5), at(7, 6)], None, 60, None),
    ],
)
def test_spellings_with_two_readings(tmp_path, saving, name, keys, entries, departure, delay, warning):
    scenario = load(SAVINGS[saving](tmp_path, rows_of((FOLDER / f"{name}.csv").read_text()), keys))
    first = scenario.trains[0]
    assert [train.entry_time for train in scenario.trains] == entries
    assert (first.stops[0].earliest_departure, first.delay, first.stops[0].platforms) == (
        departure,
        delay,
        ("1",),
    )
    assert scenario.clock_times == (entries[0] > 3600)
    assert [warning in text for text in scenario.warnings] == [True] * bool(warning)


def two_times(first, second, **keys):
    train = {"speed": 80, "length": 90, "entry": "West", "exit": "East"}
    trains = [
        train | {"id": name, "entry_time": time} for name, time in zip("AB", (first, second), strict=True)
    ]
    return load_problem({"infrastructure": "example", "trains": trains, **keys})


@pytest.mark.parametrize(
    ("typed", "seconds"),
    [("7h05", at(7, 5)), ("7 h 05", at(7, 5)), ("7h", at(7, 0)), ("7h05m30s", at(7, 5, 30)),
     ("7:05 am", at(7, 5)), ("7.05pm", at(19, 5)), ("7 AM", at(7, 0)), ("07:05½", at(7, 5, 30)),
     ("7.05.30", at(7, 5, 30)), ("7.05 Uhr", at(7, 5)), (time(7, 5), at(7, 5)), (np.int64(705), 705),
     (timedelta(hours=25), at(25, 0)), (np.timedelta64(90 * 10**9, "ns"), 90)],
)  # fmt: skip
def test_spellings_with_one_reading(typed, seconds):
    scenario = two_times(typed, "7:30")
    assert (scenario.trains[0].entry_time, scenario.warnings) == (seconds, ())


@pytest.mark.parametrize(
    ("typed", "seconds", "warned"),
    [
        (("0955", "1005"), (at(9, 55), at(10, 5)), True),
        (("095530", "100500"), (at(9, 55, 30), at(10, 5)), True),
        (("17:05", "1712"), (at(17, 5), at(17, 12)), True),
        (("17:05", "17.12"), (at(17, 5), at(17, 12)), True),
        (("0:10", "1200"), (600, 1200), True),
        (("1705", "1712"), (1705, 1712), True),
        (("0090", "0120"), (90, 120), True),
        (("0", "1200"), (0, 1200), False),
        (("6:00", "19:00"), (at(6, 0), at(19, 0)), False),
        (("2026-03-01 23:50", "2.3.2026 0:10"), (at(23, 50), at(24, 10)), False),
    ],
)
def test_the_other_times_tell_how_a_number_is_meant(typed, seconds, warned):
    scenario = two_times(*typed)
    assert (tuple(train.entry_time for train in scenario.trains), bool(scenario.warnings)) == (
        seconds,
        warned,
    )


def test_closures_are_read_as_the_trains_times_are():
    closures = [{"platforms": 1.0, "from": "2350", "until": "0020"}]
    (closure,) = two_times("2340", "0010", closures=closures, day_begins="0400").closures
    assert (closure.platforms, closure.start, closure.end) == (("1",), at(23, 50), at(24, 20))
    with pytest.raises(InputError, match="'0775' is no time of day"):
        two_times("0705", "0775", times="clock")


def test_the_booked_timetable_is_solved(railmilp):
    through, ending, formed, _ = load(FOLDER / "booked.yaml").trains
    assert (through.delay, through.stops[0].arrival, through.stops[0].dwell) == (300, at(7, 2), 30)
    assert through.entry_time == pytest.approx(at(7, 2) - 2000 / (140 / 3.6) - 660 / (120 / 3.6))
    assert (ending.terminates, formed.formed_from, formed.stops[0].platforms) == (True, "2B10", ("3",))
    assert railmilp("solve", FOLDER / "booked.yaml", "--json").json["objective"] == pytest.approx(300)
    assert railmilp("solve", FOLDER / "four-digits.yaml", "--json").json["objective"] == 0


TYPES = {"IC": {"speed": 140, "length": 220}, "Local": {"speed": 80, "length": 60}}
BOOKED_FORMS = {
    "semicolons": BOOKED.replace(",", ";").replace(";5\n", ";5,0\n"),
    "xlsx": with_number_cells(rows_of(BOOKED.replace("07:", "07"))),
    "formed from": BOOKED.replace("Forms", "Formed from")
    .replace("2B11,\n", ",\n")
    .replace(":12,", ":12,2B10"),
    "digits": BOOKED.replace("07:", "07"),
    "digits without the zero": BOOKED.replace("07:", "7"),
    "dots": BOOKED.replace("07:", "7."),
    "with h": BOOKED.replace("07:", "7h"),
    "a title that gives the spelling": BOOKED.replace("07:", "7").replace(
        "l,Departure", "l (hhmm),Dep [hhmm]"
    ),
    "a unit as a word": BOOKED.replace("Delay (min)", "delay_mins"),
    "a unit in the cell": BOOKED.replace("Delay (min)", "Delay").replace(",5\n", ",+5 min\n"),
    "minutes and seconds": BOOKED.replace(",5\n", ",5:00\n"),
    "types": BOOKED.replace("140,220", ",").replace("80,60", ","),
    "both times where it ends": BOOKED.replace("3,07:04,,", "3,07:04,07:04,"),
    "other titles": BOOKED.replace("Train,", "Headcode,").replace("From,To", "Origin,Destination"),
}


@pytest.mark.parametrize("form", BOOKED_FORMS)
def test_the_booked_timetable_in_other_forms(tmp_path, form):
    scenario = load(scenario_with_timetable(tmp_path, BOOKED_FORMS[form], JUNCTION, types=TYPES))
    assert scenario.trains == load(FOLDER / "booked.yaml").trains


def test_units_and_unknown_columns(tmp_path):
    text = "Train,From,To,Speed (mph),Length [ft],Entry time (min),Date,Actual arrival,Note\n"
    scenario = load(scenario_with_timetable(tmp_path, text + "'=A,West,East,50,100,1.5,x,y,z"))
    (train,) = scenario.trains
    assert (train.id, train.speed, train.length, train.entry_time) == ("=A", 80.4672, 30.48, 90)
    (warning,) = scenario.warnings
    assert "row 1: the unknown columns 'Date', 'Actual arrival' are left out" in warning


STOPS = """Train,Type,From,To,Station,Booked platform,Arrival,Departure,Forms
101,Local,Branch,,Halt,,7:03,7:04,
101,,,Terminus,Terminus,4,7:08,,102
102,Local,,,Terminus,4,,7:12,
102,,,Branch,Halt,,7:15,7:15,
"""


def test_a_row_for_each_stop(tmp_path):
    first, second = load(scenario_with_timetable(tmp_path, STOPS, "terminus", types=TYPES)).trains
    assert [stop.platforms for stop in first.stops] == [("Halt",), ("1", "2", "3", "4")]
    assert (first.terminates, second.formed_from, second.exit) == (True, "101", "Branch")
    assert [(stop.planned, stop.dwell) for stop in second.stops] == [("4", 30), (None, 0)]


def test_a_platform_may_go_by_its_number_at_the_station(tmp_path):
    layout = layout_data()
    for platform in layout["platforms"]:
        platform |= {"id": f"Bourg/{platform['id']}", "station": "Bourg"}
    text = "Train,Type,From,To,Station,Booked platform,Arrival\nA,IC,West,East,Bourg,2,7:05"
    (train,) = load(scenario_with_timetable(tmp_path, text, layout, types=TYPES)).trains
    assert train.stops[0].planned == "Bourg/2"


@pytest.mark.parametrize(
    ("right", "wrong", "expected"),
    [
        ("Arrival", "Arival", "row 2: unknown column 'Arival'; did you mean 'arrival'?"),
        ("Delay (min)", "Dealy (min)", "did you mean 'delay'?"),
        (",2B11,\n", ",2B12,\n", "row 4: train '2B10', forms: unknown train '2B12'"),
        ("07:08,,", "07:08,2B11,", "row 6: train '2C20', forms: train '2B11' is already formed from '2B10'"),
        ("07:12,,", "07:12,,3", "row 5: train '2B11', delay: the train is formed from another"),
        ("07:02,07:04", "23:59,00:01", "for the next day write 24:01:00, or say in the scenario when"),
        ("07:02,07:04", "0702,0774", "row 3: train '1A01', stops[0].earliest_departure: '0774' is no time"),
        ("80,60,3,07:04", "80,160,3,07:04", "'3', is too short, at 120 m"),
        ("IC,WestIn,EastOut,140", "IC,WestIn,EastOut,", "the scenario has no 'types'"),
    ],
)
def test_faults(tmp_path, right, wrong, expected):
    message = complaint(scenario_with_timetable(tmp_path, BOOKED.replace(right, wrong), JUNCTION))
    assert expected in message
    assert "\n" not in message


def from_frame(frame):
    return load_problem({"infrastructure": "terminus", "types": TYPES, "trains": frame})


def test_a_data_frame_is_a_timetable(tmp_path):
    pandas = pytest.importorskip("pandas")
    wanted = load(scenario_with_timetable(tmp_path, STOPS, "terminus", types=TYPES)).trains
    frame = pandas.read_csv(io.StringIO(STOPS))
    assert frame["Forms"].dtype == float
    dated = frame.assign(
        **{title: pandas.to_datetime("2026-03-01 " + frame[title]) for title in ("Arrival", "Departure")}
    )
    spans = dated.assign(
        **{title: dated[title] - pandas.Timestamp("2026-03-01") for title in dated.columns[6:8]}
    )
    for form in (frame, frame.convert_dtypes(), frame.set_index("Train"), dated, spans):
        assert from_frame(form).trains == wanted
    frame.to_csv(tmp_path / "saved.csv")
    assert from_frame(tmp_path / "saved.csv").trains == wanted
    with pytest.raises(InputError, match="the data frame, row 2: train '101', forms: unknown train '103'"):
        from_frame(frame.assign(Forms=frame["Forms"] + 1))


def test_a_data_frame_may_hold_a_train_a_row():
    pandas = pytest.importorskip("pandas")
    train = {"id": 7, "type": "Local", "entry": "In", "terminates": True, "entry_time": np.float32(600)}
    trains = [train | {"stops": [{"platforms": np.array([1, 2])}]}]
    trains.append({"id": 8, "type": "Local", "formed_from": 7, "exit": "Out", "stops": [{"planned": 2}]})
    wanted, frame = from_frame(trains).trains, pandas.DataFrame(trains)
    assert (wanted[0].stops[0].platforms, wanted[1].formed_from) == (("1", "2"), "7")
    assert from_frame(frame).trains == from_frame(frame.to_dict("records")).trains == wanted
    flat = pandas.DataFrame([train | {"platforms": [1, 2], "dwell": 5}])
    assert from_frame(flat).trains == (replace(wanted[0], stops=(replace(wanted[0].stops[0], dwell=5),)),)


def test_a_mapping_is_read_without_pandas():
    script = (
        "import sys; from railmilp.infra_specs.load import load_problem;"
        f"load_problem({{'infrastructure': {JUNCTION!r}, 'trains': {str(FOLDER / 'booked.csv')!r}}});"
        "print(*{'pandas', 'numpy'} & set(sys.modules), end='')"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout == b""
