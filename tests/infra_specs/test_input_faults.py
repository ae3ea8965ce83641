"""Bad layouts, scenarios and DISPLIB problems are refused with the place and the cause."""

import json

import pytest

from railmilp.infra_specs.load import load

from samples.inputs import (
    GONE,
    LAYOUT_YAML,
    case_data,
    changed,
    complaint,
    displib_data,
    layout_data,
    saved,
    scenario_data,
)

RING = {"id": "o", "from": "z", "to": "z", "length": 1, "speed": 1, "circuit": "O"}


def assert_only_fault(message, expected):
    assert expected in message
    assert "\n" not in message, "one mistake must give one fault"
    assert ", line " in message


@pytest.mark.parametrize(
    ("place", "value", "expected"),
    [
        ("tracks.0.length", -5, "track 'west', length: must be more than 0, not -5"),
        ("tracks.0.length", 0, "more than 0"),
        ("tracks.0.length", 1e300, "must be at most 10,000,000 m"),
        ("tracks.0.length", 10**400, "finite"),
        ("tracks.0.length", True, "must be a number, not true"),
        ("tracks.0.length", "1,200", "'1,200' is ambiguous; write 1200 or 1.2"),
        ("tracks.0.speed", float("nan"), "must be a finite number, not nan"),
        ("tracks.0.speed", float("inf"), "finite"),
        ("tracks.0.speed", 1e-300, "at least 0.1 km/h"),
        ("tracks.0.circuit", GONE, "track 'west': 'circuit' is missing"),
        ("tracks.0.from", None, "must be text"),
        ("tracks.0.id", "a\x1b[2J", "control character"),
        ("tracks.0.id", "\ud800", "control character"),
        ("tracks.0.Speed", 100, "the key 'speed' is repeated"),
        ("tracks.4.id", "loop", "the id 'loop' is used twice"),
        ("tracks.10", RING, "to itself"),
        ("tracks", [], "tracks: must not be empty"),
        ("release_time", -1, "release_time: must be at least 0"),
        ("formation_time", "0:30", "ambiguous; write 30 (seconds) or 0:30:00"),
        ("signal", [], "unknown key 'signal'; did you mean 'signals'?"),
        ("switches.0", GONE, "node 'sw_w' joins 3 tracks ('w0', 'w1', 'w2'), so it needs an entry"),
        ("switches.0.moves", [], "switch at 'sw_w', moves: must not be empty"),
        ("switches.0.moves", GONE, "switch at 'sw_w': 'moves' is missing"),
        ("switches.0.moves.0", ["w0", "main"], "track 'main' does not end at this node"),
        ("switches.0.moves.0", ["w0", "w0"], "to itself"),
        ("switches.0.moves.0", ["w0", "w11"], "unknown track 'w11'; did you mean 'w1'?"),
        ("switches.0.moves.0", ["w0"], "must list exactly 2"),
        ("switches.2", {"node": "sw_w", "moves": [["w1", "w2"]]}, "has a switch already"),
        ("signals.6", {"id": "X", "track": "w0", "node": "sw_w"}, "'X': stands inside circuit 'PointsW'"),
        ("signals.6", {"id": "X", "track": "west", "node": "a"}, "where signal 'HomeW' does"),
        ("signals.0.node", "b", "track 'west' ends at 'West' and 'a', not at 'b'"),
        ("signals.0.track", "West", "unknown track 'West'; did you mean 'west'?"),
        ("boundaries.0.node", "a", "boundary 'West': node 'a' joins 2 tracks"),
        ("boundaries.0.node", "East", "has a boundary already"),
        ("boundaries.0.direction", "inn", "did you mean 'in'?"),
        ("platforms.0.circuit", "Mian", "unknown circuit 'Mian'; did you mean 'Main'?"),
        ("positions.Wets", [0, 0], "unknown node 'Wets'; did you mean 'West'?"),
    ],
)  # fmt: skip
def test_layout(tmp_path, place, value, expected):
    assert_only_fault(complaint(saved(tmp_path, "l.json", changed(layout_data(), place, value))), expected)


