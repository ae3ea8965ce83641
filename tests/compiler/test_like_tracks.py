"""Tracks that are assigned beforehand, against the exact search."""

from random import Random

import pytest
from hypothesis import given, settings

from railmilp.compiler.decode import plan_from_values
from railmilp.compiler.graph.retime import retime
from railmilp.compiler.matrix.residuals import first_fault
from railmilp.compiler.tighten import compile_tightened
from railmilp.infra_specs.displib import DelayCost, DisplibOperation, DisplibProblem
from railmilp.solvers.backends.protocol import Monitor, Settings
from railmilp.solvers.backends.registry import get_backend
from railmilp.solvers.solve import first_plan

from oracles.brute_force import optimum
from samples.random_cases import seeds


def through_a_station(trains, release=0):
    """Each train is its entry time, its dwell, the tracks that it can use, and the lines before and after."""

    def operation(successors, duration=0, resource=None, earliest=0):
        resources = ((resource, release),) if resource else ()
        return DisplibOperation(tuple(successors), duration, earliest, None, resources)

    graphs, costs = [], []
    for train, (enters, dwell, tracks, (before, after)) in enumerate(trains):
        leaving = len(tracks) + 2
        graphs.append(
            (
                operation([1]),
                operation(range(2, leaving), 2, before, enters),
                *[operation([leaving], dwell, track) for track in tracks],
                operation([leaving + 1], 2, after),
                operation([]),
            )
        )
        costs.append(DelayCost(train, leaving + 1, enters + dwell + 4, 1 + train, 0))
    return DisplibProblem("station", tuple(graphs), tuple(costs))


def tightened(problem):
    search = first_plan(problem, 30)
    best = retime(search.graph, search.incumbent.best)
    return compile_tightened(problem, search.graph, best, search.floors_alone(), "block-angular", 0)


@settings(max_examples=150)
@given(seeds)
def test_the_optimum_is_kept(seed):
    draw = Random(seed)
    trains = [
        (
            draw.randint(0, 12),
            draw.randint(0, 9),
            draw.choice(["a", "b", "ab", "ab", "bc", "abc", "abc"]),
            draw.choice([("W", "E"), ("E", "W"), (None, None)]),
        )
        for _ in range(3)
    ]
    problem = through_a_station(trains, draw.choice([0, 0, 2]))
    compiled, start = tightened(problem)
    assert first_fault(compiled.model, start) is None
    answer = get_backend("highs").solve(compiled.model, Settings(), None, Monitor())
    assert plan_from_values(compiled, answer.values).objective == optimum(problem)


@pytest.mark.parametrize(
    ("entries", "binaries"),
    [((0, 0), 0), ((0, 0, 100, 100), 0), ((0, 0, 0), 6), ((0, 0, 0, 500, 500), 6)],
)
def test_tracks_are_assigned_wherever_there_are_enough(entries, binaries):
    problem = through_a_station([(enters, 5, "ab", (None, None)) for enters in entries])
    columns = tightened(problem)[0].model.columns
    assert sum(columns.families[family] == "x" for family in columns.family) == binaries
