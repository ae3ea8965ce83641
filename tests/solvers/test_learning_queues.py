"""The single-machine bound on trains that queue, against every sequence of them."""

from itertools import permutations
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.operations import Charge, Graph, Operation
from railmilp.solvers.learning.solver import Outcome, learning_solver
from railmilp.solvers.native import LEARNING

from support import kernel


def single_machine(jobs, whole):
    """Each job is a release, a length, a weight, and by how much it can be late for nothing."""
    operations, claims = [], ((0, inf, 0.0, False),)
    for number, (release, length, weight, spare) in enumerate(jobs):
        charge = Charge(release + length + spare, weight)
        operations.append(Operation(3 * number, 3 * number + 1, length, claims, 0, earliest=release))
        operations.append(Operation(3 * number + 1, 3 * number + 2, 0.0, (), 1, charges=(charge,)))
    spans = [range(first, first + 2) for first in range(0, len(operations), 2)]
    return Graph("", tuple(map(str, spans)), ("a",), operations, spans, 0, (), whole, whole)


def cost_in_order(jobs):
    time = cost = 0
    for release, length, weight, spare in jobs:
        time = max(time, release) + length
        cost += weight * max(0, time - release - length - spare)
    return cost


def search_below(graph, known, effort, queues=True):
    """The outcome of one search for a cost below `known`, and the bound and the conflicts after it."""
    alone = {train: run_alone(graph, train) for train in range(len(graph.spans))}
    solver = learning_solver(graph, alone, known, kernel(LEARNING))
    total = solver.add_sum(solver.train_costs, 0)
    solver.activate(alone, deadlines=True)
    if queues:
        solver.bound_by_queues()
    solver.set_limit(known, 1e-4)
    return solver.search(total, effort).outcome, solver.lower_bound(total), solver.conflicts


JOBS = st.tuples(st.integers(0, 20), st.integers(1, 12), st.integers(0, 4), st.sampled_from([0, 0, 0, 7]))


@settings(max_examples=200)
@given(st.lists(JOBS, min_size=3, max_size=6), st.sampled_from([None, 1e-2, 0.7, 1e3]))
def test_the_bound_is_the_cost_of_the_best_sequence(jobs, scale):
    if scale:
        jobs = [
            (release * scale, length * scale, weight / 3, spare * scale)
            for release, length, weight, spare in jobs
        ]
    graph = single_machine(jobs, whole=scale is None)
    outcome, bound, _ = search_below(graph, cost_in_order(jobs) + 1, 10**9)
    assert outcome == Outcome.REFUTED
    assert bound == pytest.approx(min(map(cost_in_order, permutations(jobs))), abs=2e-4)


def test_a_queue_of_like_trains_is_proven_without_trying_its_sequences():
    jobs = [(release, 60, 1, 0) for release in range(12)]
    graph, best = single_machine(jobs, whole=True), cost_in_order(jobs)
    assert search_below(graph, best, 100_000) == (Outcome.REFUTED, best, 1)
    assert search_below(graph, best, 100_000, queues=False)[0] == Outcome.PAUSED
