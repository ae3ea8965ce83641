"""The keys of a working railway: what is filled in, what is refused, and the way back to data."""

import copy
import json

import pytest
import yaml

from railmilp.infra_specs.dump import problem_to_data, to_yaml
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import BUNDLED_SCENARIOS, load, load_layout, load_problem
from railmilp.infra_specs.routing.due import earliest_exit
from railmilp.infra_specs.scenario import Closure, Connection, Stop

from samples.inputs import GONE, changed, complaint, layout_data, saved
from support import CASES

DEMO = load_problem("terminus")
_DATA = problem_to_data(DEMO)
ROUTES = "infrastructure.signals.2.routes.0"
STOP = {"platforms": ["3"], "dwell": 1}


def terminus_data():
    """Its trains are R 100, IC 1, IC 2, B 21, B 22, R 101 and R 102."""
    return copy.deepcopy(_DATA)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"trains.2.formed_from": "IC 3"}, "train 'IC 2', formed_from: unknown train 'IC 3'"),
        ({"trains.2.formed_from": "IC 2"}, "cannot be formed from itself"),
        ({"trains.6.formed_from": "IC 1"}, "'R 102', formed_from: train 'IC 1' already forms 'IC 2'"),
        ({"trains.2.formed_from": "R 100"}, "train 'R 100' does not terminate: it leaves at 'Out'"),
        ({"trains.3.entry": GONE, "trains.3.entry_time": GONE, "trains.3.formed_from": "B 22",
          "trains.4.exit": GONE, "trains.4.terminates": True},
         "trains 'B 21', 'B 22' are formed from each other in a circle"),
        ({"trains.2.entry_time": 0}, "entry_time: the train is formed from another"),
        ({"trains.2.delay": 60}, "give the delay to the first train of its chain"),
        ({"trains.2.entry": "In"}, "has both 'entry' and 'formed_from'"),
        ({"trains.2.originates": False}, "a train that is formed from another originates"),
        ({"trains.0.entry": "In"}, "has both 'entry' and 'originates'"),
        ({"trains.0.originates": False}, "needs 'entry'"),
        ({"trains.0.originates": "perhaps"}, "must be true or false"),
        ({"trains.0.stops": []}, "originates, so it needs a stop"),
        ({"trains.0.stops.0.arrival": "7:00"}, "stops[0].arrival: the train originates here"),
        ({"trains.0.exit": GONE, "trains.0.terminates": True}, "needs two stops or more"),
        ({"trains.0.exit": GONE}, "'exit' is missing"),
        ({"trains.0.exit": GONE, "trains.0.exitt": "Out"}, "did you mean 'exit'?"),
        ({"trains.0.speed": GONE}, "'speed' is missing"),
        ({"trains.0.speed": GONE, "trains.0.type": "IC", "types": {"ICE": {"speed": 1}}},
         "unknown type 'IC'; did you mean 'ICE'?"),
        ({"trains.0.entry_time": GONE, "trains.0.stops.0": STOP}, "'entry_time' is missing"),
        ({"trains.1.exit": "Out"}, "has both 'exit' and 'terminates'"),
        ({"trains.1.stops": GONE}, "terminates, so it needs a stop"),
        ({"trains.1.exit_time": "7:04"}, "exit_time: the train terminates, so the 'arrival'"),
        ({"trains.1.stops.0.earliest_departure": "7:10"}, "terminates here, so it has no departure"),
        ({"trains.1.stops.0.planned": "Halt"}, "planned: platform 'Halt' is not among the stop's platforms"),
        ({"trains.1.stops.0.planned": "9"}, "planned: unknown platform '9'"),
        ({"trains.1.stops.0": {"station": "Terminal"}}, "'Terminal'; did you mean 'Terminus'?"),
        ({"trains.1.stops.0": {"dwell": 1}}, "needs 'platforms', a 'station' or a 'planned' platform"),
        ({"trains.3.stops.0": {"station": "Halt", "arrival": "7:03", "earliest_departure": "7:02"}},
         "earliest_departure: is before the arrival"),
        ({"trains.1.stops.0.arrival": "16:00", "trains.2.stops.0.earliest_departure": "0:05"},
         "for the next day write 24:05:00"),
        ({"trains.1.length": 301}, "301 m long, but the longest platform that it can use, '1', is too"),
        ({"trains.0.stops.0": STOP, "trains.0.length": 240}, "originates here and is 240 m long"),
        ({"trains.2.length": 100, "trains.2.stops.0": STOP},
         "no platform that both trains may use, fit and reach: 'IC 1' (260 m) can terminate in '1' or '2'"),
        ({"trains.5.stops.0": {"platforms": ["4"]}},
         "the route table allows none from entry 'In' to its stop 1 (platform '4'); one would need signal "
         "'S-in3' to list 'ua', 'ux', 'dd', 'de', 'l4', 'p4'"),
        ({"trains.5.stops.0": {"station": "Halt"}}, "from entry 'In' the train cannot reach its stop 1"),
        ({ROUTES: ["ua", "ub"]}, "signal 'S-in3', routes[0]: is no block section: it ends at node 'u2'"),
        ({ROUTES: ["ua", "uc"]}, "track 'uc' does not follow track 'ua', where a train can go on along 'ub'"),
        ({ROUTES: ["in3", "ua"]}, "track 'in3' does not follow the signal"),
        ({ROUTES: ["ua", "uz"]}, "routes[0][1]: unknown track 'uz'"),
        ({ROUTES: []}, "must not be empty"),
        ({"infrastructure.signals.0.routes": [["in2", "in3"]]}, "it runs on past signal 'S-in2'"),
        ({"infrastructure.signals.0.aspects": 5}, "must be 2, 3 or 4"),
        ({"closures.0.until": "7:00"}, "closures[0]: ends before it begins"),
        ({"closures.0.until": "7:05"}, "ends as it begins"),
        ({"closures.0.from": "23:00", "closures.0.until": "1:00"}, "for the next day write 25:00"),
        ({"closures.0.platforms": []}, "needs 'circuits' or 'platforms'"),
        ({"closures.0.platforms": ["7"]}, "closures[0].platforms[0]: unknown platform '7'"),
        ({"closures.0.circuits": "P11"}, "unknown circuit 'P11'; did you mean 'P1'?"),
        ({"closures.0.from": "soon"}, "must be seconds"),
        ({"connections.0.from": "IC"}, "connections[0].from: unknown train 'IC'"),
        ({"connections.0.to": "IC 2"}, "are formed one from the other"),
        ({"connections.0.to": "IC 1"}, "leads from a train to itself"),
        ({"connections.0.from": "R 100"}, "train 'R 100' originates at that stop"),
        ({"connections.0.to": "R 101"}, "train 'R 101' terminates at that stop"),
        ({"connections.0.station": GONE}, "'station' is missing, for train 'B 22' has 2 stops"),
        ({"connections.0.station": "Halt"}, "train 'IC 1' has no stop at 'Halt'"),
        ({"connections.0.transfer": "2:00"}, "'2:00' is ambiguous"),
        ({"connections.0.transfer": GONE}, "'transfer' is missing"),
        ({"connections.0.cost": -1}, "at least 0"),
        ({"day_begins": "25:00"}, "must be a time of day"),
    ],
)  # fmt: skip
def test_faults(tmp_path, changes, expected):
    data = terminus_data()
    for place, value in changes.items():
        changed(data, place, value)
    message = complaint(saved(tmp_path, "s.json", data))
    assert expected in message
    assert "\n" not in message, "one mistake must give one fault"
    assert "s.json, line " in message


