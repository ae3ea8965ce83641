"""Plans and the closed loop in SUMO. All but the first few tests need the extra `sumo`."""

import csv
import json
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

import pytest

from railmilp import api
from railmilp.simulation import engine, project
from railmilp.simulation.journeys import Itineraries, Noise
from railmilp.simulation.network import Network

from support import CASES

DYNAMICS = CASES / "dynamics"
needs_sumo = pytest.mark.skipif(not (find_spec("libsumo") and find_spec("sumo")), reason="needs SUMO")
RATES = {"acceleration": 0.5, "braking": 0.5}


def solved(source, **rules):
    problem = api.load(source, entry="hold", **rules)
    return problem, api.solve(problem, work_limit=5, threads=1).plan


def train(name, entry, exit, time, **more):
    return {"id": name, "speed": 72, "length": 100, "entry": entry, "exit": exit, "entry_time": time} | more


def diamond(*trains):
    """Two lines that cross in the circuit X, with no node in common, and a signal 1,000 m along each."""
    tracks, signals = [], []
    for start, end in ("WE", "NS"):
        nodes = [start, f"{start}1", f"{start}2", end]
        for index, circuit in enumerate((start, "X", end)):
            ends = {"from": nodes[index], "to": nodes[index + 1]}
            tracks.append({"id": f"{start}-{index}", "length": 1000, "speed": 72, "circuit": circuit} | ends)
        signals.append({"id": start, "track": f"{start}-0", "node": nodes[1]})
    boundaries = [{"id": f"{name} end", "node": name} for name in "WENS"]
    layout = {"formation_time": 0, "release_time": 0, "tracks": tracks, "signals": signals}
    return {"infrastructure": layout | {"boundaries": boundaries}, "trains": list(trains)}


def entered(simulation, circuit):
    return {report.train: report.time for report in simulation.reports if report.circuit == circuit}


