"""What an import makes of untidy files, and that it says so."""

import pytest

from railmilp.infra_specs.importers.read import import_layout
from railmilp.infra_specs.importers.settings import ImportSettings
from railmilp.infra_specs.layout import Signal

from samples.imports import (
    LOOP,
    TERMINUS,
    both_ways,
    imported,
    journeys,
    line,
    noted,
    open_end,
    passing_loop,
    plug,
    profile,
    railjson_star,
    railml,
    signal,
    socket,
    tag,
    total_length,
    track,
)


def test_a_railml_station():
    result = import_layout(LOOP)
    layout = result.layout
    assert journeys(layout) == {("Sør", "Nord"): 2, ("Nord", "Sør"): 2}
    assert total_length(layout) == 2885.5
    assert list(layout.switches) == ["V sw1", "V sw2", "3"]
    assert len(layout.circuits) == 6
    lengths, speeds = zip(*profile(layout, "Spor 1"), strict=True)
    assert lengths == (200, 200, 200, 100, 600, 100, 200, 100, 300)
    assert speeds == (*[120] * 8, 90)
    assert [layout.tracks[f"Spor 1.{number}"].speed_back for number in (1, 2, 9)] == [70, None, 120]
    assert list(layout.signals) == ["A", "M", "L", "B", "O", "N"]
    assert layout.signals["A"] == Signal("A", "Spor 1.2", "d1")
    assert layout.signals["M"] == Signal("M", "Spor 1.5", "d2")
    assert layout.signals["B"] == Signal("B", "Spor 1.8", "Spor 1@1600")
    assert {name: at.circuit for name, at in layout.platforms.items()} == {"1": "Spor 1.5", "2": "Spor 2.2"}
    assert layout.positions == {"Sør": (0, 0), "Nord": (2000, 0), "stop": (1420, 9)}
    assert noted(result, "moved", "signals") == ["A (s1) 8 m ahead", "M (s2) 1 m back"]
    assert noted(result, "left out", "signals of type") == ["Fs A (s0)", "R1 (s5)"]
    assert noted(result, "left out", "no use") == ["1 <gradientChange>"]
    assert noted(result, "assumed", "no detector within 50 m") == ["B (s4)"]
    assert noted(result, "assumed", "from the track before") == ["Spor 3 (t3): 40 km/h"]
    assert noted(result, "suspect", "") == []
    assert noted(result, "assumed", "lowest speed") == []


def test_a_railjson_station():
    result = import_layout(TERMINUS)
    layout = result.layout
    assert journeys(layout) == both_ways(("west", "end A"), ("west", "end É"))
    assert total_length(layout) == 3810.5
    assert profile(layout, "line") == [(2500, 144), (300, 60), (200, 60)]
    assert list(layout.signals.values()) == [
        Signal("C0", "line.2", "D0", 3),
        Signal("C1", "quai A.2", "D1", 3),
        Signal("C2", "quai É.2", "D2", 3),
    ]
    assert [platform.circuit for platform in layout.platforms.values()] == ["quai A.2", "quai É.2"]
    assert layout.positions["end A"] == pytest.approx((3348, 0), abs=1)
    assert noted(result, "left out", "distant") == ["warning"]
    assert noted(result, "left out", "speed limits") == ["line speed", "diverging"]
    assert noted(result, "left out", "no use") == ["1 electrifications"]
    assert noted(result, "assumed", "behind a buffer stop") == ["end É"]


@pytest.mark.parametrize(
    ("at", "direction", "expected"),
    [
        (480, "up", ("m.1", "md500")),
        (515, "up", ("m.2", "md540")),
        (503, "up", ("m.1", "md500")),
        (525, "down", ("m.2", "md500")),
        (560, "up", ("m.2", "md540")),
        (800, "down", ("m.4", "m@800")),
        (990, "up", ("m.3", "E")),
    ],
)
def test_a_signal_goes_to_the_detector_that_it_protects(tmp_path, at, direction, expected):
    source = railml(line(signals=signal("S", at, direction), detectors=(500, 540)))
    assert imported(tmp_path, source).layout.signals["S"] == Signal("S", *expected)