def test_a_way_that_would_enter_a_circuit_twice_is_named():
    layout = layout_data()
    layout["tracks"][-1]["circuit"] = "LineW"
    train = {"id": "A", "speed": 80, "length": 90, "entry": "West", "exit": "East", "entry_time": 0}
    with pytest.raises(
        InputError, match="from entry 'West' to exit 'East' would enter circuit 'LineW' twice"
    ):
        load_problem({"infrastructure": layout, "trains": [train]})


def test_what_the_demo_leaves_out_is_filled_in():
    overnight, late, formed, branch, *_ = DEMO.trains
    assert overnight.stops == (Stop(("1", "2", "3", "4"), 60, 25_320, "Terminus", None, "3"),)
    assert overnight.entry_time == 25_320 - 60
    assert (late.speed, late.length, late.weight, late.delay) == (140, 260, 3, 300)
    assert earliest_exit(DEMO, late) == pytest.approx(late.stops[0].arrival + 300, abs=1e-5)
    assert (formed.originates, formed.entry_time) == (True, 0)
    assert branch.entry_time == pytest.approx(25_320 - 20 - 1660 / (80 / 3.6))
    assert DEMO.closures == (Closure((), ("2",), 25_500, 26_400),)
    assert DEMO.connections == (Connection("IC 1", "B 22", 120, 0, 0, "Terminus", 300),)
    assert DEMO.warnings == ()


