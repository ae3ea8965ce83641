"""A default speed never raises a limit that the file has set."""

import pytest

from samples.imports import (
    case,
    imported,
    line,
    noted,
    open_end,
    passing_loop,
    plug,
    profile,
    railjson_star,
    railml,
    socket,
    tag,
    track,
)


def changes(*speeds, way="up", **more):
    return tag(
        "speedChanges",
        "".join(tag("speedChange", id=f"v{at}", pos=at, vMax=kmh, dir=way, **more) for at, kmh in speeds),
    )


def three_tracks(first="", second="", reverse=False):
    ends = (socket("j"), plug("k"))
    return railml(
        track("a", open_end("W"), plug("j"), elements=first),
        track("b", *(ends[::-1] if reverse else ends), elements=second),
        track("c", socket("k"), open_end("E")),
    )


@pytest.mark.parametrize(("name", "speeds"), [("speed-end", [60, 20, 60]), ("speed-carry", [40, 40])])
def test_the_reference_cases(tmp_path, name, speeds):
    assert [
        part.speed for part in imported(tmp_path, case(f"{name}.railml")).layout.tracks.values()
    ] == speeds


@pytest.mark.parametrize(
    ("elements", "expected"),
    [
        (changes((0, 160), (200, 20), (400, 999)), [(200, 160), (200, 20), (600, 160)]),
        (changes((1000, 60), (700, 20), (400, "end"), way="down"), [(400, 60), (300, 20), (300, 60)]),
        (changes((0, 60), (200, 20), (300, 40), (400, "end")), [(200, 60), (100, 20), (100, 40), (600, 60)]),
        (changes((0, 60), (200, 20), (400, 30), (400, "end")), [(200, 60), (200, 20), (600, 30)]),
        (changes((200, 20), (400, "end")), [(200, 100), (200, 20), (600, 100)]),
    ],
)
def test_the_end_of_a_restriction_restores_the_speed_before_it(tmp_path, elements, expected):
    assert profile(imported(tmp_path, railml(line(elements=elements))).layout, "m") == expected


@pytest.mark.parametrize(
    ("source", "speeds"),
    [
        (three_tracks(changes((0, 160))), [160, 160, 160]),
        (three_tracks(changes((0, 40)), reverse=True), [40, 40, 40]),
        (three_tracks(second=changes((1000, 40), way="down")), [40, 40, 100]),
        (three_tracks(changes((0, 40)), changes((500, 80))), [40, 40, 80, 80]),
        (three_tracks(changes((0, 40)), changes((0, 80), profileRef="other")), [40, 80, 80]),
        (three_tracks(changes((0, 60)), changes((300, 20), (600, "end"))), [60, 60, 20, 60, 60]),
        (three_tracks(changes((0, 60), (900, 20)), changes((100, "end"))), [60, 20, 20, 60, 60]),
    ],
    ids=[
        "fast",
        "reversed",
        "down",
        "next change",
        "next profile",
        "restriction",
        "restriction over a joint",
    ],
)
def test_a_speed_holds_over_joints_until_the_next_change(tmp_path, source, speeds):
    assert [part.speed for part in imported(tmp_path, source).layout.tracks.values()] == speeds


@pytest.mark.parametrize(("main", "loop"), [(40, 40), (160, 100)])
def test_a_branch_without_a_speed_is_no_faster_than_its_line_or_the_default(tmp_path, main, loop):
    layout = imported(tmp_path, passing_loop(main={"elements": changes((0, main))})).layout
    assert {speed for _, speed in profile(layout, "l")} == {loop}


def test_a_loop_does_not_slow_the_line_that_it_joins(tmp_path):
    layout = imported(tmp_path, passing_loop(loop={"elements": changes((0, 40))})).layout
    assert {speed for _, speed in profile(layout, "m")} == {100}


def both_limits(layout):
    return [(part.length, part.speed, part.speed_back) for part in layout.tracks.values()]


