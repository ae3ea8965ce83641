"""Other estimates of where reported trains are, for when the likeliest leaves no plan."""

from dataclasses import replace
from time import perf_counter

from ..compiler.graph.railway import ways_so_far
from ..infra_specs.past import Past
from ..infra_specs.scenario import Scenario
from .explanation import explain_infeasibility
from .solve import is_feasible


def past_with_a_plan(scenario: Scenario, deadline: float) -> Past | None:
    """Return the scenario's past, with positions assumed under which it has a plan. None if there are none.

    It tries each position of one of the trains that cannot run together, and so on from there. Raises
    TimeoutError at the `deadline`, by `perf_counter`.
    """
    past, left = scenario.past, deadline - perf_counter()
    assert past is not None
    if left <= 0 or (feasible := is_feasible(scenario, left)) is None:
        raise TimeoutError
    if feasible:
        return past
    ways = open_positions(scenario)
    stuck = explain_infeasibility(scenario, (deadline - perf_counter()) / 2).trains if ways else ()
    for chain in [name for name in stuck if name in ways][:1]:
        for way in ways[chain]:
            assumed = replace(past, assumed={**past.assumed, chain: way})
            if found := past_with_a_plan(replace(scenario, past=assumed), deadline):
                return found
    return None


def open_positions(scenario: Scenario) -> dict[str, list[tuple[str, ...]]]:
    """Return the positions that each chain may be in, for those that reports leave more than one."""
    if (past := scenario.past) is None or not past.reported:
        return {}
    unsettled = (chain for chain in scenario.chains if chain[0].id not in past.assumed)
    return {chain[0].id: ways for chain in unsettled if len(ways := ways_so_far(scenario, chain)) > 1}