@pytest.mark.parametrize(
    ("place", "value", "expected"),
    [
        ("trains.0.exit", "Eats", "train 'IC 912', exit: unknown boundary 'Eats'; did you mean 'East'?"),
        ("trains.0.exit", "West", "is also its entry"),
        ("trains.0.entry", GONE, "needs 'entry'"),
        ("trains.0.start", {"track": "main", "towards": "d1"}, "both 'entry' and 'start'"),
        ("trains.0.weight", -1, "at least 0"),
        ("trains.0.entry_time", "17:65", "minutes and seconds run to 59"),
        ("trains.0.entry_time", "soon", "must be seconds, H:MM or H:MM:SS, not 'soon'"),
        ("trains.0.entry_time", 1e18, "at most"),
        ("trains.0.exit_time", "0:10", "for the next day write 24:10:00"),
        ("trains.1.id", "NO", "the id 'NO' is used twice"),
        ("trains.1.stops.0.dwell", -1, "stops[0].dwell: must be at least 0"),
        ("trains.1.stops.0.platforms", ["7"], "unknown platform '7'; choose from '1', '2'"),
        ("trains.1.stops.0.platforms", [], "must not be empty"),
        ("trains.2.start.towards", "a", "ends at 'c2' and 'd2', not at 'a'"),
        ("trains.2.start.track", "lop", "did you mean 'loop'?"),
        ("trains.2.exit", "West", "'loop', heading towards 'd2', the train cannot reach exit 'West'"),
        ("trains.2.stops", [{"platforms": ["1"], "dwell": 1}], "cannot reach its stop 1 (platform '1')"),
        ("trains.1.stops.1", {"platforms": ["2"], "dwell": 1},
         "from its stop 1 (platform '1' or '2') the train cannot reach its stop 2 (platform '2')"),
        ("trains", [], "must not be empty"),
        ("trains", GONE, "'trains' is missing"),
        ("trains", "trains.csv", "no such file"),
        ("infrastructure", "station89", "did you mean 'station-89'?"),
        ("infrastructure", None, "infrastructure: must be given"),
        ("infrastructure.tracks.1.speed", 0, "infrastructure.track 'w0', speed"),
        ("rules", {"overlap": "shared"}, "did you mean 'overlaps'?"),
        ("rules", {"overlaps": True}, "must be one of 'off', 'exclusive', 'shared'"),
        ("rules", {"hold_tail": "maybe"}, "must be true or false"),
        ("encoding", "rot13", "unknown code page"),
    ],
)  # fmt: skip
def test_scenario(tmp_path, place, value, expected):
    assert_only_fault(complaint(saved(tmp_path, "s.json", changed(scenario_data(), place, value))), expected)


@pytest.mark.parametrize(
    ("place", "value", "expected"),
    [
        ("trains.0.1.successors", [0], "trains[0][1].successors[0]: 0 cannot follow: operations must be in"),
        ("trains.0.1.successors", [9], "operations are 0 to 3"),
        ("trains.0.1.successors", [], "one exit"),
        ("trains.0.0.successors", [1], "trains[0][2]: follows no operation"),
        ("trains.0.1.min_duration", 1.5, "whole number"),
        ("trains.0.1.min_duration", True, "whole number"),
        ("trains.0.1.min_duration", -1, "at least 0"),
        ("trains.0.1.start_lb", 10**30, "at most"),
        ("trains.0.1.start_ub", float("inf"), "whole number"),
        ("trains.0.1.min_durtion", 1, "did you mean 'min_duration'?"),
        ("trains.0.1.resources.0.release_time", -2, "at least 0"),
        ("trains.0.1.resources.0.resource", GONE, "resource: must be text"),
        ("trains.1", [], "one operation or more"),
        ("objective.0.coeff", -1, "at least 0"),
        ("objective.0.train", 2, "unknown train 2"),
        ("objective.0.operation", 4, "unknown operation 4"),
        ("objective.0.type", "other", "must be 'op_delay'"),
    ],
)  # fmt: skip
def test_displib(tmp_path, place, value, expected):
    assert_only_fault(complaint(saved(tmp_path, "d.json", changed(displib_data(), place, value))), expected)


def test_a_resource_listed_twice_keeps_its_longest_release(tmp_path):
    twice = [{"resource": "a", "release_time": time} for time in (2, 9, 4)]
    problem = load(saved(tmp_path, "d.json", changed(displib_data(), "trains.0.1.resources", twice)))
    assert problem.trains[0][1].resources == (("a", 9),)


def test_one_way_boundaries(tmp_path):
    data = changed(scenario_data(), "infrastructure.boundaries.0.direction", "out")
    assert "boundary 'West' has direction 'out', so it is no entry" in complaint(
        saved(tmp_path, "s.json", data)
    )
    data = changed(data, "infrastructure.boundaries.0.direction", "in")
    assert "so it is no exit" in complaint(saved(tmp_path, "s.json", data))


