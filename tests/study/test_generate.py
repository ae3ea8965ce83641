import json
import shutil
from collections import Counter
from dataclasses import replace

import pytest
from scipy.stats import binomtest, chisquare, kstest, pearsonr, uniform

from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load, load_layout
from railmilp.infra_specs.problem import with_rules
from railmilp.infra_specs.reading.parse import layout_from_data
from railmilp.infra_specs.routing.routes import itinerary_between, itinerary_of
from railmilp.infra_specs.scenario import Rules
from railmilp.solvers import solve as solving
from railmilp.study.traffic.feasible import Patience, collides_at_once, draw_feasible, feasible_scenarios
from railmilp.study.traffic.generate import PAPER_RULES, Traffic, TrafficSource

from support import CASES

# The seeds are fixed, so these tests never fail by chance; a wrong distribution gives far less than this.
UNLIKELY = 0.001


@pytest.fixture(scope="module")
def station():
    return load_layout(CASES / "station-89.json")


@pytest.fixture(scope="module")
def trains(station):
    return drawn(station, Traffic(), 300)


def drawn(layout, traffic, count):
    source = TrafficSource(layout, traffic, seed=1)
    return [train for number in range(count) for train in source.draw(number).trains]


def assert_uniform(values, low, high):
    assert low <= min(values) < low + (high - low) / 50
    assert high - (high - low) / 50 < max(values) <= high
    assert kstest(values, uniform(low, high - low).cdf).pvalue > UNLIKELY


def assert_chance(flags, chance):
    assert binomtest(sum(map(bool, flags)), len(flags), chance).pvalue > UNLIKELY


def straight_line(boundaries, platforms=()):
    tracks = [
        {"id": f"t{n}", "from": f"n{n}", "to": f"n{n + 1}", "length": 900, "speed": 90, "circuit": f"c{n}"}
        for n in range(3)
    ]
    data = {"format": "railmilp-infrastructure/1", "formation_time": 10, "release_time": 5, "tracks": tracks}
    platforms = [{"id": circuit, "circuit": circuit} for circuit in platforms]
    return layout_from_data(data | {"boundaries": boundaries, "platforms": platforms}, "line")


def test_the_defaults_are_table_one(trains):
    assert len(trains) == 3000
    assert_uniform([train.speed for train in trains], 50, 160)
    assert_uniform([train.length for train in trains], 100, 300)
    assert_uniform([train.weight for train in trains], 0.001, 1)
    assert_uniform([train.entry_time for train in trains if train.entry], 0, 900)
    assert_uniform([train.entry_time for train in trains if train.start], 0, 15)
    assert_uniform([stop.dwell for train in trains for stop in train.stops], 0, 180)
    assert_chance([train.start for train in trains], 0.5)
    assert {train.delay for train in trains} == {0}


def test_parameters_are_independent(trains):
    assert_chance([train.stops for train in trains if train.start], 0.25)
    assert_chance([train.stops for train in trains if train.entry], 0.25)
    assert pearsonr([train.speed for train in trains], [train.length for train in trains]).pvalue > UNLIKELY


def test_every_pair_of_boundaries_with_a_route_is_as_likely(station, trains):
    pairs = Counter((train.entry, train.exit) for train in trains if train.entry and not train.stops)
    assert set(pairs) == {
        (entry.id, exit_.id)
        for entry in station.boundaries.values()
        for exit_ in station.boundaries.values()
        if entry.direction != "out"
        and itinerary_between(station, station.entering(entry.id), exit_.id).stages
    }
    assert chisquare(list(pairs.values())).pvalue > UNLIKELY


def test_every_parameter_can_be_set(station):
    spans = {"speed": (20, 30), "length": (500, 700), "weight": (1e-5, 2e-5), "delay": (5, 65)}
    times = {"entry_time": (-15, 15), "inside_time": (100, 200), "dwell": (30, 40)}
    trains = drawn(station, Traffic(4, stop_probability=0.8, inside_probability=0.3, **spans, **times), 300)
    assert len(trains) == 1200
    for name, span in spans.items():
        assert_uniform([getattr(train, name) for train in trains], *span)
    assert_uniform([train.entry_time for train in trains if train.entry], -15, 15)
    assert_uniform([train.entry_time for train in trains if train.start], 100, 200)
    assert_uniform([stop.dwell for train in trains for stop in train.stops], 30, 40)
    assert_chance([train.stops for train in trains], 0.8)
    assert_chance([train.start for train in trains], 0.3)


