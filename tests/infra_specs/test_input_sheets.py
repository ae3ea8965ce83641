"""The shapes of a timetable, what its cells show, what is filled in, and the contradictions in it."""

import csv
import io
import zipfile
from datetime import date, time, timedelta

import pytest

from railmilp import api
from railmilp.infra_specs.changes import WhatIf, doubts_of_closure, with_closure, with_train
from railmilp.infra_specs.dump import problem_to_data, without_derived_marks
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load, load_problem
from railmilp.infra_specs.reading.parse import problem_from_data
from railmilp.infra_specs.scenario import Pass

from samples.inputs import complaint, layout_data, scenario_with_timetable, workbook_of
from support import CASES

FOLDER = CASES / "timetables"
LINE, ELMDALE = str(FOLDER / "two-stations.yaml"), str(FOLDER / "elmdale.yaml")
TYPES = {"R": {"speed": 72, "length": 100}, "IC": {"speed": 120, "length": 220}}
HEADER = "Train,Type,From,To,Station,Booked platform,Arrival,Departure"
LONG = f"""{HEADER}
U1,R,West,East,Ash,1,7:02,7:03
U1,,,,Birch,1,7:07,7:08
D2,R,East,West,Birch,2,7:22,7:23
D2,,,,Ash,2,7:27,7:28
"""


def at(hours, minutes, seconds=0):
    return hours * 3600 + minutes * 60 + seconds


def book_of(text):
    """With numbers and times in cells of their kind."""

    def typed(cell):
        hours, _, minutes = cell.partition(":")
        if hours.isdigit() and minutes.isdigit():
            return timedelta(hours=int(hours), minutes=int(minutes))
        return int(cell) if cell.isdigit() else cell

    return workbook_of([list(map(typed, row)) for row in csv.reader(io.StringIO(text))])


@pytest.fixture
def read(tmp_path):
    def read(content, layout=LINE, **keys):
        return load(scenario_with_timetable(tmp_path, content, layout, types=TYPES, **keys))

    return read


@pytest.fixture(params=["csv", "semicolons", "xlsx"])
def read_saved(request, read):
    save = {"csv": str, "semicolons": lambda text: text.replace(",", ";"), "xlsx": book_of}[request.param]
    return lambda text, *layout, **keys: read(save(text), *layout, **keys)


def cost(scenario):
    result = api.solve(scenario, threads=1, time_limit=20)
    assert result.status == "optimal"
    return result.objective


def warned(scenario, *phrases):
    """Whether there is a warning for each phrase, in that order, and no other."""
    warnings = scenario.warnings
    return len(warnings) == len(phrases) and all(map(str.__contains__, warnings, phrases))


