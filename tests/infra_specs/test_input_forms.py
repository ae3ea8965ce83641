"""Layouts and scenarios as people type and save them, the bundled names, and the way back to data."""

import gzip
import json
import re
from dataclasses import replace

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from railmilp.infra_specs.clock import exact_clock, format_time, parse_clock
from railmilp.infra_specs.dump import layout_to_data, problem_to_data, to_yaml
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load, load_layout, load_problem, locate
from railmilp.infra_specs.reading.parse import problem_from_data
from railmilp.infra_specs.scenario import Rules
from railmilp.infra_specs.schemas.json_schema import schema_files
from railmilp.infra_specs.text.values import to_id, to_number

from samples.inputs import (
    LAYOUT_YAML,
    complaint,
    displib_data,
    essence,
    layout_data,
    saved,
    scenario_data,
)
from support import CASES, ROOT, outside

ONE_TRAIN = """infrastructure: example
trains:
  - id: {id}
    speed: 100
    length: 90
    entry: West
    exit: East
    entry_time: {time}
"""


def one_train(folder, more="", id="A", time="0"):
    return load(saved(folder, "s.yaml", ONE_TRAIN.format(id=id, time=time) + more))


@pytest.mark.parametrize(
    "typed", ["007", "NO", "1e3", "1.10", "0x1F", "17:05", "null", "~", "2026-01-02", "1_0"]
)
def test_yaml_ids_stay_as_typed(tmp_path, typed):
    assert one_train(tmp_path, id=typed).trains[0].id == typed


@pytest.mark.parametrize("typed", ["7", "1.10", "1e3", "1.5"])
def test_json_numbers_as_ids_stay_as_typed(tmp_path, typed):
    text = json.dumps(scenario_data()).replace('"IC 912"', typed)
    assert load(saved(tmp_path, "s.json", text)).trains[0].id == typed


@pytest.mark.parametrize(
    ("typed", "seconds", "clock"),
    [
        ("17:05", 61_500, True),
        ("17:05:30", 61_530, True),
        ("07:05:30,5", 25_530.5, True),
        ("25:10", 90_600, True),
        ("5:05 PM", 61_500, True),
        ("12:05 am", 300, True),
        ("010", 10, False),
        ("-14", -14, False),
        ("1e3", 1000, False),
    ],
)
def test_times(tmp_path, typed, seconds, clock):
    scenario = one_train(tmp_path, time=typed)
    assert (scenario.trains[0].entry_time, scenario.clock_times) == (seconds, clock)


@pytest.mark.parametrize(
    ("typed", "number"),
    [("0,031", 0.031), ("1,5", 1.5), ("1.250", 1.25), ("1 200", 1200), ("1\xa0200,5", 1200.5),
     ("1,200.5", 1200.5), ("1.200,5", 1200.5), ("1,200,000", 1.2e6), ("\u22123", -3), (" 7 ", 7)],
)  # fmt: skip
def test_numbers(typed, number):
    assert to_number(typed) == number


def test_rules_and_empty_values_in_yaml(tmp_path):
    more = "    stops:\n    start: null\n    weight: 50%\n"
    more += "Rules: {overlaps: off, Hold-Tail: no, ' entry': Hold}\n"
    scenario = one_train(tmp_path, more)
    assert scenario.rules == Rules("hold", False, "off")
    assert (scenario.trains[0].stops, scenario.trains[0].weight) == ((), 0.5)


def test_yaml_anchors_and_merges(tmp_path):
    text = ONE_TRAIN.format(id="A", time=0).replace("- id", "- &first\n    id") + "  - {id: B, <<: *first}\n"
    first, second = load(saved(tmp_path, "s.yaml", text)).trains
    assert second == replace(first, id="B")


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1250": lambda text: text.encode("cp1250"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no-break indentation": lambda text: (
        text.replace("\n- ", "\n-\xa0").replace("\ninfrastructure:\n ", "\ninfrastructure:\n\xa0").encode()
    ),
    "gzip": lambda text: gzip.compress(text.encode()),
    "keys": lambda text: text.replace("entry_time", "Entry Time ").replace("tracks", "TRACKS").encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("write", [to_yaml, lambda data: json.dumps(data, ensure_ascii=False, indent=1)])
def test_the_same_scenario_however_it_is_saved(tmp_path, write, saving):
    data = scenario_data() | {"$schema": "scenario.schema.json"}
    data["trains"][0]["id"] = "Győr-Tatabánya"
    loaded = load(saved(tmp_path, "no suffix", SAVINGS[saving](write(data))))
    assert essence(loaded) == essence(problem_from_data(data, "clean"))


def test_a_code_page_that_shows_only_in_comments_does_not_matter(tmp_path):
    path = saved(tmp_path, "l.yaml", ("# Győr\n" + LAYOUT_YAML).encode("cp1250"))
    assert layout_to_data(load(path)) == layout_data()


def test_a_code_page_that_cannot_be_told_is_not_guessed(tmp_path):
    message = complaint(saved(tmp_path, "l.yaml", LAYOUT_YAML.replace("West", "Győr").encode("cp1250")))
    assert "'Gyõr' (windows-1252) or 'Győr' (windows-1250); save the file as UTF-8" in message


