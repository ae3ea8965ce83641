"""The clause-learning solver by itself: extreme magnitudes, events at one instant, and tables that grow."""

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railmilp import api
from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.operations import Charge, Graph, Operation
from railmilp.compiler.translate import graph_of
from railmilp.solvers.learning import database
from railmilp.solvers.learning.encoding import encode
from railmilp.solvers.learning.kernel.edges import least_sink, least_source
from railmilp.solvers.learning.kernel.tables import Edges, Room
from railmilp.solvers.learning.solver import Outcome, learning_solver
from railmilp.solvers.learning.units import LONGEST_SECONDS, Units
from railmilp.solvers.native import LEARNING

from support import CASES, kernel


def runs_alone(graph):
    return {train: run_alone(graph, train) for train in range(len(graph.spans))}


def minimise(graph, dearest):
    """The outcome of a search of all trains together, its lower bound, and the solver."""
    solver = learning_solver(graph, runs_alone(graph), dearest, kernel(LEARNING))
    prices = [cost for link in range(len(graph.links)) for cost in solver.join_link(link)]
    total = solver.add_sum([*solver.train_costs, *prices], 0)
    solver.activate(range(len(graph.spans)), deadlines=True)
    solver.set_limit(dearest, 1e-4)
    while (outcome := solver.search(total, 300_000).outcome) == Outcome.PAUSED:
        pass
    return outcome, solver.lower_bound(total), solver


def graph_of_trains(*trains):
    """Each train is one operation, as its duration and claims, and then an exit with a charge."""
    operations = []
    for number, (duration, claims, charge) in enumerate(trains):
        operations.append(Operation(3 * number, 3 * number + 1, duration, claims, 0, earliest=0.0))
        operations.append(Operation(3 * number + 1, 3 * number + 2, 0.0, (), 1, charges=(charge,)))
    spans = [range(first, first + 2) for first in range(0, len(operations), 2)]
    return Graph("", tuple(map(str, spans)), ("a", "b"), operations, spans, 0)


@pytest.mark.parametrize(
    ("case", "dearest", "best"), [("far-due-false-optimal", 2_000_100, 2_000_060.256), ("swap-hold", 100, 3)]
)
def test_its_bound_is_the_optimum(case, dearest, best):
    outcome, bound, _ = minimise(graph_of(api.load(CASES / "proofs" / f"{case}.json")), dearest)
    assert outcome == Outcome.REFUTED and bound == pytest.approx(best, abs=2e-3)


@pytest.mark.parametrize("due", [0.0, -2e7, -1.7e9, -1e11])
def test_a_due_time_may_lie_far_in_the_past(due):
    claims = ((0, inf, 1.0, False),)
    graph = graph_of_trains(*[(duration, claims, Charge(due, 1.0)) for duration in (30.0, 10.0, 20.0)])
    best = 10 + 31 + 62 - 3 * due
    assert minimise(graph, best + 100)[1] == pytest.approx(best, abs=0.05)


def test_a_release_or_a_due_time_may_lie_far_beyond_every_window():
    holds_on = 10.0, ((0, inf, 1e12, False),), Charge(0.0, 1.0)
    brief = 20.0, ((0, inf, 1.0, False),), Charge(0.0, 1.0)
    assert minimise(graph_of_trains(holds_on, brief), 100)[1] == pytest.approx(20 + 31, abs=1e-3)
    assert Units(graph_of_trains(brief), 1.0).charge(1e30, 1.0, 0.0)[0] < 2**63


def test_two_trains_that_start_together_may_each_be_first_on_one_resource():
    def train(instant, lasting):
        return 0.0, ((instant, inf, 0.0, False), (lasting, inf, 5.0, False)), Charge(-1.0, 1.0)

    # A third train makes the first two clash at first, and so have an order.
    blocker = 3.0, ((0, inf, 0.0, False), (1, inf, 0.0, False)), Charge(3.0, 100.0)
    graph = graph_of_trains(train(0, 1), train(1, 0), blocker)
    graph.operations[2] = graph.operations[2]._replace(earliest=1.0)
    assert minimise(graph, 50)[1] == pytest.approx(2 * (3 + 1), abs=1e-3)


powers = st.floats(-12, 12).map(lambda power: 10**power)


@given(
    powers,
    powers,
    powers,
    powers | powers.map(lambda far: -far),
    st.floats(0, LONGEST_SECONDS),
    st.booleans(),
)
def test_a_cost_is_explained_by_a_time_that_holds(dearest, rate, increment, due, seconds, whole):
    graph = Graph("", (), (), [], [], 0, whole_numbers=whole, lists_events=whole)
    units = Units(graph, dearest)
    weight, per_step, step = (np.array([each]) for each in units.charge(due, rate, increment))
    edges = Edges(None, None, weight, per_step, step, None, units.time_step)
    time = int(seconds * units.time_scale)
    cost = least_sink(edges, 0, time)
    assert cost <= (rate * (seconds - due) + increment) * (seconds >= due) * units.cost_scale * (1 + 1e-12)
    blamed = least_source(edges, 0, cost)
    assert blamed <= time < least_source(edges, 0, cost + 1) and least_sink(edges, 0, blamed) == cost


def test_a_train_with_no_window_is_refused():
    graph = graph_of_trains((10.0, (), Charge(0.0, 1.0)))
    alone = runs_alone(graph)
    assert encode(graph, alone, 20.0) is not None
    graph.operations[1] = graph.operations[1]._replace(latest=5.0)
    assert encode(graph, alone, 20.0) is None


@pytest.fixture
def busy(monkeypatch):
    """A graph that outgrows every table, and its optimum."""
    problem = api.load(CASES / "busy-20.json")
    graph = graph_of(problem)
    roomy = minimise(graph, 20_000)
    assert roomy[0] == Outcome.REFUTED and roomy[1] < 19_000
    monkeypatch.setattr(database, "FIRST_ROOM", Room(25, 0, 0, 0, 0, spare=0))
    return graph, roomy


def test_tables_that_grow_change_nothing(busy):
    graph, (_, best, roomy) = busy
    outcome, bound, solver = minimise(graph, 20_000)
    assert (outcome, bound, solver.conflicts, solver.work) == (
        Outcome.REFUTED,
        best,
        roomy.conflicts,
        roomy.work,
    )


def test_tables_that_cannot_grow_end_the_search_with_a_true_bound(busy, monkeypatch):
    graph, (_, best, _) = busy
    monkeypatch.setattr(database, "MOST_ROOM", Room(0, 0, 0, 0, 0, 0))
    outcome, bound, _ = minimise(graph, 20_000)
    assert outcome == Outcome.OUT_OF_ROOM and bound < best