CLASSIC = """Train,,U1,D2
Type,,R,R
From,,West,East
Ash,arr,7:02,7:27
,booked platform,1,2
,dep,7:03,7:28
Birch,arr,7:07,7:22
,booked platform,1,2
,dep,7:08,7:23
To,,East,West
"""
WIDE_ROWS = "U1,R,West,East,7:02,7:03,1,7:07,7:08,1\nD2,R,East,West,7:27,7:28,2,7:22,7:23,2\n"
WIDE = "Train,Type,From,To,Ash arr,Ash dep,Ash planned,Birch arr,Birch dep,Birch planned\n" + WIDE_ROWS
FORMS = {
    "classic": (CLASSIC,),
    "classic under a title": ("Table 12\n\n" + CLASSIC,),
    "classic with an untitled first row": (CLASSIC.replace("Train", ""),),
    "classic with remarks": (CLASSIC.replace("D2", "D2,Remarks").replace("7:28", "7:28,request stop"),),
    "a heading among the stations": (LONG.replace("D2,R", ",,,,2nd shift\nD2,R"), "'2nd shift' in row 4"),
    "classic with headcodes too": (CLASSIC.replace("From,", "Headcode,,2A,2B\nFrom,"), "row 'Headcode' is"),
    "classic with a and d": (CLASSIC.replace(",arr", ",a").replace(",dep", ",d"),),
    "classic with stations repeated": (CLASSIC.replace("\n,dep,7:03", "\nASH,dep.,7:03"),),
    "classic with one column of titles": (
        CLASSIC.replace(",,", ",").replace("\n,", "\n").replace(",arr", " arr"),
    ),
    "classic with distances": ("km," + CLASSIC.replace("\n", "\n,").replace(",Ash", "2.4,Ash"),),
    "classic with a table each way": (
        "Train,,U1\nType,,R\nFrom,,West\nTo,,East\nAsh,arr,7:02\n,planned,1\n,dep,7:03\nBirch,arr,7:07\n"
        ",planned,1\n,dep,7:08\n\nWestbound\nTrain,,D2\nType,,R\nFrom,,East\nTo,,West\nBirch,arr,7:22\n"
        ",planned,2\n,dep,7:23\nAsh,arr,7:27\n,planned,2\n,dep,7:28\n",
    ),
    "wide": (WIDE,),
    "wide in other words": (
        "Train,Type,From,To,Arrival at Ash,Ash (dep),Ash booked platform,birch_arr,Dep Birch,Birch: planned\n"
        + WIDE_ROWS,
    ),
    "wide with stations above": (
        ",,,,Ash,,,Birch\nTrain,Type,From,To,arr,dep,planned,arr,dep,planned\n" + WIDE_ROWS,
    ),
    "wide with times below": (
        "Train,Type,From,To,Ash,,,Birch\n,,,,arr,dep,planned,arr,dep,planned\n" + WIDE_ROWS,
    ),
    "wide with a header each way": (
        WIDE.split("D2")[0]
        + "Train,Type,From,To,Birch arr,Birch dep,Birch planned,Ash arr,Ash dep,Ash planned"
        "\nD2,R,East,West,7:22,7:23,2,7:27,7:28,2",
    ),
    "headings": (
        LONG.replace("U1,R", "EASTBOUND\nU1,R").replace("D2,R", "Westbound,,\nD2,R")
        + "Valid from 13 December",
        "'EASTBOUND' in row 2, 'Westbound' in row 5, 'Valid from 13 December' in row 8",
    ),
    "totals": (LONG + "Total,2,,,4\n", "'Total' in row 6"),
    "units": (LONG.replace("\nU1,R", "\n,,,,,,hh:mm,(hh:mm)\nU1,R"), "row 2: is left out as a row of units"),
    "n/a": (LONG.replace("1,,,,", "1,n/a,N/A,-,"),),
    "a sequence": (
        f"{HEADER},Seq\nU1,,,,Birch,1,7:07,7:08,10\nD2,R,East,West,Ash,2,7:27,7:28,2\n"
        "U1,R,West,East,Ash,1,7:02,7:03,9\nD2,,,,Birch,2,7:22,7:23,1\n",
    ),
    "a row for each time": (LONG.replace("7:02,7:03", "7:02,\nU1,,,,Ash,1,,7:03"),),
    "one date": (LONG.replace("\n", ",01/03/2026\n").replace("01/03/2026", "Date", 1),),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_trains(read, read_saved, form):
    text, *warnings = FORMS[form]
    scenario = read_saved(text)
    assert scenario.trains == read(LONG).trains
    assert warned(scenario, *warnings)


@pytest.mark.parametrize("text", [LONG, WIDE, CLASSIC])
def test_a_data_frame_may_have_any_shape(read, text):
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(text))
    assert load_problem({"infrastructure": LINE, "types": TYPES, "trains": frame}).trains == read(LONG).trains


