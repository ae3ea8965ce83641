"""The scenario under which a plan was made."""

from dataclasses import replace

from ..infra_specs.scenario import Scenario
from .plan import Plan


def as_planned(scenario: Scenario, plan: Plan) -> Scenario:
    """`scenario` under the plan's rules. Applying this twice changes nothing more."""
    return scenario if scenario.rules == plan.rules else replace(scenario, rules=plan.rules)
