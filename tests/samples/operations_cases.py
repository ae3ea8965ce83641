"""The reference cases of a working railway, with their proven optima."""

import csv
from dataclasses import replace

from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.scenario import Rules
from railmilp.plans.files import read_plan
from railmilp.plans.plan import Passage, Plan, TrainRun

from support import CASES

FOLDER = CASES / "operations"


def case(name, **rules):
    scenario = load_problem(FOLDER / f"{name}.json")
    return replace(scenario, rules=replace(scenario.rules, **rules))


def optima(*prefixes, folder=FOLDER):
    """Each scenario whose name begins so, under each of its listed rules, and the optimum: None if none."""
    for row in _rows(folder / "expected.csv", prefixes):
        rules = Rules(
            row["entry"], row["hold_tail"] == "true", row["overlaps"], int(row["aspects"]), row["release"]
        )
        yield replace(load_problem(folder / row["scenario"]), rules=rules), _objective(row)


def replans(*prefixes):
    """The scenario under the old plan's rules, that plan, the time, and the optimum."""
    for row in _rows(FOLDER / "replans.csv", prefixes):
        previous = read_plan(FOLDER / row["plan"])
        scenario = replace(load_problem(FOLDER / row["scenario"]), rules=previous.rules)
        yield scenario, previous, float(row["now"]), _objective(row)


def _rows(table, prefixes):
    with table.open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["scenario"].startswith(prefixes)]
    assert rows
    return rows


def _objective(row):
    return None if row["objective"] == "infeasible" else float(row["objective"])


def amended(scenario, name, **changes):
    trains = (replace(train, **changes) if train.id == name else train for train in scenario.trains)
    return replace(scenario, trains=tuple(trains))


def run_of(name, tracks, *times, exit=None, delay=0):
    """On the layout `crossing`, where each circuit is one track."""
    passages = (
        Passage("X" if track in ("a2", "c2") else track.upper(), (track,), enter, leave)
        for track, enter, leave in zip(tracks.split(), times[:-1], times[1:], strict=True)
    )
    return TrainRun(name, times[-1] if exit is None else exit, delay, tuple(passages))


def plan_of(scenario, *runs):
    """It states the cost of its exits alone."""
    weights = {train.id: train.weight for train in scenario.trains}
    return Plan("feasible", sum(weights[run.id] * run.exit_delay for run in runs), None, scenario.rules, runs)