def test_a_classic_timetable_may_have_hundreds_of_trains_and_one_time_a_station(read):
    hours = range(150)
    rows = {"Train": "T{}", "Type": "R", "Ash": "{}:05", "Birch": "{}:15"}
    scenario = read("\n".join(",".join([title, *map(cell.format, hours)]) for title, cell in rows.items()))
    first, last = scenario.trains[-1].stops
    assert (len(scenario.trains), first.earliest_departure, last.arrival) == (150, at(149, 5), at(149, 15))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CLASSIC.replace("7:23", "7:73"), "row 9: train 'D2', stops[0].earliest_departure: '7:73' is not a"),
        (CLASSIC.replace("Birch", "Brich"), "row 7: train 'U1', stops[1].station: unknown station 'Brich'"),
        (WIDE.replace("Birch dep", "Brich dep"), "unknown station 'Brich'; did you mean 'Birch'?"),
        ("Zug;Bahnhof;Ankunft\nU1;Ash;7:02", "row 1 has 'Zug', 'Bahnhof', 'Ankunft'. A timetable has"),
        ("Zug,Type,Station,Arrival\nU1,R,Ash,7:02", "not understood: 'Zug'; the scenario can say"),
        ("trip_id,arrival_time,departure_time,stop_id\nt1,07:03:00,07:03:00,Ash", "is GTFS"),
        (f"{HEADER},Date\nA,R,,,Ash,,,7:00,1.3.2026\nA,,,,Birch,,7:09,,2.3.2026\nB,R,,,Ash,,,8:00,30.2.2026",
         "row 4: date: '30.2.2026' is not a date"),
        (f"{HEADER}\nA,R,West,East,Birch,,7:09\nA,,,,Ash,,7:02", "its times are out of order, too"),
    ],
)  # fmt: skip
def test_faults_name_their_place(tmp_path, text, expected):
    assert expected in complaint(scenario_with_timetable(tmp_path, text, LINE, types=TYPES))


def test_a_scenario_names_its_own_columns(read, read_saved):
    columns = {"Zug": "Train", "Gattung": "type", "an": "arr", "ab": "Departure", "Gleis": "Booked platform"}
    german = {"Train": "Zug", "Type": "GATTUNG", "Arrival": "an", "Departure": "ab", "arr": "an", "dep": "ab"}
    for text in (LONG, WIDE, CLASSIC):
        for english, own in (german | {"planned": "Gleis", "Booked platform": "Gleis"}).items():
            text = text.replace(english, own)
        assert read_saved(text, columns=columns).trains == read(LONG).trains
    with pytest.raises(InputError, match="the file's title comes first"):
        read(LONG, columns={"Train": "Zug"})


@pytest.mark.parametrize(
    "cells", [",,7:03", "pass,7:03,", "7:03,PASS,", ",7/03,", "07/03,07/03,", ",7:03,yes"]
)
def test_a_pass_is_no_stop_and_times_the_entry(read_saved, cells):
    scenario = read_saved(f"{HEADER},Pass\nA,R,West,East,Ash,2,{cells}\nA,,,,Birch,1,7:07,7:08")
    (train,) = scenario.trains
    assert (train.passes, len(train.stops), scenario.warnings) == ((Pass("Ash", at(7, 3), 0),), 1, ())
    assert train.entry_time == at(7, 3) - 2400 / 20


def test_what_was_derived_survives_a_dump(read):
    scenario = read(LONG.replace("7:07,7:08", ",7/07"))
    data = problem_to_data(scenario)
    again = problem_from_data(data, "dump").trains[0]
    assert (again, again.stops[0].dwell_derived) == (scenario.trains[0], True)
    assert (again.entry_time_derived, again.passes) == (True, (Pass("Birch", at(7, 7), 1),))
    assert "derived" not in str(without_derived_marks(data))
    assert with_train(scenario, {"id": "U1", "weight": 2}).trains[0].entry_time_derived
    assert not with_train(scenario, {"id": "U1", "entry_time": "7:00"}).trains[0].entry_time_derived


@pytest.mark.parametrize(
    ("stops", "expected"),
    [
        ([{"station": "Ash", "pass": 60, "dwell": 5}], r"stops\[0\].dwell: the train passes here"),
        ([{"pass": 60}], "needs its 'station'"),
        (
            [{"station": "Ash"}, {"station": "Birch", "pass": 60}],
            "after the stop at which the train terminates",
        ),
    ],
)
def test_faulty_passes(stops, expected):
    train = {"id": "A", "type": "R", "entry": "West", "entry_time": 0, "terminates": True, "stops": stops}
    with pytest.raises(InputError, match=expected):
        load_problem({"infrastructure": LINE, "types": TYPES, "trains": [train]})


