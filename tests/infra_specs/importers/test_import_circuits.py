"""Lines stay apart where the source keeps them apart, and are joined where it joins them."""

import re

import pytest

from samples.imports import (
    CASES,
    both_ways,
    case,
    imported,
    journeys,
    line,
    noted,
    open_end,
    railjson_star,
    railml,
    tag,
    total_length,
    track,
)


def borders(*found):
    return "".join(
        tag("trackCircuitBorder", id=f"{name}{at}{way}", name=name, pos=at, dir=way)
        for name, at, way in found
    )


def with_borders(source, *found):
    return source.replace("</trainDetectionElements>", f"{borders(*found)}</trainDetectionElements>", 1)


def macro(name, begin, end, flows=("both", "both")):
    return track(
        name,
        *(
            tag("macroscopicNode", ocpRef=ref, flowDirection=flow)
            for ref, flow in zip((begin, end), flows, strict=True)
        ),
    )


@pytest.mark.parametrize("name", ["named-circuits", "direct-crossover"])
def test_trains_on_parallel_lines_do_not_meet(railmilp, tmp_path, name):
    assert railmilp("import", CASES / f"{name}.railml", "-o", tmp_path / "named-circuits.yaml").code == 0
    (tmp_path / "two-lines.yaml").write_text(case("two-lines.yaml"), encoding="utf-8")
    result = railmilp("solve", tmp_path / "two-lines.yaml", "--json").json
    assert (result["status"], result["objective"]) == ("optimal", 0)


@pytest.mark.parametrize(("name", "length"), [("named-circuits", 4080), ("direct-crossover", 4000.002)])
def test_the_crossover_stays_open(tmp_path, name, length):
    result = imported(tmp_path, case(f"{name}.railml"))
    assert journeys(result.layout) == both_ways(("AW", "AE"), ("BW", "BE"), ("AW", "BE"))
    assert list(result.layout.switches) == ["s1", "s2"]
    assert total_length(result.layout) == pytest.approx(length)
    assert noted(result, "suspect", "") == []


@pytest.mark.parametrize("missing", ["", "bA2A3.", "bA2A3.|bB1B2.", "bA1A2d|bA2A3u|bB1B2d|bB2B3u"])
def test_the_border_between_two_names_goes_on_the_crossover(tmp_path, missing):
    source = re.sub(f'<trackCircuitBorder id="({missing})"[^>]*>', "", case("named-circuits.railml"))
    tracks = imported(tmp_path, source).layout.tracks
    assert (tracks["x.1"].circuit, tracks["x.2"].circuit) == ("A2", "B2")


def test_names_that_disagree_on_plain_track(tmp_path):
    joints = [("1", 200, "down"), ("2", 200, "up"), ("3", 800, "down"), ("4", 800, "up")]
    layout = imported(tmp_path, with_borders(railml(line()), *joints)).layout
    assert [(part.circuit, part.length) for part in layout.tracks.values()] == [
        ("1", 200),
        ("2", 300),
        ("3", 300),
        ("4", 200),
    ]


def test_the_names_of_joints_are_not_those_of_circuits(tmp_path):
    joints = [("J1", 200, "down"), ("J1", 200, "up"), ("J2", 500, "up"), ("J3", 800, "down")]
    assert imported(tmp_path, with_borders(railml(line()), *joints)).layout.circuits == (
        "m.1",
        "m.2",
        "m.3",
        "m.4",
    )


def test_parallel_lines_in_one_unnamed_circuit_are_suspect(tmp_path):
    source = re.sub(r' name="\w+"', "", case("named-circuits.railml"))
    assert noted(imported(tmp_path, source), "suspect", "parallel lines") == ["s1"]


@pytest.mark.parametrize("kind", ["crossing", "single_slip_switch", "double_slip_switch"])
def test_lines_that_cross_share_a_circuit_rightly(tmp_path, kind):
    assert noted(imported(tmp_path, railjson_star(kind, ["A1", "A2", "B1", "B2"])), "suspect", "") == []


def test_a_network_in_pieces_is_suspect(tmp_path):
    result = imported(tmp_path, railml(line(), track("n", open_end("N"), open_end("S"), 2500)))
    assert noted(result, "suspect", "in 2 pieces") == ["2500 m with n", "1000 m with m"]


def test_track_behind_a_buffer_stop_is_no_piece_of_the_network(tmp_path):
    source = railjson_star("link", "AB")
    source["buffer_stops"][0]["position"] = 490
    assert noted(imported(tmp_path, source), "suspect", "") == []


def test_lines_are_joined_at_a_macroscopic_node(tmp_path):
    result = imported(tmp_path, case("macro.railml"))
    assert journeys(result.layout) == {("A", "C"): 1}
    assert result.layout.tracks["AB"].to_node == result.layout.tracks["BC"].from_node == "B"
    assert noted(result, "suspect", "") == []


@pytest.mark.parametrize(
    ("tracks", "expected", "suspect"),
    [
        ([macro("a", "A", "B"), macro("c", "C", "B")], both_ways("AC"), []),
        (
            [macro("a", "A", "B"), macro("c", "B", "C"), macro("d", "B", "D")],
            both_ways("AC", "AD", "CD"),
            ["B"],
        ),
        ([macro("a", "A", "B"), macro("b", "B", "A")], both_ways("AB", ("A #2", "B #2")), []),
        (
            [macro(a + b, a, b, ("out", "in")) for a, b in ("AB", "BC", "CB", "BA")],
            {("A", "C"): 1, ("C #2", "A #2"): 1},
            [],
        ),
    ],
    ids=["end to end", "junction", "double track", "double track through a node"],
)
def test_no_train_turns_back_at_a_macroscopic_node(tmp_path, tracks, expected, suspect):
    result = imported(tmp_path, railml(*tracks))
    assert journeys(result.layout) == expected
    assert noted(result, "suspect", "macroscopic") == suspect


@pytest.mark.parametrize(
    ("old", "new", "names"),
    [
        ("", "", {"TC10", "TC20"}),
        ('pos="900" dir', 'pos="899.6" dir', {"TC10", "TC20"}),
        ("TC20", "TC10", {"left", "right"}),
        ('dir="up"', 'dir="down"', {"left", "right"}),
    ],
    ids=["at the joint", "just short of it", "the border's own name", "facing one way"],
)
def test_two_borders_at_a_joint_name_its_circuits(tmp_path, old, new, names):
    result = imported(tmp_path, case("border-at-joint.railml").replace(old, new))
    assert {part.circuit for part in result.layout.tracks.values()} == names
