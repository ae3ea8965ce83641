"""CSV and xlsx timetables give the trains that the same scenario has in JSON."""

from datetime import datetime, time, timedelta

import pytest

from railmilp.infra_specs.load import load
from railmilp.infra_specs.reading.parse import problem_from_data
from railmilp.infra_specs.scenario import Stop

from samples.inputs import (
    TIMETABLE,
    complaint,
    csv_text,
    layout_data,
    saved,
    scenario_data,
    scenario_with_timetable,
    workbook_of,
)

TRAINS = problem_from_data(scenario_data(), "clean").trains
CLEAN = csv_text()
HEADER = "id,speed,length,entry,exit,entry_time"

FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": csv_text(separator="\t").encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "semicolons and decimal commas": csv_text(separator=";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("220.5", '"220,5"').replace("0.5", '"0,5"'),
    "all quoted, with spaces": "".join(" , ".join(f'"{cell}"' for cell in row) + "\n" for row in TIMETABLE),
    "a title": 'sep=;\n"Monday, by speed, length\n;;;\n' + csv_text(separator=";"),
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "headers": CLEAN.replace("id,speed,length", " Train ,SPEED (km/h),Length [m]").replace(
        "y_time", "y Time"
    ),
    "remarks": csv_text([[*row, "x" if index else "# operator"] for index, row in enumerate(TIMETABLE)]),
    "a row index": csv_text([[str(index or ""), *row] for index, row in enumerate(TIMETABLE)]),
    "columns in another order": csv_text([row[::-1] for row in TIMETABLE]),
    "short rows": "\n".join(line.rstrip(",") for line in CLEAN.splitlines()),
    "dashes": csv_text([[cell or "-" for cell in row] for row in TIMETABLE]),
    "protected zeros": CLEAN.replace("007", '="007"'),
    "platforms with a slash": CLEAN.replace("1|2", "1 / 2"),
    "no-break spaces": CLEAN.replace("IC 912", "IC\xa0912").replace("West", "West\xa0"),
    "thousands": CLEAN.replace("1200", "1\xa0200"),
    "dates": CLEAN.replace(",23:", ",2026-12-31 23:").replace(",24:", ",2027-01-01 00:"),
}


@pytest.mark.parametrize("form", FORMS)
def test_csv(tmp_path, form):
    scenario = load(scenario_with_timetable(tmp_path, FORMS[form]))
    assert scenario.trains == TRAINS
    assert scenario.clock_times
    assert scenario.sources[-1] == tmp_path / "trains.csv"


@pytest.mark.parametrize("further", [",,,,,", "A,,,,,", "A,100,90,West,East,0"])
def test_further_stops_are_further_rows(tmp_path, further):
    text = f"{HEADER},platforms,dwell\nA,100,90,West,East,0,K1.1|K1.2,30\n{further},K3.2,0:01:00\n"
    (train,) = load(scenario_with_timetable(tmp_path, text, "line-3")).trains
    assert train.stops == (Stop(("K1.1", "K1.2"), 30), Stop(("K3.2",), 60))


def test_an_id_that_only_looks_the_same_is_found(tmp_path):
    layout = layout_data()
    layout["boundaries"][0]["id"] = "Győr\xa0A "
    text = CLEAN.replace("West", "Gyo\u030br A")
    assert load(scenario_with_timetable(tmp_path, text, layout)).trains[0].entry == "Győr\xa0A "


def named(name, page):
    return CLEAN.replace("IC 912", name).encode(page)


@pytest.mark.parametrize(
    ("name", "page"),
    [("Zürich", "cp1252"), ("Łódź", "cp1250"), ("Győr-Pápa", "cp1250"), ("Bodø-Åndalsnes", "cp1252"),
     ("Plzeň-Přerov", "cp1250"), ("Logroño-Cádiz-Güeñes", "cp1252"), ("Timişoara", "cp1250"),
     ("Zürich-Genève-Málaga-Bodø", "cp1252"), ("Genève-Logroño-Köln", "cp1252"), ("Næstved-Cádiz", "cp1252"),
     ("Besançon-Umeå-Guimarães", "cp1252"), ("Győr-Plzeň-Łódź", "cp1250")],
)  # fmt: skip
def test_a_code_page_is_told_by_its_letters(tmp_path, name, page):
    assert load(scenario_with_timetable(tmp_path, named(name, page))).trains[0].id == name