@pytest.mark.parametrize("times", ["7:02,7:04", "7:02,", ",7:04"])
def test_a_punctual_train_costs_nothing_on_a_slower_booked_route(read, times):
    scenario = read(f"{HEADER}\nA,IC,West,East,Elmdale,2,{times}", ELMDALE)
    assert cost(scenario) == 0


def test_a_plan_of_the_release_that_took_the_quickest_route_still_holds(railmilp):
    scenario, plan = (CASES.parent / "stored" / "0af3072" / name for name in ("lone.yaml", "lone.plan.json"))
    assert "valid. Objective: 56.700" in railmilp("check", scenario, plan).out
    assert railmilp("replan", scenario, plan, "--now", "7:01", "-o", "new.json").code == 0
    assert railmilp("check", scenario, "new.json").code == 0
    assert railmilp("solve", scenario, "--json").json["objective"] == 0


def test_a_plan_from_a_model_holds_for_its_scenario_whichever_release_compiled_it(railmilp):
    stored = CASES.parent / "stored" / "0af3072"
    assert railmilp("compile", stored / "lone.yaml", "-o", "new.npz").code == 0
    for model, objective in ((stored / "lone.npz", "56.700"), ("new.npz", "0.000")):
        assert railmilp("solve", model, "-o", "plan.json").code == 0
        assert f"valid. Objective: {objective}" in railmilp("check", stored / "lone.yaml", "plan.json").out


def test_a_plan_of_the_release_that_stopped_at_the_near_half_still_holds(railmilp):
    plan = CASES.parent / "stored" / "0af3072" / "far-half.plan.json"
    assert "valid. Objective: 60.000" in railmilp("check", FOLDER / "far-half.yaml", plan).out
    assert railmilp("report", FOLDER / "far-half.yaml", plan, "-o", "stops.csv", "--stops").code == 0


def test_a_train_reaches_the_far_half_of_a_platform():
    scenario = load(FOLDER / "far-half.yaml")
    assert (scenario.trains[0].stops[0].platforms, cost(scenario)) == (("1b",), 0)


def one_train(title, value, number_format):
    book = book_of(f"Train,Type,From,To,Station,Departure,{title}\nA,R,West,East,Ash,7:04")
    book.active["G2"], book.active["G2"].number_format = value, number_format
    return book


FIVE = timedelta(minutes=5)


@pytest.mark.parametrize(
    ("title", "value", "number_format", "expected", "warning"),
    [
        *(("Delay (min)", FIVE, shown, 300, None) for shown in ("[m]", "[mm]:ss", "mm:ss", "[s]", "h:mm:ss")),
        ("Delay", FIVE, '[m] "min"', 300, None),
        ("Delay (min)", FIVE, "h:mm", 300, "a time cell in a column of minutes"),
        ("Delay (min)", time(2, 30), "h:mm", 150, "a time cell in a column of minutes"),
        ("Delay", 5, '0 "min"', 300, None),
        ("Delay (s)", 5, r"+0\ \m\i\n\.;-0", 300, None),
        ("Delay", 5, '"min. "0', 300, None),
        ("Delay", 5, '[>=60]0" s";0" min"', 300, None),
        ("Delay", 90, '[Red][<60]0" min";0" s"', 90, None),
        ("Delay (min)", 5, '0 "Takte"', 300, "no unit of this column"),
        ("Delay", 5 / 1440, "General", 300, "fraction of a day"),
        ("Delay", 0.125, "General", 0.125, None),
        ("Speed", 50, 'General" mph"', 80.4672, None),
        ("Speed", "50 mph", "General", 80.4672, None),
        ("Arrival", 702, '00":"00', at(7, 2), None),
        ("Arrival", at(7, 2) / 86400, "General", at(7, 2), "fraction of a day"),
        ("Arrival", "0702H", "General", at(7, 2, 30), None),
        ("Arrival", "0702h", "General", at(7, 2), "only a capital H"),
    ],
)
def test_a_cell_means_what_it_shows(read, title, value, number_format, expected, warning):
    scenario = read(one_train(title, value, number_format))
    (train,) = scenario.trains
    found = {"Delay": train.delay, "Speed": train.speed, "Arrival": train.stops[0].arrival}
    assert found[title.split()[0]] == expected
    assert warned(scenario, *filter(None, [warning]))