def test_a_signal_moves_over_a_link_but_never_past_a_switch(tmp_path):
    linked = railml(
        track("w", open_end("W"), plug("j"), signals=signal("S", 990)),
        track("e", open_end("E"), socket("j"), detectors=[990]),
    )
    assert imported(tmp_path, linked).layout.signals["S"] == Signal("S", "e.2", "ed990")
    source = passing_loop(main={"signals": signal("S", 490), "detectors": [510]})
    assert imported(tmp_path, source).layout.signals["S"].node == "m@490"


def test_a_signal_on_a_switch_stands_just_before_it(tmp_path):
    layout = imported(tmp_path, passing_loop(main={"signals": signal("S", 500), "detectors": [900]})).layout
    assert layout.signals["S"] == Signal("S", "m.1", "m@499")


def test_signals_that_cannot_be_kept_are_named(tmp_path):
    signals = signal("entry", 0) + signal("far", 1200) + signal("lost", 300, "unknown")
    signals += signal("repeater", 470) + signal("home", 499)
    signals += tag("signal", tag("speed", kind="execution"), id="board", pos=100, dir="up")
    result = imported(tmp_path, railml(line(signals=signals, detectors=[500])))
    assert list(result.layout.signals) == ["home"]
    left_out = " ".join(noted(result, "left out", ""))
    assert all(name in left_out for name in ("entry", "far", "lost", "repeater", "board"))


def test_without_detectors_trains_can_still_pass_each_other(tmp_path):
    result = imported(tmp_path, passing_loop())
    assert len(result.layout.circuits) == 6
    assert journeys(result.layout) == {("W", "E"): 2, ("E", "W"): 2}
    assert len(noted(result, "assumed", "no detectors")) == 6


@pytest.mark.parametrize(
    "loop", [{"detectors": [100, 700]}, {"detectors": [700], "signals": signal("S", 700)}]
)
def test_a_loop_around_one_circuit_keeps_its_route(tmp_path, loop):
    result = imported(tmp_path, passing_loop(loop=loop))
    assert journeys(result.layout) == {("W", "E"): 2, ("E", "W"): 2}
    assert len(result.layout.signals) == ("signals" in loop)
    assert len(noted(result, "assumed", "enter it again")) == 1


def test_a_ring_is_cut_so_that_no_track_leads_to_its_own_beginning(tmp_path):
    result = imported(tmp_path, railml(track("o", plug("j"), socket("j"), signals=signal("S", 0))))
    assert [track.length for track in result.layout.tracks.values()] == [500, 500]
    assert noted(result, "left out", "same circuit on both sides") == ["S"]


def test_paired_circuit_borders_name_their_circuits(tmp_path):
    borders = "".join(
        tag("trackCircuitBorder", id=way, name=name, dir=way, pos=400)
        for way, name in (("up", "12"), ("down", "11"))
    )
    source = railml(line()).replace("</trainDetectionElements>", f"{borders}</trainDetectionElements>")
    assert imported(tmp_path, source).layout.circuits == ("11", "12")


def test_speeds_from_groups_profiles_and_the_end_of_a_restriction(tmp_path):
    changes = tag("speedChange", id="v1", pos=200, dir="up", vMax=230, profileRef="slow")
    changes += tag("speedChange", id="v2", pos=400, dir="up", vMax=130)
    changes += tag("speedChange", id="v3", pos=500, dir="up", vMax=30, profileRef="works")
    changes += tag("speedChange", id="v4", pos=600, dir="up", vMax="end", profileRef="works")
    groups = "".join(
        tag("infraAttributes", tag("speeds", tag("speed", vMax=kmh + 10) + tag("speed", vMax=kmh)), id=name)
        for name, kmh in (("slow", 60), ("general", 80))
    )
    refs = tag("infraAttrGroupRefs", tag("infraAttrGroupRef", ref="general"))
    source = railml(line(elements=tag("speedChanges", changes)), extra=tag("infraAttrGroups", groups))
    layout = imported(tmp_path, source.replace("</track>", f"{refs}</track>")).layout
    assert profile(layout, "m") == [(200, 80), (200, 60), (100, 130), (100, 30), (400, 130)]


