"""The look for clashes, held to a comparison of every two holdings."""

import random
from itertools import combinations

from hypothesis import given

from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.exactness import TOUCH
from railmilp.compiler.graph.schedule import NO_RESOURCE, Run, clashes, holdings
from railmilp.compiler.translate import graph_of

from samples.random_cases import displib_problems, scenarios, seeds
from samples.random_operations import operations_scenarios


def by_every_pair(graph, schedule):
    held = sorted(
        (start, end, resource, train, shared)
        for train, run in schedule.items()
        for resource, start, end, shared in holdings(graph, run)
    )
    return {
        (min(train, other), max(train, other), resource)
        for (_, end, resource, train, shared), (start, _, same, other, shares) in combinations(held, 2)
        if resource == same and train != other and not (shared and shares) and start < end - TOUCH
    }


@given(scenarios(trains=5) | operations_scenarios() | displib_problems(trains=5), seeds)
def test_it_finds_just_the_holdings_that_overlap(problem, seed):
    graph, draw, schedule = graph_of(problem), random.Random(seed), {}
    for train in range(len(graph.spans)):
        if draw.random() < 0.9 and (run := run_alone(graph, train)):
            # Coarse times make holdings start together, touch, and take no time.
            shift, step = draw.choice([0, 0, 20]), draw.choice([1, 20])
            schedule[train] = Run(run.operations, [float(shift + time // step * step) for time in run.times])
    found = {clash for clash in clashes(graph, schedule) if clash[2] != NO_RESOURCE}
    assert found == by_every_pair(graph, schedule)
