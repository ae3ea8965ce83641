"""What a ts2 simulation becomes."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp.infra_specs.dump import layout_to_data
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.importers.read import import_layout
from railmilp.infra_specs.importers.settings import ImportSettings
from railmilp.infra_specs.importers.ts2.schema import SignalLibrary
from railmilp.infra_specs.importers.ts2.signals import kind_of
from railmilp.infra_specs.importers.ts2.traffic import TrafficSettings
from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.routing.routes import itinerary_of
from railmilp.infra_specs.scenario import Stop

from samples.imports import CASES
from samples.simulations import saved, service, simulation, train
from support import outside

HOUR = 3600


@pytest.fixture
def imported(tmp_path):
    return lambda data, settings=None, **asked: import_layout(
        saved(data, tmp_path), settings, TrafficSettings(**asked)
    )


def trains_of(result):
    return {train.id: train for train in result.traffic.scenario.trains}


def noted(result, words):
    notes = (*result.notes, *result.traffic.notes)
    return [item for note in notes if words in note.what for item in note.items]


def test_track_platforms_and_ends(imported):
    layout = imported(simulation()).layout
    assert (layout.tracks["a"].length, layout.tracks["a"].speed) == (1000, 72)
    assert layout.switches["Q"].moves == (("Q.toe", "Q.normal"), ("Q.toe", "Q.reverse"))
    assert list(layout.boundaries) == ["EDGE.1"]
    assert {name: (at.circuit, at.station) for name, at in layout.platforms.items()} == {
        "MID.1": ("m1", "MID"),
        "MID.2": ("m2", "MID"),
        "HALT.1": ("halt", "HALT"),
        "TOWN.A": ("town", "TOWN"),
        "line.yard": ("yard", None),
    }


def test_lines_that_cross_share_a_circuit(imported):
    data = simulation()
    data["trackItems"]["r"]["conflictTiId"] = "y0"
    tracks = imported(data).layout.tracks
    assert tracks["r"].circuit == tracks["y0"].circuit != tracks["n2"].circuit


def test_only_signals_that_stop_trains_end_blocks(imported):
    result = imported(simulation())
    aspects = {name: signal.aspects for name, signal in result.layout.signals.items()}
    assert aspects == dict.fromkeys(["A", "B1", "B2", "C1", "C2", "E", "F", "T"], 3) | dict.fromkeys(
        "HSXY", 2
    )
    assert (noted(result, "distant signals"), noted(result, "shunting signals")) == (["D"], ["V"])


@pytest.mark.parametrize(
    ("name", "role", "aspects"),
    [
        ("UK_4_ASPECTS_TP", "main", 4),
        ("BUFFER", "buffer", None),
        ("FR_BAL_C_S_A_VL", "main", 3),
        ("FR_BAPR_S_VL", "main", 2),
        ("FR_BAPR_A_VL", "distant", None),
        ("FR_BAL_CV_M", "shunting", 2),
    ],
)
def test_without_a_library_the_name_of_a_type_tells(name, role, aspects):
    assert kind_of(name, SignalLibrary())[:2] == (role, aspects)


def test_routes_are_cut_at_block_signals_and_joined_at_shunting_signals(imported):
    data = simulation()
    data["routes"]["2"] = {"beginSignal": "H", "endSignal": "V", "directions": {}}
    data["routes"]["on"] = {"beginSignal": "V", "endSignal": "C2", "directions": {"P": 1}}
    signals = imported(data).layout.signals
    assert signals["H"].routes == (
        ("d", "e", "P.toe", "P.normal", "m1"),
        ("d", "e", "P.toe", "P.reverse", "r", "m2"),
    )
    assert signals["C1"].routes == (("n1", "Q.normal", "Q.toe", "f"),)
    assert signals["S"].routes == (("g", "halt", "h"),)
    assert signals["F"].routes == (("i", "j", "R.toe", "R.normal", "town"),)
    assert signals["X"].routes is None


def test_the_route_table_limits_the_routes_unless_it_is_left_out(imported):
    def routes(result):
        return itinerary_of(result.layout, trains_of(result)["empty"]).count_routes()

    assert routes(imported(simulation())) == 1
    assert routes(imported(simulation(), ImportSettings(route_table=False))) == 2


def test_a_broken_route_is_reported_and_its_signal_stays_at_stop(imported):
    data = simulation()
    data["routes"]["7"]["endSignal"] = "TB"
    result = imported(data)
    assert (noted(result, "do not lead"), result.layout.signals["Y"].routes) == (["7"], ())
    assert result.traffic.left_out == {"empty": "no route leads from where it begins by way of MID, EDGE"}


def test_a_signal_right_at_the_edge_keeps_its_routes(imported):
    data = simulation({"down": service("TOWN A 07:10 -")}, [train("down", "07:00", "a", "A")])
    del data["trackItems"]["edge"]
    data["trackItems"]["A"]["previousTiId"] = "W"
    result = imported(data)
    assert result.layout.signals["A"].routes == (("a", "b", "c"),)
    assert trains_of(result)["down"].entry == "end.W"


def test_a_turnaround_with_its_booked_platforms_and_times(imported):
    trains = trains_of(imported(simulation()))
    down, up, empty = trains["down"], trains["up"], trains["empty"]
    assert (down.entry, down.entry_time, down.terminates, down.speed) == ("EDGE.1", 7 * HOUR, True, 90)
    assert down.stops == (
        Stop(("MID.1", "MID.2"), 40, 7 * HOUR + 240, "MID", 7 * HOUR + 180, "MID.1"),
        Stop(("TOWN.A",), 40, None, "TOWN", 7 * HOUR + 600, "TOWN.A"),
    )
    assert (up.formed_from, up.exit) == ("down", "EDGE.1")
    assert up.stops[0] == Stop(("TOWN.A",), 40, 7 * HOUR + 1200, "TOWN", None, "TOWN.A")
    assert up.stops[1].dwell == 0
    assert (empty.originates, empty.stops[0].platforms) == (True, ("line.yard",))


def test_a_train_that_appears_inside_enters_so_much_earlier(imported):
    data = simulation({"down": service("TOWN A 07:10 -")}, [train("down", "07:00", "a", "A", 500)])
    assert trains_of(imported(data))["down"].entry_time == 7 * HOUR - 600 / 20


def test_a_train_may_appear_through_a_buffer(imported):
    data = simulation({"empty": service("EDGE 1")}, [train("empty", "07:00", "yard", "YB", 0.4)])
    result = imported(data)
    assert result.layout.boundaries[trains_of(result)["empty"].entry].direction == "in"


def test_a_train_in_a_platform_begins_in_that_one(imported):
    data = simulation({"up": service("MID 2 - 07:05", "EDGE 1")}, [train("up", "07:00", "m1", "C1", 190)])
    assert trains_of(imported(data))["up"].stops == (Stop(("MID.1",), 0, 7 * HOUR + 300, "MID"),)


def test_a_service_that_begins_elsewhere_leaves_from_where_the_last_one_ended(imported):
    services = {"a": service("TOWN A 07:10 07:12", then="b"), "b": service("MID 2 07:20 -")}
    stops = trains_of(imported(simulation(services, [train("a", "07:00")])))["b"].stops
    assert [(stop.station, stop.earliest_departure) for stop in stops] == [
        ("TOWN", 7.2 * HOUR),
        ("MID", None),
    ]


def test_a_service_that_reverses_becomes_a_chain(imported):
    lines = ("MID 1 07:03 07:04", "TOWN A 07:10 07:11", "MID 2 07:17 07:18", "EDGE 1")
    first, second = imported(
        simulation({"a": service(*lines)}, [train("a", "07:00")])
    ).traffic.scenario.trains
    assert (first.id, second.id, second.formed_from, second.exit) == ("a", "a #2", "a", "EDGE.1")
    assert [stop.station for stop in first.stops + second.stops] == ["MID", "TOWN", "TOWN", "MID"]
    assert first.stops[-1].dwell + second.stops[0].dwell == 60


def test_a_change_of_service_on_the_move_is_one_train(imported):
    services = {"a": service("EDGE 1", "MID 1", then="b"), "b": service("TOWN A 07:10 -")}
    result = imported(simulation(services, [train("a", "07:00")]))
    assert (list(trains_of(result)), result.traffic.left_out) == (["a"], {})
    assert noted(result, "on the move") == ["b is part of a"]


def test_splits_and_joins_are_reported(imported):
    services = {
        "a": service("TOWN A 07:10 -", then="front", actions=[("SPLIT", 1)]),
        "b": service("TOWN A 07:40 -", then="front", actions=[("JOIN", "ahead")]),
        "front": service("TOWN A - 07:20", "EDGE 1"),
        "rear": service("TOWN A - 07:25", "EDGE 1"),
    }
    result = imported(simulation(services, [train("a", "07:00", stock="long"), train("b", "07:30")]))
    assert {name: train.length for name, train in trains_of(result).items()} == {
        "a": 160,
        "front": 80,
        "b": 80,
    }
    assert result.traffic.left_out == {"rear": "no train runs it"}
    assert (noted(result, "SPLIT"), noted(result, "JOIN")) == (["a"], ["b"])
    assert noted(result, "turnarounds") == ["b to front, which has a train already"]


def test_trains_that_overhang_their_platform(imported):
    services = {"a": service("HALT 1 07:10 -"), "b": service("MID 2 08:03 -"), "c": service("TOWN A 09:10 -")}
    data = simulation(services, [train(code, f"0{7 + n}:00", stock="long") for n, code in enumerate("abc")])
    data["trackItems"]["town"]["realLength"] = 150
    result = imported(data)
    assert result.layout.tracks["h"].circuit == result.layout.tracks["halt"].circuit
    assert noted(result, "too short") == ["b at MID.2"]
    assert noted(result, "shortened") == ["c from 160 m to 150 m"]
    assert [train.length for train in trains_of(result).values()] == [160, 160, 150]


def test_a_train_is_not_shortened_for_a_platform_that_it_only_calls_at(imported):
    services = {"up": service("TOWN A - 07:00", "HALT 1 07:05 07:06", "EDGE 1")}
    data = simulation(services, [train("up", "07:00", "town", "TB", 150, stock="long")])
    data["trackItems"]["town"]["realLength"] = 150
    assert trains_of(imported(data))["up"].length == 150


def test_a_platform_on_the_way_does_not_hide_the_booked_one(imported):
    data = simulation({"a": service("TOWN A 07:10 -")}, [train("a", "07:00")])
    data["trackItems"]["halt"] |= {"placeCode": "TOWN", "trackCode": "B"}
    assert trains_of(imported(data))["a"].stops[0].platforms == ("TOWN.A",)


def test_times_run_on_past_midnight(imported):
    services = {
        "a": service("MID 1 23:59 00:00", "TOWN A 00:06 -", then="b"),
        "b": service("TOWN A - 00:20", "EDGE 1"),
        "noon": service("MID 1 00:00 12:04", "TOWN A 12:10 00:00"),
    }
    trains = trains_of(imported(simulation(services, [train("a", "23:56"), train("noon", "12:00")])))
    assert trains["a"].stops[0].earliest_departure == 24 * HOUR
    assert trains["b"].stops[0].earliest_departure == 24 * HOUR + 1200
    assert trains["noon"].stops[0].arrival is None


def test_every_service_is_a_train_or_has_a_reason(imported):
    services = {
        "lost": service("NOWHERE 1 07:10 -", then="next"),
        "next": service("TOWN A - 07:20", "EDGE 1"),
        "ring": service("TOWN A 08:10 -", then="ring"),
        "blank": service(),
        "spare": service("EDGE 1"),
        "saved": service("TOWN A 09:10 -"),
        "afloat": service("TOWN A 09:10 -"),
    }
    vehicles = [train("lost", "07:00"), train("ring", "08:00"), train("saved", "09:00", status=10)]
    result = imported(simulation(services, [*vehicles, train("afloat", "09:00", "sea"), train("", "09:00")]))
    assert list(trains_of(result)) == ["next", "ring"]
    assert result.traffic.left_out == {
        "lost": "it stops at 'NOWHERE', which has no track",
        "blank": "it has no timetable",
        "spare": "no train runs it",
        "saved": "its train is under way or gone, in a saved game",
        "afloat": "its train's position is not on the track",
    }


def test_delays_follow_the_distribution_and_the_seed_but_not_the_window(imported):
    codes = [f"{hour:02}:{minute:02}" for hour in range(7, 12) for minute in range(60)]
    data = simulation({code: service("TOWN A - -") for code in codes}, [train(code, code) for code in codes])
    data["trains"][0]["initialDelay"] = 777

    def delays(**asked):
        return {name: train.delay for name, train in trains_of(imported(data, **asked)).items()}

    own, *drawn = (whole := delays(seed=1)).values()
    assert own == 777
    assert all(delay == 0 or 100 <= delay <= 200 for delay in drawn)
    assert drawn.count(0) / len(drawn) == pytest.approx(0.25, abs=0.08)
    assert delays(seed=1, start=8 * HOUR, end=9 * HOUR) == {code: whole[code] for code in codes[60:120]}
    assert delays(seed=2) != whole
    assert set(delays().values()) == {0}


def test_a_window_keeps_the_trains_formed_from_those_that_come_in(imported):
    result = imported(simulation(), start=7 * HOUR, end=7 * HOUR + 1)
    assert (list(trains_of(result)), list(result.traffic.left_out)) == (["down", "up"], ["empty"])


def test_the_forms_of_version_0_6(imported):
    data = simulation()
    data["options"] |= {
        "version": 0.6,
        "defaultMaxSpeed": "20",
        "defaultDelayAtEntry": "[(-60,0,25),(100,200,75)]",
    }
    data["trackItems"][7] = data["trackItems"].pop("W")
    data["trackItems"]["edge"]["previousTiId"] = data["trains"][0]["trainHead"]["previousTI"] = 7
    data["services"]["down"] |= {"postActions": [], "nextServiceCode": "up", "autoReverse": 1}
    assert trains_of(imported(data, seed=3)) == trains_of(imported(simulation(), seed=3))


def _places(value, at=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*at, key)
            yield from _places(value[key], (*at, key))


_WRONG = st.sampled_from(
    [None, "", 0, -1, 1, 1e300, "a", "P", "W", "A", "m1", "down", "MID", [], {}, [[1]], True]
)


@settings(max_examples=80)
@given(st.lists(st.tuples(st.sampled_from(list(_places(simulation()))), _WRONG), min_size=1, max_size=2))
def test_a_damaged_file_is_refused_by_name_or_accounted_for(tmp_path, changes):
    data = simulation()
    for (*parents, key), value in sorted(changes, key=lambda change: -len(change[0])):
        part = data
        for parent in parents:
            part = part[parent]
        part[key] = value
    try:
        result = import_layout(saved(data, tmp_path), None, TrafficSettings(seed=0))
    except InputError as error:
        assert "branch.json" in str(error)
    else:
        merged = {item.split()[0] for item in noted(result, "on the move")}
        assert {*trains_of(result), *result.traffic.left_out, *merged} >= set(data["services"])


def test_the_drain_is_three_chains():
    traffic = import_layout(outside("layouts", "ts2_drain.json"), None, TrafficSettings()).traffic
    assert (traffic.left_out, sorted(map(len, traffic.scenario.chains))) == ({}, [5, 5, 6])


def test_liverpool_street_agrees_with_another_conversion():
    source = outside("layouts", "ts2_liverpool_street.json")
    theirs = load_problem(outside("liverpool-street", "liverpool-street-peak.json"))
    result = import_layout(source, None, TrafficSettings(7.5 * HOUR, 8.5 * HOUR))

    def essence(scenario):
        layout = layout_to_data(scenario.layout)
        return sum(len(signal.get("routes", ())) for signal in layout["signals"]), {
            train.id: (
                (train.length, train.entry, train.exit, train.formed_from),
                [(stop.planned, stop.arrival, stop.earliest_departure) for stop in train.stops],
                itinerary_of(scenario.layout, *scenario.chain_of[train.id]).count_routes(),
            )
            for train in scenario.trains
        }

    assert essence(result.traffic.scenario) == essence(theirs)
    assert import_layout(source, None, TrafficSettings()).traffic.left_out == {}


def test_an_item_without_a_speed_has_that_of_its_place():
    tracks = import_layout(CASES / "ts2-place-speed.json").layout.tracks
    assert (tracks["a"].speed, tracks["b"].speed) == (144, 36)


@pytest.mark.parametrize("none", [[[0, 0, 100]], "[(0, 0, 100)]", 0])
def test_a_train_with_the_null_distribution_has_the_default_delay(imported, none):
    data = simulation()
    data["options"]["defaultDelayAtEntry"] = [[100, 200, 100]]
    data["trains"][0]["initialDelay"] = none
    assert 100 <= trains_of(imported(data, seed=1))["down"].delay <= 200
    data["options"]["defaultDelayAtEntry"] = none
    assert noted(imported(data, seed=1), "no delays are drawn")


@pytest.mark.parametrize(
    ("braking", "rates"), [(0.6, (0.4, 0.6)), ("0.6", (0.4, 0.6)), (0, (None, None)), (99, (None, None))]
)
def test_every_train_has_the_rates_of_its_type(imported, braking, rates):
    lines = ("EDGE 1", "TOWN A 07:10 07:11", "MID 2 07:26 07:27", "EDGE 1")
    data = simulation({"round": service(*lines)}, [train("round", "07:00")])
    data["trainTypes"]["short"] |= {"stdAccel": 0.4, "stdBraking": braking}
    result = imported(data)
    assert [(made.acceleration, made.braking) for made in trains_of(result).values()] == [rates] * 2
    assert noted(result, "constant speed") == ([] if rates[0] else ["round"])
    assert result.traffic.scenario.rules.clearing == "route"
