"""The routes of an imported layout, against those that follow from the RailJSON file alone."""

import json
import random
from itertools import groupby, permutations, product

import pytest

from railmilp.infra_specs.routing.routes import itinerary_between

from samples.imports import TERMINUS, both_ways, imported, journeys, noted, railjson_star
from support import outside

UP, DOWN = "START_TO_STOP", "STOP_TO_START"
STATIC = {"link": ["A_B"], "crossing": ["A1_B1", "A2_B2"], "single_slip_switch": ["A1_B1", "A2_B2"]}


def allowed_by(source):
    """Each chain of routes between two buffer stops, as its tracks, unless it is twice in one zone."""
    places = {point["id"]: point for point in source["detectors"] + source["buffer_stops"]}
    stops = {stop["id"] for stop in source["buffer_stops"]}
    at_end = {
        (end["track"], end["endpoint"]): (switch, port)
        for switch in source["switches"]
        for port, end in switch["ports"].items()
    }
    zone = {switch["id"]: switch["id"] for switch in source["switches"]}
    for name in {track["id"] for track in source["track_sections"]} - {p["track"] for p in places.values()}:
        first, second = (zone[at_end[name, end][0]["id"]] for end in ("BEGIN", "END"))
        zone = {switch: first if old == second else old for switch, old in zone.items()}

    def follow(route):
        track, up = places[route["entry_point"]["id"]]["track"], route["entry_point_direction"] == UP
        steps = []
        for _ in route["switches_directions"]:
            switch, port = at_end[track, "END" if up else "BEGIN"]
            group = route["switches_directions"][switch["id"]]
            pairs = [
                name.split("_") for name in (STATIC[switch["switch_type"]] if group == "STATIC" else [group])
            ]
            (end,) = (switch["ports"][pair[pair[0] == port]] for pair in pairs if port in pair)
            track, up = end["track"], end["endpoint"] == "BEGIN"
            steps.append((zone[switch["id"]], track))
        return steps, UP if up else DOWN

    found = set()
    pending = [(stop, stop, direction, []) for stop in stops for direction in (UP, DOWN)]
    while pending:
        entry, at, direction, steps = pending.pop()
        for route in source["routes"]:
            if (route["entry_point"]["id"], route["entry_point_direction"]) == (at, direction):
                more, onward = follow(route)
                zones = [name for name, _ in groupby(name for name, _ in steps + more)]
                if len(set(zones)) < len(zones):
                    continue
                if (exit_ := route["exit_point"]["id"]) in stops:
                    found.add((entry, exit_, places[entry]["track"], *(track for _, track in steps + more)))
                else:
                    pending.append((entry, exit_, onward, steps + more))
    return found


def routes_of(layout, source):
    sections, found = {track["id"] for track in source["track_sections"]}, []
    for entry, exit_ in permutations(layout.boundaries.values(), 2):
        if entry.direction != "out":
            for legs in itinerary_between(layout, layout.entering(entry.id), exit_.id).routes():
                ids = (track.id for leg in legs for part in leg.block.sections for track in part.tracks)
                whole = (name if name in sections else name.rpartition(".")[0] for name in ids)
                found.append((entry.id, exit_.id, *(name for name, _ in groupby(whole))))
    return sorted(found)


def waypoint(name):
    return {"type": "Detector" if name.startswith("D") else "BufferStop", "id": name}


def route(entry, direction, exit_, **switches):
    return {
        "id": f"{entry}-{exit_}",
        "entry_point": waypoint(entry),
        "entry_point_direction": direction,
        "exit_point": waypoint(exit_),
        "switches_directions": switches,
    }


def two_junctions(block_signal=False):
    """Two lines from the west and two from the east share a middle track. All are drawn towards it."""
    sides = ["W1", "W2", "E1", "E2"]
    source = {
        "track_sections": [{"id": f"t{name}", "length": 1000} for name in (*sides, "mid")],
        "switches": [
            {
                "id": side,
                "switch_type": "point_switch",
                "ports": {"A": {"track": "tmid", "endpoint": end}}
                | {f"B{n}": {"track": f"t{side}{n}", "endpoint": "END"} for n in "12"},
            }
            for side, end in (("W", "BEGIN"), ("E", "END"))
        ],
        "buffer_stops": [{"id": name, "track": f"t{name}", "position": 0} for name in sides],
        "detectors": [{"id": f"D{name}", "track": f"t{name}", "position": 900} for name in sides],
        "signals": [
            {"id": f"S{name}", "track": f"t{name}", "position": 880, "direction": UP} for name in sides
        ],
        "routes": [route(name, UP, f"D{name}") for name in sides],
    }
    for west, east in product("12", repeat=2):
        for entry, exit_ in permutations((f"W{west}", f"E{east}")):
            source["routes"].append(route(f"D{entry}", UP, exit_, W=f"A_B{west}", E=f"A_B{east}"))
    if block_signal:
        source["detectors"].append({"id": "Dmid", "track": "tmid", "position": 500})
        source["signals"].append({"id": "Smid", "track": "tmid", "position": 500, "direction": UP})
    return source


def without(source, *names):
    return source | {"routes": [route for route in source["routes"] if route["id"] not in names]}


def osrd(name):
    return json.loads(outside("layouts", f"osrd_{name}.json").read_bytes())


