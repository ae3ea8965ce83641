"""The cap on delay: against the exact search, and in what users are told."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from railmilp import api
from railmilp.compiler import limits
from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.schedule import run_cost
from railmilp.compiler.translate import _train_runs, graph_of
from railmilp.infra_specs.problem import with_max_delay
from railmilp.infra_specs.scenario import Scenario
from railmilp.plans.news import remainder
from railmilp.solvers.replan import replan
from railmilp.solvers.request import checked_request
from railmilp.solvers.search.priced_cap import PricedCap
from railmilp.solvers.solve import solve
from railmilp.solvers.state import GraphSearch

from oracles.brute_force import _least_times, _Search, optimum
from oracles.journeys import clock
from samples.random_cases import ALL_RULES, random_displib, random_scenario
from samples.random_dynamics import dynamic_scenario
from samples.random_operations import operations_scenario, random_replan


def near(value):
    return None if value is None else pytest.approx(value, abs=2e-3, rel=2e-6)


class CappedSearch(_Search):
    """The exact search with the cap as it is documented. `alone` has each train's passages when alone."""

    def __init__(self, scenario, cap, alone, previous=None, now=None):
        self.cap, self.alone = cap, alone
        super().__init__(scenario, previous, now, 1e-6)

    def _options(self, alternatives):
        alternatives = list(alternatives)
        ways = [way for way, _ in alternatives]
        if not ways:
            return
        tracks = [[passage.tracks for passage in self.alone[each.train.id]] for each in ways[0]]
        lone_way = next(way for way in ways if [journey.tracks for journey in way] == tracks)
        times = {}
        for journey in lone_way:
            passages = self.alone[journey.train.id]
            stated = [*(passage.enter for passage in passages), passages[-1].leave]
            times |= {e.variable: time - e.offset for e, time in zip(journey.e, stated, strict=True)}
        limits = [max(due, moment.at(times)) + self.cap + 1e-6 for moment, due in self._timed(lone_way)]
        for cost, way, arcs, earliest in super()._options(alternatives):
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


def capped_optimum(problem, cap, **past):
    """Of several cheapest runs alone, the cap counts from the one that the product picks."""
    ahead = remainder(problem, past["previous"], past["now"]) if past else problem
    graph = graph_of(ahead)
    runs = [run_alone(graph, train) for train in range(len(graph.spans))]
    if not all(runs):
        return None
    if isinstance(problem, Scenario):
        alone = {
            each.id: each.passages
            for chain, run in enumerate(runs)
            for each in _train_runs(ahead, graph, chain, run)
        }
        alone |= {name: run.passages for name, run in ahead.gone.items()} if past else {}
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
        (dynamic_scenario, (0, 20, 60, 150, 600)),
        (random_displib, (0, 1, 2.5, 5, 30)),
    ],
    ids=["rules", "operations", "dynamics", "displib"],
)
def test_every_strategy_has_the_true_optimum_within_the_cap(draw, caps):
    seen = Counter()
    for seed in range(20):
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
        capped, whole = capped_optimum(scenario, cap, **past), optimum(scenario, **past)
        outcome(replan(scenario, previous, now, max_delay=cap, threads=1), capped, whole)


def one_block(*trains):
    """Trains that each need 100 s for a line of one block, and may wait outside."""
    layout = {
        "formation_time": 0,
        "release_time": 0,
        "tracks": [{"id": "a", "from": "W", "to": "E", "length": 900, "speed": 36, "circuit": "A"}],
        "boundaries": [{"id": "W", "node": "W"}, {"id": "E", "node": "E"}],
    }
    alike = {"speed": 36, "length": 100, "entry": "W", "exit": "E"}
    listed = [
        alike | {"id": f"T{n}", "entry_time": time, "weight": weight}
        for n, (time, weight) in enumerate(trains)
    ]
    return {"infrastructure": layout, "rules": {"entry": "hold"}, "trains": listed}


# The light train loses 110 s if it yields, at a cost of 110; or the heavy one 90 s, at 900.
RIVALS = one_block((0, 1), (10, 10))


@pytest.mark.parametrize(
    ("cap", "code", "objective", "stated"),
    [("80", 3, None, 80), ("100", 0, 900, 100), ("2min", 0, 110, None)],
)
def test_the_status_says_when_it_is_only_that_of_the_capped_problem(railmilp, cap, code, objective, stated):
    Path("s.json").write_text(json.dumps(RIVALS))
    result = railmilp("solve", "s.json", "--max-delay", cap, "--json").json
    assert (result["objective"], result["max_delay"]) == (objective, stated)
    said = railmilp("solve", "s.json", "--max-delay", cap, "-o", "p.json", "--report", "p.html")
    words = f"within a max delay of {cap} s"
    assert (said.code, words in said.out, "loses nothing" in said.out) == (code, bool(stated), not stated)
    if objective:
        assert api.read_plan("p.json").max_delay == stated
        assert (words in Path("p.html").read_text(encoding="utf-8")) == bool(stated)


def test_a_written_model_keeps_its_cap(railmilp):
    Path("s.json").write_text(json.dumps(RIVALS))
    assert (
        railmilp("compile", "s.json", "--max-delay", 100, "--tighten", "--threads", 1, "-o", "m.mps").code
        == 0
    )
    for command in (
        ("decode", "m.mps", "m.start.sol"),
        ("solve", "m.mps"),
        ("solve", "m.mps", "--strategy", "direct"),
    ):
        result = railmilp(*command, "--json").json
        assert (result["objective"], result["max_delay"]) == (900, 100)
    assert "keeps its max delay" in railmilp("solve", "m.mps", "--max-delay", 200).err
    assert (
        "'paper' has no --max-delay"
        in railmilp("compile", "s.json", "--max-delay", 9, "--formulation", "paper").err
    )


def test_a_changed_model_keeps_its_cap_and_never_claims_the_whole_problem(tmp_path):
    compiled = api.compile(api.load(RIVALS), max_delay=100)
    api.write(compiled.with_costs(compiled.delay("T1")), tmp_path / "m.lp")
    result = api.solve(api.read_model(tmp_path / "m.lp"))
    assert (result.status, result.objective, result.max_delay) == ("optimal", near(90), 100)


def test_a_capped_matrix_grows_with_the_trains_and_a_very_large_one_is_announced(monkeypatch):
    few, many = (api.load(one_block(*((120 * n, 1) for n in range(count)))) for count in (50, 200))
    monkeypatch.setattr(limits, "MANY_MEETINGS", 50 * 49 // 2)
    small, large = (api.compile(problem, max_delay="5min").model for problem in (few, many))
    assert large.matrix.nnz < 4.2 * small.matrix.nnz and large.big_m == small.big_m < 1000
    with pytest.warns(UserWarning, match="50 trains can meet 1,225 times. --max-delay.*--tighten"):
        api.compile(few)


@pytest.mark.parametrize(("cap", "delays"), [(150, [120, 0]), (100, None)])
def test_annealing_with_a_priced_cap_offers_only_what_keeps_it(cap, delays):
    data = one_block((0, 1), (20, 1))
    data["trains"][0]["speed"] = 9  # the second train would lose 380 s behind it
    request = checked_request(work_limit=0.05, threads=1)
    search = GraphSearch(with_max_delay(api.load(data), cap), request, request.budget())
    PricedCap(search).work(search.budget)
    best = search.incumbent.best
    assert (best and [run_cost(search.graph, best[train]) for train in (0, 1)]) == delays