def test_without_sumo_the_message_says_what_to_install(railmilp, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsumo", None)
    engine.installed.cache_clear()
    outcome = railmilp("simulate", "example-demo")
    assert outcome.code == 2
    assert "pip install 'railmilp[sumo]'" in outcome.err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": -1}, "the noise is -1 s"),
        ({"every": 0}, "the time between replans is 0 s"),
        ({"dispatch": "fcfs"}, "it must be 'plan', 'replan' or 'signals'"),
        ({"dispatch": "plan"}, "give one"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(api.InputError, match=message):
        api.simulate(api.load("example-demo"), **options)


def test_a_plan_that_fails_its_check_is_not_run():
    problem, plan = solved(DYNAMICS / "terminus-01.json")
    with pytest.raises(api.PlanRejected):
        api.simulate(problem, replace(plan, trains=plan.trains[1:]))


def test_noise_has_its_mean_and_follows_its_seed():
    first = api.load("example-demo").trains[0]
    assert fmean(Noise(30, seed).at(first, "entry") for seed in range(2000)) == pytest.approx(30, rel=0.05)
    assert Noise(30, 1).at(first, 0) == Noise(30, 1).at(first, 0) != Noise(30, 1).at(first, 1)


@needs_sumo
@pytest.mark.parametrize(
    ("case", "exits"),
    [("through", [240.5]), ("stop", [300.5]), ("inside", [178]), ("turnaround", [142.5, 345])],
)
def test_sumo_gives_the_times_that_were_worked_out_on_paper(case, exits):
    found = api.simulate(*solved(DYNAMICS / f"pencil-{case}.json"))
    assert [each.exit for each in found.trains] == pytest.approx(exits, abs=1.5)
    assert found.added_delay < 1.5


@needs_sumo
def test_the_command_runs_a_plan_and_leaves_a_project_that_sumo_runs_alike(railmilp):
    scenario = DYNAMICS / "terminus-01.json"
    railmilp("solve", scenario, "--entry", "hold", "--overlaps", "shared", "-o", "plan.json")
    answer = railmilp("simulate", scenario, "plan.json", "-o", "a folder", "--json").json
    assert (answer["dispatch"], answer["unfinished"], answer["collisions"]) == ("plan", 0, 0)
    assert answer["mean_error"] < 5
    assert {"overlaps", "connections"} <= set(answer["not_exported"])

    program = engine.installed()[1].with_name("sumo")
    subprocess.run(
        [program, "-c", "a folder/simulation.sumocfg", "--tripinfo-output", "trips.xml"], check=True
    )
    gone = sorted(float(trip.get("arrival")) for trip in ElementTree.parse("trips.xml").getroot())
    with Path("a folder/reports.csv").open(encoding="utf-8-sig") as stream:
        left = [float(row["time"]) for row in csv.DictReader(stream) if row["circuit"] == "Out"]
    assert len(left) == 3
    # SUMO takes a train away when its tail has left too.
    assert all(0 < tail - head < 30 for head, tail in zip(left, gone, strict=True))


@needs_sumo
@pytest.mark.parametrize("seed", range(3))
def test_under_noise_a_plan_keeps_its_orders_and_no_train_is_early(seed):
    problem, plan = solved(CASES / "rush-1.json")
    found = api.simulate(problem, plan, noise=120, seed=seed)
    assert (found.unfinished, found.collisions, found.warnings) == (0, 0, ())
    for circuit in problem.layout.circuits:
        planned = {
            run.id: each.enter for run in plan.trains for each in run.passages if each.circuit == circuit
        }
        simulated = entered(found, circuit)
        assert sorted(simulated, key=simulated.get) == sorted(planned, key=planned.get)
        assert all(simulated[name] > planned[name] - 1 for name in planned)


@needs_sumo
def test_sumo_keeps_trains_apart_where_two_tracks_cross_in_one_circuit():
    problem = api.load(diamond(train("A", "W end", "E end", 0), train("B", "N end", "S end", 10)))
    found = api.simulate(problem, dispatch="signals")
    times = entered(found, "X")
    assert times["B"] > times["A"] + 25
    assert found.added_delay == pytest.approx(times["B"] - 60, abs=1.5)
    assert found.mean_error is None


@needs_sumo
def test_the_noise_is_the_same_under_every_dispatch():
    problem, plan = solved(DYNAMICS / "pencil-stop.json")
    exits = [
        api.simulate(problem, plan, dispatch=dispatch, noise=60, seed=3).trains[0].exit
        for dispatch in ("plan", "replan", "signals")
    ]
    noise = Noise(60, 3)
    expected = 300.5 + sum(noise.at(problem.trains[0], place) for place in ("entry", 0))
    assert exits == pytest.approx([expected] * 3, abs=2)


@needs_sumo
def test_the_closed_loop_lets_a_train_go_before_one_that_turns_out_late():
    problem, plan = solved(
        diamond(train("A", "W end", "E end", 0, **RATES), train("B", "N end", "S end", 10, **RATES))
    )
    seed = next(
        seed
        for seed in range(1000)
        if Noise(200, seed).at(problem.trains[0], "entry")
        > 400 + Noise(200, seed).at(problem.trains[1], "entry")
    )
    kept, changed = (
        api.simulate(problem, plan, dispatch=dispatch, noise=200, seed=seed, every=20)
        for dispatch in ("plan", "replan")
    )
    assert entered(kept, "X")["A"] < entered(kept, "X")["B"]
    assert entered(changed, "X")["B"] < entered(changed, "X")["A"]
    assert changed.added_delay < 30 < 400 < kept.added_delay


@needs_sumo
def test_the_reports_of_a_closed_loop_can_be_planned_from(railmilp):
    scenario = DYNAMICS / "terminus-02.json"
    answer = railmilp("simulate", scenario, "--noise", "2min", "--every", 120, "-o", "run", "--json").json
    assert (answer["dispatch"], answer["unfinished"], answer["collisions"]) == ("replan", 0, 0)
    assert answer["replans"] > 5
    again = railmilp(
        "replan", scenario, "--now", answer["end"], "--reports", "run/reports.csv", "-o", "past.json"
    )
    assert again.code == 0, again.err
    exits = {run["id"]: run["exit"] for run in json.loads(Path("past.json").read_text())["trains"]}
    assert [exits[each["id"]] for each in answer["trains"] if each["id"].startswith("D")] == pytest.approx(
        [each["exit"] for each in answer["trains"] if each["id"].startswith("D")]
    )


@needs_sumo
@pytest.mark.parametrize("seconds", [0, 10], ids=["before it appears", "on its way"])
def test_a_rerouted_chain_runs_as_if_it_had_always_had_that_route(tmp_path, seconds):
    whole = api.load(DYNAMICS / "terminus-01.json")
    problem = replace(whole, trains=whole.chain_of["A2"], connections=())
    itineraries = Itineraries(problem, Network(problem), Noise(0, 0))
    folder = project.Project(tmp_path, itineraries.network, problem.trains, engine.installed()[1])
    (old,), (new,) = (
        itineraries.of(api.solve(api.with_closure(problem, platforms=closed)).plan.trains)
        for closed in (["1", "2"], ["3", "4"])
    )
    assert old.edges != new.edges
    reports = []
    for first in (old, new):
        folder.write([first], None)
        with engine.running(folder, [first]) as run:
            run.advance(first.depart + seconds)
            run.reroute(new)
            run.advance()
        reports.append(run.reports)
    assert reports[0] == reports[1]


@needs_sumo
def test_a_deadlock_ends_the_run_and_counts_until_then(monkeypatch):
    problem, plan = solved(diamond(train("A", "W end", "E end", 0), train("B", "N end", "S end", 10)))
    translate = project.constraints_of

    def both_ways(orders, journeys):
        return translate([*orders, *(order[::-1] for order in orders)], journeys)

    monkeypatch.setattr(project, "constraints_of", both_ways)
    found = api.simulate(problem, plan)
    assert (found.unfinished, found.mean_error) == (2, None)
    assert 50 < found.end - engine.STANDSTILL < 120
    assert found.added_delay == pytest.approx(2 * found.end - 150 - 160, abs=2)


@needs_sumo
@pytest.mark.parametrize("time", [-5000.5, 1.7e9])
def test_any_ids_and_any_clock_will_do(time):
    names = ["IC 912 <&'\">", ":Zürich;1%@"]
    problem, plan = solved(diamond(*(train(name, "W end", "E end", time) for name in names)))
    found = api.simulate(problem, plan)
    assert [each.id for each in found.trains] == names
    assert found.unfinished == 0
    assert found.mean_error < 3


@needs_sumo
@pytest.mark.parametrize("option", ["no-such-option", "route-files"])
def test_a_failure_of_sumo_gives_its_message(railmilp, monkeypatch, option):
    monkeypatch.setitem(project._OPTIONS, option, "no-such-file")
    outcome = railmilp("simulate", "example-demo", "--dispatch", "signals")
    assert outcome.code == 2
    assert "SUMO failed: " in outcome.err
    assert "no-such-" in outcome.err
