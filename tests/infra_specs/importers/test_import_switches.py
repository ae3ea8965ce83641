"""Every kind of switch, in both formats, with its tracks drawn in either direction."""

from itertools import combinations

import pytest

from railmilp.infra_specs.errors import InputError

from samples.imports import (
    both_ways,
    imported,
    journeys,
    leg,
    noted,
    open_end,
    plug,
    railjson_star,
    railml,
    socket,
    tag,
    total_length,
    track,
)

FOUR = ("A1", "B1", "A2", "B2")
STRAIGHT = [("A1", "B1"), ("A2", "B2")]
either_way = pytest.mark.parametrize("reverse", [False, True])


@pytest.mark.parametrize(
    ("kind", "ports", "moves"),
    [
        ("link", ("A", "B"), [("A", "B")]),
        ("point_switch", ("A", "B1", "B2"), [("A", "B1"), ("A", "B2")]),
        ("crossing", FOUR, STRAIGHT),
        ("single_slip_switch", FOUR, [*STRAIGHT, ("A1", "B2")]),
        ("double_slip_switch", FOUR, [*STRAIGHT, ("A1", "B2"), ("A2", "B1")]),
    ],
)
def test_railjson_switches_permit_just_their_moves(tmp_path, kind, ports, moves):
    for count in range(len(ports) + 1):
        for reverse in combinations(ports, count):
            layout = imported(tmp_path, railjson_star(kind, ports, reverse)).layout
            assert journeys(layout) == both_ways(*moves)
            assert total_length(layout) == 500 * len(ports)
            assert len({track.circuit for track in layout.tracks_at["X"]}) == 1


@pytest.mark.parametrize("key", ["extended_switch_types", "switch_types"])
def test_railjson_switch_types_of_the_files_own(tmp_path, key):
    groups = {name: [{"src": "T", "dst": name}] for name in "LMR"}
    kinds = {key: [{"id": "three-way", "ports": list("TLMRZ"), "groups": groups}]}
    result = imported(tmp_path, railjson_star("three-way", "TLMRZ", "TM", **kinds))
    assert journeys(result.layout) == both_ways("TL", "TM", "TR")
    assert noted(result, "assumed", "no move") == ["X port Z"]


def test_railjson_links_of_early_versions(tmp_path):
    source = railjson_star("link", "AB", version="3.2.0")
    ports = source.pop("switches")[0]["ports"]
    source["track_section_links"] = [{"id": "joint", "src": ports["A"], "dst": ports["B"]}]
    assert journeys(imported(tmp_path, source).layout) == both_ways("AB")


def test_detectors_on_a_crossing_leave_it_one_circuit(tmp_path):
    detectors = [{"id": f"d{port}", "track": f"t{port}", "position": 0} for port in FOUR]
    result = imported(tmp_path, railjson_star("crossing", FOUR, detectors=detectors))
    assert len({track.circuit for track in result.layout.tracks_at["X"]}) == 1
    assert len(result.layout.circuits) == 5
    assert len(noted(result, "moved", "stood on a switch")) == 4


def main_line(kind, connections, place, **attributes):
    """W to E, with a switch or crossing in the middle of a track, at a track's end, or at a beginning."""

    def at(pos):
        return tag(kind, connections, id="X", pos=pos, **attributes)

    if place == "middle":
        return track("m", open_end("W"), open_end("E"), 2000, at(1000))
    west = track("w", open_end("W"), plug("j"), switches=at(1000) if place == "end" else "")
    return west + track("e", socket("j"), open_end("E"), switches=at(0) if place == "begin" else "")


anywhere = pytest.mark.parametrize("place", ["middle", "end", "begin"])


@anywhere
@either_way
@pytest.mark.parametrize(("orientation", "toe"), [("outgoing", "W"), ("incoming", "E")])
@pytest.mark.parametrize("branches", ["a", "ab"])
def test_railml_plain_and_three_way_switches(tmp_path, place, reverse, orientation, toe, branches):
    connections = "".join(plug(name, orientation=orientation) for name in branches)
    source = railml(main_line("switch", connections, place), *(leg(name, reverse) for name in branches))
    layout = imported(tmp_path, source).layout
    assert journeys(layout) == both_ways("WE", *(toe + name.upper() for name in branches))
    assert list(layout.switches) == ["X"]
    assert total_length(layout) == 2000 + 1000 * len(branches)