def test_a_switchs_branch_speed(tmp_path):
    source = passing_loop(main={"detectors": [900]}, loop={"detectors": [400]})
    layout = imported(
        tmp_path, source.replace('orientation="incoming"', 'orientation="incoming" maxSpeed="40"')
    ).layout
    assert profile(layout, "l") == [(400, 100), (350, 100), (50, 40)]


def test_platforms_are_guessed_between_exit_signals_only(tmp_path):
    exits = signal("X1", 600, "down") + signal("X2", 1200)
    source = passing_loop(
        main={"signals": exits + signal("home", 300), "detectors": [300, 600, 1200]},
        loop={"detectors": [100, 700]},
    )
    layout = imported(tmp_path, source).layout
    assert [layout.tracks[at.circuit].length for at in layout.platforms.values()] == [600]
    assert not imported(tmp_path, source, guess_platforms=False).layout.platforms


def test_cross_sections_are_platforms_unless_no_passenger_stops_there(tmp_path):
    sections = tag("crossSection", id="c1", pos=200, ocpRef="a") + tag(
        "crossSection", id="c2", pos=800, ocpRef="b"
    )
    points = tag("ocp", id="a", name="Aby") + tag(
        "ocp", tag("propOperational", operationalType="blockPost"), id="b"
    )
    source = railml(
        line(topology=tag("crossSections", sections), detectors=[500]),
        extra=tag("operationControlPoints", points),
    )
    assert {name: at.circuit for name, at in imported(tmp_path, source).layout.platforms.items()} == {
        "Aby/m": "m.1"
    }


def test_which_buffer_stops_are_boundaries(tmp_path):
    text = LOOP.read_text(encoding="utf-8")
    assert "stop" not in imported(tmp_path, text).layout.boundaries
    assert "stop" in imported(tmp_path, text, buffer_stops="all").layout.boundaries
    signalled = text.replace(
        '"stop"/></trackEnd>\n        </trackTopology>',
        '"stop"/></trackEnd></trackTopology>' + tag("ocsElements", tag("signals", signal("S", 20, "down"))),
    )
    assert "stop" in imported(tmp_path, signalled).layout.boundaries
    assert "stop" not in imported(tmp_path, signalled, buffer_stops="none").layout.boundaries
    terminus = railml(track("m", open_end("W"), tag("bufferStop", id="E")))
    assert journeys(imported(tmp_path, terminus).layout) == both_ways("WE")


def test_other_ways_in_which_a_railml_track_ends(tmp_path):
    source = railml(
        track("m", tag("macroscopicNode", ocpRef="Aby"), plug("cut")), track("n", "", open_end("E"))
    )
    result = imported(tmp_path, source)
    assert journeys(result.layout) == both_ways(("Aby", "m end"), ("n begin", "E"))
    assert len(noted(result, "assumed", "open ends")) == 3


def test_no_train_passes_a_buffer_stop_in_the_middle_of_a_track(tmp_path):
    source = railjson_star("link", "AB")
    source["buffer_stops"].append({"id": "mid", "track": "tA", "position": 200})
    layout = imported(tmp_path, source).layout
    assert journeys(layout) == both_ways(("B", "mid below"), ("mid above", "A"))


@pytest.mark.parametrize(("middle", "kept"), [(50, 3), (150, 2)])
def test_the_files_schematic_is_kept_unless_it_turns_back(tmp_path, middle, kept):
    drawn = "".join(
        tag("trackElementVis", tag("position", x=x, y=7), ref=ref)
        for ref, x in (("wb", 0), ("we", middle), ("eb", middle), ("ee", 100))
    )
    view = tag("infrastructureVisualizations", tag("visualization", tag("lineVis", tag("trackVis", drawn))))
    source = railml(track("w", open_end("W"), plug("j")), track("e", socket("j"), open_end("E")))
    positions = imported(tmp_path, source.replace("</railml>", f"{view}</railml>")).layout.positions
    assert len(positions) == kept
    assert positions["E"] == (100, -7)


def test_a_map_is_kept_on_request():
    layout = import_layout(LOOP, ImportSettings(keep_positions=True)).layout
    assert layout.positions.keys() == layout.tracks_at.keys()
    assert layout.positions["d1"] == (400, 0)
