"""A quantity is what the plan shows, on every route, whether it is pushed up or down."""

import random
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from railmilp import api
from railmilp.plans.calls import calls
from railmilp.plans.costs import costs

from samples.random_cases import scenarios
from samples.random_operations import operations_scenario


def quantities(compiled):
    """Each with the function that reads its value from a plan."""
    scenario = compiled.problem

    def of_run(train, read):
        return lambda plan: read(next(run for run in plan.trains if run.id == train))

    def of_call(train, stop, read):
        return lambda plan: read([call for call in calls(scenario, plan) if call.train == train][stop])

    def runs_over(circuit):
        return lambda run: any(passage.circuit == circuit for passage in run.passages)

    def stands_in(circuit):
        return lambda call: scenario.layout.platforms[call.platform].circuit == circuit

    for train in scenario.trains:
        name = train.id
        yield compiled.delay(name), of_run(name, lambda run: run.exit_delay)
        yield compiled.exit(name), of_run(name, lambda run: run.exit)
        yield compiled.entry(name), of_run(name, lambda run: run.passages[0].enter)
        for at, stop in enumerate(train.stops):
            if at > 0 or not train.originates:
                yield compiled.arrival(name, at), of_call(name, at, lambda call: call.arrival)
            if at < len(train.stops) - 1 or not train.terminates:
                yield compiled.departure(name, at), of_call(name, at, lambda call: call.departure)
            for platform in stop.platforms[:2]:
                circuit = scenario.layout.platforms[platform].circuit
                yield compiled.uses(name, platform), of_run(name, runs_over(circuit))
                yield compiled.uses(name, platform, at), of_call(name, at, stands_in(circuit))


def test_a_time_at_a_circuit_or_signal_is_the_plans():
    """Each is pushed up and down, on a way that the train takes in some plan."""
    checked = 0
    for seed in range(6):
        scenario, draw = operations_scenario(seed, 2), random.Random(seed)
        compiled, run = api.compile(scenario), draw.choice(api.solve(scenario).plan.trains)
        circuit = draw.choice(run.passages).circuit
        times = [(compiled.enters(run.id, circuit), circuit, "enter")]
        for passage, onward in pairwise(run.passages):
            ahead = scenario.layout.tracks[onward.tracks[0]]
            for signal in scenario.layout.signals.values():
                if signal.track == passage.tracks[-1] and signal.node in (ahead.from_node, ahead.to_node):
                    times[1:] = [(compiled.passes(run.id, signal.id), passage.circuit, "leave")]
        for (time, circuit, field), factor in product(times, (1, -1)):
            result = api.solve(compiled.with_costs(factor * time), strategy="direct")
            (there,) = [
                passage
                for own in result.plan.trains
                for passage in own.passages
                if (own.id, passage.circuit) == (run.id, circuit)
            ]
            assert result.objective == pytest.approx(factor * getattr(there, field), abs=1e-3)
            checked += field == "leave"
    assert checked


def assert_exact(compiled, factors):
    """Under random costs, each quantity is pushed one way or the other, and any slack would be used."""
    weighted = [(factors[at % len(factors)], *pair) for at, pair in enumerate(quantities(compiled))]
    result = api.solve(
        compiled.with_costs(sum(factor * quantity for factor, quantity, _ in weighted)), threads=1
    )
    assert not [warning for warning in result.warnings if "set aside" in warning]
    if result.plan is None:
        assert result.status == api.solve(compiled.problem).status == "infeasible"
    else:
        measured = sum(factor * read(result.plan) for factor, _, read in weighted)
        assert (result.status, result.objective) == ("optimal", pytest.approx(measured, abs=1e-3))


@settings(max_examples=15)
@given(
    scenarios(trains=2),
    st.sampled_from(["compact", "paper"]),
    st.lists(st.integers(-3, 3), min_size=3, max_size=7),
)
def test_quantities_are_exact_in_random_scenarios(scenario, formulation, factors):
    assume(scenario.trains)
    assert_exact(api.compile(scenario, formulation=formulation), factors)


@pytest.mark.parametrize("seed", range(7))
def test_quantities_are_exact_on_a_working_railway(seed):
    factors = random.Random(seed).choices(range(-3, 4), k=7)
    assert_exact(api.compile(operations_scenario(seed, 2)), factors)


@pytest.mark.parametrize("seed", range(7))
def test_costs_that_reward_lateness_are_earned_by_the_plan(seed):
    compiled = api.compile(operations_scenario(seed, 2))
    model = compiled.model
    result = api.solve(compiled.with_costs(np.where(model.integer, 0.0, -model.cost)), threads=1)
    assert result.status == "optimal"
    paid = costs(compiled.problem, result.plan)
    assert result.objective == pytest.approx(-paid.exit_delay - paid.stop_delay, abs=1e-3)
