"""Small plans, worked out by hand, for the tests of waits and reports."""

import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

from railmilp.infra_specs.reading.parse import problem_from_data
from railmilp.plans.files import read_plan
from railmilp.plans.plan import Baseline, Passage, Plan, Progress, Provenance, TrainRun
from railmilp.plans.report.scenario_timeline import scenario_timeline
from railmilp.plans.report.schematic import schematic_of

from support import CASES

AWKWARD_NAMES = ["<script>alert(1)</script>", "=1+1", "$x^$", "{{ 7*7 }}\"'&<!--", "Győr 列車"]


def run_of(name, tracks, times, delay):
    circuits = {"a1": "A1", "a2": "X", "a3": "A3", "a4": "A4", "c1": "C1", "c2": "X", "c3": "C3"}
    passages = tuple(
        Passage(circuits[track], (track,), enter, leave)
        for track, enter, leave in zip(tracks.split(), times, times[1:], strict=False)
    )
    return TrainRun(name, times[-1], delay, passages)


def crossing_data(express="IC 912", freight="freight 4410", clock=False, overlaps="off"):
    stops = [{"platforms": ["after"], "dwell": 120}]
    first = {"id": freight, "length": 300, "entry": "A", "exit": "B", "stops": stops, "weight": 10}
    second = {"id": express, "length": 100, "entry": "C", "exit": "D"}
    times = ["17:00", "17:01"] if clock else [0, 60]
    return {
        "format": "railmilp-scenario/1",
        "infrastructure": json.loads((CASES / "crossing.json").read_text()),
        "rules": {"overlaps": overlaps},
        "trains": [
            train | {"speed": 72, "entry_time": time}
            for train, time in zip((first, second), times, strict=True)
        ],
    }


def crossing(**options):
    """The freight train stands just past the crossing X, with its tail on it until 190 s.

    X is released at 195 s, and the express's route is formed by 205 s. It has stood at SC1 since 110 s.
    """
    scenario = problem_from_data(crossing_data(**options), "crossing")
    freight, express = (train.id for train in scenario.trains)
    origin = scenario.trains[0].entry_time
    runs = (
        run_of(freight, "a1 a2 a3 a4", [origin + time for time in (0, 50, 55, 180, 230)], 0),
        run_of(express, "c1 c2 c3", [origin + time for time in (60, 205, 210, 260)], 95),
    )
    search = (Progress(0.1, 190, None), Progress(0.3, 95, 40))
    found = Provenance("highs", incumbents=search, fcfs=Baseline(190, {freight: 7, express: 120}))
    return scenario, Plan("optimal", 95, 95, scenario.rules, runs, found)


def terminus(first="A1", second="D1", station="Terminus"):
    """`first` is 240 s late and forms `second` in platform 3; A3 is moved from platform 1 to 2.

    The connection from `first` to D2 is broken, and that from A3 to D4 held. Platform 2 is closed from 7:10.
    """
    text = (CASES / "operations" / "replan-10.json").read_text()
    for old, new in (("A1", first), ("D1", second), ("Terminus", station)):
        text = text.replace(json.dumps(old), json.dumps(new))
    data = json.loads(text)
    data["infrastructure"] = json.loads((CASES / "operations" / "terminus.json").read_text())
    data["closures"] = [{"platforms": ["2"], "from": "7:10"}]
    plan = read_plan(CASES / "operations" / "replan-10.plan.json")
    runs = tuple(replace(run, id={"A1": first, "D1": second}.get(run.id, run.id)) for run in plan.trains)
    return replace(problem_from_data(data, "terminus"), clock_times=True), replace(plan, trains=runs)


def figure_texts(path):
    return {element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")}


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def timeline_of(scenario, plan):
    return scenario_timeline(scenario, plan, Provenance(), schematic_of(scenario.layout), {})