def test_each_direction_has_its_own_speed(tmp_path):
    result = imported(tmp_path, case("one-way-speed.railml"))
    assert both_limits(result.layout) == [(3000, 108, 54)]
    assert result.layout.tracks["line"].to_node == "E"
    assert not noted(result, "assumed", "speed")


@pytest.mark.parametrize(
    ("elements", "expected"),
    [
        (changes((0, 40)) + changes((1000, 90), (300, 40), way="down"), [(300, 40, None), (700, 40, 90)]),
        (
            changes((0, 80)) + changes((600, 30), way="both") + changes((1000, 90), way="down"),
            [(600, 80, 90), (400, 30, None)],
        ),
    ],
)
def test_a_change_in_either_direction_cuts_the_track(tmp_path, elements, expected):
    assert both_limits(imported(tmp_path, railml(line(elements=elements))).layout) == expected


def test_each_direction_holds_on_over_a_track_that_is_drawn_backwards(tmp_path):
    source = three_tracks(changes((0, 40)), changes((0, 80)), reverse=True)
    assert both_limits(imported(tmp_path, source).layout) == [
        (1000, 40, 80),
        (1000, 80, 40),
        (1000, 40, None),
    ]


def test_a_railml_speed_for_one_way_only_is_taken_for_both_with_a_note(tmp_path):
    result = imported(tmp_path, railml(line(elements=changes((0, 40)))))
    assert both_limits(result.layout) == [(1000, 40, None)]
    assert noted(result, "assumed", "both ways") == ["m, running down: 40 km/h"]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"BOTH": 40, "STOP_TO_START": 10}, (500, 144, 36)),
        ({"START_TO_STOP": 10, "STOP_TO_START": 20}, (500, 36, 72)),
        ({"START_TO_STOP": 10}, (500, 36, 100)),
    ],
)
def test_a_railjson_limit_holds_in_its_own_direction(tmp_path, limits, expected):
    span = {"track": "tA", "begin": 0, "end": 500}
    sections = [
        {"id": way, "speed_limit": limit, "track_ranges": [span | {"applicable_directions": way}]}
        for way, limit in limits.items()
    ]
    layout = imported(tmp_path, railjson_star("link", "AB", speed_sections=sections)).layout
    assert both_limits(layout)[0] == expected


@pytest.mark.parametrize(
    ("source", "items"),
    [
        (case("railml-stepped-restriction.railml"), ["A at 1400 m: 60 km/h, not 120"]),
        (
            three_tracks(changes((0, 90), (5, 60), (9, 30)), changes((7, "end"))),
            ["b at 7 m: 60 km/h, not 90"],
        ),
        (railml(line(elements=changes((0, 90), (5, 60), (9, 30), (20, "end"), (20, 50)))), []),
        (railml(line(elements=changes((0, 90), (5, 60), (9, 30)))), []),
        (case("speed-end.railml"), []),
    ],
    ids=["steps", "over a joint", "restated", "no end", "one step"],
)
def test_the_end_of_a_stepped_restriction_is_noted(tmp_path, source, items):
    assert noted(imported(tmp_path, source), "assumed", "last step") == items


def test_a_mandatory_stop_and_a_main_direction_are_not_dropped_in_silence(tmp_path):
    result = imported(tmp_path, case("railml-mandatory-stop.railml").replace('id="A"', 'id="A" mainDir="up"'))
    assert noted(result, "left out", "mandatory stops") == ["b on A"]
    assert noted(result, "left out", "main directions") == ["A"]


def test_the_lowest_speed_holds_where_kinds_of_train_differ(tmp_path):
    result = imported(
        tmp_path, railml(line(elements=changes((0, 90)) + changes((0, 60), profileRef="goods")))
    )
    assert both_limits(result.layout) == [(1000, 60, None)]
    assert noted(result, "assumed", "lowest speed") == ["m"]