@pytest.mark.parametrize("name", ["station-89", "line-3", "line-30", "crossing"])
def test_every_train_has_a_route(name):
    layout = load_layout(CASES / f"{name}.json")
    trains = drawn(layout, Traffic(stop_probability=0.5), 10)
    assert all(itinerary_of(layout, train).stages for train in trains)


def test_on_a_line_trains_stop_at_every_station_and_may_use_either_track():
    layout = load_layout(CASES / "line-3.json")
    trains = drawn(layout, Traffic(stop_probability=1, inside_probability=0), 10)
    choices = {train.stops[0].platforms for train in trains}
    assert sorted(platform for choice in choices for platform in choice) == sorted(layout.platforms)
    assert len(choices) == 3


def test_without_platforms_no_train_stops_and_none_starts_against_the_flow():
    layout = straight_line([{"id": "A", "node": "n0", "direction": "in"}, {"id": "B", "node": "n3"}])
    assert TrafficSource(layout, Traffic()).notes == ("no route has a platform, so no train stops",)
    assert {(train.exit, train.stops) for train in drawn(layout, Traffic(), 10)} == {("B", ())}


def test_at_a_terminus_every_train_starts_inside():
    layout = straight_line([{"id": "A", "node": "n0"}], ["c2"])
    assert "every train starts inside" in TrafficSource(layout, Traffic()).notes[0]
    trains = drawn(layout, Traffic(), 10)
    assert {train.start for train in trains} == {("t0", "n0"), ("t1", "n1"), ("t2", "n2")}
    assert {train.start.track for train in trains if train.stops} == {"t2"}


def test_a_layout_with_no_way_out_is_refused():
    layout = straight_line([{"id": "A", "node": "n0"}])
    closed = replace(layout, boundaries={"A": replace(layout.boundaries["A"], direction="in")})
    with pytest.raises(InputError, match="no train can run"):
        TrafficSource(closed, Traffic())


@pytest.mark.parametrize("rules", [PAPER_RULES, Rules("hold", True, "off")])
def test_the_quick_test_rejects_only_what_is_infeasible(rules):
    source = TrafficSource(load_layout(CASES / "line-3.json"), Traffic(3, entry_time=(0, 200)), 0, rules)
    rejected = [scenario for number in range(200) if collides_at_once(scenario := source.draw(number))]
    assert len(rejected) >= 10
    assert {solving.solve(each, strategy="direct", threads=1).status for each in rejected} == {"infeasible"}


def test_the_kept_draw_is_the_first_that_is_feasible_under_every_model(station):
    source = TrafficSource(station, Traffic(trains=5), seed=3)
    only_overlaps_forbid = 0
    for number in range(1, 13):
        kept = draw_feasible(source, number, ("off", "exclusive"), Patience())
        draws = [source.draw(number, attempt) for attempt in range(kept.infeasible + 1)]
        verdicts = [
            [solving.is_feasible(with_rules(draw, overlaps=rule), 30) for rule in ("off", "exclusive")]
            for draw in draws
        ]
        assert kept.scenario.trains == draws[-1].trains
        assert [all(verdict) for verdict in verdicts] == [False] * kept.infeasible + [True]
        only_overlaps_forbid += verdicts.count([True, False])
    assert only_overlaps_forbid


def test_undecided_draws_are_counted_apart(railmilp, monkeypatch):
    verdicts = iter([None, False, True, None, None, None])
    monkeypatch.setattr(
        "railmilp.study.traffic.feasible.is_feasible", lambda problem, time_limit: next(verdicts)
    )
    outcome = railmilp("generate", "station-89", "--trains", 1, "--json")
    assert [outcome.json[key] for key in ("redrawn", "infeasible", "undecided")] == [2, 1, 1]
    assert "a faster machine may keep another" in outcome.err
    outcome = railmilp("generate", "station-89", "--trains", 1)
    assert outcome.code == 2
    assert "a longer --draw-time-limit" in outcome.err