def test_every_built_in_time_format_is_a_time(read):
    saved = io.BytesIO()
    one_train("Arrival", at(7, 2) / 86400, "0.00").save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<xf numFmtId="2"', b'<xf numFmtId="32"'))
    scenario = read(changed.getvalue())
    assert (scenario.trains[0].stops[0].arrival, scenario.warnings) == (at(7, 2), ())


def test_a_stored_zero_counts_beside_a_calculated_formula(read):
    book, saved = one_train("Delay", "=1-1", "General"), io.BytesIO()
    book.active["H1"], book.active["H2"], book.calculation.fullCalcOnLoad = "Weight", "=1+1", True
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            new.writestr(name, part.replace(b"<v />", b"<v>0</v>", 1).replace(b"<v />", b"<v>2</v>"))
    scenario = read(changed.getvalue())
    assert (scenario.trains[0].delay, scenario.trains[0].weight) == (0, 2)
    assert warned(scenario, "the formula in G2 is read as its stored 0")


@pytest.mark.parametrize("cell", ["pass 7:03", "7:03 (pass)"])
def test_a_pass_may_be_named_in_the_cell_of_its_time(read_saved, cell):
    (train,) = read_saved(f"{HEADER}\nA,R,West,East,Ash,1,,{cell}").trains
    assert (train.stops, train.passes) == ((), (Pass("Ash", at(7, 3)),))


def test_a_station_named_twice_in_turn_gives_arrivals_and_departures(read_saved):
    scenario = read_saved("Train,U,D\nType,R,R\nFrom,West,East\nTo,East,West\nAsh,7:02,7:28\nAsh,7:04,7:27")
    times = [(stop.arrival, stop.earliest_departure) for train in scenario.trains for stop in train.stops]
    assert times == [(at(7, 2), at(7, 4)), (at(7, 27), at(7, 28))]


def test_headings_that_are_dates_date_the_trains_below(read_saved):
    first, second = (f"{name},R,West,East,Ash,1,7:02,7:03" for name in "AB")
    dated = read_saved(f"{HEADER}\nMonday 2 March 2026\n{first}\nTuesday 3 March 2026\n{second}")
    assert ([train.stops[0].arrival for train in dated.trains], dated.warnings) == ([at(7, 2), at(31, 2)], ())
    assert warned(read_saved(f"{HEADER}\n{first}\n3 March 2026\n{second}"), "as a heading")


def test_columns_that_only_look_like_a_sequence_or_rates_do_no_harm(read_saved):
    rows = "A,R,West,East,Ash,1,7:02,7:03,8503,good,P\nA,,,,Birch,1,7:07,7:08,8500"
    scenario = read_saved(f"{HEADER},Stop no,Acceleration,Braking\n{rows}")
    assert [stop.station for stop in scenario.trains[0].stops] == ["Ash", "Birch"]
    assert warned(scenario, "'Acceleration', 'Braking' are left out", "goes against the times of 'A'")


def test_weekdays_and_a_count_of_trains_are_left_out(read_saved):
    scenario = read_saved(f"{HEADER},Day\nA,R,West,East,Ash,1,7:02,7:03,Mon\nTotal:,1 train")
    assert (len(scenario.trains), warned(scenario, "column 'Day' is left out", "'Total:'")) == (1, True)


def test_a_row_of_units_gives_them(read_saved):
    scenario = read_saved(f"{HEADER},Delay\n,,,,,,,,min\nA,R,West,East,Ash,1,7:02,7:03,5\n,,,,,,,,5")
    assert (scenario.trains[0].delay, warned(scenario, "row of units", "'5' in row 4")) == (300, True)


def test_merged_cells_hold_for_all_that_they_cover(read):
    long = book_of(LONG.replace("U1,,,,Birch,1", ",,,,Birch,") + "Notes")
    for area in ("A2:A3", "D2:D3", "F2:F3", "A6:H6"):
        long.active.merge_cells(area)
    classic = book_of(CLASSIC)
    for area in ("A1:B1", "C2:D2", "A4:A6"):
        classic.active.merge_cells(area)
    assert read(long).trains == read(classic).trains == read(LONG).trains