@pytest.mark.parametrize("name", ["tiny_infra", "nested_switches", "small_infra"])
def test_an_osrd_network_has_the_routes_of_its_table(tmp_path, name):
    source = osrd(name)
    result = imported(tmp_path, source)
    assert routes_of(result.layout, source) == sorted(allowed_by(source)) != []
    assert noted(result, "suspect", "route") == []


@pytest.mark.parametrize("name", ["ours", "tiny_infra", "nested_switches", "small_infra"])
def test_a_thinned_table_is_kept_exactly_or_with_a_warning(tmp_path, name):
    whole, exact = two_junctions(block_signal=True) if name == "ours" else osrd(name), 0
    for seed in range(10):
        source = without(whole, *(route["id"] for route in random.Random(seed).sample(whole["routes"], 3)))
        result = imported(tmp_path, source)
        routes, allowed = routes_of(result.layout, source), allowed_by(source)
        assert set(routes) >= allowed, seed
        if not noted(result, "suspect", "route table"):
            assert routes == sorted(allowed), seed
            exact += 1
    assert exact >= 3


def test_a_missing_route_is_closed_unless_the_table_is_left_out(tmp_path):
    source = without(two_junctions(), "DW1-E2", "DE2-W1", "DE2-W2")
    layout = imported(tmp_path, source).layout
    assert journeys(layout) == both_ways(("W1", "E1"), ("W2", "E1")) | {("W2", "E2"): 1}
    assert layout.signals["SW1"].routes == (("tW1.2", "tmid", "tE1.2", "tE1.1"),)
    assert layout.signals["SE2"].routes == ()
    result = imported(tmp_path, source, route_table=False)
    assert journeys(result.layout) == both_ways(*product(("W1", "W2"), ("E1", "E2")))
    assert {signal.routes for signal in result.layout.signals.values()} == {None}
    assert noted(result, "left out", "route table") == ["9 routes"]


def test_routes_that_part_beyond_a_shared_signal_cannot_be_told_apart(tmp_path):
    result = imported(tmp_path, without(two_junctions(block_signal=True), "DW1-E2"))
    assert noted(result, "suspect", "more ways are open") == ["Smid"]


def test_routes_are_chained_at_a_detector_without_a_signal(tmp_path):
    source = two_junctions(block_signal=True)
    source["signals"].pop()
    source["routes"][4:] = [route("DW2", UP, "Dmid", W="A_B2"), route("Dmid", UP, "E1", E="A_B1")]
    assert journeys(imported(tmp_path, source).layout) == {("W2", "E1"): 1}


def test_a_signal_far_from_its_detector_keeps_its_routes(tmp_path):
    source = without(two_junctions(), "DW1-E2")
    source["signals"][0]["position"] = 600
    source["detectors"][1]["position"] = 1000
    assert routes_of(imported(tmp_path, source).layout, source) == sorted(allowed_by(source))


def test_boundaries_take_their_directions_from_the_table(tmp_path):
    source = railjson_star("point_switch", ["A", "B1", "B2"], routes=[route("A", DOWN, "B1", X="A_B1")])
    layout = imported(tmp_path, source).layout
    assert {name: end.direction for name, end in layout.boundaries.items()} == {"A": "in", "B1": "out"}
    result = imported(tmp_path, source, buffer_stops="all")
    assert list(result.layout.boundaries) == ["A", "B1", "B2"]
    assert "A" in noted(result, "suspect", "more ways are open")


def test_an_open_end_is_joined_to_the_first_route(tmp_path):
    source = without(two_junctions(), "W1-DW1", "DE1-W1", "DE2-W1")
    source["routes"].append(route("DE1", UP, "DW1", E="A_B1", W="A_B1"))
    del source["buffer_stops"][0]
    found = journeys(imported(tmp_path, source).layout)
    assert {pair for pair in found if "tW1 begin" in pair} == {
        ("tW1 begin", "E1"),
        ("tW1 begin", "E2"),
        ("E1", "tW1 begin"),
    }


@pytest.mark.parametrize(
    ("damage", "name"),
    [
        ({"switches_directions": {}}, "DW1-E1"),
        ({"switches_directions": {"W": "A_B2", "E": "A_B1"}}, "DW1-E1"),
        ({"exit_point": waypoint("Dnone")}, "DW1-E1"),
        ({"entry_point": None}, "route 5 of the list"),
    ],
)
def test_a_route_that_is_no_way_is_named(tmp_path, damage, name):
    source = two_junctions()
    source["routes"][4] |= damage
    result = imported(tmp_path, source)
    assert noted(result, "suspect", "do not lead") == [name]
    assert len(journeys(result.layout)) == 7


def test_a_table_without_a_whole_journey_is_left_out(tmp_path):
    result = imported(tmp_path, TERMINUS.read_text(encoding="utf-8"))
    assert noted(result, "suspect", "takes no train") == ["2 routes"]
    assert len(journeys(result.layout)) == 4


def test_release_detectors_are_not_dropped_in_silence(tmp_path):
    source = json.loads(TERMINUS.read_text(encoding="utf-8"))
    for number, route in enumerate(source["routes"]):
        route["release_detectors"] = [] if number else [source["detectors"][0]["id"]]
    assert noted(imported(tmp_path, source), "left out", "release detectors") == [source["routes"][0]["id"]]
