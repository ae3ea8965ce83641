import subprocess
import sys
from itertools import permutations

import pytest

from railmilp.infra_specs.load import load
from railmilp.infra_specs.routing.reach import survey
from railmilp.infra_specs.routing.routes import itinerary_between

from samples.inputs import displib_data, layout_data, saved
from support import CASES

MODEL = "Minimize\n cost: x + y\nSubject To\n one: x + 2 y >= 1\n two: x <= 4\nBinary\n y\nEnd\n"


def test_the_bundled_station(railmilp):
    outcome = railmilp("info", "station-89", "--json")
    counts = [outcome.json[key] for key in ("circuits", "platforms", "boundaries", "routes")]
    assert (outcome.code, counts) == (0, [89, 6, 9, 107])
    assert "stand-in" in railmilp("info", "station-89").out


def test_routes_are_counted_without_being_listed(railmilp):
    assert railmilp("info", CASES / "line-30.json", "--json").json["routes"] == 2 * 2**30


@pytest.mark.parametrize("name", ["crossing", "line-3", "station-89"])
def test_the_survey_counts_the_routes_that_trains_get(name):
    layout = load(CASES / f"{name}.json")
    assert survey(layout).routes == sum(
        itinerary_between(layout, layout.entering(entry.id), exit_.id).count_routes()
        for entry, exit_ in permutations(layout.boundaries.values(), 2)
        if entry.direction != "out" and exit_.direction != "in"
    )


def test_a_scenario(railmilp):
    facts = railmilp("info", "example-demo", "--json").json
    assert (facts["trains"], facts["stops"], facts["first_entry"], facts["routes"]) == (3, 1, 61_470, 4)
    assert facts["warnings"] == []
    assert "17:04:30" in railmilp("info", "example-demo").out


def test_displib_and_a_model(railmilp, tmp_path):
    facts = railmilp("info", saved(tmp_path, "d.json", displib_data()), "--json").json
    assert (facts["trains"], facts["operations"], facts["resources"]) == (2, 6, 2)
    facts = railmilp("info", saved(tmp_path, "m.lp", MODEL), "--json").json
    assert (facts["rows"], facts["columns"], facts["binaries"], facts["nonzeros"]) == (2, 2, 1, 3)
    assert railmilp("info", "m.lp", "-o", "m.svg").code == 2


def test_the_warnings_of_a_models_reader_are_shown(railmilp):
    assert "a comment says to maximise" in railmilp("info", CASES / "models" / "sense-in-comment.mps").err


def test_what_no_route_reaches(railmilp, tmp_path):
    data = layout_data()
    data["switches"][1]["moves"].pop()
    data["platforms"].append({"id": "yard", "circuit": "Y"})
    data["tracks"].append({"id": "yard", "from": "y", "to": "z", "length": 50, "speed": 20, "circuit": "Y"})
    data["tracks"].append({"id": "spur", "from": "p", "to": "q", "length": 50, "speed": 20, "circuit": "S"})
    data["boundaries"].append({"id": "Depot", "node": "p"})
    outcome = railmilp("info", saved(tmp_path, "l.json", data), "--json")
    assert (outcome.code, outcome.json["routes"]) == (0, 2)
    assert outcome.err.splitlines() == [
        "warning: no route uses tracks 'e2', 'yard' and 'spur'",
        "warning: no route reaches platform 'yard'",
        "warning: no route leads in from boundary 'Depot'",
        "warning: no route leads out to boundary 'Depot'",
    ]


def test_a_terminus_is_reached_by_trains_that_end_there(railmilp):
    facts = railmilp("info", "terminus-demo", "--json").json
    counts = {
        "routes": 0,
        "terminating_routes": 8,
        "bays": 4,
        "stations": 2,
        "signals_with_routes": 1,
        "turnarounds": 3,
    }
    counts |= {"trains_originating": 1, "trains_terminating": 3, "closures": 1, "connections": 1}
    assert {key: facts[key] for key in counts} == counts
    assert facts["warnings"] == []
    assert facts["first_entry"] > 6 * 3600


def test_the_warnings_of_reading_are_shown(railmilp):
    outcome = railmilp("info", CASES / "timetables" / "dots.yaml", "--json")
    assert "'7.05' is read as 7.05 seconds" in outcome.err
    assert len(outcome.json["warnings"]) == 1


def test_the_schematic(railmilp, tmp_path):
    assert railmilp("info", "example", "-o", "plan.svg").code == 0
    assert "<svg" in (tmp_path / "plan.svg").read_text(encoding="utf-8")
    before = saved(tmp_path, "layout.svg", layout_data()).read_bytes()
    assert railmilp("info", "layout.svg", "-o", "layout.svg").code == 2
    assert (tmp_path / "layout.svg").read_bytes() == before


def test_loading_json_imports_nothing_heavy():
    script = (
        "import sys; from railmilp.infra_specs.load import load_problem; load_problem('station-89');"
        "print(*{'yaml', 'openpyxl', 'pydantic.main', 'numpy'} & set(sys.modules), end='')"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout == b""