def test_what_a_sheet_hides_is_told(read):
    book = book_of(LONG)
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["F"].hidden = True
    assert warned(read(book), "row 3 is hidden", "column F is hidden")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("formula-zero", "row 2: delay: is a formula with no stored result"),
        ("strict", "Strict Open XML; save"),
    ],
)
def test_workbooks_that_must_be_saved_again(read, name, expected):
    with pytest.raises(InputError, match=expected):
        read((FOLDER / f"{name}.xlsx").read_bytes())


@pytest.mark.parametrize(
    "dates",
    [("2026-03-01", "2026-03-02"), ("28.2.26", "1.3.26"), ("2/28/2026", "3/1/2026"), ("20260228", "20260301"),
     ("Sun 1 Mar 2026", "Mon 2 Mar 2026"), (date(2026, 3, 1), date(2026, 3, 2)), (46082, 46083)],
)  # fmt: skip
def test_trains_of_different_days_do_not_meet(read, dates):
    book = book_of(f"{HEADER},Date\nA,R,West,East,Ash,1,7:02,7:03\nB,R,West,East,Ash,1,7:02,7:03")
    book.active["I2"], book.active["I3"] = dates
    scenario = read(book)
    assert [train.stops[0].arrival for train in scenario.trains] == [at(7, 2), at(31, 2)]
    assert scenario.warnings == ()


def test_a_date_may_head_its_rows_or_be_an_object(read):
    row = "A,R,West,East,Ash,1,7:02,7:03"
    headed = read(f"Date,{HEADER}\n2026-03-01\n,{row}\n2026-03-02\n,{row}").trains
    assert [(train.id, train.stops[0].arrival) for train in headed] == [("A", at(7, 2)), ("A (2)", at(31, 2))]
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(f"{HEADER}\n{row}\n{row}"))
    frame["Date"] = [date(2026, 3, 1), date(2026, 3, 2)]
    assert load_problem({"infrastructure": LINE, "types": TYPES, "trains": frame}).trains == headed


NIGHT = f"{HEADER},Date\nN1,R,West,East,Ash,1,23:58,23:59,2026-03-01\nN1,,,,Birch,1,{{}}"


@pytest.mark.parametrize(
    ("later", "keys"),
    [("0:05,0:06,2026-03-02", {}), ("24:05,24:06,", {}), ("0:05,0:06,2026-03-01", {"day_begins": "4:00"}),
     ("0:05,0:06,2026-03-02", {"day_begins": "4:00"})],
)  # fmt: skip
@pytest.mark.parametrize("period", ["0:00-0:30", "2026-03-02 0:00-2026-03-02 0:30"])
def test_a_closure_after_midnight_among_dates(read, later, keys, period):
    scenario = read(NIGHT.format(later), **keys)
    (closure,) = WhatIf.parse(scenario, closures=[f"Birch/1={period}"]).closures
    assert (scenario.trains[0].stops[1].arrival, closure.start, closure.end) == (at(24, 5), 86400, at(24, 30))


def test_time_zones_count(read):
    times = "2026-03-29T01:58+01:00,2026-03-29 00:59Z\nA,,,,Birch,1,2026-03-29 03:03:00+0200,"
    scenario = read(f"{HEADER}\nA,R,West,East,Ash,1,{times}")
    first, second = scenario.trains[0].stops
    assert (first.arrival, first.earliest_departure, second.arrival) == (at(1, 58), at(1, 59), at(2, 3))
    period = "2026-03-28T20:00-05:00-2026-03-28T20:30-05:00"
    (closure,) = WhatIf.parse(scenario, closures=[f"Ash/1={period}"]).closures
    assert (closure.start, closure.end) == (at(2, 0), at(2, 30))
    mixed = read(f"{HEADER}\nA,R,West,East,Ash,1,{times.replace('00:59Z', '01:59')}")
    assert mixed.trains == scenario.trains
    assert "has no time zone, but other times have one" in mixed.warnings[0]