@pytest.mark.parametrize(("name", "page"), [("Győr", "cp1250"), ("Gyõr", "cp1252")])
def test_a_code_page_is_told_by_the_layout_or_by_the_scenario(tmp_path, name, page):
    message = complaint(scenario_with_timetable(tmp_path, named(name, page)))
    assert "line 2" in message
    assert "encoding: windows-1250" in message
    assert load(scenario_with_timetable(tmp_path, named(name, page), encoding=page)).trains[0].id == name

    layout = layout_data()
    layout["boundaries"][0]["id"] = name
    text = CLEAN.replace("West", name).encode(page)
    assert load(scenario_with_timetable(tmp_path, text, layout)).trains[0].entry == name


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CLEAN.replace("speed", "sped"), "row 1: unknown column 'sped'; did you mean 'speed'?"),
        (CLEAN.replace("weight", "Length"), "the column 'length' is repeated"),
        (CLEAN.replace("delay", "delay (kg)"), "the column 'delay' may be in s, min, h, hours, not 'kg'"),
        ("Title\n\n" + CLEAN.replace("1|2", "1|3"), "row 5: train '007', stops[0].platforms[1]: unknown"),
        (CLEAN.replace("1|2,40", ",40"), "row 3: train '007', stops[0]: needs 'platforms'"),
        (CLEAN.replace("NO,", "IC 912,"), "row 4: train 'IC 912', id: the id 'IC 912' is used twice"),
        (CLEAN + "007,99,,,,,,,,,,1,5", "row 5: train '007', speed: differs from row 3"),
        (CLEAN.replace("NO,", ","), "row 4: trains[2]: 'id' is missing"),
        (CLEAN.replace("23:55", "23.75"), "row 2: train 'IC 912', entry_time: '23.75' would be seconds"),
        (CLEAN.replace("24:03", "0:03"), "for the next day write 24:03:00"),
        (CLEAN.replace("23:55", "2026-12-31 23:55"), "has no date"),
        (CLEAN.replace("1200", '"1,200"'), "row 4: length: '1,200' is ambiguous"),
        (FORMS["semicolons and decimal commas"].replace("1200", "1.200"), "'1.200' is ambiguous"),
        (f"{HEADER}\nA,100,90,West,East,1,5\n", "'5' is in column 7, which has no title"),
        (CLEAN.replace("007", '"007'), "row 3: is not valid CSV"),
        (CLEAN.split("\n", 1)[1], "has no header row"),
        (HEADER, "has no trains"),
        ("", "has no header row"),
        (named("Zürich", "cp850"), "is neither Unicode nor"),
        (named("館疲表ガェケケ", "cp932"), "is neither Unicode nor"),
        (named("Plzeň-Přerov", "utf-8") + b"\xe9", "line 5: is not valid UTF-8"),
        (b"\xd0\xcf\x11\xe0", "old xls"),
        (b"PK\x03\x04", "is damaged"),
    ],
)  # fmt: skip
def test_faults(tmp_path, text, expected):
    assert expected in complaint(scenario_with_timetable(tmp_path, text))


def test_faults_of_all_rows_come_together(tmp_path):
    message = complaint(
        scenario_with_timetable(tmp_path, CLEAN.replace(",120,", ",-1,").replace("loop", "lop"))
    )
    assert "row 2: train 'IC 912', speed" in message
    assert "row 4: train 'NO', start.track: unknown track 'lop'; did you mean 'loop'?" in message


def typed_workbook():
    """With cells as a spreadsheet stores them: numbers, times, a duration, and a time on the next day."""
    book = workbook_of([["Monday"], [], *TIMETABLE])
    cells = {"B4": 120, "C4": 220.5, "I4": time(23, 55), "K4": timedelta(hours=24, minutes=10, seconds=30)}
    cells |= {"A5": 7, "D5": 0.5, "I5": time(23, 58, 30), "M5": time(0, 0, 40), "N5": 1 + 3 / 1440}
    for place, value in cells.items():
        book.active[place] = value
    for place, number_format in {"A5": "000", "D5": "0%", "N5": "h:mm", "Z9": "0.00"}.items():
        book.active[place].number_format = number_format
    return book


@pytest.mark.parametrize("make", [typed_workbook, lambda: workbook_of(TIMETABLE)])
def test_xlsx(tmp_path, make):
    scenario = load(scenario_with_timetable(tmp_path, make()))
    assert (scenario.trains, scenario.clock_times) == (TRAINS, True)


def test_xlsx_dates_count_from_the_first_midnight(tmp_path):
    moments = {"A": datetime(2026, 3, 2, 0, 5), "B": datetime(2026, 3, 1, 23, 50)}
    book = workbook_of(
        [HEADER.split(","), *([id, 100, 1.125, "West", "East", at] for id, at in moments.items())]
    )
    trains = load(scenario_with_timetable(tmp_path, book)).trains
    assert [(train.entry_time, train.length) for train in trains] == [(86_700, 1.125), (85_800, 1.125)]


def test_xlsx_sheets(tmp_path):
    book = typed_workbook()
    book.create_sheet("Notes", 0).append(["id", "what it means"])
    assert load(scenario_with_timetable(tmp_path, book)).trains == TRAINS
    other = book.copy_worksheet(book["Sheet"])
    other.title, other["A4"] = "Sunday", "IC 914"
    assert "('Sheet', 'Sunday'); name one as 'sheet'" in complaint(scenario_with_timetable(tmp_path, book))
    assert load(scenario_with_timetable(tmp_path, book, sheet="Sunday")).trains[0].id == "IC 914"
    assert "did you mean 'Sunday'?" in complaint(scenario_with_timetable(tmp_path, book, sheet="Sundy"))


@pytest.mark.parametrize(
    ("place", "value", "expected"),
    [
        ("J4", "=60+30", "row 4: delay: is a formula with no stored result"),
        ("J4", "#DIV/0!", "row 4: delay: holds the error '#DIV/0!'"),
        ("K5", 0.7118, "row 5: train '007', exit_time: '0.7118' would be seconds"),
        ("B6", -80, "row 6: train 'NO', speed: must be more than 0"),
    ],
)
def test_xlsx_faults(tmp_path, place, value, expected):
    book = typed_workbook()
    book.active[place] = value
    assert expected in complaint(scenario_with_timetable(tmp_path, book))


def test_a_workbook_is_told_by_its_content(tmp_path):
    typed_workbook().save(tmp_path / "book")
    assert load(saved(tmp_path, "s.yaml", "infrastructure: example\ntrains: book")).trains == TRAINS
