from dataclasses import replace
from itertools import pairwise

import pytest

from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.layout import Track
from railmilp.infra_specs.load import load_layout
from railmilp.plans.report import draw_schematic
from railmilp.plans.report.scene import scene_of
from railmilp.plans.report.schematic import automatic_schematic, schematic_of

from samples.drawn_layouts import AWKWARD, crossings, layout_of
from samples.random_cases import random_layout
from support import CASES


def unplaced(name):
    return replace(load_layout(CASES / f"{name}.json"), positions={})


def assert_whole(layout, schematic):
    assert set(schematic.positions) == set(layout.tracks_at)
    assert len(set(schematic.positions.values())) == len(layout.tracks_at)
    for track in layout.tracks.values():
        path = schematic.paths[track.id]
        assert (path[0], path[-1]) == (
            schematic.positions[track.from_node],
            schematic.positions[track.to_node],
        )


def goes_right(layout, schematic, track, node):
    path = schematic.paths[track]
    here, then = path[:2] if layout.tracks[track].from_node == node else path[:-3:-1]
    return then[0] > here[0]


@pytest.mark.parametrize(("name", "levels"), [("station-89", 6), ("line-3", 2), ("line-30", 2)])
def test_a_layout_without_positions_looks_like_a_railway(name, levels):
    layout = unplaced(name)
    schematic = schematic_of(layout)
    assert_whole(layout, schematic)
    assert not crossings(schematic)
    segments = [pair for path in schematic.paths.values() for pair in pairwise(path)]
    assert len({start[1] for start, end in segments if start[1] == end[1]}) == levels
    width = max(x for x, _ in schematic.positions.values())
    for boundary in layout.boundaries.values():
        assert (schematic.positions[boundary.node][0] < width / 2) == boundary.id.startswith("W")


@pytest.mark.parametrize("layout", AWKWARD, ids=lambda layout: layout.name)
def test_loops_rings_and_parts_are_drawn_without_crossings(layout):
    schematic = schematic_of(layout)
    assert_whole(layout, schematic)
    assert not crossings(schematic)


@pytest.mark.parametrize("seed", range(25))
def test_no_train_turns_back_at_a_switch(seed):
    layout = random_layout(seed)
    schematic = automatic_schematic(layout)
    assert_whole(layout, schematic)
    for node, switch in layout.switches.items():
        for one, other in switch.moves:
            assert goes_right(layout, schematic, one, node) != goes_right(layout, schematic, other, node)


def test_lines_that_share_only_a_circuit_cross_there():
    at = schematic_of(unplaced("crossing")).positions
    assert (at["m1"][1] - at["n1"][1]) * (at["m2"][1] - at["n2"][1]) < 0


def test_given_positions_are_kept_and_plain_nodes_filled_in():
    layout = load_layout(CASES / "line-3.json")
    assert schematic_of(layout).positions == layout.positions
    some = {node: point for node, point in layout.positions.items() if node not in ("n2", "n12", "n13")}
    assert schematic_of(replace(layout, positions=some)).positions == layout.positions


def test_a_few_positions_decide_which_way_the_schematic_faces():
    layout = replace(unplaced("line-3"), positions={"n0": (9, 0), "n49": (0, 0)})
    at = schematic_of(layout).positions
    assert at["n49"][0] < at["n0"][0]


def test_two_tracks_between_the_same_positions_do_not_hide_each_other():
    layout = layout_of("loop", "A a b B")
    tracks = {**layout.tracks, "twin": Track("twin", "a", "b", 150, 40, "twin")}
    positions = {"A": (0, 0), "a": (1, 0), "b": (2, 0), "B": (3, 0)}
    assert not crossings(schematic_of(replace(layout, tracks=tracks, positions=positions)))


@pytest.mark.parametrize("name", ["station-89", "line-30"])
def test_the_scene_fits_a_screen_and_names_every_signal_platform_and_boundary(name):
    layout = load_layout(CASES / f"{name}.json")
    scene = scene_of(layout, schematic_of(layout))
    points = [point for lines in scene.tracks.values() for line in lines for point in line]
    assert scene.width < 2000
    assert all(0 < x < scene.width and 0 < y < scene.height for x, y in points)
    assert {*layout.signals, *layout.platforms, *layout.boundaries} <= {label.text for label in scene.labels}


def test_a_layout_is_drawn_alone_and_always_the_same(tmp_path):
    for name in ("one.svg", "two.svg", "three.PNG"):
        draw_schematic(unplaced("crossing"), tmp_path / name)
    assert (tmp_path / "one.svg").read_bytes() == (tmp_path / "two.svg").read_bytes()
    assert ">SA1<" in (tmp_path / "one.svg").read_text()
    assert (tmp_path / "three.PNG").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match=r"\.svg or \.png"):
        draw_schematic(unplaced("crossing"), tmp_path / "four.pdf")
