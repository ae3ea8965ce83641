"""The paper's formulation stays the paper's: it refuses, by name, rules that need other equations."""

from collections.abc import Iterator

from ...infra_specs.errors import InputError
from ...infra_specs.problem import origin_of
from ...infra_specs.scenario import Scenario


def refuse_other_rules(scenario: Scenario) -> None:
    if used := list(dict.fromkeys(_other_rules(scenario))):
        raise InputError(
            f"{origin_of(scenario)}: 'paper' has no {', '.join(used)}; use --formulation compact"
        )


def _other_rules(scenario: Scenario) -> Iterator[str]:
    trains = scenario.trains
    stops = [stop for train in trains for stop in train.stops]
    uses = {
        "'release: route'": scenario.rules.release == "route",
        "'closures'": scenario.closures,
        "'connections'": scenario.connections,
        "'terminates'": any(train.terminates for train in trains),
        "'originates'": any(train.originates and train.formed_from is None for train in trains),
        "'formed_from'": any(train.formed_from is not None for train in trains),
        "'arrival' at a stop": any(stop.arrival is not None for stop in stops),
        "'planned' platform": any(stop.planned is not None for stop in stops),
        "replanning": scenario.past,
        "--slow": scenario.slow_orders,
        "--max-delay": scenario.max_delay is not None,
    }
    return (name for name, used in uses.items() if used)
