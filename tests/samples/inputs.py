"""Small files for the tests of the readers."""

import copy
import json

import openpyxl
import pytest

from railmilp.infra_specs.dump import layout_to_data, problem_to_data
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import BUNDLED_LAYOUTS, load, load_layout

from support import CASES

# For `changed`: take the key away.
GONE = object()
LAYOUT_YAML = BUNDLED_LAYOUTS["example"].read_text(encoding="utf-8")
_LAYOUT = layout_to_data(load_layout(BUNDLED_LAYOUTS["example"]))

_TRAINS = [
    {"id": "IC 912", "speed": 120, "length": 220.5, "weight": 3, "entry": "West", "exit": "East",
     "entry_time": "23:55", "delay": 90, "exit_time": "24:10:30"},
    {"id": "007", "speed": 100, "length": 90, "weight": 0.5, "entry": "East", "exit": "West",
     "entry_time": "23:58:30",
     "stops": [{"platforms": ["1", "2"], "dwell": 40, "earliest_departure": "24:03"}]},
    {"id": "NO", "speed": 80, "length": 1200, "start": {"track": "loop", "towards": "d2"}, "exit": "East",
     "entry_time": "23:50"},
]  # fmt: skip

TIMETABLE = [
    line.split(",")
    for line in (
        "id,speed,length,weight,entry,start_track,start_towards,exit,entry_time,delay,exit_time,"
        "platforms,dwell,earliest_departure",
        "IC 912,120,220.5,3,West,,,East,23:55,90,24:10:30,,,",
        "007,100,90,0.5,East,,,West,23:58:30,,,1|2,40,24:03",
        "NO,80,1200,,,loop,d2,East,23:50,,,,,",
    )
]


def layout_data():
    return copy.deepcopy(_LAYOUT)


def scenario_data():
    return {
        "format": "railmilp-scenario/1",
        "infrastructure": layout_data(),
        "trains": copy.deepcopy(_TRAINS),
    }


def displib_data():
    first = [
        {"start_ub": 0, "successors": [1, 2]},
        {"min_duration": 5, "resources": [{"resource": "a", "release_time": 2}], "successors": [3]},
        {"min_duration": 7, "start_lb": 1, "resources": [{"resource": "b"}], "successors": [3]},
        {"successors": []},
    ]
    second = [{"min_duration": 3, "resources": [{"resource": "a"}], "successors": [1]}, {"successors": []}]
    cost = {"type": "op_delay", "train": 0, "operation": 3, "threshold": 4, "coeff": 2, "increment": 1}
    return {"trains": [first, second], "objective": [cost]}


def changed(data, place, value):
    *parents, last = (int(step) if step.isdigit() else step for step in place.split("."))
    inner = data
    for step in parents:
        inner = inner[step]
    if value is GONE:
        del inner[last]
    elif isinstance(inner, list) and last == len(inner):
        inner.append(value)
    else:
        inner[last] = value
    return data


def csv_text(rows=TIMETABLE, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)


def saved(folder, name, content):
    """Writes bytes, text, or data as JSON."""
    if not isinstance(content, str | bytes):
        content = json.dumps(content, indent=1)
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook_of(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    return book


def scenario_with_timetable(folder, content, infrastructure="example", **keys):
    name = "trains.xlsx" if isinstance(content, openpyxl.Workbook) else "trains.csv"
    if name.endswith("xlsx"):
        content.save(folder / name)
    else:
        saved(folder, name, content)
    return saved(folder, "day.json", {"infrastructure": infrastructure, "trains": name, **keys})


def case_data(name):
    return json.loads((CASES / name).read_text())


def essence(problem):
    return {key: value for key, value in problem_to_data(problem).items() if key != "name"}


def complaint(path):
    with pytest.raises(InputError) as raised:
        load(path)
    return str(raised.value)
