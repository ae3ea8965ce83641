"""Platforms and signals: what the source states wins over a guess."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from railmilp.infra_specs.layout import Platform

from samples.imports import (
    CASES,
    TERMINUS,
    case,
    imported,
    line,
    noted,
    open_end,
    passing_loop,
    plug,
    profile,
    railml,
    signal,
    socket,
    tag,
    track,
)


def extents(layout):
    """Where the circuit of each platform begins and ends, on a single line."""
    spans, at = {}, 0
    for part in layout.tracks.values():
        spans.setdefault(part.circuit, [at, at])[1] = at = at + part.length
    return {name: tuple(spans[platform.circuit]) for name, platform in layout.platforms.items()}


def edges(*spans, **more):
    return tag(
        "platformEdges",
        "".join(tag("platformEdge", id=f"p{at}", pos=at, length=length, **more) for at, length in spans),
    )


def section(at, ref="P"):
    return tag("crossSections", tag("crossSection", id=f"c{at}", pos=at, ocpRef=ref))


def place(properties=""):
    return tag("operationControlPoints", tag("ocp", properties, id="P", name="Pby"))


def exits(west, east, **more):
    return signal(f"N{west}", west, "down", **more) + signal(f"P{east}", east, **more)


@pytest.mark.parametrize(("function", "platforms"), [('function="exit"', 2), ("", 2), ('function="home"', 0)])
def test_station_tracks_behind_a_long_throat(tmp_path, function, platforms):
    result = imported(tmp_path, case("long-throat.railml").replace('function="exit"', function))
    assert [result.layout.tracks[at.circuit].length for at in result.layout.platforms.values()] == [
        400
    ] * platforms
    assert noted(result, "suspect", "") == []


def test_a_track_beside_a_station_track_is_one_even_if_it_leads_straight_out(tmp_path):
    switches = tag("switch", plug("a", orientation="outgoing"), id="V1", pos=300)
    switches += tag("switch", plug("b", orientation="incoming"), id="V2", pos=2500)
    source = railml(
        line(length=3000, switches=switches, signals=exits(1400, 2000)),
        track("s", open_end("S"), socket("b"), 2000, signals=exits(900, 1500)),
        track("t", socket("a"), open_end("T"), 2000),
    )
    assert len(imported(tmp_path, source).layout.platforms) == 2


def test_block_signals_on_the_open_line_make_no_platform(tmp_path):
    result = imported(tmp_path, railml(line(length=5000, signals=exits(2000, 2400))))
    assert not result.layout.platforms
    assert noted(result, "suspect", "") == []


def test_a_stated_exit_signal_needs_no_partner_and_names_its_station(tmp_path):
    one_way = {"signals": signal("P", 700, function="exit", ocpStationRef="P"), "detectors": [100, 700]}
    layout = imported(tmp_path, passing_loop(loop=one_way, extra=place())).layout
    assert list(layout.platforms.values()) == [Platform("l.2", "l.2", "Pby")]


@pytest.mark.parametrize(
    "loop", [{"signals": exits(100, 700)}, {"signals": signal("P", 700)}, {"topology": section(400)}]
)
def test_a_station_track_without_a_platform_is_suspect(tmp_path, loop):
    main = {"signals": exits(600, 1200), "elements": edges((800, 200), ocpRef="P")}
    result = imported(tmp_path, passing_loop(main, loop, place()))
    assert [(name, at.station) for name, at in result.layout.platforms.items()] == [("p800", "Pby")]
    (item,) = noted(result, "suspect", "no platform")
    assert item.endswith(" on l")


@pytest.mark.parametrize("named", [True, False])
def test_the_edge_of_one_station_hides_no_other(tmp_path, named):
    source = case("edge-hides.railml")
    result = imported(
        tmp_path, source if named else source.replace('length="200" ocpRef="P"', 'length="200"')
    )
    assert extents(result.layout) == {"P1": (900, 1100), "Q/A": (4800, 5200)}
    assert [platform.station for platform in result.layout.platforms.values()] == ["P", "Q"]
    assert noted(result, "suspect", "") == []


def test_a_yard_a_depot_and_an_undefined_place_are_no_platforms(tmp_path):
    result = imported(tmp_path, case("freight-ocp.railml"))
    assert not result.layout.platforms
    assert len(noted(result, "left out", "cross-sections")) == 3


@pytest.mark.parametrize(
    ("properties", "platforms"),
    [
        (tag("propOperational", trafficType="shunting"), 0),
        (tag("propOperational", operationalType="siding"), 0),
        (tag("propService", passenger="false"), 0),
        (tag("propOperational", operationalType="stoppingPoint"), 1),
        (tag("propOperational", trafficType="freight") + tag("propService", passenger="true"), 1),
    ],
)
def test_no_platform_is_guessed_where_the_file_has_no_passengers(tmp_path, properties, platforms):
    main = {"signals": exits(600, 1200), "topology": section(900)}
    result = imported(tmp_path, passing_loop(main, extra=place(properties)))
    assert len(result.layout.platforms) == platforms
    assert noted(result, "suspect", "") == []


def test_an_undefined_place_is_a_station_if_signals_belong_to_it(tmp_path):
    source = railml(line(signals=signal("S", 800, ocpStationRef="P"), topology=section(500)))
    assert list(imported(tmp_path, source).layout.platforms.values()) == [Platform("P/m", "m.1", "P")]


def test_operational_points_by_their_names(tmp_path):
    source = json.loads(case("operational-points.json"))
    layout = imported(tmp_path, source).layout
    assert extents(layout) == {"Bourg/V1": (500, 900)}
    assert layout.platforms["Bourg/V1"].station == "Bourg"
    del source["operational_points"][1]["is_passenger_station"]
    assert list(imported(tmp_path, source).layout.platforms) == ["Bourg/V1", "Bif. Nord/V1"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"elements": edges((2000, 150), (4000, 200))}, [(2000, 2150), (4000, 4200)]),
        ({"elements": edges((2000, 250), (2020, 200))}, [(2000, 2250)] * 2),
        ({"elements": edges((2000, 200)), "signals": signal("S", 2250)}, [(2000, 2250)]),
        ({"elements": edges((2000, 200)), "detectors": [1700, 2600]}, [(1700, 2600)]),
        ({"topology": section(0)}, [(0, 400)]),
        ({"topology": section(4950)}, [(4600, 5000)]),
    ],
)
def test_a_halt_in_a_long_circuit_gets_one_of_its_own(tmp_path, options, expected):
    layout = imported(tmp_path, railml(line(length=5000, **options), extra=place())).layout
    assert list(extents(layout).values()) == expected


def test_a_train_turns_round_in_a_bay_that_is_no_boundary(railmilp):
    assert (
        railmilp("import", TERMINUS, "--buffer-stops", "no-bays", "-o", "bays.yaml", "--json").json[
            "boundaries"
        ]
        == 1
    )
    train = {"speed": 100, "length": 100, "stops": [{"station": "Gare", "dwell": 60}]}
    trains = [
        train | {"id": "in", "entry": "west", "entry_time": 0, "terminates": True},
        train | {"id": "out", "formed_from": "in", "exit": "west"},
    ]
    Path("day.json").write_text(
        json.dumps({"format": "railmilp-scenario/1", "infrastructure": "bays.yaml", "trains": trains})
    )
    assert railmilp("solve", "day.json", "--json").json["status"] == "optimal"


def test_a_whistle_board_is_no_signal(tmp_path):
    assert list(imported(tmp_path, case("board.railml")).layout.signals) == ["main"]


@pytest.mark.parametrize(
    ("attributes", "inner", "is_main"),
    [
        ({"switchable": "0"}, "", False),
        ({"function": "other:shunting"}, "", False),
        ({"type": "main", "switchable": "false"}, "", False),
        ({"type": "distant", "function": "home"}, "", False),
        ({"type": "main", "switchable": "false"}, tag("etcs"), True),
        ({"function": "blocking"}, tag("speed"), True),
        ({"switchable": "true"}, "", True),
    ],
)
def test_what_counts_as_a_main_signal(tmp_path, attributes, inner, is_main):
    result = imported(
        tmp_path, railml(line(signals=tag("signal", inner, id="S", pos=500, dir="up", **attributes)))
    )
    assert ("S" in result.layout.signals) == is_main
    assert ("S" in noted(result, "left out", "")) != is_main


@pytest.mark.parametrize(("system", "aspects"), [("BAL", 3), ("BAPR", 2), ("TVM300", None)])
def test_aspects_follow_the_signalling_system(tmp_path, system, aspects):
    source = re.sub('"BAL"', f'"{system}"', TERMINUS.read_text(encoding="utf-8"))
    assert {signal.aspects for signal in imported(tmp_path, source).layout.signals.values()} == {aspects}
    plain = imported(tmp_path, source, signal_aspects=False).layout
    assert {signal.aspects for signal in plain.signals.values()} == {None}


def test_a_railml_route_table_is_not_dropped_in_silence(tmp_path):
    source = railml(line(), extra=tag("routes", tag("route", id="r1")))
    assert noted(imported(tmp_path, source), "suspect", "routes are not read") == ["r1"]


def near_switch(position=750, without=()):
    source = json.loads(case("point-near-switch.json"))
    source["operational_points"][0]["parts"][0]["position"] = position
    for kind in ("detectors", "signals"):
        source[kind] = [item for item in source[kind] if item["id"][1:] not in without]
    return source


@pytest.mark.parametrize(
    ("position", "without"),
    [(750, ()), (800, ()), (20, ()), (600, ("a700", "a690")), (790, ("a700", "a690", "a100", "a110"))],
)
def test_a_platform_is_never_in_a_circuit_that_another_track_crosses(tmp_path, position, without):
    layout = imported(tmp_path, near_switch(position, without)).layout
    circuit = layout.platforms["Moor/1"].circuit
    assert [name for name, part in layout.tracks.items() if part.circuit == circuit] == ["a.2"]


def test_a_platform_that_moves_into_a_long_circuit_gets_one_of_its_own(tmp_path):
    source = near_switch(20, without=("a690",))
    source["detectors"][2]["position"] = 4900
    source["track_sections"][1]["length"] = 5000
    layout = imported(tmp_path, source).layout
    assert [length for length, _ in profile(layout, "a")] == [100, 400, 4400, 100]
    assert layout.platforms["Moor/1"].circuit == "a.2"


def test_no_train_calls_at_a_closed_platform_by_the_other_track(railmilp):
    Path("trains.yaml").write_text(case("point-near-switch-trains.yaml"))
    assert railmilp("import", CASES / "point-near-switch.json", "-o", "point-near-switch.yaml").code == 0
    assert railmilp("solve", "trains.yaml", "--json").json["status"] == "infeasible"


@pytest.mark.parametrize(("edge", "expected"), [((100, 200), (50, 400)), ((250, 200), (400, 700))])
def test_an_edge_in_a_switchs_circuit_stays_beside_its_own_track(tmp_path, edge, expected):
    loop = {"elements": edges(edge), "detectors": [400, 700]}
    layout = imported(tmp_path, passing_loop({"detectors": [400, 600, 1200, 1400]}, loop)).layout
    tracks = {name: part for name, part in layout.tracks.items() if name.startswith("l")}
    assert list(extents(replace(layout, tracks=tracks)).values()) == [expected]


def test_a_platform_that_all_trains_over_a_switch_pass_stays_in_its_circuit(tmp_path):
    main = {"elements": edges((320, 150)), "detectors": [300, 600, 1200, 1400]}
    layout = imported(tmp_path, passing_loop(main, {"detectors": [100, 700]})).layout
    assert layout.platforms["p320"].circuit == "V1"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", [(1000, 1465), (1465, 1950)]),
        ('pos="1800"', 'pos="1130"', [(1000, 1130), (1130, 1950)]),
        ("ocpRef", "other", [(1000, 1465), (1465, 1950)]),
        ('ocpRef="s"', 'ocpRef="q"', [(1000, 1950)] * 2),
    ],
    ids=["apart", "touching", "unnamed", "one station"],
)
def test_two_stations_get_a_circuit_each(tmp_path, old, new, expected):
    layout = imported(tmp_path, case("two-halts.railml").replace(old, new)).layout
    assert list(extents(layout).values()) == expected


def test_stations_that_cannot_be_parted_are_suspect(tmp_path):
    result = imported(tmp_path, case("two-halts.railml").replace('pos="1800"', 'pos="1060"'))
    assert noted(result, "suspect", "share a circuit") == ["Quay, School on line.2"]


@pytest.mark.parametrize(
    ("code", "stated", "count"), [("BF", None, 1), ("00", None, 2), (None, None, 2), ("BF", True, 2)]
)
def test_a_sites_code_tells_a_station_from_a_junction(tmp_path, code, stated, count):
    source = json.loads(case("railjson-site-code.json"))
    junction = source["operational_points"][0]
    junction["extensions"]["sncf"]["ch"], junction["is_passenger_station"] = code, stated
    spans = list(extents(imported(tmp_path, source).layout).values())
    assert spans == [(700, 1300), (6700, 7300)][-count:]