@pytest.mark.parametrize(
    ("departure", "stated", "dwell"), [(110, {}, 10), (200, {}, 30), (200, {"dwell": 45}, 45)]
)
def test_a_dwell_is_the_scenarios_or_the_booked_time_if_less(departure, stated, dwell):
    stop = {"planned": 2, "arrival": 100, "earliest_departure": departure}
    train = {"id": "A", "speed": 36, "length": 90, "entry": "West", "exit": "East", "stops": [stop]}
    (read,) = load_problem({"infrastructure": "example", "trains": [train], **stated}).trains
    assert (read.stops[0].dwell, read.stops[0].platforms) == (dwell, ("2",))
    assert read.entry_time == 100 - (2500 + 120 + 650) / 10


def test_a_station_that_is_not_its_platforms_is_warned_of():
    data = changed(terminus_data(), "trains.5.stops.0", {"station": "TERMINUS", "planned": 1})
    (warning,) = load_problem(data).warnings
    assert "'TERMINUS' is not in the layout, where this platform is at 'Terminus'" in warning


def test_a_train_longer_than_its_platform_is_warned_of():
    data = changed(terminus_data(), "trains.3.length", 200)
    assert load_problem(data).warnings == (
        "terminus-demo: train 'B 21' (200 m) is longer than platform 'Halt' (160 m)",
    )
    data = changed(terminus_data(), "trains.1.stops.0.planned", "3")
    assert "'IC 1' (260 m) is longer than platform '3' (230 m)" in load_problem(data).warnings[0]


@pytest.mark.parametrize(
    "source", ["terminus", *(CASES / "operations" / f"{name}.json" for name in ("line-01", "terminus-03"))]
)
def test_everything_comes_back_exactly(tmp_path, source):
    scenario = load_problem(source)
    for text in (json.dumps(problem_to_data(scenario)), to_yaml(problem_to_data(scenario))):
        back = load(saved(tmp_path, "back", text))
        for part in ("trains", "rules", "closures", "connections", "platform_change_cost", "clock_times"):
            assert getattr(back, part) == getattr(scenario, part)
        assert (back.layout.signals, back.layout.platforms) == (
            scenario.layout.signals,
            scenario.layout.platforms,
        )


def test_keys_that_are_not_used_are_not_written():
    data = problem_to_data(load_problem("example"))
    assert list(data) == ["format", "name", "infrastructure", "rules", "trains"]
    assert list(data["rules"]) == ["entry", "hold_tail", "overlaps"]


def test_a_mapping_may_hold_a_layout_that_is_loaded_already():
    data = yaml.load(BUNDLED_SCENARIOS["terminus-demo"].read_text(), yaml.BaseLoader)
    assert load_problem(data | {"infrastructure": load_layout("terminus")}).trains == DEMO.trains