@anywhere
@either_way
@pytest.mark.parametrize(
    ("kind", "incoming", "outgoing", "slips"),
    [
        ("simpleCrossing", {}, {}, []),
        ("doubleSwitchCrossing", {}, {}, ["AE", "WB"]),
        ("simpleSwitchCrossing", {"passable": "true"}, {"passable": "false"}, ["AE"]),
        ("simpleSwitchCrossing", {"passable": "false"}, {}, ["WB"]),
    ],
)
def test_railml_crossings_and_slips(tmp_path, place, reverse, kind, incoming, outgoing, slips):
    connections = plug("a", orientation="incoming", **incoming) + plug(
        "b", orientation="outgoing", **outgoing
    )
    source = railml(
        main_line("crossing", connections, place, type=kind), leg("a", not reverse), leg("b", reverse)
    )
    layout = imported(tmp_path, source).layout
    assert journeys(layout) == both_ways("WE", "AB", *slips)
    assert len({track.circuit for track in layout.tracks_at["X"]}) == 1


def test_a_single_slip_that_does_not_say_its_side_gets_no_invented_move(tmp_path):
    connections = plug("a", orientation="incoming") + plug("b", orientation="outgoing")
    line = main_line("crossing", connections, "middle", type="simpleSwitchCrossing")
    result = imported(tmp_path, railml(line, leg("a"), leg("b")))
    assert journeys(result.layout) == both_ways("WE", "AB")
    assert noted(result, "left out", "single slips") == ["X"]


def test_a_crossing_written_on_both_of_its_tracks(tmp_path):
    line = main_line("crossing", plug("x", orientation="rightAngled"), "middle", type="simpleCrossing")
    other = tag("crossing", socket("x"), id="Y", pos=300, type="simpleCrossing")
    layout = imported(tmp_path, railml(line, track("n", open_end("S"), open_end("N"), switches=other))).layout
    assert journeys(layout) == both_ways("WE", "SN")
    assert len(layout.tracks_at["X + Y"]) == 4


def test_a_crossing_with_three_connections_at_the_end_of_its_track(tmp_path):
    connections = (
        plug("a", orientation="incoming", course="left")
        + plug("b", orientation="outgoing", course="right")
        + plug("e", orientation="outgoing", course="straight")
    )
    crossing = tag("crossing", connections, id="X", pos=1000, type="doubleSwitchCrossing")
    source = railml(track("w", open_end("W"), "", switches=crossing), *map(leg, "abe"))
    assert journeys(imported(tmp_path, source).layout) == both_ways("WE", "AB", "AE", "WB")


def test_a_crossover_of_no_length_between_two_switches(tmp_path):
    back = tag("connection", id="x'", ref="x", orientation="incoming")
    other = track("n", open_end("S"), open_end("N"), switches=tag("switch", back, id="Y", pos=300))
    source = railml(main_line("switch", plug("x", orientation="outgoing"), "middle"), other)
    assert journeys(imported(tmp_path, source).layout) == both_ways("WE", "SN", "WN")


def test_a_switch_whose_toe_is_an_open_end(tmp_path):
    switch = tag("switch", plug("a", orientation="outgoing"), id="X", pos=0)
    result = imported(tmp_path, railml(track("m", open_end("W"), open_end("E"), switches=switch), leg("a")))
    first, second = (name for name in result.layout.boundaries if name.startswith("W"))
    assert journeys(result.layout) == both_ways((first, "E"), (second, "A"))
    assert result.layout.tracks_at[first][0].circuit == result.layout.tracks_at[second][0].circuit
    assert noted(result, "left out", "fewer than three") == ["X"]


def test_a_branch_that_is_not_passable(tmp_path):
    line = main_line("switch", plug("a", orientation="outgoing", passable="false"), "middle")
    result = imported(tmp_path, railml(line, leg("a")))
    assert journeys(result.layout) == both_ways("WE")
    assert noted(result, "left out", "not passable") == ["X"]


@pytest.mark.parametrize(
    ("kind", "attributes", "orientation", "message"),
    [
        ("switch", {}, "unknown", "<switch> X: its connection a has orientation 'unknown'"),
        ("crossing", {"type": "other:turntable"}, "incoming", "type 'other:turntable' is not supported"),
    ],
)
def test_a_switch_that_cannot_be_understood_is_refused(tmp_path, kind, attributes, orientation, message):
    source = railml(main_line(kind, plug("a", orientation=orientation), "middle", **attributes), leg("a"))
    with pytest.raises(InputError, match=message):
        imported(tmp_path, source)