def test_a_stop_from_which_the_exit_cannot_be_reached(tmp_path):
    data = changed(scenario_data(), "infrastructure.switches.0.moves", [["w0", "w1"]])
    data["trains"][1]["stops"][0]["platforms"] = ["2"]
    expected = "from its stop 1 (platform '2') the train cannot reach exit 'West'"
    assert expected in complaint(saved(tmp_path, "s.json", data))


def test_all_faults_come_together_in_the_order_of_their_lines(tmp_path):
    text, lines = LAYOUT_YAML, []
    for right, wrong in (
        ("length: 2500", "lenght: 2500"),
        ("length: 3000", "length: -1"),
        ("track: west,", "track: wets,"),
        ("circuit: Loop}\n\n# Opt", "circuit: Loop, circuit: Main}\n\n# Opt"),
    ):
        lines.append(text[: text.index(right)].count("\n") + 1)
        text = text.replace(right, wrong)
    head, *faults = complaint(saved(tmp_path, "l.yaml", text)).splitlines()
    assert head.endswith("has 4 faults:")
    hints = ("did you mean 'length'?", "more than 0", "did you mean 'west'?", "'circuit' is repeated")
    for fault, line, hint in zip(faults, lines, hints, strict=True):
        assert f"l.yaml, line {line}: " in fault
        assert hint in fault


def test_lines_in_json(tmp_path):
    text = json.dumps(changed(scenario_data(), "trains.1.stops.0.dwell", -77), indent=2)
    line = text[: text.index("-77")].count("\n") + 1
    assert f"s.json, line {line}: " in complaint(saved(tmp_path, "s.json", text))


def test_faults_of_a_scenario_and_of_its_layout_come_together(tmp_path):
    saved(tmp_path, "l.json", changed(layout_data(), "tracks.0.speed", -1))
    data = changed(changed(scenario_data(), "infrastructure", "l.json"), "trains.0.length", -2)
    message = complaint(saved(tmp_path, "s.json", data))
    assert "s.json, line" in message
    assert "l.json, line" in message


def test_a_flood_of_faults_is_cut_short(tmp_path):
    data = case_data("busy-1000.json") | {"infrastructure": "example"}
    lines = complaint(saved(tmp_path, "s.json", data)).splitlines()
    assert len(lines) == 102
    assert lines[-1].endswith("more")


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("f.json", "", "is empty"),
        ("f.json", "[1]", "is not a layout"),
        ("f.json", '{"tracks": [1,\n]}', "line 2, column 1: is not valid JSON: there is a comma before ']'"),
        ("f.json", '{"tracks": [', "cut off"),
        ("f.json", '{"format": "railmilp-scenario/2", "novel": 1}', "a newer format needs a newer railmilp"),
        ("f.json", '{"format": "railmilp-plan/1", "trains": []}', "is a plan"),
        ("f.json", '{"objective_value": 1, "events": []}', "is a plan"),
        ("f.json", '{"infrastructure": "f.json", "trains": []}', "is a scenario, not a layout"),
        ("f.json", '{"tracks": [],\n"tracks": []}', "line 2: tracks: the key 'tracks' is repeated"),
        ("f.yaml", "tracks:\n\t- a", "indent with spaces"),
        ("f.yaml", "tracks: 1\n---\ntracks: 2", "line 3: a second YAML document"),
        ("f.yaml", "tracks: !!python/object:os.getcwd []", "the tag"),
        ("f.yaml", "tracks: &a [*a]", "the alias *a"),
        ("f.yaml", "é: 1\ntracks: \x07", "line 2: holds a character"),
        ("f.yaml", "tracks:\n- {length: 0,5}", "write a decimal point"),
        ("f.json", '{"trackItems": {}, "trains": []}', "is a ts2 simulation"),
        ("f.ts2", b"PK\x03\x04", "is a ts2 simulation"),
        ("f.xml", "<railml/>", "railmilp import"),
        ("f.csv", "id,speed\n", "name it as 'trains'"),
        ("f.bin", b"\x89PNG\0\0\0\1\2\3", "is not a text file"),
        ("f.gz", b"\x1f\x8b\x08", "gzip"),
    ],
)
def test_files_that_are_something_else(tmp_path, name, content, expected):
    assert expected in complaint(saved(tmp_path, name, content))


def test_the_command_exits_with_2_and_prints_no_result(railmilp, tmp_path):
    outcome = railmilp(
        "info", saved(tmp_path, "s.json", changed(scenario_data(), "trains.0.sped", 1)), "--json"
    )
    assert (outcome.code, outcome.out) == (2, "")
    assert "unknown key 'sped'" in outcome.err