def test_a_scenario_depends_on_seed_and_number_but_not_on_count(railmilp, tmp_path):
    for folder, count, seed in ("two", 2, 7), ("three", 3, 7), ("other", 2, 8):
        arguments = ("--trains", 4, "--count", count, "--seed", seed, "-o", folder)
        assert railmilp("generate", "station-89", *arguments).code == 0
    texts = {
        name: [f.read_text() for f in sorted((tmp_path / name).iterdir())]
        for name in ("two", "three", "other")
    }
    assert texts["three"][:2] == texts["two"]
    assert len({json.dumps(json.loads(text)["trains"]) for text in texts["three"] + texts["other"]}) == 5


def test_written_scenarios_stand_alone_and_equal_those_of_the_function(railmilp, tmp_path, station):
    shutil.copy(CASES / "station-89.json", "mine.json")
    assert railmilp("generate", "mine.json", "--trains", 4, "--count", 2, "-o", "here").code == 0
    (tmp_path / "mine.json").unlink()
    moved = shutil.move("here", tmp_path / "far away")
    written = [load(path) for path in sorted(moved.iterdir())]
    expected = feasible_scenarios(station, 2, traffic=Traffic(trains=4))
    assert [(each.trains, each.rules) for each in written] == [
        (each.trains, PAPER_RULES) for each in expected
    ]


def test_ranges_as_typed(railmilp, tmp_path):
    ranges = ("--entry-time", "15", "--speed", "80", "--length", "150.5 - 151", "--inside-probability", 0)
    assert railmilp("generate", "station-89", "--trains", 1, "--count", 5, *ranges).code == 0
    trains = [load(path).trains[0] for path in (tmp_path / "out" / "scenarios").iterdir()]
    assert all(
        train.speed == 80 and 150.5 <= train.length <= 151 and train.entry_time <= 15 for train in trains
    )
    assert len({train.entry_time for train in trains}) == 5


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("--speed", "160-50"),
        ("--speed", "fast"),
        ("--speed", "0-10"),
        ("--weight", "0,5"),
        ("--dwell", "1e999"),
        ("--trains", "0"),
        ("--acceleration", "0-1"),
        ("--braking", "11"),
        ("--braking", "hard"),
        ("--stop-probability", "25"),
        ("--inside-probability", "nan"),
        ("--overlaps", "on"),
        ("--draw-time-limit", "0"),
    ],
)
def test_a_bad_option_is_named(railmilp, option, value):
    outcome = railmilp("generate", "station-89", option, value)
    assert outcome.code == 2
    assert outcome.err.startswith(f"error: {option}: ")


def test_it_gives_up_with_advice_on_a_layout_that_is_too_small(railmilp):
    outcome = railmilp("generate", CASES / "crossing.json", "--trains", 30, "--max-draws", 20)
    assert outcome.code == 2
    assert "20 draws were infeasible" in outcome.err
    assert "fewer --trains" in outcome.err


def test_it_never_overwrites_its_input_and_warns_of_earlier_files(railmilp):
    assert railmilp("generate", "example", "--trains", 1, "--count", 2, "-o", "set").code == 0
    assert "is an input" in railmilp("generate", "set/scenario-0001.json", "--trains", 1, "-o", "set").err
    assert "1 earlier" in railmilp("generate", "example", "--trains", 1, "-o", "set").err


def test_rates_are_drawn_for_the_same_trains(station):
    trains = drawn(station, Traffic(acceleration=(0.3, 0.6), braking=(0.7, 1)), 30)
    assert_uniform([train.acceleration for train in trains], 0.3, 0.6)
    assert_uniform([train.braking for train in trains], 0.7, 1)
    assert [replace(train, acceleration=None, braking=None) for train in trains] == drawn(
        station, Traffic(), 30
    )


def test_a_scenario_with_rates_is_written_and_solves(railmilp):
    command = ("generate", "example", "--trains", 2, "-o", "set", "--acceleration", 0.5)
    assert "give both" in railmilp(*command).err
    assert railmilp(*command, "--braking", 0.7).code == 0
    trains = load("set/scenario-0001.json").trains
    assert [(train.acceleration, train.braking) for train in trains] == [(0.5, 0.7)] * 2
    assert railmilp("solve", "set/scenario-0001.json", "--json").json["status"] == "optimal"
