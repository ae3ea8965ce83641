"""The scenario under which a plan was made."""

from typing import cast

from ..infra_specs.routing.entry import under_rules
from ..infra_specs.scenario import Scenario
from .plan import Plan


def as_planned(scenario: Scenario, plan: Plan) -> Scenario:
    """`scenario` under the plan's rules, with its delays and closures. A second time changes nothing.

    Raises InputError if those name a train, platform or circuit that the scenario lacks.
    """
    scenario = cast(Scenario, plan.what_if.apply(scenario))
    return under_rules(scenario, plan.rules)