def test_a_data_frame_keeps_its_time_zone():
    pandas = pytest.importorskip("pandas")
    times = pandas.to_datetime(["2026-10-25 00:58Z", "2026-10-25 01:03Z"]).tz_convert("Europe/Vienna")
    frame = pandas.DataFrame({"Train": "A", "Type": "R", "From": "West", "Station": ["Ash", "Birch"]})
    scenario = load_problem({"infrastructure": LINE, "types": TYPES, "trains": frame.assign(Arrival=times)})
    assert [stop.arrival for stop in scenario.trains[0].stops] == [at(2, 58), at(3, 3)]


@pytest.mark.parametrize(
    ("rows", "ids", "warning"),
    [
        ("7,R,West,East,Ash,1,7:02,7:03\n7,R,East,West,Birch,1,8:02,8:03", ["7", "7 (2)"], "is used again"),
        ("7,R,West,East,Ash,1,7:02,7:03\n7,R,West,East,Ash,1,7:02,7:03", ["7"], "'7' is at this station"),
        ("7,R,West,East,Ash,1,7:02,7:03\n7,R,West,East,Birch,1,9:07,9:08", ["7"], "'7' is used again"),
        ("7,R,West,East,Ash,1,7:02,7:03\n7,R,West,East,Ash,1,7:22,7:23", ["7", "7 (2)"], "'7' is used again"),
        (
            "A,R,West,,Ash,1,7:20,,B\nB,R,,West,Ash,1,,7:10",
            ["A", "B"],
            "'B' is booked out at 7:10:00, before",
        ),
        ("A,R,West,East,Ash,1,7:12,7:13\nA,,,,Birch,1,7:07", ["A"], "then to reach 'Birch' at 7:07:00"),
        ("A,R,West,East,Ash,1,7:12,7:13\nA,,,,Birch,,7/07", ["A"], "then to pass 'Birch' at 7:07:00"),
    ],
)
def test_contradictions_get_a_warning(read_saved, rows, ids, warning):
    scenario = read_saved(f"{HEADER},Forms\n{rows}")
    assert [train.id for train in scenario.trains] == ids
    assert warned(scenario, warning)


def test_the_same_diagram_on_two_days_keeps_its_links(read):
    day = "A,R,West,,Ash,1,7:00,,B,{0}\nB,R,,West,Ash,1,,7:10,,{0}\n"
    scenario = read(f"{HEADER},Forms,Date\n" + day.format("2026-03-01") + day.format("2026-03-02"))
    assert [[train.id for train in chain] for chain in scenario.chains] == [["A", "B"], ["A (2)", "B (2)"]]


@pytest.mark.parametrize(
    ("start", "until", "warnings"),
    [("5:00", "6:00", ["ends before the first"]), ("8:00", None, ["begins after"]), ("7:28", "7:29", [])],
)
def test_a_closure_outside_the_time_of_all_trains(read, start, until, warnings):
    in_file = read(LONG, closures=[{"platforms": "Ash/1", "from": start, "until": until}])
    assert warned(in_file, *warnings)
    assert warned(with_closure(read(LONG), "Ash/1", (), start, until), *warnings)


def test_a_circuit_that_is_named_like_a_platform(read, railmilp, tmp_path):
    layout = layout_data()
    first, second = layout["platforms"]
    second["id"] = f"Bourg.{first['circuit']}"
    scenario = read("Train,Type,From,To,Entry time\nA,R,West,East,7:00", layout)
    assert doubts_of_closure(scenario, f"circuit:{first['circuit']}") == []
    run = railmilp("compile", tmp_path / "day.json", "--close", first["circuit"], "-o", tmp_path / "m.mps")
    assert f"which is platform '1'. For platform '{second['id']}', write its whole name" in run.err


def test_a_change_from_python_warns_of_what_it_makes_doubtful(read):
    with pytest.warns(UserWarning, match="lies outside the time of all trains"):
        api.with_closure(read(LONG), platforms="Ash/1", start="5:00", until="6:00")