@pytest.mark.parametrize(
    ("name", "trains"), [("station-89", 10), ("line-3", 4), ("example", 3), ("terminus", 7)]
)
def test_bundled_names_work_from_any_folder(tmp_path, monkeypatch, name, trains):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).mkdir()
    assert load(name).name == load_layout(f"{name}-demo").name == name
    assert load_problem(name).trains == load(f"{name}-demo").trains
    assert len(load_problem(locate(name)).trains) == trains


def test_a_real_file_wins_over_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "line-3", layout_data())
    assert load("line-3").name == "example"
    assert load_problem("line-3-demo").layout.name == "line-3"
    with pytest.raises(InputError, match="is a layout, which has no trains"):
        load_problem("line-3")


def test_paths_are_relative_to_the_scenario(tmp_path):
    (tmp_path / "layouts").mkdir()
    layout = saved(tmp_path / "layouts", "l.yaml", LAYOUT_YAML)
    scenario = saved(tmp_path, "s.json", scenario_data() | {"infrastructure": "layouts\\l.yaml"})
    assert load(scenario).sources == (scenario, layout)


def test_data_in_memory_names_no_file():
    with pytest.raises(InputError, match="must be given in full"):
        problem_from_data(scenario_data() | {"infrastructure": str(CASES / "crossing.json")}, "memory")


@pytest.mark.parametrize(
    "source", ["example", "station-89", CASES / "line-3-02.json", CASES / "short-loop.json"]
)
def test_scenarios_come_back_exactly(tmp_path, source):
    scenario = load_problem(source)
    for text in (json.dumps(problem_to_data(scenario)), to_yaml(problem_to_data(scenario))):
        back = load(saved(tmp_path, "back", text))
        for part in ("name", "trains", "rules", "clock_times"):
            assert getattr(back, part) == getattr(scenario, part)
        for part in (
            "name",
            "overlap_time",
            "tracks",
            "switches",
            "signals",
            "boundaries",
            "platforms",
            "positions",
        ):
            assert getattr(back.layout, part) == getattr(scenario.layout, part)


def test_seconds_long_before_a_time_of_day_are_taken_at_their_word(tmp_path):
    scenario = one_train(tmp_path, "    exit_time: 0\n", time="17:05")
    assert problem_from_data(problem_to_data(scenario), "again").trains[0].exit_time == 0


def test_displib_comes_back_exactly():
    problem = problem_from_data(displib_data(), "tiny.json")
    assert problem.trains[0][0].start_ub == 0
    back = problem_from_data(json.loads(json.dumps(problem_to_data(problem))), "elsewhere")
    assert (back.name, back.trains, back.objective) == ("tiny", problem.trains, problem.objective)


def test_a_real_displib_problem():
    path = outside("displib", "problems", "swi_1.json")
    assert list(map(len, load(path).trains)) == list(map(len, json.loads(path.read_text())["trains"]))


def is_id(text):
    try:
        return to_id(text) == text
    except ValueError:
        return False


@given(
    st.one_of(st.text(), st.sampled_from(["no", "null", "1e3", "a: b", "<<", " x ", "a\u2028b"])).filter(
        is_id
    )
)
def test_written_yaml_keeps_any_id_for_any_reader(tmp_path_factory, name):
    data = scenario_data()
    data["trains"][0]["id"] = name
    text = to_yaml(data)
    assert yaml.safe_load(text) == data
    assert load(saved(tmp_path_factory.getbasetemp(), "ids.yaml", text)).trains[0].id == name


@given(st.floats(-4e9, 4e9))
def test_any_time_survives_as_a_clock_time(seconds):
    assert parse_clock(exact_clock(seconds)) == seconds


@pytest.mark.parametrize(
    ("seconds", "clock", "text"),
    [(61_559.7, True, "17:06:00"), (90_600, True, "25:10:00"), (-5, True, "-0:00:05"), (12.34, False, "12.3"),
     (-0.01, False, "0"), (100, False, "100")],
)  # fmt: skip
def test_times_for_people(seconds, clock, text):
    assert format_time(seconds, clock) == text


def test_the_published_json_schemas_are_current():
    published = {path.name: path.read_text() for path in (ROOT / "docs" / "schemas").iterdir()}
    assert published == schema_files(), "run: python -m railmilp.infra_specs.schemas.json_schema docs/schemas"


def test_the_examples_in_the_manual_are_read(tmp_path):
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    layout, scenario = re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)
    assert load(saved(tmp_path, "layout", layout)).circuits == ("Line", "Halt")
    assert [train.entry_time for train in load(saved(tmp_path, "day", scenario)).trains] == [61_500, 61_470]
    manual = (ROOT / "docs" / "timetables.md").read_text(encoding="utf-8")
    timetable, scenario = re.findall(r"```(?:yaml|csv)\n(.*?)```", manual, re.DOTALL)[:2]
    saved(tmp_path, "trains.csv", timetable)
    assert [len(train.stops) for train in load(saved(tmp_path, "day", scenario)).trains] == [1, 1, 2]
