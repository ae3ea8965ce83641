"""A default speed never raises a limit that the file has set."""

import pytest

from samples.imports import (
    case,
    imported,
    line,
    open_end,
    passing_loop,
    plug,
    profile,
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
