"""The objective of a plan, in its parts."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..infra_specs.scenario import Scenario
from .calls import Call, Transfer, calls, transfers_between
from .plan import Plan


class Costs(NamedTuple):
    """`exit_delay` includes lateness where a train terminates, and `stop_delay` is that at other stops."""

    exit_delay: float
    stop_delay: float
    platform_changes: float
    broken_connections: float

    @property
    def total(self) -> float:
        return sum(self)

    def in_words(self) -> dict[str, float]:
        """The parts that cost anything, by the names that a reader is shown."""
        names = ("delay at exits", "delay at stops", "platform changes", "broken connections")
        return {name: cost for name, cost in zip(names, self, strict=True) if round(cost, 3)}


def costs(scenario: Scenario, plan: Plan) -> Costs:
    """Of a checked plan."""
    return costs_given(scenario, plan, calls(scenario, plan))


def costs_given(scenario: Scenario, plan: Plan, made: Sequence[Call]) -> Costs:
    """Return the `costs` of a plan whose `calls` are known already."""
    delays = {run.id: run.exit_delay for run in plan.trains}
    return costs_of(scenario, delays, made, transfers_between(scenario, made))


def costs_of(
    scenario: Scenario, exit_delays: Mapping[str, float], made: Sequence[Call], transfers: Sequence[Transfer]
) -> Costs:
    weights = {train.id: train.weight for train in scenario.trains}
    return Costs(
        sum((weights[train] * delay for train, delay in exit_delays.items()), 0.0),
        sum((weights[call.train] * (call.arrival_delay or 0.0) for call in made if not call.terminates), 0.0),
        float(scenario.platform_change_cost * sum(call.platform_changed for call in made)),
        sum((each.connection.cost or 0.0 for each in transfers if not each.held), 0.0),
    )
