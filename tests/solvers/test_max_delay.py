"""The cap on delay: against the exact search, and in what users are told."""

from collections import Counter
from dataclasses import replace

import pytest

from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.schedule import run_cost
from railmilp.compiler.translate import _train_runs, graph_of
from railmilp.infra_specs.scenario import Scenario
from railmilp.plans.past import with_past
from railmilp.solvers.replan import replan
from railmilp.solvers.solve import solve

from oracles.brute_force import _least_times, _Search, optimum
from oracles.journeys import clock
from samples.random_cases import ALL_RULES, random_displib, random_scenario
from samples.random_operations import operations_scenario, random_replan


def near(value):
    return None if value is None else pytest.approx(value, abs=2e-3, rel=2e-6)


class CappedSearch(_Search):
    """The exact search with the cap as it is documented. `alone` has each train's passages when alone."""

    def __init__(self, scenario, cap, alone, previous=None, now=None):
        self.cap, self.alone = cap, alone
        super().__init__(scenario, previous, now, 1e-6)

    def _options(self, ways, *past):
        tracks = [[passage.tracks for passage in self.alone[each.train.id]] for each in ways[0]]
        lone_way = next(way for way in ways if [journey.tracks for journey in way] == tracks)
        times = {}
        for journey in lone_way:
            passages = self.alone[journey.train.id]
            stated = [*(passage.enter for passage in passages), passages[-1].leave]
            times |= {e.variable: time - e.offset for e, time in zip(journey.e, stated, strict=True)}
        limits = [max(due, moment.at(times)) + self.cap + 1e-6 for moment, due in self._timed(lone_way)]
        for cost, way, arcs, earliest in super()._options(ways, *past):
            caps = [
                (moment, clock(limit)) for (moment, _), limit in zip(self._timed(way), limits, strict=True)
            ]
            if _least_times(arcs + caps, earliest) is not None:
                yield cost, way, arcs + caps, earliest

    def _timed(self, way):
        for journey in way:
            train = journey.train
            if train.weight:
                yield journey.exit, self.due[train.id]
                booked = enumerate(train.stops[: len(train.stops) - train.terminates])
                yield from (
                    (journey.arrival(n), stop.arrival) for n, stop in booked if stop.arrival is not None
                )
            elif journey is way[-1]:
                yield journey.exit, float("-inf")


def capped_optimum(problem, cap, graph=None, **past):
    """Of several cheapest runs alone, the cap counts from the one that the product picks."""
    graph = graph or graph_of(problem)
    runs = [run_alone(graph, train) for train in range(len(graph.spans))]
    if not all(runs):
        return None
    if isinstance(problem, Scenario):
        alone = {
            each.id: each.passages
            for chain, run in enumerate(runs)
            for each in _train_runs(problem, graph, chain, run)
        }
        best = CappedSearch(problem, cap, alone, **past).best
        return best and best.objective
    trains = []
    for number, (steps, run) in enumerate(zip(problem.trains, runs, strict=True)):
        own = tuple(cost._replace(train=0) for cost in problem.objective if cost.train == number)
        assert run_cost(graph, run) == optimum(replace(problem, trains=(steps,), objective=own))
        due = [c.threshold for c in own if c.operation == len(steps) - 1 and (c.coeff or c.increment)]
        latest = int(max(graph.clock_origin + run.times[-1], min(due, default=0)) + cap)
        stated = latest if steps[-1].start_ub is None else steps[-1].start_ub
        trains.append((*steps[:-1], steps[-1]._replace(start_ub=min(latest, stated))))
    return optimum(replace(problem, trains=tuple(trains)))


def outcome(result, capped, whole):
    """Assert that the result is the capped optimum, and claims the whole one only if it is that."""
    assert (result.status, result.objective) == ("infeasible" if capped is None else "optimal", near(capped))
    assert getattr(result.plan, "max_delay", result.max_delay) == result.max_delay
    if result.max_delay is None:
        assert result.objective == near(whole)
        return "whole"
    return "unproven" if capped == near(whole) else "binding"


@pytest.mark.parametrize(
    ("draw", "caps"),
    [
        (lambda seed: random_scenario(seed, ALL_RULES[seed % len(ALL_RULES)]), (0, 20, 60, 150, 600)),
        (operations_scenario, (0, 20, 60, 150, 600)),
        (random_displib, (0, 1, 2.5, 5, 30)),
    ],
    ids=["rules", "operations", "displib"],
)
def test_every_strategy_has_the_true_optimum_within_the_cap(draw, caps):
    seen = Counter()
    for seed in range(40):
        problem, cap = draw(seed), caps[seed % len(caps)]
        capped, whole = capped_optimum(problem, cap), optimum(problem)
        for strategy in ("auto", "milp", "direct"):
            seen[outcome(solve(problem, strategy=strategy, max_delay=cap, threads=1), capped, whole)] += 1
        first = solve(problem, strategy="fcfs", max_delay=cap, threads=1)
        assert first.plan is None or first.objective >= capped - 2e-3
    assert seen["whole"] and seen["binding"]


def test_a_replan_is_capped_from_what_a_train_has_lost_already():
    for seed in range(15):
        (scenario, previous, now), cap = random_replan(seed), (0, 30, 300)[seed % 3]
        past = {"previous": previous, "now": now}
        graph = graph_of(with_past(scenario, previous, now))
        capped, whole = capped_optimum(scenario, cap, graph, **past), optimum(scenario, **past)
        outcome(replan(scenario, previous, now, max_delay=cap, threads=1), capped, whole)
